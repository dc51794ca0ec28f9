import numpy as np
import pytest
from districts import TRUTH, camp
from orefield.algorithms import BlockGrid, Blocks, Samples, cross_validate
from orefield.algorithms.spatial.pattern import drill_pattern
from orefield.algorithms.statistics.describe import describe
from orefield.algorithms.validation.extrapolation import extrapolated
from orefield.algorithms.validation.verdict import judge
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

HOLES = np.indices((5, 5, 20)).reshape(3, -1).T * (40.0, 40.0, 2.0) + (20, 20, 1)
IDS = np.arange(len(HOLES)) // 20
BLOCKS = Blocks.of(BlockGrid((0, 0, 0), (20, 20, 2), (10, 10, 20)))
GRADES = np.random.default_rng(0).lognormal(0, 0.4, len(HOLES))


def check(verdict, word):
    (found,) = (each for each in verdict.checks if word in each.name)
    return found


def nearest(samples, blocks=BLOCKS):
    return samples.values[cdist(blocks.centres(), samples.xyz).argmin(axis=1)]


@pytest.mark.parametrize(
    ("factor", "text", "passed"), [(1.04, "4.0 % above", True), (0.93, "7.0 % below", False)]
)
def test_the_mean_is_set_against_the_nearest_neighbours(factor, text, passed):
    samples = Samples(HOLES, GRADES, IDS)
    verdict = judge(samples, BLOCKS, factor * nearest(samples))
    assert verdict.nearest == pytest.approx(nearest(samples))
    assert text in check(verdict, "nearest").found and check(verdict, "nearest").passed is passed
    assert (
        f"{describe(samples).overall.declustered.mean:.4g}" in check(verdict, "declustered").found
    )


def test_tonnes_beyond_the_spacing_are_counted():
    samples, wide = (
        Samples(HOLES, GRADES, IDS),
        Blocks.of(BlockGrid((0, 0, 0), (20, 20, 40), (20, 10, 1))),
    )
    far = cdist(wide.centres(), HOLES).min(axis=1) > 40
    assert extrapolated(samples, wide).tolist() == far.tolist() and far.mean() == 0.45
    ore = np.where(far, 1.0, 9.0)
    found = check(judge(samples, wide, nearest(samples, wide), ore=ore), "spacing")
    assert (found.found, found.passed) == (f"{100 * 90 / (90 + 990):.1f} %", True)
    assert not check(judge(samples, wide, nearest(samples, wide)), "spacing").passed


def test_the_metal_of_the_richest_hundredth():
    grades = np.where(np.arange(500) % 100 == 7, 33.0, 1.0)
    samples = Samples(HOLES, grades, IDS, weights=np.ones(500))
    found = check(judge(samples, BLOCKS, nearest(samples)), "richest")
    assert (found.found, found.passed) == ("25.0 %", False) and "from 33 up" in found.advice


def test_held_out_holes_pass_with_structure_and_fail_on_noise():
    samples = camp(np.random.default_rng(1))
    grid = BlockGrid(samples.xyz.min(axis=0), (20, 20, 8), (14, 14, 8))
    found = check(judge(samples, Blocks.of(grid), np.ones(len(grid)), TRUTH), "held-out")
    assert found.passed and found.found.startswith(f"{cross_validate(samples, TRUTH).rmse:.3g} ")
    assert not check(
        judge(Samples(HOLES, GRADES, IDS), BLOCKS, np.ones(2000), TRUTH), "held-out"
    ).passed


def test_unassayed_hole_fails_only_where_the_model_covers_it():
    kept = np.abs(HOLES[:, 2] - 20) > 8
    samples = Samples(HOLES[kept], GRADES[kept], IDS[kept])
    found = check(judge(samples, BLOCKS, nearest(samples)), "never assayed")
    assert not found.passed and float(found.found.split()[0]) == pytest.approx(40, abs=1)
    trimmed = BLOCKS.take(np.abs(BLOCKS.centres()[:, 2] - 20) > 8)
    found = check(judge(samples, trimmed, nearest(samples, trimmed)), "never assayed")
    assert found.passed and found.found == "0.0 %, of 40.0 % in all"


def test_samples_outside_every_domain_are_in_no_mean():
    codes = np.where(HOLES[:, 2] < 20, "ore", None)
    samples = Samples(HOLES, np.where(HOLES[:, 2] < 20, GRADES, 0), IDS, domains=codes)
    ore = BLOCKS.centres()[:, 2] < 20
    blocks = Blocks(BLOCKS.grid, BLOCKS.cells, domains=np.where(ore, "ORE", None))
    verdict = judge(samples, blocks, np.where(ore, nearest(samples), np.nan))
    assert len(verdict.used) == 250 and check(verdict, "declustered").passed


def test_extrapolated_blocks_are_those_that_a_plain_search_finds():
    random = np.random.default_rng(2)
    collars = np.mgrid[0:200:40, 0:200:40].reshape(2, -1).T + random.normal(0, 4, (25, 2))
    xyz = np.column_stack([np.repeat(collars, 10, axis=0), np.tile(np.arange(10) * 5.0, 25)])
    samples = Samples(xyz, np.ones(250), holes=np.repeat(np.arange(25), 10))
    grid = BlockGrid((-120, -30, -60), (4, 5, 3), (70, 60, 40), bearing=20)
    distance, row = cKDTree(xyz).query(grid.centres())
    expected = distance > drill_pattern(samples).own_spacing[row]
    assert 0.2 < expected.mean() < 0.8
    assert np.array_equal(extrapolated(samples, Blocks.of(grid)), expected)
