from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    Samples,
    Search,
    VariogramModel,
    fit_variogram,
    krige,
    lva_krige,
)
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.kriging.support import POINT, Targets
from orefield.algorithms.kriging.weights import simple_weights
from orefield.algorithms.lva import blend
from orefield.algorithms.lva.ants import published, starts
from orefield.algorithms.lva.ants.colony import ant_colony
from orefield.algorithms.lva.ants.habitat import Habitat, Scale
from orefield.algorithms.lva.ants.settings import AntSettings
from orefield.algorithms.lva.field import LvaField

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

METHODS = pytest.mark.parametrize("method", ["conditioned", "published"])
MODEL = VariogramModel.parse("0.02 nug + 1 exp(60)")
GRID = BlockGrid((0, 0), (5, 5), (30, 30))
FIELD = LvaField.constant(len(GRID), (90,), (0.25,))


def layers(points):
    return 2 + np.sin(points[:, 1] / 8)


def layered_samples():
    xy = np.random.default_rng(101).uniform(0, 150, (70, 2))
    return Samples(xy, layers(xy))


def rmse(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2))


def walk(image, grid, seed=1, **settings):
    habitat = Habitat.over(Blocks.of(grid), Scale.of_blocks(), 2)
    edges = habitat.edges(LvaField.constant(len(grid), (0,), (1,)))
    return published.forage(image, edges, AntSettings(repeats=1, **settings), (seed,))


def test_weights_reproduce_simple_kriging():
    samples, centres = layered_samples(), GRID.centres()
    weights = simple_weights(samples.points, Targets(centres, POINT), MODEL, Search(9, 50))
    kriged = krige(samples, GRID, MODEL, Search(9, 50), (1, 1, 1), method="simple", mean=0)
    assert weights @ samples.values == pytest.approx(np.nan_to_num(kriged.estimate))


def test_desirability_is_the_papers_with_angles_between_axes():
    habitat = Habitat.over(Blocks.of(BlockGrid((0, 0), (1, 1), (2, 1))), Scale.of_blocks(), 2)
    field = replace(
        LvaField.constant(2, (0,), (1,)),
        azimuth=np.array([1.0, 179.0]),
        ratio1=np.array([0.5, 0.25]),
    )
    appeal = habitat.edges(field).appeal[:, 0]
    assert np.sqrt(appeal) == pytest.approx((2 - 2 / 360) * np.array([1.75, 1.5]))


def test_no_stride_jumps_an_empty_block():
    grid = BlockGrid((0, 0, 0), (1, 1, 1), (5, 5, 5))
    blocks = Blocks(grid, np.flatnonzero(grid.indices()[:, 0] != 2))
    around, west = Habitat.over(blocks, Scale.of_blocks(), 3, 2).around, blocks.centres()[:, 0] < 2
    assert (around >= 0).sum(axis=1).max() > 26
    assert (west[around] == west[:, None])[around >= 0].all()


def test_the_taboo_list_boxes_an_ant_in_at_the_end_of_a_corridor():
    result = walk(np.ones(9), BlockGrid((0, 0), (1, 1), (9, 1)), ants=1)
    assert result.visits.max() == 1
    assert result.visits[0] or result.visits[-1]
    assert result.active.tolist() == [1] * (result.visits.sum() - 1) + [0]


def test_an_ant_rests_at_a_peak_unless_it_is_within_the_fluctuation_limit():
    grid, image = BlockGrid((0, 0), (1, 1), (3, 1)), np.array([0.0, 1.0, 0.0])
    assert walk(image, grid, ants=3, iterations=1).active.tolist() == [2]
    assert walk(image, grid, ants=3, iterations=1, fluctuation=5).active.tolist() == [3]


def test_a_published_ant_is_a_moving_average():
    grid, image = BlockGrid((0, 0), (1, 1), (3, 1)), np.array([0.0, 1.0, 8.0])
    middles = {walk(image, grid, seed, ants=1).image[1].round(9) for seed in range(20)}
    assert middles == {1.0, 3.0}


