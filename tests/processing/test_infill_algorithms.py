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
        ({"CUTOFF": 1, "LOSS_PER_TONNE": 9}, "needs COST_PER_METRE"),
        ({"COST_PER_METRE": 1, "LOSS_PER_TONNE": 9}, "needs CUTOFF"),
        ({"CUTOFF": 1, "DIP": "-90,-70,-50"}, "two limits"),
        ({"OBJECTIVE": "variance", "BOUNDARY": far}, "BOUNDARY lies nowhere"),
    ]:
        assert cause in refusal("infill", **job[0], **KRIGING, **settings)


def test_the_dialogs_start_from_another_objective_than_scripts(plugin):
    for name in ("infill", "infillplan"):
        objective = plugin.provider.algorithm(name).parameterDefinition("OBJECTIVE")
        assert objective.defaultValueForGui() == "expected_misclassification"
        assert objective.defaultValue() == "misclassification"


def test_sites_are_drilled_from_the_old_collars_level_while_they_pay(run, job, tmp_path):
    layers, xyz, old = job
    # The old holes were collared 40 above the model, and were sampled only within it.
    depths = {"depth_from": 97.5 - xyz[:, 2], "depth_to": 102.5 - xyz[:, 2]}
    pads = GRID.to_map(np.array([(3, 3, 0), (9, 3, 0), (3, 7, 0), (9, 7, 0)]))[:, :2]
    plan = run(
        "infill",
        **layers | {"SAMPLES": make_layer(old | depths, xyz)},
        **KRIGING,
        SITES=make_layer({"azimuth": [90.0] * 4, "dip": [80.0, 90, 85, 90]}, pads),
        CUTOFF=1,
        HOLES=2,
        SWEEP="1,4",
        ITERATIONS=10,
        COST_PER_METRE=150,
        LOSS_PER_TONNE=5,
        DENSITY=2.5,
        OBJECTIVE="expected_misclassification",
        OUTPUT_SWEEP="TEMPORARY_OUTPUT",
        OUTPUT_SWEEP_COLLARS="TEMPORARY_OUTPUT",
        REPORT=tmp_path / "r.html",
    )
    sweep, collars = plan.columns("OUTPUT_SWEEP"), plan.columns("OUTPUT_SWEEP_COLLARS")
    rows = collars["site"].astype(int) - 1
    assert sweep["holes"].tolist() == [0, 1, 2, 4] and len(collars["plan"]) == 7
    assert plan.points("OUTPUT_SWEEP_COLLARS") == pytest.approx(np.insert(pads[rows], 2, 100, 1))
    assert collars["dip"].tolist() == np.array([-80, -90, -85, -90])[rows].tolist()
    fewer = sweep["objective"][0] - sweep["objective"]
    assert sweep["net"] == pytest.approx(fewer * 4000 * 2.5 * 5 - 150 * sweep["length"])
    assert plan["PAYING_HOLES"] == sweep["holes"][sweep["net"].argmax()]
    assert "expected saving" in (tmp_path / "r.html").read_text()
