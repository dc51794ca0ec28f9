"""The example deposit has the geology that other tests rely on."""

import numpy as np
import pytest
from orefield.algorithms.drillholes.database import Drillholes
from orefield.algorithms.drillholes.desurvey import desurvey
from orefield.algorithms.example.deposit import ROCKS, Deposit
from orefield.algorithms.example.drilling import blast_holes, drill
from orefield.algorithms.example.fold2d import Fold2D
from scipy.stats import skew


@pytest.fixture(scope="module")
def deposit():
    return Deposit.generate(1)


@pytest.fixture(scope="module")
def truth(deposit):
    return deposit.true_blocks()


@pytest.fixture(scope="module")
def drilling(deposit):
    return drill(deposit)


def scattered(grid, count=40_000):
    return grid.to_map(np.random.default_rng(0).random((count, 3)) * grid.count)


def gamma(model, points, step):
    return np.mean(np.log(model.grade_at(points + step) / model.grade_at(points - step)) ** 2) / 2


def test_the_seed_decides_the_deposit(drilling):
    again, other = (drill(Deposit.generate(seed)).assay["cu"][:100] for seed in (1, 2))
    np.testing.assert_array_equal(again, drilling.assay["cu"][:100])
    assert not np.allclose(again, other)


def test_composites_are_skewed_and_lie_where_the_truth_is(deposit, drilling, truth):
    samples = drilling.samples()
    assert 3000 < len(samples) < 3500
    assert skew(samples.values) > 1.5
    assert np.corrcoef(np.log([samples.values, deposit.grade_at(samples.xyz)]))[0, 1] > 0.97
    assert (deposit.rock_at(samples.xyz) == samples.domains).mean() > 0.99
    assert samples.values.mean() == pytest.approx(truth.grade.mean(), rel=0.1)


@pytest.mark.filterwarnings("error::orefield.algorithms.errors.OrefieldWarning")
def test_the_tables_desurvey_to_where_the_samples_were_taken(drilling):
    # Composites of 200 m are the logged intervals of 100 m or more.
    found = desurvey(Drillholes(drilling.collar, drilling.lithology, drilling.survey)).midpoints
    long = found["length"] >= 100
    xyz = np.column_stack([found[axis] for axis in "xyz"])[long]
    assert long.sum() > 20
    np.testing.assert_allclose(drilling.samples(200).xyz, xyz, atol=0.02, rtol=0)


def test_true_blocks_are_means_of_the_point_truth(deposit, truth):
    assert 40_000 < len(truth.blocks) < 60_000
    rows = np.arange(0, len(truth.blocks), 500)
    offsets = (np.random.default_rng(0).random((2000, 3)) - 0.5) * deposit.grid.size
    means = [deposit.grade_at(centre + offsets).mean() for centre in truth.blocks.centres()[rows]]
    assert np.mean(np.abs(truth.grade[rows] / means - 1)) < 0.015


def test_blast_holes_measure_their_blocks(deposit, truth):
    holes = blast_holes(deposit)
    true = truth.blocks.on_grid(truth.grade).ravel()[deposit.grid.locate(holes.xyz)]
    assert len(np.unique(holes.xyz[:, 2])) == 3
    assert np.corrcoef(holes.values, true)[0, 1] > 0.9


def test_grade_follows_the_layers_on_both_limbs(deposit):
    points = scattered(deposit.grid)
    normal = deposit.normal_at(points)
    down_dip = np.cross(normal, (0, 1, 0))
    for limb in (normal[:, 0] > 0.4, normal[:, 0] < -0.4):
        assert limb.mean() > 0.2
        along, across = (gamma(deposit, points[limb], 5 * v[limb]) for v in (down_dip, normal))
        assert across > 3 * along


def test_one_contact_is_hard_and_one_soft(deposit):
    upper = scattered(deposit.grid, 200_000)
    lower = upper - (0, 0, 1)
    above, below = deposit.rock_at(upper), deposit.rock_at(lower)
    ratio = deposit.grade_at(lower) / deposit.grade_at(upper)
    hard, soft = (np.median(ratio[(above == a) & (below == b)]) for a, b in zip(ROCKS, ROCKS[1:]))
    assert hard > 4
    assert soft == pytest.approx(1, abs=0.05)


def test_rock_proportions_have_vertical_and_lateral_trends(truth):
    assert all((truth.rock == rock).mean() > 0.15 for rock in ROCKS)
    shale = truth.blocks.on_grid(truth.rock == "SHALE")
    assert np.nanmean(shale[-6:]) > 0.5 > 0.05 > np.nanmean(shale[:6])
    assert np.ptp(np.nanmean(shale, axis=(0, 1))) > 0.25


def test_the_2d_fold_follows_its_stated_direction():
    fold = Fold2D.generate(1)
    points = scattered(fold.grid)[:, :2]
    azimuth = np.radians(fold.azimuth_at(points))
    along = np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    assert gamma(fold, points, 5 * along[:, ::-1] * (1, -1)) > 5 * gamma(fold, points, 5 * along)
    samples = fold.samples()
    true = fold.true_grades()[fold.grid.locate(samples.xyz)]
    assert np.corrcoef(samples.values, true)[0, 1] > 0.85
