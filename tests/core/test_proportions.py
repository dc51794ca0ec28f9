"""Local proportions carry the trend, and not the noise of the holes."""

from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Samples, VariogramModel, simulate_rock_types
from orefield.algorithms.blocks.topography import ElevationRaster
from orefield.algorithms.errors import OrefieldError
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.simulation.proportions import local_proportions

GRID = BlockGrid((0, 0, 0), (50, 50, 5), (12, 12, 12))


def holes(rock_at):
    """A hundred vertical holes of twenty samples."""
    collars = np.random.default_rng(0).uniform(0, 600, (100, 2))
    xyz = np.column_stack([collars.repeat(20, axis=0), np.tile(np.arange(1.5, 60, 3), 100)])
    return Samples(xyz, rock_at(xyz), np.arange(100).repeat(20))


def test_local_proportions_beat_global_ones_against_the_truth():
    deposit = Deposit.generate(1)
    logged, truth = drill(deposit).samples(5), deposit.true_blocks()
    samples = Samples(logged.xyz, deposit.rock_at(logged.xyz), logged.holes)
    found = local_proportions(samples, truth.blocks).proportions
    table = np.array(list(found.values()))
    true = np.array([truth.rock == code for code in found], dtype=float)
    assert table.min() > 0 and table.sum(axis=0) == pytest.approx(1)

    # The rivals are the best that there can be: the truth's own proportions, in all and by level.
    levels = np.unique(truth.blocks.centres()[:, 2], return_inverse=True)[1]
    by_level = np.array([np.bincount(levels, each) / np.bincount(levels) for each in true])
    local, vertical, overall = (
        ((each - true) ** 2).sum(axis=0).mean()
        for each in (table, by_level[:, levels], true.mean(axis=1, keepdims=True))
    )
    assert local < vertical < overall
    assert table.mean(axis=1) == pytest.approx(true.mean(axis=1), abs=0.05)

    unnamed = local_proportions(replace(samples, holes=None), truth.blocks).proportions
    assert ((np.array(list(unnamed.values())) - true) ** 2).sum(axis=0).mean() < vertical


def test_a_known_trend_is_recovered():
    def chance(xyz):
        return 0.1 + 0.4 * xyz[:, 0] / 600 + 0.4 * xyz[:, 2] / 60

    random = np.random.default_rng(1)
    samples = holes(lambda xyz: np.where(random.random(len(xyz)) < chance(xyz), 10, 2))
    found, true = local_proportions(samples, GRID).proportions, chance(GRID.centres())
    assert set(found) == {"10", "2"}
    assert np.sqrt(np.mean((found["10"] - true) ** 2)) < true.std() / 2


def test_holes_that_differ_by_chance_are_not_copied():
    samples = holes(lambda xyz: np.random.default_rng(2).choice(["A", "B"], 100).repeat(20))
    at_holes = local_proportions(samples, samples.xyz).proportions["A"]
    assert np.mean((at_holes - (samples.values == "A")) ** 2) > 0.8 * 0.25


def test_the_matrix_holds_the_logged_shares_and_poor_cells_join_the_nearest():
    xy = np.array([(0, 0), (10, 0), (150, 0), (900, 0), (910, 0)]).repeat(2, axis=0)
    samples = Samples(np.column_stack([xy, [0, 5] * 5]), list("ABABBBAAAB"), xy[:, 0])
    matrix = local_proportions(samples, samples.xyz, cell_size=100).matrix
    assert matrix.holes.tolist() == [3, 2]
    assert matrix.curves[..., 0] == pytest.approx(np.array([[2 / 3, 0], [1, 1 / 2]]))


def test_flattening_follows_a_dipping_contact():
    def rock_at(xyz):
        return np.where(xyz[:, 2] > 10 + xyz[:, 0] / 15, "cover", "ore")

    surface = ElevationRaster(
        np.tile(10 + np.arange(5, 600, 10) / 15, (60, 1)), (0, 10, 0, 600, 0, -10)
    )
    samples, centres = holes(rock_at), GRID.centres()
    ore = local_proportions(samples, GRID, reference=surface).proportions["ore"]
    clear = np.abs(centres[:, 2] - 10 - centres[:, 0] / 15) > 7
    assert ore[clear] == pytest.approx((rock_at(centres) == "ore")[clear] * 1.0, abs=0.1)
    with pytest.raises(OrefieldError, match="no elevation at 1 block"):
        local_proportions(samples, np.array([[700.0, 0, 0]]), reference=surface)