def test_pheromone_draws_ants_uphill():
    grid = BlockGrid((0, 0), (1, 1), (40, 40))
    height = grid.centres()[:, 0]
    strong, faint = (
        np.average(height, weights=walk(height, grid, ants=400, iterations=60, pheromone=p).visits)
        for p in (1e-4, 1000)
    )
    assert strong > faint + 5


def test_conditioned_ants_beat_kriging_on_a_fold():
    fold = Fold2D.generate(101)
    blocks, truth = Blocks.of(fold.grid), fold.true_grades()
    field = replace(
        LvaField.constant(len(blocks), (0,), (0.25,)), azimuth=fold.azimuth_at(blocks.centres())
    )
    result = ant_colony(fold.samples(), blocks, field)
    assert result.start == pytest.approx(lva_krige(fold.samples(), blocks).estimate)
    kriged = krige(fold.samples(), blocks, result.model).estimate
    assert rmse(result.estimate, truth) < min(0.85 * rmse(kriged, truth), rmse(result.start, truth))
    assert result.estimate.mean() == pytest.approx(result.start.mean(), rel=0.02)
    assert result.held_out.better


def test_ants_follow_a_dipping_field_in_a_rotated_partial_grid_of_flat_blocks():
    grid = BlockGrid((500_000, 7_000_000, 0), (10, 6, 4), (12, 20, 20), bearing=35)
    blocks = Blocks(grid, np.flatnonzero(grid.indices().sum(axis=1) > 8)[::-1])
    fields = [LvaField.constant(len(blocks), (70, dip, 0), (1, 0.25)) for dip in (-30, 30)]

    def grade(points):
        return np.sin((points - grid.origin) @ fields[0].axes()[0, 2] / 8)

    xyz = grid.to_map(np.random.default_rng(101).uniform(0, 1, (120, 3)) * grid.count)
    settings, truth = AntSettings(sweeps=8, alignment=8, residual_range=15), grade(blocks.centres())
    right, wrong = (
        ant_colony(
            Samples(xyz, grade(xyz)), blocks, field, model=MODEL, settings=settings, compare=False
        )
        for field in fields
    )
    kriged = krige(Samples(xyz, grade(xyz)), blocks, MODEL).estimate
    assert rmse(right.estimate, truth) < min(0.8 * rmse(kriged, truth), rmse(right.start, truth))
    assert rmse(wrong.estimate, truth) > rmse(wrong.start, truth)


