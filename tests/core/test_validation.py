"""Models against control samples, checked with scipy and by hand."""

import numpy as np
import pytest
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.errors import OrefieldError, OrefieldWarning
from orefield.algorithms.samples import Samples
from orefield.algorithms.validation.compare import bin_edges, divergences
from orefield.algorithms.validation.control import block_means, validate
from scipy import stats
from scipy.spatial.distance import jensenshannon


def test_divergences_equal_scipys():
    control, model = np.random.default_rng(0).lognormal(0, [[1], [0.8]], (2, 2000))
    edges = [-np.inf, *bin_edges(control), np.inf]
    p, q = (np.histogram(values, edges)[0] for values in (control, model))
    assert p.tolist() == [100] * 20
    expected = stats.entropy(p, q), jensenshannon(p, q) ** 2
    assert divergences(model, control) == pytest.approx(expected)


def test_empty_bins_ties_and_constants():
    control = np.array([0.0, 0, 0, 1])
    assert divergences(control, control) == (0, 0)
    kl, js = divergences(np.full(4, 50.0), control)
    assert kl == pytest.approx(stats.entropy([3, 1], [0.5, 4]))
    assert js == pytest.approx(jensenshannon([3, 1], [0, 1]) ** 2)
    assert np.isnan(divergences(control, np.ones(4))).all()


def test_scores_on_a_turned_and_shuffled_model():
    random = np.random.default_rng(1)
    grid = BlockGrid((500_000, 7_000_000, 100), (10, 10, 5), (5, 4, 3), bearing=30)
    blocks = Blocks(grid, random.permutation(60)[:50])
    places = grid.indices(blocks.cells)[:, None] + random.uniform(0.1, 0.9, (50, 3, 3))
    values, weights = random.uniform(1, 2, (2, 50, 3))
    control = Samples(grid.to_map(places.reshape(-1, 3)), values.ravel(), weights=weights.ravel())
    means = np.average(values, axis=1, weights=weights)
    model = means + random.normal(0.1, 0.1, 50)
    result = validate(control, blocks, {"model": model, "flat": np.full(50, 1.1)})
    score, line = result.scores[0], stats.linregress(model, means)
    assert (score.correlation, score.slope) == pytest.approx((line.rvalue, line.slope))
    assert score.rmse == pytest.approx(np.linalg.norm(model - means) / 50**0.5)
    assert score.bias == pytest.approx(model.mean() - means.mean())
    assert np.isnan(result.scores[1].correlation)
    assert result.curves([1.5])[0].tonnes == pytest.approx(100 * (means >= 1.5).mean())


def test_swaths_join_benches_that_lie_apart():
    grid = BlockGrid((0, 0, 0), (10, 10, 10), (1, 1, 3))
    with pytest.warns(OrefieldWarning, match="too few"):
        result = validate(Samples([[5, 5, 5], [5, 5, 25]], [1, 2]), grid, {"a": np.arange(1.0, 4)})
    (swath,) = result.swaths()
    assert (swath.positions.tolist(), swath.models["a"].tolist()) == ([5, 25], [1, 3])


def test_another_bench_is_no_control_and_collars_are_doubted():
    bench = Blocks.of(BlockGrid((0, 0, 100), (10, 10, 10), (2, 1, 1)))
    with pytest.raises(OrefieldError, match="No control sample lies inside"):
        block_means(Samples([[5, 5, 125], [15, 5, 125]], [1, 2]), bench)
    with pytest.warns(OrefieldWarning, match="2 control samples on a face"):
        block_means(Samples([[5, 5, 100], [15, 5, 100]], [1, 2]), bench)