def test_a_map_in_2d_and_the_global_proportions_far_from_it():
    xy = np.random.default_rng(3).uniform(0, 600, (300, 2))
    samples = Samples(xy, np.where(xy[:, 0] < 300, "west", "east"))
    result = local_proportions(samples, np.array([[100.0, 300], [500, 300], [9000, 0]]))
    west = result.proportions["west"]
    assert west[0] > 0.9 and west[1] < 0.1 and west[2] == pytest.approx(result.matrix.overall[1])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rows", [1, 2, 20, 2000])
def test_one_rock_type_is_everywhere_however_few_the_holes(rows):
    samples = holes(lambda xyz: ["A"] * len(xyz)).take(np.arange(rows))
    assert local_proportions(samples, GRID).proportions["A"] == pytest.approx(1)


@pytest.mark.parametrize("setting", ["cell_size", "min_holes"])
def test_settings_of_zero_are_refused(setting):
    with pytest.raises(OrefieldError, match=setting.upper()):
        local_proportions(holes(lambda xyz: xyz[:, 2] > 30), GRID, **{setting: 0})


def test_rock_with_no_trend_gets_the_global_proportions():
    samples = holes(lambda xyz: np.random.default_rng(4).choice(["A", "B"], 2000, p=[0.3, 0.7]))
    with pytest.warns(Warning, match="no better than global"):
        found = local_proportions(samples, GRID)
    assert np.ptp(found.proportions["A"]) == 0
    assert found.held_out.overall == pytest.approx(2 * 0.3 * 0.7, abs=0.02)


def test_the_held_out_score_is_that_of_new_holes():
    def rock_at(xyz):
        wave = 30 + 18 * np.sin(xyz[:, 0] / 60) * np.cos(xyz[:, 1] / 80)
        return np.where(xyz[:, 2] > wave, "A", "B")

    found = local_proportions(holes(rock_at), GRID)
    fresh = 2 * np.mean((found.proportions["A"] - (rock_at(GRID.centres()) == "A")) ** 2)
    assert fresh < found.held_out.curve < found.held_out.overall
    assert found.held_out.local == pytest.approx(fresh, rel=0.25)


def test_each_level_averages_to_its_logged_shares():
    """A thin bed, among holes whose differences ask for much smoothing."""
    random = np.random.default_rng(5)

    def rock_at(xyz):
        bed = (abs(xyz[:, 2] - 31.5) < 1) & (random.random(2000) < 0.2)
        return np.where(bed | (random.random(2000) < (xyz[:, 0] / 600) ** 3), "A", "B")

    samples = holes(rock_at)
    gaps = local_proportions(samples, samples.xyz).proportions["A"] - (samples.values == "A")
    assert abs(gaps.reshape(100, 20).mean(axis=0)).max() < 0.01


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("trend", [True, False])
def test_a_simulation_keeps_only_the_proportions_that_help_in_held_out_holes(trend):
    random = np.random.default_rng(6)
    chance = np.tile(np.linspace(0, 1, 20), 100) if trend else 0.5
    samples = holes(lambda xyz: np.where(random.random(2000) < chance, "A", "B")).take(
        np.arange(600)
    )
    share = np.tile(np.linspace(0.05, 0.95, 20), 30)
    local = {"A": share, "B": 1 - share}
    targets, model = samples.xyz + 5 * np.eye(3)[0], VariogramModel.parse("0.9 nug + 0.1 sph(20)")
    tested, expected = (
        simulate_rock_types(
            samples, targets, model, None, 8, proportions=given, only_if_better=test
        )
        for given, test in ((local, True), (local if trend else None, False))
    )
    assert np.array_equal(tested.probability, expected.probability)
