"""The tonnes of a seam whose volume is known."""

import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns

GRID = BlockGrid((0, 0), (20, 20), (20, 20))
XY = np.mgrid[20:400:40, 20:400:40].reshape(2, -1).T.astype(float)
WEIGHED = {"FIELD": "cu", "CUTOFF": 0, "DENSITY": 2.5, "GRADE_UNIT": "%"}


def blocks(**more):
    return make_layer(block_columns(Blocks.of(GRID)) | more)


def lens(xy):
    return np.maximum(4 * np.sin(xy[:, 0] / 55) * np.cos(xy[:, 1] / 130), 0)


@pytest.fixture
def intercepts():
    """Half of the holes miss the lens, and have neither a grade nor a domain."""
    hit = lens(XY) > 0
    grades = np.where(hit, np.random.default_rng(1).lognormal(0, 0.2, 100), np.nan)
    columns = {"cu": grades, "thickness": lens(XY), "seam": np.where(hit, "A", None)}
    return make_layer(columns, XY)


@pytest.mark.parametrize("way", ["model", "weights by hand", "domains"])
def test_barren_holes_count(run, intercepts, tmp_path, way):
    job = {"SAMPLES": intercepts, "BLOCKS": blocks(seam=["A"] * 400), **WEIGHED}
    if way == "weights by hand":
        weighed = run("statistics", SAMPLES=intercepts, FIELD="cu", OUTPUT=tmp_path / "w.gpkg")
        job |= {"SAMPLES": weighed["OUTPUT"], "WEIGHT_FIELD": "weight"}
    elif way == "domains":
        job |= {"DOMAIN_FIELD": "seam", "BLOCK_DOMAIN_FIELD": "seam"}
    result = run(
        "reserveestimate" if way == "model" else "reserves", **job, THICKNESS_FIELD="thickness"
    )
    assert result["ORE_TONNES"] == pytest.approx(lens(GRID.centres()).sum() * 400 * 2.5, rel=0.08)
    assert ("weights leave out" in result.log) == (way == "weights by hand")


@pytest.mark.parametrize(
    ("algorithm", "field", "more"),
    [("disjunctivekriging", "estimate", {}), ("gradesimulation", "mean", {"REALISATIONS": 16})],
)
def test_a_grades_weights_do_not_drop_zero_thicknesses(
    run, intercepts, tmp_path, algorithm, field, more
):
    weighed = run("statistics", SAMPLES=intercepts, FIELD="cu", OUTPUT=tmp_path / "w.gpkg")
    job = {"SAMPLES": weighed["OUTPUT"], "FIELD": "thickness", "WEIGHT_FIELD": "weight"}
    found = run(algorithm, **job, BLOCKS=blocks(), **more).columns()[field]
    assert found.mean() == pytest.approx(lens(GRID.centres()).mean(), rel=0.1)


@pytest.mark.parametrize("kind", ["true", "vertical"])
def test_composites_intercepts_give_a_dipping_slab_its_tonnes(run, tmp_path, kind):
    """The slab dips 40 degrees east, and vertical holes cut 5 m of it."""
    holes, top = [f"H{n}" for n in range(100)], 10 + XY[:, 0] * np.tan(np.radians(40))
    collars = {"hole": holes, "x": XY[:, 0], "y": XY[:, 1], "z": [500.0] * 100, "depth": top + 20}
    assays = {"hole": holes, "from": top, "to": top + 5, "cu": 1 + XY[:, 1] / 400}
    cut = run(
        "composite",
        COLLAR=make_layer(collars, crs=None),
        INTERVALS=make_layer(assays, crs=None),
        MODE="intercept",
        THICKNESS=kind,
        SEAM_DIP=40,
        SEAM_DIP_DIRECTION=90,
        CRS="EPSG:32633",
        OUTPUT=tmp_path / "seam.gpkg",
    )
    job = {"SAMPLES": cut["OUTPUT"], "BLOCKS": blocks(), "THICKNESS_FIELD": "thickness", **WEIGHED}
    result = run("reserveestimate", **job)
    assert result["ORE_TONNES"] == pytest.approx(400 * 400 * 5 * 2.5)
    assert "% short" not in result.log
    # The least thickness is of the kind that was given: the true one is 3.83 m.
    assert (run("reserves", **job, MIN_THICKNESS=4.5)["ORE_TONNES"] == 0) == (kind == "true")


def test_a_thickness_of_unknown_kind_on_a_dipping_seam_is_warned_of(run, refusal):
    xyz = np.column_stack([XY, -XY[:, 1] * np.tan(np.radians(60))])
    samples = make_layer({"cu": 1 + XY[:, 0] / 400, "width": [2.0] * 100}, xyz)
    job = {"SAMPLES": samples, "BLOCKS": blocks(), "THICKNESS_FIELD": "width", **WEIGHED}
    log = run("reserves", **job).log
    assert "dips about 60 degrees" in log and "50 % short: set SEAM_DIP" in log
    for dip, tonnes in ((60, 1_600_000), (0, 800_000)):
        result = run("reserveestimate", **job, SEAM_DIP=dip)
        assert result["ORE_TONNES"] == pytest.approx(tonnes) and "% short" not in result.log
    assert "Model a steeper vein in 3D" in refusal("reserves", **job, SEAM_DIP=90)


@pytest.mark.parametrize("hole_dip", [60, 90])
def test_inclined_holes_through_a_dip_that_was_not_given_are_warned_of(run, hole_dip):
    """Holes drilled west into a slab that dips 45 degrees east, and is 5 m from top to bottom."""
    holes, angle = [f"H{n}" for n in range(100)], np.radians(hole_dip)
    rate = np.sin(angle) + np.cos(angle)
    top = (10 + XY[:, 0]) / rate
    collars = {"hole": holes, "x": XY[:, 0], "y": XY[:, 1], "z": [500.0] * 100, "depth": top + 20}
    tables = {
        "COLLAR": collars,
        "SURVEY": {
            "hole": holes,
            "depth": [0.0] * 100,
            "azimuth": [270.0] * 100,
            "dip": [-hole_dip] * 100,
        },
        "INTERVALS": {"hole": holes, "from": top, "to": top + 5 / rate, "cu": [1.0] * 100},
    }
    layers = {name: make_layer(each, crs=None) for name, each in tables.items()}
    result = run("composite", **layers, MODE="intercept")
    assert result.columns()["thickness"] == pytest.approx(5 * np.sin(angle) / rate)
    for words in ("dip about 45 degrees towards 90", "37 % too low"):
        assert (words in result.log) == (hole_dip == 60)
