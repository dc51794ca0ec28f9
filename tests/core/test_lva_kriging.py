from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    LvaField,
    OrefieldError,
    OrefieldWarning,
    Samples,
    Search,
    VariogramModel,
    fit_variogram,
    infer_field,
    krige,
    lva_krige,
)
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.lva import along_field, blend, embedding
from orefield.algorithms.lva.field import tensors_at
from orefield.algorithms.lva.inference import field_from_image
from orefield.algorithms.lva.lattice import LatticeField
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

ROUND = VariogramModel.parse("0.1 nug + 0.9 exp(300)")
TILTED = VariogramModel.parse("0.1 nug + 0.9 exp(300,150,75; 30,-10,15)")
GRID = BlockGrid((0, 0, 0), (25, 25, 20), (16, 16, 10))
CONSTANT = LvaField.constant(len(GRID), (30, -10, 15), (0.5, 0.25))


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(1)
    points, holes = dense.drillholes(random, 40)
    return Samples(points, 5 + dense.gaussian_field(TILTED, points, random), holes)


def rmse(values, truth):
    return np.sqrt(np.mean((values - truth) ** 2))


def degrees_between(a, b):
    return np.degrees(np.arccos(np.abs((a * b).sum(axis=1)).clip(0, 1)))


@pytest.mark.parametrize("parts", [(1, 1, 1), (4, 4, 2)])
@pytest.mark.parametrize(
    "search", [Search(24), Search(16, 150, max_per_hole=4), Search(24, max_per_octant=3)]
)
def test_a_constant_field_gives_anisotropic_kriging(samples, search, parts):
    expected = krige(samples, GRID, TILTED, search, parts)
    found = lva_krige(samples, GRID, CONSTANT, ROUND, search, parts, compare=False)
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-8, nan_ok=True)
    assert found.variance == pytest.approx(expected.variance, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_paths_through_a_constant_field_nearly_give_it(samples, dimensions):
    grid, field, model = GRID, CONSTANT, TILTED
    if dimensions == 2:
        samples, grid = samples.in_plan(), BlockGrid((0, 0), (10, 10), (40, 40), bearing=12)
        field, model = (
            LvaField.constant(1600, (70,), (0.3,)),
            VariogramModel.parse("0.1 nug + 0.9 exp(300,90; 70)"),
        )
    expected, found = (
        krige(samples, grid, model),
        lva_krige(samples, grid, field, ROUND, method="path", compare=False),
    )
    print("correlation", np.corrcoef(found.estimate, expected.estimate)[0, 1])
    assert np.corrcoef(found.estimate, expected.estimate)[0, 1] > 0.98
    assert found.variance.mean() == pytest.approx(expected.variance.mean(), rel=0.1)
    assert found.stress < 0.05


def test_paths_join_the_parts_of_a_model_and_reach_samples_outside_it(samples):
    i, j, k = GRID.indices().T
    rows = np.flatnonzero(((i == 3) | (i == 7)) & (j > 5) & (j < 9) & (k > 3) & (k < 7))
    parts = Blocks.of(GRID).take(rows)
    found = lva_krige(samples, parts, CONSTANT.take(rows), ROUND, method="path", compare=False)
    assert np.corrcoef(found.estimate, krige(samples, parts, TILTED).estimate)[0, 1] > 0.98


def random_field(count, seed=2):
    bounds = (0, -60, -60, 0.3, 0.1), (180, 60, 60, 1, 0.3)
    return LvaField(*np.random.default_rng(seed).uniform(*bounds, (count, 5)).T)


def test_the_kernel_method_equals_a_dense_solution(samples):
    few, grid = (
        samples.take(np.arange(0, 800, 20)),
        BlockGrid((50, 50, 20), (90, 90, 60), (3, 3, 2)),
    )
    field, model = random_field(18), VariogramModel.parse("0.1 nug + 0.5 exp(300) + 0.4 gau(500)")
    found = lva_krige(few, grid, field, model, Search(0), (2, 1, 1), compare=False)

    def covariance(a, sa, b, sb):
        mean, det = (sa + sb) / 2, np.linalg.det
        h = np.sqrt((a - b) @ np.linalg.solve(mean, a - b))
        return (
            (det(sa) * det(sb)) ** 0.25
            / det(mean) ** 0.5
            * (0.5 * np.exp(-h / 100) + 0.4 * np.exp(-3 * (h / 500) ** 2))
        )

    angles, ratios = (
        np.column_stack([field.azimuth, field.dip, field.plunge]),
        np.column_stack([np.ones(18), field.ratio1, field.ratio2]),
    )
    tensors = np.array(
        [dense.axes(*a).T @ np.diag(r**2) @ dense.axes(*a) for a, r in zip(angles, ratios)]
    )
    known = list(zip(few.xyz, tensors_at(Blocks.of(grid), tensors, few.xyz, 3)))
    matrix = np.ones((41, 41))
    matrix[:40, :40] = [[covariance(*a, *b) for a in known] for b in known] + 0.1 * np.eye(40)
    matrix[40, 40] = 0
    for block, (centre, tensor) in enumerate(zip(grid.centres(), tensors)):
        halves = [(np.add(centre, (side, 0, 0)), tensor) for side in (-22.5, 22.5)]
        side = np.append([np.mean([covariance(*a, *b) for b in halves]) for a in known], 1)
        weights = np.linalg.solve(matrix, side)
        own = np.mean([covariance(*a, *b) for a in halves for b in halves])
        assert found.estimate[block] == pytest.approx(weights[:40] @ few.values, rel=1e-8)
        assert found.variance[block] == pytest.approx(own - weights @ side, rel=1e-8)


def test_shortest_paths_equal_scipys():
    from orefield.algorithms.lva._path_kernels import dijkstra as own

    lattice = BlockGrid((0, 0, 0), (3, 2, 1), (7, 6, 5))
    steps, lengths = embedding._edges(LatticeField(lattice, random_field(210).tensors(3)))
    nodes, edges = np.nonzero(np.isfinite(lengths))
    graph = coo_matrix((lengths[nodes, edges].astype(float), (nodes, nodes + steps[edges])))
    assert abs(graph - graph.T).max() == 0
    own(lengths, steps, 17, found := np.empty(210))
    assert found == pytest.approx(dijkstra(graph, indices=17))


@pytest.mark.parametrize("method", ["gradient", "inertia"])
def test_the_inferred_field_follows_the_folds(method):
    fold = Fold2D.generate(11)
    field = infer_field(fold.samples(), fold.grid, method=method).field
    turn = np.abs((field.azimuth - fold.azimuth_at(fold.grid.centres()) + 90) % 180 - 90)
    assert np.median(turn) < 15
    deposit = Deposit.generate(11)
    field = infer_field(drill(deposit).samples(5), deposit.grid, method=method).field
    assert (
        np.median(degrees_between(field.axes()[:, 2], deposit.normal_at(deposit.grid.centres())))
        < 15
    )
    field.check(len(deposit.grid), 3)


@pytest.mark.parametrize("method", ["gradient", "inertia"])
def test_an_images_gaps_and_edges_make_no_direction(method):
    grid, normal = BlockGrid((0, 0, 0), (10, 8, 4), (30, 30, 20), bearing=25), dense.axes(40, 35)[0]
    image = np.sin(grid.centres() @ normal / 25) + 9
    image[np.linalg.norm(grid.indices() - (15, 15, 10), axis=1) < 6] = np.nan
    field = field_from_image(grid, image, method=method).field
    assert np.percentile(degrees_between(field.axes()[:, 2], normal[None]), 95) < 6


@pytest.mark.parametrize("method", ["kernel", "path"])
def test_rings_are_followed_too(method):
    # Unlike a cylindrical fold, a dome has no direction in which the field stays the same.
    random, grid = np.random.default_rng(3), BlockGrid((-300, -300), (10, 10), (60, 60))
    points = random.uniform(-300, 300, (500, 2))

    def grade(xy):
        radius = np.hypot(xy[:, 0], xy[:, 1])
        return 3 + np.sin(radius / 14) + np.sin(radius / 23 + xy[:, 0] / 200)

    samples, truth = Samples(points, grade(points)), grade(grid.centres())
    found = lva_krige(samples, grid, method=method, discretisation=(1, 1), compare=False)
    plain = krige(samples, grid, fit_variogram(samples, shapes=("exp",)), discretisation=(1, 1))
    print(rmse(found.estimate, truth), rmse(plain.estimate, truth))
    assert rmse(found.estimate, truth) < rmse(plain.estimate, truth)


@pytest.mark.parametrize("method", ["kernel", "path", "blend"])
def test_a_fold_is_judged_better_and_threads_change_nothing(method, monkeypatch):
    fold, results = Fold2D.generate(12), []
    for threads in "12":
        monkeypatch.setenv("OREFIELD_THREADS", threads)
        results.append(lva_krige(fold.samples(), fold.grid, method=method))
    assert np.array_equal(results[0].estimate, results[1].estimate)
    assert results[0].held_out.rmse == results[1].held_out.rmse
    assert results[0].held_out.better


@pytest.mark.parametrize(("method", "home"), [("kernel", along_field), ("blend", blend)])
def test_no_gain_is_said_plainly_and_held_out_holes_stay_unseen(monkeypatch, method, home):
    random, seen, infer = np.random.default_rng(4), [], home.infer_lattice
    points = np.column_stack([random.uniform(0, 400, (300, 2)), np.zeros(300)])
    samples = Samples(
        points[:, :2],
        dense.gaussian_field(VariogramModel.parse("0.3 nug + 1 exp(90)"), points, random),
    )
    monkeypatch.setattr(
        home, "infer_lattice", lambda own, **more: seen.append(len(own)) or infer(own, **more)
    )
    with pytest.warns(OrefieldWarning, match="no better than ordinary kriging"):
        lva_krige(samples, BlockGrid((0, 0), (20, 20), (20, 20)), method=method)
    assert seen == [300] + 5 * [240]


@pytest.mark.parametrize("method", ["kernel", "path"])
def test_hard_domains(samples, method):
    upper, above = samples.xyz[:, 2] > 100, GRID.centres()[:, 2] > 100
    split = replace(samples, values=samples.values + 100 * upper, domains=upper.astype(int))
    blocks = replace(Blocks.of(GRID), domains=above.astype(int))
    found = lva_krige(split, blocks, CONSTANT, method=method)
    assert found.estimate[above].min() > 100 and found.estimate[~above].max() < 10
    assert set(found.variograms) == {"0", "1"} and found.held_out.rmse < 1.5


@pytest.mark.parametrize("transform", ["normal_score", "log"])
def test_transforms_come_back_without_bias(transform):
    gaussian, ratios, means = VariogramModel.parse("0.1 nug + 0.9 exp(120)"), [], []
    # A deposit's few highest grades sway its mean and variances, so these are judged over several.
    for random in map(np.random.default_rng, range(5, 9)):
        points = np.column_stack([random.uniform(0, 1000, (1800, 2)), np.zeros(1800)])
        grades = np.exp(dense.gaussian_field(gaussian, points, random))
        samples, truth = Samples(points[:800], grades[:800]), grades[800:]
        found, plain = (
            krige(samples, points[800:], gaussian, transform=kind) for kind in (transform, "none")
        )
        assert found.estimate.mean() == pytest.approx(plain.estimate.mean(), rel=0.05)
        means.append(found.estimate.mean() / truth.mean())
        assert found.estimate.min() > 0
        ratios.append(np.mean((found.estimate - truth) ** 2 / found.variance))
    assert np.mean(means) == pytest.approx(1, abs=0.05)
    assert np.mean(ratios) == pytest.approx(1, abs=0.35)


def test_the_log_transform_is_lognormal_kriging(samples):
    logs = krige(samples, GRID, TILTED, discretisation=(1, 1, 1), method="simple")
    found = krige(
        samples.with_values(np.exp(samples.values)),
        GRID,
        TILTED,
        discretisation=(1, 1, 1),
        method="simple",
        transform="log",
    )
    assert found.estimate == pytest.approx(np.exp(logs.estimate + logs.variance / 2))
    with pytest.raises(OrefieldError, match="Use normal_score"):
        krige(samples.with_values(samples.values - 5), GRID, TILTED, transform="log")


@pytest.mark.parametrize(
    "column, value, cause",
    [
        ("dip", np.nan, "lva_dip is NULL in 1 block"),
        ("ratio1", 0, "not above 0"),
        ("ratio2", 1.5, "at most 1"),
    ],
)
def test_a_faulty_field_is_refused(samples, column, value, cause):
    field = random_field(len(GRID))
    getattr(field, column)[6] = value
    with pytest.raises(OrefieldError, match=f"{cause}.*row 7"):
        lva_krige(samples, GRID, field)


def test_a_spherical_model_is_refused_where_it_is_not_valid(samples):
    spherical = VariogramModel.parse("1 sph(200)")
    for field, method in ((random_field(len(GRID)), "kernel"), (CONSTANT, "path")):
        with pytest.raises(OrefieldError, match="Use exp or gau"):
            lva_krige(samples, GRID, field, spherical, method=method)
