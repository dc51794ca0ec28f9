import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns

GRID = BlockGrid((500_000, 7_000_000, 0), (20, 20, 10), (12, 10, 6), bearing=15)
KRIGING = {
    "FIELD": "cu",
    "VARIOGRAM_TEXT": "0.05 nug + 0.2 sph(120,90,40; 30,0,0)",
    "MAX_PER_HOLE": 4,
}


@pytest.fixture
def job(run):
    random = np.random.default_rng(1)
    xyz = GRID.to_map(
        np.column_stack(
            [random.uniform(0, 10, (9, 2)).repeat(12, axis=0), np.tile(np.arange(12) / 2 + 0.25, 9)]
        )
    )
    columns = {
        "hole": [f"DH{n // 12}" for n in range(108)],
        "cu": 1 + np.sin(xyz[:, 0] / 30 + xyz[:, 2] / 40) / 2,
    }
    return (
        {
            "SAMPLES": make_layer(columns, xyz),
            "BLOCKS": make_layer(block_columns(Blocks.of(GRID)), GRID.centres()),
        },
        xyz,
        columns,
    )


def test_a_plan_desurveys_and_its_objective_is_the_misclassification(run, job, tmp_path):
    layers, xyz, old = job
    files = {
        name: tmp_path / f"{name}.gpkg"
        for name in ("OUTPUT", "OUTPUT_SURVEY", "OUTPUT_SAMPLES", "OUTPUT_BLOCKS", "OUTPUT_TRACES")
    }
    limits = {
        "HOLES": 3,
        "AZIMUTH": "60,120",
        "DIP": "-90,-60",
        "MIN_SPACING": 15,
        "COST_PER_METRE": 150,
        "ITERATIONS": 80,
    }
    plan = run(
        "infill",
        **layers,
        **KRIGING,
        **files,
        **limits,
        CUTOFF=1,
        SWEEP="1,5",
        REPORT=tmp_path / "r.html",
        OUTPUT_RASTER=tmp_path / "risk.tif",
    )
    collars = plan.columns()
    assert plan["TOTAL_COST"] == pytest.approx(150 * collars["length"].sum())
    assert (
        plan.points("OUTPUT_TRACES") == pytest.approx(plan.points())
        and (tmp_path / "risk.tif").exists()
    )
    assert plan.columns("OUTPUT_BLOCKS")["risk_after"].sum() == pytest.approx(
        plan["OBJECTIVE_AFTER"]
    )

    tables = {
        "COLLAR": files["OUTPUT"],
        "SURVEY": files["OUTPUT_SURVEY"],
        "INTERVALS": files["OUTPUT_SAMPLES"],
    }
    new = run("desurvey", **tables)
    assert new.points() == pytest.approx(plan.points("OUTPUT_SAMPLES"), abs=1e-6, rel=0)

    first = run("kriging", **layers, **KRIGING, OUTPUT=tmp_path / "first.gpkg")
    both = {
        "hole": [*old["hole"], *new.columns()["hole"]],
        "cu": np.append(old["cu"], np.ones(len(new.points()))),
    }
    again = run(
        "kriging",
        SAMPLES=make_layer(both, np.vstack([xyz, new.points()])),
        BLOCKS=first["OUTPUT"],
        **KRIGING,
        PREFIX="new_",
        OUTPUT=tmp_path / "again.gpkg",
    )
    for variance, reported in (
        ("variance", "OBJECTIVE_BEFORE"),
        ("new_variance", "OBJECTIVE_AFTER"),
    ):
        risk = run(
            "misclassification",
            BLOCKS=again["OUTPUT"],
            VARIANCE_FIELD=variance,
            CUTOFF=1,
            REPORT=tmp_path / "m.html",
        )
        assert risk["TOTAL_RISK"] == pytest.approx(plan[reported], rel=1e-6)
    assert set(risk.columns()["class"]) == {"ore", "waste"}


def test_what_is_missing_is_named(run, refusal, job):
    assert "No cut-off was given" in run("infill", **job[0], **KRIGING, HOLES=1, ITERATIONS=0).log
    far = make_layer({"id": [1]}, ["Polygon ((0 0, 9 0, 9 9, 0 0))"])
    for settings, cause in [
        ({"CUTOFF": 1, "BUDGET": 900}, "needs COST_PER_METRE"),
        ({"CUTOFF": 1, "DIP": "-90,-70,-50"}, "two limits"),
        ({"OBJECTIVE": "variance", "BOUNDARY": far}, "BOUNDARY lies nowhere"),
    ]:
        assert cause in refusal("infill", **job[0], **KRIGING, **settings)
