"""Figures of reserves, each against a value that is worked out apart."""

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Samples,
    VariogramModel,
    disjunctive_krige,
    recoverable_reserves,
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
