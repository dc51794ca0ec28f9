from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    OrefieldWarning,
    Samples,
    Search,
    VariogramModel,
    cross_validate,
    krige,
)

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

NESTED = VariogramModel.parse("0.2 nug + 0.5 sph(200,100,50; 30,-10,15) + 0.3 exp(inf,300,80)")
GRID = BlockGrid((50, 20, 30), (60, 70, 40), (5, 4, 3), bearing=20)


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(5)
    points, holes = dense.drillholes(random)
    return Samples(points, np.exp(0.6 * dense.gaussian_field(NESTED, points, random)), holes)


def support(centre, parts):
    steps = [((np.arange(n) + 0.5) / n - 0.5) * size for n, size in zip(parts, GRID.size)]
    north, west, _ = dense.axes(GRID.bearing)
    return np.array(
        [
            centre - x * west + y * north + (0, 0, z)
            for x in steps[0]
            for y in steps[1]
            for z in steps[2]
        ]
    )


@pytest.mark.parametrize("mean", [None, 1.3])
@pytest.mark.parametrize("parts", [(1, 1, 1), (3, 2, 2)])
@pytest.mark.parametrize(
    "model", [NESTED, VariogramModel.parse("0.1 nug + 1 gau(150) + 2 cub(260,200,120; 100,20,-40)")]
)
def test_equals_a_dense_solution(samples, model, parts, mean):
    search = Search(21, 90, max_per_hole=6, min_samples=2)
    method = "ordinary" if mean is None else "simple"
    result = krige(samples, GRID, model, search, parts, method=method, mean=mean)
    assert len(set(result.samples)) > 5, "systems of several sizes should share a batch"
    for i, centre in enumerate(GRID.centres()):
        near = dense.neighbours(samples.xyz, centre, search, samples.holes)
        own = result.estimate[i], result.variance[i], result.slope[i], result.efficiency[i]
        expected = [np.nan] * 4
        if len(near):
            expected = dense.kriging(
                model, samples.xyz[near], samples.values[near], support(centre, parts), mean
            )
        assert own == pytest.approx(expected, rel=1e-8, abs=1e-10, nan_ok=True)
        assert result.samples[i] == len(near)


def test_all_samples_at_once_equal_a_dense_solution(samples):
    few = samples.take(np.arange(0, len(samples), 5))
    result = krige(few, GRID, NESTED, Search(0), (1, 1, 1))
    expected = [
        dense.kriging(NESTED, few.xyz, few.values, each[None])[0] for each in GRID.centres()
    ]
    assert result.estimate == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["ordinary", "simple", "idw", "nearest"])
def test_a_target_on_a_sample_gets_its_value(samples, method):
    result = krige(samples, samples.xyz[:50], NESTED, method=method)
    assert result.estimate == pytest.approx(samples.values[:50], rel=1e-10)
    assert not (result.variance < 0).any() and not (result.variance > 1e-10).any()


def test_inverse_distance_and_nearest():
    samples = Samples([[0, 0], [3, 0], [50, 0]], [1, 6, 100])
    targets = np.array([[1.0, 0], [2.0, 0]])
    assert krige(samples, targets, None, Search(2), method="idw").estimate == pytest.approx([2, 5])
    assert krige(samples, targets, None, Search(2), method="idw", power=1).estimate[
        0
    ] == pytest.approx(8 / 3)
    assert krige(samples, targets, None, method="nearest").estimate.tolist() == [1, 6]


def test_indicator_kriging_is_kriging_of_indicators_within_0_and_1(samples):
    grid = BlockGrid((0, 0, 0), (20, 20, 20), (20, 20, 10))
    result = krige(samples, grid, NESTED, method="indicator", cutoff=1.2)
    plain = krige(samples.with_values(samples.values > 1.2), grid, NESTED).estimate
    assert plain.min() < 0
    assert result.estimate == pytest.approx(plain.clip(0, 1))


def test_hard_domains_use_their_own_samples_and_model(samples):
    upper, own = samples.xyz[:, 2] > 100, VariogramModel.parse("1 nug + 1 exp(90)")
    labelled = replace(samples, domains=np.where(upper, "Ox", "Fresh"))
    labels = np.array(["OX", "fresh", "unsampled"], dtype=object)[np.arange(len(GRID)) % 3]
    blocks = Blocks(GRID, np.arange(len(GRID)), domains=labels)
    with pytest.warns(OrefieldWarning, match="20 blocks unestimated.*unsampled"):
        result = krige(labelled, blocks, replace(NESTED, domains={"ox": own})).estimate
    assert result[0::3] == pytest.approx(krige(samples.take(upper), GRID, own).estimate[0::3])
    assert result[1::3] == pytest.approx(krige(samples.take(~upper), GRID, NESTED).estimate[1::3])
    assert np.isnan(result[2::3]).all()
    with pytest.raises(OrefieldError, match="the blocks have none"):
        krige(labelled, GRID, NESTED)


