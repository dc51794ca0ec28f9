import dense
import numpy as np
import pytest
from drilled import BENCH, LAYERED, layers
from orefield.algorithms import (
    BlockGrid,
    LvaField,
    OrefieldWarning,
    Samples,
    Search,
    VariogramModel,
    krige,
    lva_krige,
)


@pytest.mark.parametrize("step", [0.5, 1, 2])
@pytest.mark.parametrize("ranges", ["300,300,6", "200,200,20"])
def test_the_defaults_span_a_tall_block(step, ranges):
    samples, true = layers(step)
    found = krige(samples, BENCH, VariogramModel.parse(f"0.02 nug + 0.45 sph({ranges})"))
    assert found.estimate.mean() == pytest.approx(true, rel=0.1)


def test_a_tall_block_with_a_round_variogram_is_as_if_kriged_from_all_samples():
    samples, model = layers()[0], VariogramModel.parse("0.02 nug + 0.45 sph(100)")
    parts = (np.indices((4, 4, 20)).reshape(3, -1).T + 0.5) / (4, 4, 20) - 0.5
    supports = BENCH.centres()[:, None] + parts * BENCH.size
    expected = [dense.kriging(model, samples.xyz, samples.values, each)[0] for each in supports]
    assert krige(samples, BENCH, model).estimate == pytest.approx(expected, rel=0.1)


def test_the_defaults_span_a_wide_block_across_upright_layers():
    samples, true = layers()
    turned = Samples(samples.xyz[:, ::-1], samples.values)
    grid = BlockGrid((20, 20, 20), (20, 25, 25), (1, 3, 3))
    found = krige(turned, grid, VariogramModel.parse("0.05 nug + 0.45 sph(300,6,300)"))
    assert found.estimate == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("method", ["kernel", "path"])
def test_lva_kriging_spans_a_tall_block(method):
    (samples, true), model = layers(), VariogramModel.parse("0.05 nug + 0.45 exp(300)")
    grid = BlockGrid((20, 20, 0), (25, 25, 20), (3, 3, 3))
    field = LvaField.constant(len(grid), (0, 0, 0), (1, 0.04))
    found = lva_krige(samples, grid, field, model, method=method, compare=False)
    assert found.estimate[9:18] == pytest.approx(true, rel=0.1)


def test_ordinary_blocks_keep_the_usual_search_and_points():
    samples, model = layers(2)[0], VariogramModel.parse("0.1 nug + 0.4 sph(200,150,50)")
    grid = BlockGrid((20, 20, 10), (20, 20, 10), (4, 4, 4))
    stated = krige(samples, grid, model, Search(32), (4, 4, 2))
    assert np.array_equal(krige(samples, grid, model).estimate, stated.estimate)


def test_a_stated_search_and_discretisation_are_kept_and_warned_of():
    samples, model = layers()[0], VariogramModel.parse(LAYERED)
    centre, scale = BENCH.centres()[0], np.diag([1 / 300, 1 / 300, 1 / 6])
    rows = dense.neighbours(samples.xyz, centre, Search(32), scale=scale)
    support = (
        centre + ((np.indices((4, 4, 2)).reshape(3, -1).T + 0.5) / (4, 4, 2) - 0.5) * BENCH.size
    )
    expected = dense.kriging(model, samples.xyz[rows], samples.values[rows], support)[0]
    with pytest.warns(OrefieldWarning, match="only its middle"):
        found = krige(samples, BENCH, model, Search(), (4, 4, 2))
    assert found.estimate[0] == pytest.approx(expected)