@pytest.mark.parametrize("side", [1, 15])
def test_the_gain_does_not_depend_on_block_size(side):
    grid = BlockGrid((0, 0), (side, side), (150 // side,) * 2)
    field = LvaField.constant(len(grid), (90,), (0.25,))
    result = ant_colony(layered_samples(), grid, field, model=MODEL)
    truth = layers(grid.centres()) - 2
    truth = 2 + truth * np.sinc(side / 16 / np.pi)
    kriged = krige(layered_samples(), grid, MODEL).estimate
    assert rmse(result.estimate, truth) < min(0.7 * rmse(kriged, truth), rmse(result.start, truth))


@METHODS
def test_the_seed_decides_the_result_and_neither_threads_nor_row_order(method, monkeypatch):
    def estimate(threads, seed, cells):
        monkeypatch.setenv("OREFIELD_THREADS", threads)
        blocks = Blocks(GRID, cells)
        return ant_colony(
            layered_samples(), blocks, FIELD, method=method, seed=seed, model=MODEL
        ).estimate

    cells = np.arange(len(GRID))
    first = estimate("1", 7, cells)
    assert np.array_equal(first, estimate("2", 7, cells))
    assert first == pytest.approx(estimate("1", 7, cells[::-1])[::-1])
    assert not np.array_equal(first, estimate("1", 8, cells))


@METHODS
def test_no_grade_crosses_a_hard_boundary(method):
    samples, west = layered_samples(), GRID.centres()[:, 0] < 70
    own = samples.xyz[:, 0] < 70
    samples = Samples(samples.xyz, samples.values + 100 * own, domains=np.where(own, "w", "e"))
    blocks = Blocks(GRID, np.arange(len(GRID)), domains=np.where(west, "W", "E"))
    result = ant_colony(samples, blocks, FIELD, method=method, model=MODEL)
    assert not np.allclose(result.estimate, result.start)
    assert result.estimate - 100 * west == pytest.approx(2, abs=1.2)


@METHODS
def test_empty_blocks_of_the_starting_image_stay_empty(method):
    start = layers(GRID.centres())
    start[::7] = np.nan
    result = ant_colony(layered_samples(), GRID, FIELD, method=method, start=start, model=MODEL)
    assert np.array_equal(np.isnan(result.estimate), np.isnan(start))
    assert np.array_equal(result.start, start, equal_nan=True)
    assert not result.visits[::7].any()


@METHODS
def test_a_held_out_grade_does_not_reach_its_own_estimate(method, monkeypatch):
    # The other folds choose the blend's shares, as they would the settings that are fixed here.
    monkeypatch.setattr(blend, "choose_shares", lambda *_: np.full(3, 1 / 3))
    samples = layered_samples()
    changed = samples.with_values(np.where(np.arange(70) == 3, 9.0, samples.values))
    fixed = (
        AntSettings(sweeps=2, alignment=8, residual_range=12) if method == "conditioned" else None
    )
    before, after = (
        ant_colony(each, GRID, FIELD, method=method, model=MODEL, settings=fixed).held_out
        for each in (samples, changed)
    )
    (row,) = np.flatnonzero(after.actual == 9)
    assert before.estimate[row] == pytest.approx(after.estimate[row], abs=1e-9)
    assert not np.allclose(before.estimate, after.estimate)


def test_the_field_is_inferred_once_a_fold_without_its_holes(monkeypatch):
    seen, infer = [], starts.infer_lattice
    monkeypatch.setattr(starts, "infer_lattice", lambda s: seen.append(len(s)) or infer(s))
    ant_colony(layered_samples(), GRID, method="published", model=MODEL)
    assert seen == [56] * 5 + [70]


def test_the_published_ants_start_from_an_image_with_no_direction():
    samples = layered_samples()
    result = ant_colony(samples, GRID, FIELD, method="published")
    round_one = fit_variogram(samples, anisotropic=False)
    assert result.start == pytest.approx(krige(samples, GRID, round_one).estimate)
    plain = ant_colony(samples, GRID, FIELD, method="published", model=fit_variogram(samples))
    assert result.held_out.kriging_rmse == plain.held_out.kriging_rmse


def test_too_few_holes_leave_it_untuned_with_a_warning():
    samples = replace(layered_samples(), holes=np.arange(70) % 3)
    with pytest.warns(Warning, match="not tuned"):
        result = ant_colony(samples, GRID, FIELD, model=MODEL)
    assert result.held_out is None
    assert np.isfinite(result.estimate).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "wild"}, "is no method"),
        ({"seed": -1}, "whole number from 0"),
        ({"settings": AntSettings(ants=0)}, "ANTS is 0"),
        ({"settings": AntSettings(iterations=20_000)}, "steps of one sweep"),
        ({"method": "published", "settings": AntSettings(sweeps=2)}, "has no SWEEPS"),
        ({"start": np.full(900, np.nan)}, "NULL in every block"),
        ({"start": np.full(900, -999.0)}, "same unit"),
        ({"field": replace(FIELD, ratio1=np.full(900, 1.5))}, "at most 1"),
        ({"field": replace(FIELD, azimuth=np.full(900, np.nan))}, "lva_azimuth is NULL"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(OrefieldError, match=message):
        ant_colony(layered_samples(), GRID, **given)
