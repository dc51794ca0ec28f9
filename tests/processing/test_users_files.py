"""The ways of `tests/core/test_users_tables.py`, as they reach the algorithms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose


@pytest.fixture
def written(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    ("units", "options"),
    [
        (",ft,ft,%|", {"CRS": "EPSG:32611"}),
        (",ft,ft,%|", {"LENGTH_UNIT": "metres"}),
        ("", {"DEPTH_UNIT": "feet"}),
    ],
)
def test_depths_in_feet(run, written, units, options):
    collar = written("collar.csv", "hole,x,y,z|A,400000,6000000,500")
    assay = written("assay.csv", f"hole,from,to,cu|{units}A,99,101,1")
    result = run("desurvey", COLLAR=collar, INTERVALS=assay, **options)
    assert_allclose(result.columns()["z"], 469.52)
    assert "from feet to metres in 1 row (hole A)" in result.log


def test_samples_with_one_row_an_element_and_mixed_units(run, written):
    rows = "".join(
        f"|{400000 + 10 * at},{6000000 + 7 * (at % 3)},{cell}"
        for at in range(9)
        for cell in ("Y,35,ppm", "Au,2,ppm" if at % 3 else "Au,2000,ppb")
    )
    samples = written("long.csv", "MGA_East,MGA_North,Analyte,Result,Units" + rows)
    imported = run("importtable", INPUT=samples)
    assert_allclose(imported.columns()["Au"], [2] * 9)
    assert imported.points()[:, 1].min() == 6000000
    blocks = run("blockgrid", SAMPLES=samples, SIZE_X=20, OUTPUT=samples + ".gpkg")["OUTPUT"]
    result = run("kriging", SAMPLES=samples, FIELD="Au", BLOCKS=blocks, METHOD="nearest")
    assert_allclose(result.columns()["estimate"], 2)


def test_samples_over_several_degrees_get_a_warning(run, written):
    places = np.random.default_rng(0).uniform((-71, -24), (-68, -21), (20, 2))
    samples = written("s.csv", "x,y,cu" + "".join(f"|{x:.5f},{y:.5f},1" for x, y in places))
    assert "longitude and latitude" in run("importtable", INPUT=samples).log
