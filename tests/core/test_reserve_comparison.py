"""Disjunctive kriging beside the other krigings: held-out holes, thickness and doubt."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    Samples,
    Search,
    VariogramModel,
    cross_validate,
    disjunctive_krige,
    fit_variogram,
    krige,
    recoverable_reserves,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.reserves.comparison import linear_methods
from orefield.algorithms.reserves.held_out import score_held_out
from orefield.algorithms.reserves.recovery import Seam
from scipy.special import ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL, GRID = VariogramModel.parse("0.1 nug + 0.9 sph(90)"), BlockGrid((0, 0), (20, 20), (10, 10))


def lognormal(points, random, **labels):
    field = dense.gaussian_field(MODEL, np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), random)
    return Samples(points, np.exp(0.6 * field), weights=np.ones(len(points)), **labels)


def test_the_variance_of_the_probability_is_its_squared_error():
    """Over many fields that follow the model, with the histogram known from far samples."""
    random = np.random.default_rng(1)
    cell = np.column_stack([[0, 25, -10, 5, 70], [0, 5, 30, -40, 60], np.zeros(5)])
    fields = np.linalg.cholesky(dense.covariance(MODEL, cell, cell)) @ random.normal(size=(5, 6000))
    apart = np.indices((100, 60)).reshape(2, -1).T * 400.0
    xyz = (apart[:, None] + cell[1:, :2]).reshape(-1, 2)
    samples = Samples(xyz, np.exp(fields[1:].T.ravel()), weights=np.ones(len(xyz)))
    cutoff = np.exp(ndtri(0.7))
    found = disjunctive_krige(samples, apart, MODEL, Search(4), cutoffs=[cutoff, 9])
    errors = (found.probability[0] - (np.exp(fields[0]) >= cutoff)) ** 2
    assert found.p_variance == pytest.approx(errors.mean(), abs=3 * errors.std() / 6000**0.5)
    assert found.p_variance.max() < 0.8 * 0.7 * 0.3


def test_reserves_give_the_variance_at_their_own_cutoff():
    samples = lognormal(np.random.default_rng(2).uniform(0, 200, (80, 2)), np.random.default_rng(2))
    found = recoverable_reserves(samples, GRID, 1.4, 2.7, model=MODEL).columns()
    alone = disjunctive_krige(samples, GRID, MODEL, cutoffs=[1.4])
    assert found["p_variance"] == pytest.approx(alone.p_variance) and alone.p_variance.min() > 0


def test_held_out_scores_are_those_of_leaving_each_hole_out_by_hand():
    random = np.random.default_rng(3)
    points, holes = dense.drillholes(random, 25, 8, side=150, depth=60)
    samples, search, cutoff = lognormal(points, random, holes=holes), Search(12), 1.2
    grid = BlockGrid((0, 0, 0), (50, 50, 30), (3, 3, 2))
    models = disjunctive_krige(samples, grid, MODEL, order=25).models
    linear, indicator = MODEL.with_sill(0.5), MODEL.with_sill(0.2)
    found = score_held_out(models, search, linear, indicator, cutoff)
    for row, method in ((1, "ordinary"), (2, "simple")):
        own = cross_validate(samples, linear, search, method=method)
        scores = found.bias[row], found.squared_error[row], found.variance[row]
        assert scores == pytest.approx((own.bias, own.rmse**2, own.variance.mean()))
    own = cross_validate(samples, indicator, search, method="indicator", cutoff=cutoff)
    scores = found.p_squared_error[3], found.p_variance[3]
    assert scores == pytest.approx((own.rmse**2, own.variance.mean()))

    # Disjunctive kriging of points, by a dense solution for each order.
    shape = models[""].anamorphosis
    terms, factors = shape.coefficients(25), shape.factors(samples.values, 25)
    between, errors, claims = dense.covariance(MODEL, points, points), [], []
    for row in range(len(points)):
        near = dense.neighbours(points, points[row], search, allowed=holes != holes[row])
        sides = between[row, near] ** np.arange(1, 26)[:, None]
        systems = between[np.ix_(near, near)] ** np.arange(1, 26)[:, None, None]
        weights = np.linalg.solve(systems, sides[..., None])[..., 0]
        estimate = terms[0] + terms[1:] @ (weights * factors[:, near]).sum(axis=1)
        errors.append(estimate - samples.values[row])
        claims.append(shape.variance - terms[1:] ** 2 @ (weights * sides).sum(axis=1))
    scores = found.squared_error[0], found.variance[0]
    assert scores == pytest.approx((np.mean(np.square(errors)), np.mean(claims)), rel=1e-3)


def test_a_domain_of_one_hole_is_left_out_of_the_scores():
    random = np.random.default_rng(4)
    points, holes = dense.drillholes(random, 12, 12, side=150, depth=60)
    samples = lognormal(points, random, holes=holes, domains=np.where(holes, "main", "dyke"))
    grid = BlockGrid((0, 0, 0), (75, 150, 30), (2, 1, 2))
    blocks = replace(Blocks.of(grid), domains=np.array(["main", "dyke"] * 2))
    found = score_held_out(disjunctive_krige(samples, blocks, MODEL).models, None, MODEL, None, 1)
    assert found.against_kriging.samples == 132 and np.isfinite(found.squared_error).all()


def test_each_kriging_weighs_the_blocks_by_its_own_thickness():
    random = np.random.default_rng(5)
    points = random.uniform(0, 200, (80, 2))
    samples, thick = lognormal(points, random), lognormal(points, random)
    found = recoverable_reserves(samples, GRID, 1, 2.5, seam=Seam(thick.values, 0.8))
    job = found.unit_tonnes, Units(), 1, np.zeros(1), found.thickness
    rows = linear_methods(found.grade.used, Blocks.of(GRID), None, None, *job)
    for row, method in zip(rows, ("ordinary", "simple")):
        own, grade = (
            krige(each, GRID, fit_variogram(each), method=method).estimate
            for each in (thick, replace(samples, weights=thick.values))
        )
        ore = 400 * 2.5 * own[(own >= 0.8) & (grade >= 1)].sum()
        assert (row.thickness, row.ore) == pytest.approx((own.mean(), ore))
