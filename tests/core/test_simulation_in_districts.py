"""One camp's rock types, alone and with far scout holes and a second camp."""

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    OrefieldWarning,
    Samples,
    VariogramModel,
    local_proportions,
    simulate_rock_types,
)
from orefield.algorithms.reserves.bigaussian import check_bigaussian
from orefield.algorithms.simulation.contacts import analyse_contacts
from orefield.algorithms.simulation.implied import implied_variograms
from orefield.algorithms.simulation.proportion_cells import group_in_cells
from orefield.algorithms.simulation.turning_bands import Field

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("1 sph(150,150,40)")
GRID = BlockGrid((0, 0, 0), (40, 40, 10), (9, 9, 8))
LAGS = np.array([[40.0, 0, 0], [0, 80, 0], [0, 0, 4], [0, 0, 20]])


def drilled(collars, top=80):
    depths = top - np.arange(2.0, 80, 4)
    return np.column_stack([np.repeat(collars, 20, axis=0), np.tile(depths, len(collars))])


def pattern(random, side, corner=0):
    nodes = np.mgrid[:side, :side].reshape(2, -1).T
    return corner + 20 + 40 * nodes + random.uniform(-5, 5, nodes.shape)


@pytest.fixture(scope="module")
def both():
    """The camp alone, then the district, with Gaussian values."""
    random = np.random.default_rng(0)
    parts = [
        drilled(pattern(random, 9)),
        drilled(pattern(random, 4, 9000), top=700),
        drilled(random.uniform(2000, 30_000, (12, 2)), top=300),
    ]
    values = np.concatenate([dense.gaussian_field(MODEL, each, random) for each in parts])
    district = Samples(np.vstack(parts), values, np.arange(len(values)) // 20)
    return district.take(np.arange(len(parts[0]))), district


def logged(samples):
    return samples.with_values(np.where(samples.values > 0, "A", "B"))


def test_a_camps_proportions_barely_move(both):
    alone, among = (local_proportions(logged(each), GRID) for each in both)
    assert among.matrix.cell_size == alone.matrix.cell_size == pytest.approx(80, abs=10)
    assert np.abs(among.proportions["A"] - alone.proportions["A"]).mean() < 0.02


@pytest.fixture(scope="module")
def simulated(both):
    return [simulate_rock_types(logged(each), GRID, None, None, 48, rule="A < B") for each in both]


@pytest.mark.xfail(strict=True, reason="the further holes move it 0.07 at 20 m, towards the truth")
def test_a_camps_variogram_barely_moves(simulated):
    own, other = (each.model.variograms[0].gamma(LAGS) for each in simulated)
    assert other == pytest.approx(own, abs=0.06)


def test_a_districts_variogram_is_true_and_a_camps_shares_barely_move(simulated):
    alone, among = simulated
    assert among.model.variograms[0].gamma(LAGS) == pytest.approx(MODEL.gamma(LAGS), abs=0.12)
    assert among.shares.mean(axis=0) == pytest.approx(alone.shares.mean(axis=0), abs=0.02)
    assert max(each.distance.max() for each in implied_variograms(among.model)) < 300


def test_the_lags_of_the_checks_are_a_camps(both):
    alone, among = (
        analyse_contacts(Samples(s.xyz, s.values, domains=logged(s).values)) for s in both
    )
    own, other = (max(c.distance.max() for c in each.curves) for each in (alone, among))
    assert other == pytest.approx(own, rel=0.05)
    assert among.in_holes and among.contacts[0].crossings == sum(
        np.diff(both[1].values.reshape(-1, 20) > 0).ravel()
    )
    own, other = (check_bigaussian(each, MODEL, "it").gamma for each in both)
    assert other == pytest.approx(own, abs=0.1)


def test_turning_bands_keep_a_short_range_in_a_wide_district():
    starts, random = np.random.default_rng(1).uniform(0, 3000, (4000, 3)), np.random.default_rng(2)
    field = Field.draw(MODEL, np.full(3, 50_000.0), random)
    for lag in np.diag([15.0, 75, 40]):
        gamma = np.mean((field.at(starts) - field.at(starts + lag)) ** 2) / 2
        assert gamma == pytest.approx(MODEL.gamma(lag)[0], rel=0.05)


def test_level_beds_get_no_range_beyond_the_lags():
    random = np.random.default_rng(3)
    xyz = drilled(pattern(random, 6))
    beds = np.sin((xyz[:, 2] + random.normal(0, 0.3, 36).repeat(20)) / 5) > 0
    samples = Samples(xyz, np.where(beds, "A", "B"), np.arange(720) // 20)
    model = simulate_rock_types(samples, GRID, realisations=1).model.variograms[0]
    ranges = np.array([each.ellipsoid.ranges for each in model.structures])
    assert (np.isinf(ranges) | (ranges < 360)).all()
    assert model.gamma([150, 0, 0])[0] < 0.15 < model.gamma([0, 0, 8])[0]


def test_a_fit_that_the_holes_cannot_support_is_warned_of(both, recwarn):
    camp, random = both[0], np.random.default_rng(4)
    simulate_rock_types(logged(camp), GRID, realisations=1)
    assert not [w for w in recwarn if "Gaussian 1" in str(w.message)]
    down_holes = random.normal(size=(81, 5)).repeat(4, axis=1).ravel()
    for samples, message in (
        (camp.with_values(down_holes), "no continuity from hole to hole"),
        (camp.take(camp.holes < 3), "Too few pairs"),
    ):
        with pytest.warns(OrefieldWarning, match=message):
            simulate_rock_types(logged(samples), GRID, realisations=1)


def test_each_camp_has_its_own_curve():
    """At one elevation, the first camp is in A and the second in B."""
    random = np.random.default_rng(5)
    xyz = np.vstack([drilled(pattern(random, 5)), drilled(pattern(random, 5, 9000))])
    codes = np.where((xyz[:, 2] > 40) == (xyz[:, 0] < 1000), "A", "B")
    places = np.array([(100.0, 100, 60), (9100, 9100, 60), (-200, 100, 60), (5000, 0, 60)])
    found = local_proportions(Samples(xyz, codes, np.arange(1000) // 20), places).proportions["A"]
    assert found[[0, 1, 3]] == pytest.approx([1, 0, 0.5], abs=0.03) and found[2] > 0.85


def test_a_poor_cell_joins_the_one_whose_samples_lie_nearest():
    """0, 100 and 210 join up in turn. Their centre, 103, is then nearer to -800 than to 1100."""
    x = np.array([0, 100, 210, *[1100] * 4, *[-800] * 4])
    cells = group_in_cells(np.column_stack([x, np.zeros(11)]), np.arange(11), 50, 4)
    assert cells.tolist() == [0] * 3 + [1] * 4 + [0] * 4
