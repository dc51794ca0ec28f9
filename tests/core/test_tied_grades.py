"""Deposits in which most assays are at the detection limit, against their known truth."""

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    OrefieldWarning,
    Samples,
    VariogramModel,
    disjunctive_krige,
    simulate_grades,
)
from orefield.algorithms.kriging.gaussian import correlogram, scores_of
from orefield.algorithms.kriging.ties import Ties
from scipy.special import ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("1 sph(150)")
LAGS = np.array([[30.0, 0], [0, 60], [100, 0]])


def deposit(seed, tied):
    """600 samples, and the true grades every 5 m. The detection limit is 1."""
    random, steps = np.random.default_rng(seed), np.fft.fftfreq(256, 1 / 256) * 5
    h = np.minimum(np.hypot(steps[:, None], steps) / 150, 1)
    spectrum = np.sqrt(np.fft.fft2(1 - 1.5 * h + 0.5 * h**3).real.clip(0))
    hidden = np.fft.ifft2(np.fft.fft2(random.normal(size=h.shape)) * spectrum).real[:200, :200]
    grades = np.exp(np.maximum(hidden - ndtri(tied), 0))
    at = random.choice(40_000, 600, replace=False)
    return Samples(np.column_stack([at % 200, at // 200]) * 5 + 2.5, grades.ravel()[at]), grades


def test_simulated_ore_is_as_continuous_as_the_true_ore():
    gammas, contacts = [], []
    for seed in range(6):
        samples, truth = deposit(seed, 0.8)
        grid = BlockGrid((0, 0), (20, 20), (50, 50))
        found = simulate_grades(samples, grid, realisations=8, keep=8)
        gammas.append(found.variograms[""][1].gamma(LAGS))
        ores = found.kept.reshape(8, 50, 50) > 1, truth[::4, ::4] > 1
        contacts.append([np.diff(ore).mean() for ore in ores])
    assert np.mean(gammas, axis=0) == pytest.approx(MODEL.gamma(LAGS), abs=0.08)
    assert np.divide(*np.mean(contacts, axis=0)) == pytest.approx(1, abs=0.1)


def test_a_spike_does_not_bias_the_tonnes():
    cutoffs, found, true = np.array([1.2, 1.5]), [], []
    for seed in range(12):
        samples, truth = deposit(seed, 0.7)
        grid = BlockGrid((0, 0), (25, 25), (40, 40))
        found.append(disjunctive_krige(samples, grid, MODEL, cutoffs=cutoffs).probability)
        true.append(truth.reshape(40, 5, 40, 5).mean(axis=(1, 3)).ravel() >= cutoffs[:, None])
    assert np.mean(found, axis=(0, 2)) == pytest.approx(np.mean(true, axis=(0, 2)), rel=0.05)


def test_the_tied_scores_variogram_is_that_of_sampled_pairs_and_leads_back_to_the_gaussian():
    model = VariogramModel.parse("0.1 nug + 0.9 sph(200,100; 30)")
    first, other = np.random.default_rng(0).normal(size=(2, 200_000))
    scores = scores_of(Samples(np.zeros((len(first), 2)), np.maximum(first, 0.7)))
    low, shown = scores.values.min(), Ties.of(scores).shown(model)
    for lag, r in zip(LAGS, model.covariance(LAGS)):
        second = r * first + np.sqrt(1 - r * r) * other
        gamma = np.mean((scores.values - np.where(second > 0.7, second, low)) ** 2) / 2
        assert shown.gamma(lag)[0] == pytest.approx(gamma, abs=0.015)
    with pytest.warns(OrefieldWarning, match="that of the tied normal scores"):
        back = correlogram(shown, scores, "gold")
    assert back.gamma(LAGS) == pytest.approx(model.gamma(LAGS), abs=0.02)
    assert correlogram(model, scores, "gold") == model
