"""orefield:lvafield, through Processing."""

import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.formats.block_tables import block_columns

SOLID = BlockGrid((0, 0, 0), (10, 10, 10), (4, 3, 2))


def layer_of(grid, **fields):
    return make_layer({**block_columns(Blocks.of(grid)), **fields}, grid.centres())


@pytest.mark.parametrize("method, source", [("gradient", "samples"), ("inertia", "image")])
def test_a_fold_is_found(run, tmp_path, method, source):
    fold = Fold2D.generate(1)
    samples = fold.samples()
    given = {"SAMPLES": make_layer({"cu": samples.values}, samples.xyz), "FIELD": "cu"}
    result = run(
        "lvafield",
        BLOCKS=layer_of(fold.grid, cu=fold.true_grades()),
        METHOD=method,
        MIN_RATIO=0.4,
        REPORT=tmp_path / "r.html",
        **(given if source == "samples" else {"BLOCK_FIELD": "cu"}),
    ).columns()
    turn = result["lva_azimuth"] - fold.azimuth_at(fold.grid.centres())
    assert np.median(abs((turn + 90) % 180 - 90)) < 15
    assert result["lva_ratio1"].min() == pytest.approx(0.4, abs=0.01)


def test_orientations_and_their_lines(run, tmp_path):
    columns = {"Dip": [40.0, None], "Dip_Dir (deg)": [120.0, 10.0], "RL": [5.0, 5.0]}
    result = run(
        "lvafield",
        BLOCKS=layer_of(SOLID),
        METHOD="orientations",
        ORIENTATIONS=make_layer(columns, [(5, 5), (25, 5)]),
        OUTPUT_LINES="TEMPORARY_OUTPUT",
        REPORT=tmp_path / "r.html",
    )
    blocks = result.columns()
    for name, value in {"azimuth": 30, "dip": 0, "plunge": 40, "ratio1": 1, "ratio2": 0.25}.items():
        assert blocks[f"lva_{name}"] == pytest.approx(value)
    assert result.warnings == ["Left out 1 measurement with no dip (the first is row 2)."]
    east, north, up = (SOLID.centres() - result.points("OUTPUT_LINES")).T
    assert east / north == pytest.approx(np.tan(np.radians(30)))
    assert up == pytest.approx(0)


def test_sources_must_fit_the_method(run, refusal):
    blocks, points = layer_of(SOLID), make_layer({"dip": [40.0], "strike": [10.0]}, [(5, 5, 5)])
    assert "given nothing" in refusal("lvafield", BLOCKS=blocks)
    assert "needs FIELD" in refusal("lvafield", BLOCKS=blocks, SAMPLES=points)
    given = {"BLOCKS": blocks, "ORIENTATIONS": points}
    assert "choose METHOD orientations" in refusal("lvafield", **given)
    assert "Set DIP_DIRECTION_FIELD" in refusal("lvafield", **given, METHOD="orientations")
    result = run("lvafield", **given, METHOD="orientations", DIP_DIRECTION_FIELD="strike")
    assert result.columns()["lva_azimuth"] == pytest.approx(100)
