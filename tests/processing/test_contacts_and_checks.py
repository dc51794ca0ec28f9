import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid
from orefield.algorithms.example.deposit import GRID, ROCKS, Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.simulation.realisations import writing

COARSE = BlockGrid(GRID.origin, (20, 20, 20), (28, 22, 10))


@pytest.fixture
def holes(run):
    samples = drill(Deposit.generate(1)).samples(5)
    columns = {"hole": samples.holes, "cu": samples.values, "rock": samples.domains}
    return make_layer(columns, samples.xyz)


def test_contacts_of_the_example(run, holes, tmp_path):
    wanted = {"OUTPUT_CURVES": "TEMPORARY_OUTPUT", "REPORT": tmp_path / "contacts.html"}
    result = run("contactanalysis", SAMPLES=holes, FIELD="cu", CATEGORY_FIELD="rock", **wanted)
    assert sorted(result.columns()["verdict"]) == ["hard", "soft"]
    assert result["DOMAINS"] == "ARKOSE + SANDSTONE; SHALE"
    assert set(result.columns("OUTPUT_CURVES")["direction"]) == {"contact", "all", "x", "y", "z"}


@pytest.mark.parametrize("rock", [True, False])
def test_realisations_around_the_truth_agree_with_it(run, refusal, holes, tmp_path, rock):
    deposit, centres, path = Deposit.generate(1), COARSE.centres(), tmp_path / "r.nc"
    # The truth is the majority of the rock types, and the median of the grades.
    with writing(path, COARSE, 9, ROCKS if rock else None, "") as file:
        for shift in range(-4, 5):
            moved = centres + np.array([0, 0, 5 * shift if abs(shift) > 2 else 0])
            types = [ROCKS.index(code) for code in deposit.rock_at(moved)] if rock else None
            file.add(types or deposit.grade_at(centres) * (1 + shift / 20))
    truth = (deposit.rock_at if rock else deposit.grade_at)(centres[-2000:])
    job = {"REALISATIONS_FILE": path, "SAMPLES": holes}
    assert "Choose the samples'" in refusal("checksimulation", **job)
    result = run(
        "checksimulation",
        **job,
        FIELD="cu",
        CATEGORY_FIELD="rock",
        CONTROL=make_layer({"rock" if rock else "cu": truth}, centres[-2000:]),
        REPORT=tmp_path / "checks.html",
    )
    assert result["CONTROL_AGREEMENT" if rock else "COVERAGE"] == 1
    assert set(result.columns()["blocks"]) == {"model", "samples", "control"}
