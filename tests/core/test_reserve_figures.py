"""Figures of reserves, each against a value that is worked out apart."""

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    OrefieldWarning,
    Samples,
    VariogramModel,
    disjunctive_krige,
    recoverable_reserves,
    simulate_grades,
)
from orefield.algorithms.reserves._kernels import class_shares

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

GRID = BlockGrid((0, 0), (20, 20), (10, 10))
RANDOM = np.random.default_rng(0)
SAMPLES = Samples(RANDOM.uniform(0, 200, (80, 2)), RANDOM.lognormal(0, 0.6, 80))


def test_probabilities_that_rise_are_pooled_at_their_mean():
    """0.9, 0.4, 0.6, 0.2 become 0.9, 0.5, 0.5, 0.2."""
    steps = np.column_stack([[0.9, 0.4, 0.6, 0.2], np.zeros(4)])
    expected, means, shares = np.array([0.1, 0.4, 0, 0.3, 0.2]), np.arange(5.0), np.zeros((1, 5))
    estimate = np.array([expected @ means])
    class_shares(steps, np.zeros((1, 9)), np.zeros(1), np.zeros(5), means, estimate, shares)
    assert shares[0] == pytest.approx(expected)


def test_constant_data_have_their_own_grade_as_metal():
    found = disjunctive_krige(SAMPLES.with_values(np.full(80, 2.5)), GRID, cutoffs=[1, 2.5, 3])
    assert found.metal[:, 0].tolist() == [2.5, 2.5, 0]
    assert found.grade_above[:2, 0].tolist() == [2.5, 2.5] and not found.variance.any()


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("0.3 nug + 0.7 sph(66)", 50),
        ("0.4 sph(60,40; 30) + 0.6 sph(400)", 30),
        ("0.01 sph(4) + 0.5 sph(80) + 0.49 sph(inf,200)", 60),
    ],
)
def test_the_suggested_size_is_three_quarters_of_the_shortest_range(text, size):
    found = recoverable_reserves(SAMPLES, GRID, 1, 2.7, model=VariogramModel.parse(text))
    assert found.suggested_size == pytest.approx(size, abs=1)


def layers(levels):
    """Sixteen holes of 1 m samples through the same thin layers."""
    collars = np.mgrid[25:200:50, 25:200:50].reshape(2, -1).T
    xyz = np.column_stack(
        [collars.repeat(len(levels), 0), np.tile(np.arange(len(levels)) + 0.5, 16)]
    )
    noise = np.random.default_rng(1).lognormal(0, 0.02, len(xyz))
    return Samples(xyz, np.tile(levels, 16) * noise, np.arange(16).repeat(len(levels)))


def test_the_default_search_and_points_span_a_tall_bench():
    levels = np.exp(np.sin(np.arange(40) / 1.6) + np.arange(40) / 40)
    model, benches = (
        VariogramModel.parse("0.05 nug + 0.95 sph(300,300,6)"),
        BlockGrid((50, 50, 0), (50, 50, 20), (1, 1, 2)),
    )
    found = disjunctive_krige(layers(levels), benches, model).estimate
    assert found == pytest.approx(levels.reshape(2, 20).mean(axis=1), rel=0.1)
    with pytest.warns(OrefieldWarning, match="Set DISCRETISATION to 4,4,20"):
        simulate_grades(layers(levels), benches, model, None, 1, discretisation=(3, 3, 2))
    found = simulate_grades(layers(levels), benches, model, None, 16, discretisation=(2, 2, 20))
    assert found.mean == pytest.approx(levels.reshape(2, 20).mean(axis=1), rel=0.1)


def test_a_range_that_was_seen_only_down_the_holes_does_not_set_the_block_size():
    collars = np.mgrid[:8, :8].reshape(2, -1).T * 60.0
    xyz = np.column_stack([collars.repeat(20, 0), np.tile(np.arange(20.0), 64)])
    truth = VariogramModel.parse("0.35 sph(8) + 0.65 sph(250)")
    samples = Samples(xyz, np.exp(dense.gaussian_field(truth, xyz, np.random.default_rng(2))))
    found = recoverable_reserves(samples, BlockGrid((0, 0, 0), (40, 40, 5), (2, 2, 1)), 1, 2.7)
    assert 22 <= found.suggested_size < 400
