"""Block models out and in again: layers, rasters, meshes and files."""

import numpy as np
import pytest
from in_qgis import columns_of, make_layer, save_layer
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns
from orefield.algorithms.formats.tables import read_table
from orefield.processing_provider.framework import parameters as p
from orefield.processing_provider.framework.algorithm import Algorithm
from osgeo import ogr
from qgis.core import (
    QgsMeshDatasetGroupMetadata,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsPointXY,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
)


class Heights(Algorithm):
    """Adds fields that depend on the recovered grid."""

    key = "heights"

    def declare(self):
        return [p.blocks(), p.prefix(), p.output_blocks()]

    def run(self, inputs, outputs):
        blocks = inputs.blocks()
        height = blocks.centres()[:, 2]
        outputs.blocks(blocks, height=np.where(height > 115, np.nan, height), cell=blocks.cells)


def model(bearing=0.0, count=(6, 4, 5), crs="EPSG:32633", path=None):
    """A shuffled model with holes in it, and its columns."""
    random = np.random.default_rng(1)
    grid = BlockGrid((500_000.25, 7_000_000.5, 100), (20, 7, 5), count, bearing)
    blocks = Blocks(grid, random.permutation(len(grid))[: len(grid) * 4 // 5])
    columns = block_columns(blocks)
    columns["cu"] = random.lognormal(size=len(blocks))
    columns["cu"][::9] = np.nan
    columns["zn ppm"] = random.lognormal(size=len(blocks))
    columns["rock"] = random.choice(["a'b", "<b>", "=1+1"], len(blocks)).astype(object)
    return make_layer(columns, blocks.centres(), crs, path=path), columns


@pytest.mark.parametrize("bearing", [0, 30, 90, 225.5])
def test_raster_is_north_up_and_holds_each_blocks_value_at_its_centre(run, tmp_path, bearing):
    layer, columns = model(bearing)
    result = run("exportblocks", BLOCKS=layer, OUTPUT_RASTER=tmp_path / "cu.tif")
    raster = QgsRasterLayer(result["OUTPUT_RASTER"])
    assert raster.crs().authid() == "EPSG:32633"
    gdal = pytest.importorskip("osgeo.gdal")
    _, width, shear_x, _, shear_y, height = gdal.Open(raster.source()).GetGeoTransform()
    assert width > 0 > height and shear_x == shear_y == 0
    elevations = [float(raster.bandName(band).split()[-1]) for band in range(1, 6)]
    assert elevations == [122.5, 117.5, 112.5, 107.5, 102.5]
    read = [
        raster.dataProvider().sample(QgsPointXY(x, y), elevations.index(z) + 1)[0]
        for x, y, z in zip(columns["x"], columns["y"], columns["z"])
    ]
    np.testing.assert_array_equal(read, columns["cu"])


@pytest.mark.parametrize(
    ("bearing", "count"), [(0, (6, 4, 5)), (30, (6, 4, 5)), (0, (9, 1, 126)), (30, (9, 1, 127))]
)
def test_mesh_is_stacked_and_holds_each_blocks_value(run, tmp_path, bearing, count):
    layer, columns = model(bearing, count)
    result = run("exportblocks", BLOCKS=layer, OUTPUT_MESH=tmp_path / "model.ply")
    mesh = QgsMeshLayer(result["OUTPUT_MESH"], "mesh", "mdal")
    assert mesh.isValid() and mesh.crs().authid() == "EPSG:32633"
    mesh.updateTriangularMesh()
    mesh.createMapRenderer(QgsRenderContext())
    indexes = [QgsMeshDatasetIndex(group, 0) for group in range(mesh.datasetGroupCount())]
    groups = {mesh.datasetGroupMetadata(index).name(): index for index in indexes}
    for name, field in (("cu", "cu"), ("zn_ppm", "zn ppm")):
        kind = mesh.datasetGroupMetadata(groups[name]).dataType()
        assert kind == QgsMeshDatasetGroupMetadata.DataType.DataOnVolumes
        read = []
        for x, y, z in zip(columns["x"], columns["y"], columns["z"]):
            stack = mesh.dataset3dValue(groups[name], QgsPointXY(x + 0.1, y + 0.2))
            read.append(stack.values()[np.sum(np.array(stack.verticalLevels()) > z) - 1])
        np.testing.assert_allclose(read, columns[field], rtol=1e-14)


def test_raster_field_chooses_any_column(run, refusal, tmp_path):
    layer, columns = model()
    path = tmp_path / "zn.tif"
    run(Heights, BLOCKS=layer, RASTER_FIELD="zn ppm", OUTPUT_RASTER=path)
    raster, row = QgsRasterLayer(str(path)), np.argmax(columns["z"])
    point = QgsPointXY(columns["x"][row], columns["y"][row])
    assert raster.dataProvider().sample(point, 1)[0] == columns["zn ppm"][row]
    assert "no column 'au'" in refusal(Heights, BLOCKS=layer, RASTER_FIELD="au", OUTPUT_RASTER=path)


def test_gslib_grid_lists_every_cell_with_x_fastest(run, tmp_path):
    layer, columns = model()
    path = tmp_path / "model.dat"
    result = run("exportblocks", BLOCKS=layer, BLOCK_FIELDS=["cu", "x", "rock"], OUTPUT_FILE=path)
    assert "nx xmn xsiz = 6 500010.25 20" in path.read_text().splitlines()[0]
    assert "1 = <b>, 2 = =1+1, 3 = a'b" in result.log
    table = read_table(path)
    present = table["x"] != -999
    order = np.lexsort((columns["x"], columns["y"], columns["z"]))
    assert len(table) == 120
    np.testing.assert_array_equal(
        table["x"][present], 500_010.25 + 20 * (np.flatnonzero(present) % 6)
    )
    np.testing.assert_array_equal(
        table["cu"][present], np.nan_to_num(columns["cu"][order], nan=-999)
    )


def test_vtk_cells_surround_the_block_centres(run, tmp_path):
    layer, columns = model(30)
    run("exportblocks", BLOCKS=layer, BLOCK_FIELDS="cu", OUTPUT_FILE=tmp_path / "model.vtk")
    content = (tmp_path / "model.vtk").read_bytes()

    def section(heading, kind, count):
        return np.frombuffer(content, kind, count, content.index(b"\n", content.index(heading)) + 1)

    cells = section(b"CELLS 96 864", ">i4", 864).reshape(96, 9)[:, 1:]
    corners = section(b"POINTS", ">f8", 3 * (cells.max() + 1)).reshape(-1, 3)[cells]
    centres = np.column_stack([columns[axis] for axis in "xyz"])
    np.testing.assert_allclose(corners.mean(axis=1), centres, rtol=0, atol=1e-6)
    np.testing.assert_allclose(np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]), 700)
    np.testing.assert_array_equal(section(b"cu 1 96 double", ">f8", 96), columns["cu"])


