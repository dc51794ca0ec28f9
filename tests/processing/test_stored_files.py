"""Files that a release wrote. They are never written again: every later release must open them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Realisations, read_variogram

V1 = Path(__file__).parents[1] / "stored/v1"
GRID = BlockGrid((500_000, 7_000_000, 100), (10, 20, 5), (3, 2, 2), 30)
CELLS = np.array([7, 0, 1, 2, 4, 5, 6, 9, 11])


def on_grid(values, empty):
    full = np.full(12, empty)
    full[CELLS] = values
    return full


def test_a_variogram():
    model = read_variogram(V1 / "variogram.json")
    assert str(model) == "0.1 nug + 0.6 sph(200,100,50; 30,-10,15) + 0.3 exp(inf,inf,80)"
    assert {name: str(own) for name, own in model.domains.items()} == {
        "Gé 1": "2 cub(60) + 1 gau(9)"
    }


@pytest.mark.parametrize("name", ["blocks.gpkg", "blocks.csv"])
def test_a_block_model(run, tmp_path, name):
    # A copy, as QGIS may write to a GeoPackage that it only opens.
    blocks = shutil.copy(V1 / name, tmp_path)
    totals = run("gradetonnage", BLOCKS=blocks, BLOCK_FIELDS="estimate", CUTOFF=2, DENSITY=2)
    # Grades run from 1 to 8 and then NULL, and the blocks are half rock.
    assert (totals["TONNES"], totals["GRADE"]) == pytest.approx((7 * 1000, 5))
    result = run("misclassification", BLOCKS=blocks, CUTOFF=2)
    found = result.columns()
    np.testing.assert_allclose(result.points(), GRID.centres(CELLS), rtol=0, atol=1e-6)
    np.testing.assert_array_equal(found["estimate"], [*range(1, 9), np.nan])
    assert found["domain"].tolist() == ["Gé 1", "=1+1", None] * 3
    assert name.endswith("csv") or result.layer().crs().authid() == "EPSG:32633"


@pytest.mark.parametrize("folder", [V1, V1.with_name("v1-grid-mapping")])
def test_realisations(folder):
    rocks, grades = (Realisations.open(folder / name) for name in ("rocks.nc", "grades.nc"))
    assert (rocks.grid, rocks.count, rocks.codes) == (GRID, 2, ("Gé 1", "007", "ox"))
    assert (grades.grid, grades.count, grades.codes) == (GRID, 2, None)
    assert "UTM zone 33N" in rocks.crs
    for number in range(2):
        np.testing.assert_array_equal(rocks.read(number), on_grid((CELLS + number) % 3, -1))
        np.testing.assert_array_equal(grades.read(number), on_grid(CELLS / 4 + number, np.nan))
