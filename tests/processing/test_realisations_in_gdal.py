"""A realisations file as GDAL, and so QGIS, puts it on the map."""

import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Realisations
from orefield.algorithms.simulation.realisations import writing
from orefield.processing_provider import compat
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer


@pytest.mark.parametrize("codes", [None, [f"rock {n}" for n in range(30)]])
@pytest.mark.parametrize("bearing", [0, 30, 180, 290])
@pytest.mark.parametrize("count", [(4, 3, 2), (1, 3, 2), (4, 1, 1), (1, 1, 2)])
def test_each_value_lies_at_its_blocks_centre(run, tmp_path, count, bearing, codes):
    grid = BlockGrid((500_000.25, 7_000_000.5, 100), (20, 7, 5), count, bearing)
    cells, path = np.arange(len(grid)), tmp_path / "all.nc"
    crs = QgsCoordinateReferenceSystem("EPSG:32633")
    with writing(path, grid, 2, codes, crs.toWkt(compat.WKT2)) as file:
        file.add(cells)
        file.add(cells + 1)
    np.testing.assert_array_equal(Realisations.open(path).read(1), cells + 1)
    assert QgsRasterLayer(str(path)).crs() == crs
    raster = gdal.Open(str(path))
    bands = raster.ReadAsArray().reshape(2, *grid.shape)
    to_pixels = gdal.InvGeoTransform(raster.GetGeoTransform())
    for cell, (x, y, _), level in zip(cells, grid.centres(cells), grid.indices(cells)[:, 2]):
        column, row = gdal.ApplyGeoTransform(to_pixels, x, y)
        assert (column % 1, row % 1) == pytest.approx((0.5, 0.5), abs=1e-6)
        assert min(column, row) > 0
        assert bands[:, level, int(row), int(column)].tolist() == [cell, cell + 1]