def test_export_needs_an_output_in_a_known_format(run, refusal, tmp_path):
    layer, _ = model()
    assert "Choose an output" in refusal("exportblocks", BLOCKS=layer)
    assert ".vtk" in refusal("exportblocks", BLOCKS=layer, OUTPUT_FILE=tmp_path / "a.obj")
    assert ".tif" in refusal("exportblocks", BLOCKS=layer, OUTPUT_RASTER=tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv", ".xlsx", ".geojson"])
def test_every_format_keeps_fields_order_and_nulls_and_reads_back(run, tmp_path, suffix):
    layer, columns = model(30)
    expected = run(Heights, BLOCKS=layer).columns()
    assert list(expected) == [*columns, "height", "cell"]
    assert (np.isnan(expected["height"]) == (columns["z"] > 115)).all()
    written = run(Heights, BLOCKS=layer, OUTPUT=tmp_path / f"a 'ü'{suffix}")["OUTPUT"]
    again = run(Heights, BLOCKS=written, PREFIX="n_").columns()
    for name, values in expected.items():
        if values.dtype == object:
            assert again[name].tolist() == values.tolist()
        else:
            np.testing.assert_allclose(again[name], values, rtol=1e-12)
    np.testing.assert_array_equal(again["n_cell"], expected["cell"])


@pytest.mark.parametrize("crs", ["EPSG:32633", "PROJ:+proj=tmerc +lon_0=16.5 +ellps=GRS80", None])
def test_bulk_geopackage_equals_the_sink_and_is_valid(run, tmp_path, crs):
    layer, _ = model(30, crs=crs)
    sink, bulk = run(Heights, BLOCKS=layer), run(Heights, BLOCKS=layer, OUTPUT=tmp_path / "a.gpkg")
    assert sink.layer().providerType() == "memory"
    np.testing.assert_array_equal(bulk.points(), sink.points())
    np.testing.assert_equal({k: v for k, v in bulk.columns().items() if k != "fid"}, sink.columns())
    assert bulk.layer().extent().toString(6) == sink.layer().extent().toString(6)
    terms = [set(each.crs().toProj().split()) for each in (layer, bulk.layer())]
    assert terms[0] <= terms[1]
    assert not bulk.layer().crs().isGeographic()
    again = run(Heights, BLOCKS=bulk["OUTPUT"], PREFIX="n_")
    assert again.layer().crs().isValid() == bool(crs) and not again.warnings
    pytest.importorskip("osgeo_utils.samples.validate_gpkg").check(bulk["OUTPUT"])


def test_a_field_that_exists_is_kept_under_another_name(run):
    first = run(Heights, BLOCKS=model()[0])
    first.layer().setSubsetString("z > 105")
    second = run(Heights, BLOCKS=first.layer())
    np.testing.assert_array_equal(second.columns()["cell_1"], first.columns()["cell"])
    np.testing.assert_array_equal(second.columns()["cell"], first.columns()["cell"] - 24)
    assert "kept as 'height_1', 'cell_1'" in second.log


def test_other_layers_of_a_geopackage_survive(run, tmp_path):
    path = tmp_path / "mine.gpkg"
    layer, columns = model(path=path)
    for _ in range(2):
        result = run(Heights, BLOCKS=layer, OUTPUT=f"ogr:dbname='{path}' table=\"it's\" (geom)")
    assert result["OUTPUT"] == f"{path}|layername=it's"
    assert result.layer().featureCount() == 96
    assert list(columns_of(QgsVectorLayer(f"{path}|layername=mine"))) == ["fid", *columns]
    replaced = run(Heights, BLOCKS=f"{path}|layername=mine", OUTPUT=path)
    assert replaced["OUTPUT"] == f"{path}|layername=mine" and "1 other layer" in replaced.log
    assert list(columns_of(QgsVectorLayer(replaced["OUTPUT"])))[-1] == "cell"
    assert "holds 2 layers" in run(Heights, BLOCKS=path).log
    # GDAL's validator trips over an apostrophe in the name of an indexed layer.
    ogr.Open(str(path), 1).ExecuteSQL('ALTER TABLE "it\'s" RENAME TO its')
    pytest.importorskip("osgeo_utils.samples.validate_gpkg").check(str(path))


def test_output_may_replace_its_own_input(run, tmp_path):
    path = tmp_path / "model.gpkg"
    columns = model(path=path)[1]
    result = run(Heights, BLOCKS=path, OUTPUT=path)
    assert result["OUTPUT"] == str(path)
    written = result.columns()
    assert list(written) == ["fid", *columns, "height", "cell"]
    np.testing.assert_array_equal(written["cu"], columns["cu"])


def test_a_large_temporary_layer_is_a_geopackage(run, monkeypatch):
    monkeypatch.setattr("orefield.processing_provider.writing.delivery.MOST_IN_MEMORY", 50)
    result = run(Heights, BLOCKS=model()[0])
    assert result["OUTPUT"].endswith(".gpkg") and result.layer().featureCount() == 96


def test_spreadsheets_get_no_formulas(run, tmp_path):
    layer, _ = model()
    run(Heights, BLOCKS=layer, OUTPUT=tmp_path / "a.csv")
    text = (tmp_path / "a.csv").read_text()
    assert ",'=1+1," in text and ",=1+1" not in text
    run(Heights, BLOCKS=layer, OUTPUT=tmp_path / "a.xlsx")
    sheet = pytest.importorskip("openpyxl").load_workbook(tmp_path / "a.xlsx").active
    assert {cell.data_type for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}


def test_a_model_saved_as_csv_by_qgis_still_works(run, tmp_path):
    layer, _ = model(30)
    save_layer(layer, tmp_path / "model.csv")
    cells = run(Heights, BLOCKS=tmp_path / "model.csv").columns()["cell"]
    np.testing.assert_array_equal(cells, run(Heights, BLOCKS=layer).columns()["cell"])


def test_a_reprojected_model_is_refused(run, refusal):
    moved = run("native:reprojectlayer", INPUT=model()[0], TARGET_CRS="EPSG:32634")
    assert "reprojected" in refusal(Heights, BLOCKS=moved.layer())


@pytest.mark.parametrize("odd", [None, 2.5, np.nan])
def test_columns_of_one_value_or_nearly_pass_through_a_geopackage_unchanged(run, tmp_path, odd):
    blocks = Blocks.of(BlockGrid((0, 0, 0), (10, 0.1, 2.5), (9, 8, 7)))
    columns = block_columns(blocks)
    same = {"density": 2.75, "third": 1 / 3, "zone": -4, "blank": np.nan, "huge": 1e300}
    columns |= {name: np.full(len(blocks), value) for name, value in same.items()}
    if odd is not None:
        columns["density"][250] = odd
    source = make_layer(columns, blocks.centres(), path=tmp_path / "in.gpkg")
    written = run(Heights, BLOCKS=source, OUTPUT=tmp_path / "out.gpkg").columns()
    for name, column in columns.items():
        np.testing.assert_array_equal(written[name], column, name)
