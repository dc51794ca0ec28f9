"""Tiny, blank and unevenly drilled domains in reserves and simulation."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldWarning,
    Samples,
    VariogramModel,
    disjunctive_krige,
    local_proportions,
    recoverable_reserves,
    simulate_grades,
    simulate_rock_types,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.reserves.totals import totals
from orefield.algorithms.simulation.checks import check_simulation
from orefield.algorithms.simulation.realisations import writing
from orefield.algorithms.statistics.describe import describe

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("0.1 nug + 0.9 sph(150,100,60; 30,0,0)")
GRID = BlockGrid((0, 0, 0), (40, 40, 25), (10, 10, 8))


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(1)
    points, holes = dense.drillholes(random, 20, 15)
    grades = np.exp(0.7 * dense.gaussian_field(MODEL, points, random))
    domains = np.where(points[:, 2] + 40 * np.sin(points[:, 0] / 70) > 100, "TOP", "BASE")
    return Samples(points, grades, holes, domains=domains.astype(object))


def with_dyke(samples, count):
    values, domains = samples.values.copy(), samples.domains.copy()
    values[:count], domains[:count] = np.linspace(0.01, 0.03, count), "DYKE"
    return replace(samples, values=values, domains=domains)


@pytest.mark.parametrize("count", [1, 2, 6])
def test_a_tiny_domain_keeps_its_own_grades(samples, count):
    tiny = with_dyke(replace(samples, domains=np.full(300, "HOST", dtype=object)), count)
    dyke = np.arange(800) % 10 == 0
    blocks = replace(Blocks.of(GRID), domains=np.where(dyke, "DYKE", "HOST"))
    with pytest.warns(OrefieldWarning, match=f"DYKE has only {count} sample"):
        reserves = recoverable_reserves(tiny, blocks, 0.5, 2.7)
    with pytest.warns(OrefieldWarning, match=f"DYKE has only {count} sample"):
        simulated = simulate_grades(tiny, blocks, realisations=8)
    assert not reserves.ore[dyke].any() and reserves.ore[~dyke].sum() > 0
    for grades in (reserves.grade.estimate, simulated.mean):
        assert 0.0099 < grades[dyke].min() <= grades[dyke].max() < 0.0301


@pytest.mark.parametrize("assayed", [True, False])
def test_a_tiny_rock_type_does_not_end_a_cascade(samples, tmp_path, assayed):
    tiny, path = with_dyke(samples, 3), tmp_path / "rock.nc"
    with pytest.warns(OrefieldWarning, match=r"handful of samples are of DYKE \(3\)"):
        rocks = simulate_rock_types(
            tiny.with_values(tiny.domains),
            GRID,
            realisations=8,
            rule="(TOP < BASE) | DYKE",
            keep=8,
            path=path,
        )
    assert rocks.model.variograms[0] == rocks.model.variograms[1]
    graded = tiny if assayed else tiny.take(np.arange(3, 300))
    with pytest.warns(OrefieldWarning, match="DYKE has only 3" if assayed else "hold DYKE"):
        found = simulate_grades(graded, GRID, MODEL, None, 8, rock_types=path, keep=8)
    assert np.array_equal(found.kept > 0.031, rocks.kept != "DYKE")


@pytest.mark.parametrize("names", [["ORE"], ["ORE1", "ORE2"]])
def test_where_only_the_ore_is_coded_the_rest_is_rock_too(samples, tmp_path, names):
    ore, path = np.abs(samples.xyz[:, 2] - 100) < 25, tmp_path / "rock.nc"
    codes = np.where(ore, np.array(names)[samples.holes % len(names)], None)
    logs = samples.with_values(codes)
    with pytest.warns(OrefieldWarning, match="under the name UNCODED"):
        trend = local_proportions(logs, GRID).proportions
    simulate_rock_types(logs, GRID, MODEL, None, 9, proportions=trend, path=path)
    graded = replace(samples, values=samples.values + 100 * ore, domains=codes)
    found = simulate_grades(graded, GRID, MODEL, None, 9, rock_types=path, cutoffs=[100])
    assert found.probability.mean() == pytest.approx(50 / 200, abs=0.05)
    assert check_simulation(path, logs).scores["proportion_error"] < 0.06


def test_gaps_in_the_logs_and_unlogged_holes_are_no_rock_type(samples):
    codes = np.where((samples.holes < 12) | (np.arange(300) % 15 == 3), None, samples.domains)
    with pytest.warns(OrefieldWarning, match="Left out 188 samples with no rock code"):
        assert set(local_proportions(samples.with_values(codes), GRID).proportions) == {
            "TOP",
            "BASE",
        }


def test_the_totals_by_domain_add_up_with_blank_blocks():
    blocks, codes = Blocks(GRID, np.arange(3)), np.array(["A", None, "A"], dtype=object)
    table = totals(blocks, np.array([1.0, 2, 4]), np.ones(3), Units(), codes)
    assert dict(zip(table["name"], table["tonnes"])) == {"all": 7, "A": 5, "(blank)": 2}


@pytest.mark.parametrize("grid", [GRID, BlockGrid((0, 0), (40, 40), (10, 10))])
def test_each_domain_has_the_declustered_mean_of_the_statistics(samples, grid):
    domains = np.where(np.arange(300) % 11 == 0, None, samples.domains)
    samples = replace(samples, domains=domains)
    blocks = replace(Blocks.of(grid), domains=np.full(len(grid), "TOP"))
    mean = next(d.declustered.mean for d in describe(samples).domains if d.domain == "TOP")
    found = disjunctive_krige(samples, blocks, MODEL)
    assert found.models["TOP"].anamorphosis.mean == pytest.approx(mean)
    assert np.average(found.used.values, weights=found.used.weights) == pytest.approx(mean)
    whole = replace(samples, domains=None)
    assert disjunctive_krige(whole, grid, MODEL).models[""].anamorphosis.mean == pytest.approx(
        describe(whole).overall.declustered.mean
    )


@pytest.mark.parametrize("parts", [(1, 1, 1), (2, 2, 1)])
def test_a_cascades_first_realisation_does_not_depend_on_their_number(samples, tmp_path, parts):
    """BASE spreads from one realisation to the next, and AAA turns up only in the third."""
    types = (np.arange(800) >= 100 + 50 * np.arange(10)[:, None]) + 1
    types[2:, -5:] = 0
    with writing(tmp_path / "rock.nc", GRID, 10, ("AAA", "BASE", "TOP"), "") as file:
        for each in types:
            file.add(each)
    samples = replace(samples, domains=np.where(samples.holes == 0, "AAA", samples.domains))
    job = {"rock_types": tmp_path / "rock.nc", "keep": 1, "discretisation": parts}
    one, ten = (simulate_grades(samples, GRID, MODEL, None, n, **job).kept for n in (1, 10))
    assert np.array_equal(one, ten)
