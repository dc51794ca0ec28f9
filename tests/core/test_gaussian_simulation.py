import dense
import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Search, VariogramModel
from orefield.algorithms.kriging.support import POINT, Targets
from orefield.algorithms.simulation.gaussian import Simulator, stream
from orefield.algorithms.simulation.gibbs import Gibbs
from orefield.algorithms.simulation.turning_bands import Field
from scipy.special import ndtri

PAPERS = VariogramModel.parse("0.09 nug + 0.38 cub(108,64.8,228) + 0.53 cub(597.6,111.6,288)")


def unconditional(model, points, batches):
    span = np.ptp(points, axis=0)
    return np.hstack([Field.draw(model, span, stream(1, n)).at(points) for n in range(batches)])


@pytest.mark.parametrize(
    "text",
    [f"1 {shape}(120,60,30; 30,-20,40)" for shape in dense.SHAPES]
    + ["0.5 sph(40,30,20; 100,10,0) + 0.3 cub(200,90,50; 20,-30,10) + 0.2 exp(inf,inf,60)"],
)
def test_realisations_reproduce_the_variogram(text):
    model, random = VariogramModel.parse(text), np.random.default_rng(2)
    axes = dense.axes(*model.structures[0].ellipsoid.angles)
    lags = np.vstack([np.outer([3, 10, 25, 60, 150], axis) for axis in axes])
    starts = random.uniform(0, 600, (600, 3))
    values = unconditional(model, np.vstack([starts, *(starts + lag for lag in lags)]), 6).reshape(
        16, 600, 48
    )
    gammas = ((values[1:] - values[0]) ** 2).mean(axis=1) / 2
    expected = 1 - dense.covariance(model, lags, np.zeros((1, 3)))[:, 0]
    errors = gammas.std(axis=1) / np.sqrt(47)
    assert (np.abs(gammas.mean(axis=1) - expected) < 4 * errors + 1e-3).all()
    assert np.mean(values[0] ** 2) == pytest.approx(1, abs=0.05)
    assert np.mean(values[0] ** 4) == pytest.approx(3, abs=0.3)


def test_realisations_are_independent_and_have_no_bands():
    grid = BlockGrid((0, 0), (1, 1), (256, 256))
    images = unconditional(VariogramModel.parse("1 sph(10)"), grid.centres(), 1).T.reshape(
        8, 256, 256
    )
    assert np.abs(np.corrcoef(images.reshape(8, -1)) - np.eye(8)).max() < 0.07
    # A band is a streak of correlation far beyond the range, in its own direction.
    spectra = np.abs(np.fft.fft2(images - images.mean(axis=(1, 2), keepdims=True))) ** 2
    correlation = np.fft.ifft2(spectra.mean(axis=0)).real / 256**2
    steps = np.fft.fftfreq(256, 1 / 256)
    far = correlation[np.hypot(steps[:, None], steps) > 12]
    # Without bands, its scatter is that of 8 fields of 256^2 cells with this integral of rho^2.
    h = np.minimum(np.hypot(steps[:, None], steps) / 10, 1)
    by_chance = np.sqrt(((1 - 1.5 * h + 0.5 * h**3) ** 2).sum() / 8 / 256**2)
    assert far.std() < 1.3 * by_chance and np.abs(far).max() < 6 * by_chance


@pytest.mark.parametrize("offsets", [POINT, np.array([[-9, 0, 2.0], [9, 4, -2], [0, -4, 0]])])
def test_conditional_moments_are_those_of_simple_kriging(offsets):
    random, model = (
        np.random.default_rng(3),
        VariogramModel.parse("0.2 nug + 0.8 exp(150,90,60; 40,10,0)"),
    )
    points, centres = random.uniform(0, 150, (25, 3)), random.uniform(0, 150, (30, 3))
    data = dense.gaussian_field(model, points, random)
    simulator, drawn = (
        Simulator(points, None, Targets(centres, offsets), model, Search(0)),
        np.empty((40, 30, 8)),
    )
    for batch in range(40):
        for rows, values in simulator.simulate(data[:, None], stream(4, batch)):
            drawn[batch, rows] = values.mean(axis=1)
    mean, variance = np.array(
        [dense.kriging(model, points, data, each + offsets, 0)[:2] for each in centres]
    ).T
    assert np.abs((drawn.mean(axis=(0, 2)) - mean) / np.sqrt(variance / 320)).max() < 4
    assert np.mean(drawn.var(axis=(0, 2)) / variance) == pytest.approx(1, abs=0.05)


def test_the_gibbs_samplers_moments_match_rejection_sampling():
    random, model = np.random.default_rng(5), VariogramModel.parse("0.05 nug + 0.95 cub(100)")
    points = np.column_stack([[0, 15, 30, 50, 20, 70], [0, 0, 5, 0, 30, 20], np.zeros(6)])
    bounds = np.array(
        [[-np.inf, -0.3], [-0.3, 0.5], [-0.3, 0.5], [0.5, np.inf], [-np.inf, -0.3], [1.2, np.inf]]
    )
    free = random.multivariate_normal(
        np.zeros(6), dense.covariance(model, points, points), 3_000_000
    )
    accepted = free[((free > bounds[:, 0]) & (free < bounds[:, 1])).all(axis=1)]
    sampler = Gibbs.of(points, bounds, model)
    drawn = np.hstack([sampler.draw(stream(6, n), 10)[0] for n in range(600)]).T
    error = accepted.std(axis=0) * np.sqrt(1 / len(drawn) + 1 / len(accepted))
    assert (np.abs(drawn.mean(axis=0) - accepted.mean(axis=0)) < 4 * error).all()
    assert drawn.std(axis=0) == pytest.approx(accepted.std(axis=0), rel=0.07)
    assert np.corrcoef(drawn.T) == pytest.approx(np.corrcoef(accepted.T), abs=0.07)


@pytest.mark.parametrize(
    "model", [PAPERS, VariogramModel.parse("1e-4 nug + 0.9999 cub(400,300,100)")]
)
def test_the_gibbs_sampler_is_stable_and_settled_on_4000_samples(model):
    random = np.random.default_rng(7)
    points = dense.drillholes(random, 80, 50, 1200, 250)[0]
    truth, edges = dense.gaussian_field(model, points, random), ndtri([0, 0.378, 0.7, 1])
    bounds = edges[np.searchsorted(edges, truth)[:, None] + (-1, 0)]
    sampler = Gibbs.of(points, bounds, model)
    # One chain's mean square scatters by 6 %, so 64 are needed to see a bias of 5 %.
    usual = np.hstack([sampler.draw(stream(8, batch))[0] for batch in range(8)])
    long, trace = sampler.draw(stream(9), 300)
    print("squares", (truth**2).mean(), (usual**2).mean(), trace[::50].mean(axis=2))
    assert ((long >= bounds[:, :1]) & (long <= bounds[:, 1:])).all() and np.abs(long).max() < 5.5
    assert trace[30:, 1].mean(axis=1) == pytest.approx(1, abs=0.06)
    assert (usual**2).mean() == pytest.approx(trace[100:, 0].mean(), rel=0.05)
    # The truth is one more draw from the same law, so it lies as far from a chain as another does.
    between = np.mean((usual - np.tile(long, 8)) ** 2)
    assert np.mean((usual - truth[:, None]) ** 2) == pytest.approx(between, rel=0.15)