def test_map_coordinates_and_row_order_change_nothing():
    # Samples on a lattice are often equally near, which is where order could decide.
    random = np.random.default_rng(6)
    points = 12.5 * np.indices((9, 9, 6)).reshape(3, -1).T
    samples, shift = (
        Samples(points, random.gamma(2, size=len(points))),
        np.array([712345.1, 7654321.7, 1500.3]),
    )
    moved = replace(samples, xyz=points + shift).take(random.permutation(len(points)))
    here = krige(samples, BlockGrid((0, 0, 0), (12.5,) * 3, (8, 8, 5)), NESTED, Search(13, 100))
    there = krige(moved, BlockGrid(shift, (12.5,) * 3, (8, 8, 5)), NESTED, Search(13, 100))
    assert there.estimate == pytest.approx(here.estimate, abs=1e-7)


def test_threads_change_nothing(samples, monkeypatch):
    grid, results = BlockGrid((0, 0, 0), (16, 16, 10), (25, 25, 20)), []
    for threads in "12":
        monkeypatch.setenv("OREFIELD_THREADS", threads)
        results.append(krige(samples, grid, NESTED).estimate)
    assert np.array_equal(*results)


def test_twins_are_merged_and_counted():
    twinned, model = Samples([[0, 0], [0, 0], [9, 0]], [1, 3, 8]), VariogramModel.parse("1 sph(30)")
    with pytest.warns(OrefieldWarning, match="Merged 2 samples"):
        result = krige(twinned, np.array([[2.0, 1]]), model)
    expected = dense.kriging(
        model, np.array([[0, 0, 0], [9, 0, 0]]), np.array([2, 8]), np.array([[2, 1, 0]])
    )
    assert result.estimate[0] == pytest.approx(expected[0])


def test_constant_data_and_a_single_sample(samples):
    assert krige(
        samples.with_values(np.full(len(samples), 2.5)), GRID, NESTED
    ).estimate == pytest.approx(2.5)
    single = krige(Samples([[100, 100, 100]], [4.0]), GRID, NESTED)
    assert single.estimate == pytest.approx(4.0) and (single.variance > 0).all()


def test_a_gaussian_model_with_no_nugget_is_stable_or_refused(samples):
    model = VariogramModel.parse("1 gau(400)")
    smooth = samples.with_values(np.sin(samples.xyz[:, 0] / 150))
    with pytest.warns(OrefieldWarning, match="no nugget"):
        result = krige(smooth, GRID, model, Search(0), (1, 1, 1))
    assert result.estimate == pytest.approx(np.sin(GRID.centres()[:, 0] / 150), abs=0.05)
    with pytest.raises(OrefieldError, match=r"unstable.*Add a nugget"):
        krige(samples, GRID, model)


def test_estimates_beyond_the_range_are_counted(samples):
    with pytest.warns(OrefieldWarning, match="1 estimate.*beyond the variogram's range"):
        krige(
            samples, np.array([[200, 200, 100], [9000, 0, 0.0]]), VariogramModel.parse("1 sph(300)")
        )


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"model": VariogramModel.parse("1 sph(60,30; 157)")}, "samples are 3D"),
        ({"model": None}, "needs a variogram"),
        ({"search": Search(radius=0.001)}, "too few samples for any"),
        ({"method": "indicator"}, "need a cut-off"),
        ({"discretisation": (0, 1, 1)}, "whole numbers"),
        ({"samples": Samples([[0, 0]], [1])}, "no elevations"),
        ({"samples": Samples([[0, 0, 0]], [np.nan])}, "No sample has a value"),
        ({"samples": Samples([[0, 0, 0]], [1]), "search": Search(max_per_hole=2)}, "hole names"),
    ],
)
def test_bad_jobs_are_refused(samples, change, cause):
    with pytest.raises(OrefieldError, match=cause):
        krige(**{"samples": samples, "grid": GRID, "model": NESTED} | change)


def test_cross_validation_leaves_out_whole_holes(samples):
    shuffled = samples.take(np.random.default_rng(7).permutation(len(samples)))
    result = cross_validate(shuffled, NESTED, Search(16))
    for hole in (0, 7):
        own = shuffled.holes == hole
        expected = krige(shuffled.take(~own), shuffled.xyz[own], NESTED, Search(16))
        assert result.estimate[own] == pytest.approx(expected.estimate)
        assert result.variance[own] == pytest.approx(expected.variance)
        assert result.error[own] == pytest.approx(expected.estimate - shuffled.values[own])


def test_cross_validation_leaves_out_a_twin_too():
    samples = Samples([[0, 0], [0, 0], [10, 0]], [1, 2, 9], holes=["a", "b", "c"])
    assert cross_validate(samples, VariogramModel.parse("1 sph(30)")).estimate == pytest.approx(
        [9, 9, 1.5]
    )


def test_the_true_model_gives_errors_of_the_kriging_variance():
    random = np.random.default_rng(8)
    points, holes = dense.drillholes(random, 120, 12)
    result = cross_validate(
        Samples(points, dense.gaussian_field(NESTED, points, random), holes), NESTED
    )
    assert result.variance_ratio == pytest.approx(1, abs=0.12)
    assert result.slope == pytest.approx(1, abs=0.12)
