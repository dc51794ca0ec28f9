"""Grades pass through soft contacts, and hard ones are left alone."""

from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    Samples,
    VariogramModel,
    simulate_grades,
)
from orefield.algorithms.simulation.contact_drift import SPAN, STEPS, DriftFit
from orefield.algorithms.simulation.contact_zones import Zones, Zoning
from orefield.algorithms.simulation.joint_variogram import joint_correlogram
from orefield.algorithms.simulation.realisations import writing
from soft_contacts import CODES, GRID, SoftDeposit, contact_plot

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("1 sph(80,80,24)")
CENTRES = GRID.centres()


@pytest.fixture(scope="module")
def deposit():
    made = SoftDeposit(0)
    return made.samples(), made.rock_at(CENTRES), made.grade_at(CENTRES)


@pytest.fixture(scope="module")
def both(deposit):
    blocks = replace(Blocks.of(GRID), domains=deposit[1])
    return [
        simulate_grades(deposit[0], blocks, MODEL, realisations=8, keep=8, joint=joint)
        for joint in (False, True)
    ]


def test_realisations_have_the_true_contact_plot_and_apart_they_have_a_step(deposit, both):
    others = map(SoftDeposit, range(1, 13))
    truths = [contact_plot(d.rock_at(CENTRES), d.grade_at(CENTRES)) for d in others]
    true = contact_plot(*deposit[1:])
    apart, jointly = (contact_plot(deposit[1], each.mean) for each in both)
    assert (abs(jointly - true) < 2 * np.std(truths, axis=0)).all()
    steps, scatter = np.diff([true, apart, jointly])[:, 5], np.diff(truths)[:, 5].std()
    assert abs(steps[2] - steps[0]) < 2 * scatter and steps[1] - steps[0] > 3 * scatter


def test_rich_patches_cross_the_contact(deposit, both):
    below = np.flatnonzero((deposit[1][:-400] == "LEAN") & (deposit[1][400:] == "RICH"))
    true, apart, jointly = (
        np.corrcoef(grades[below], grades[below + 400])[0, 1]
        for grades in (deposit[2], both[0].kept[0], both[1].kept[0])
    )
    assert jointly == pytest.approx(true, abs=0.12) and apart < true - 0.3


def test_beyond_a_hard_contact_nothing_changes(deposit, both):
    assert [each.joint for each in both] == [(), (("LEAN", "RICH"),)]
    cap = deposit[1] == "CAP"
    assert np.array_equal(both[0].kept[:, cap], both[1].kept[:, cap])


def test_the_reported_profile_is_that_of_the_blocks_at_the_contact(deposit, both):
    rich = next(each for each in both[1].profiles if each.unit == "RICH")
    lean = np.append(np.zeros(400, dtype=bool), deposit[1][:-400] == "LEAN")
    touching = both[1].kept[:, lean & (deposit[1] == "RICH")].mean(axis=1)
    assert rich.distance[:3].tolist() == [2, 6, 10]
    assert rich.p50[0] == pytest.approx(np.median(touching), rel=1e-5)
    assert rich.observed[:4] == pytest.approx(rich.p50[:4], rel=0.1)


def test_the_gradient_moves_with_each_realisations_contact(deposit, tmp_path):
    """Far from the holes the contact lies low in one realisation, and high in the next."""
    wide = BlockGrid((0, 0, 0), GRID.size, (60, 20, 26))
    centres, far = wide.centres(), wide.centres()[:, 0] > 700
    logged = np.searchsorted(CODES, SoftDeposit(0).rock_at(centres))
    with writing(path := tmp_path / "rock.nc", wide, 2, CODES, "") as file:
        for height in (32, 64):
            file.add(np.where(far, 1 + (centres[:, 2] > height), logged))
    blocks = Blocks(wide, np.flatnonzero(far)[::-1])
    settings = {"rock_types": path, "joint": "rich + lean", "discretisation": (1, 1, 2)}
    found = simulate_grades(deposit[0], blocks, MODEL, realisations=16, keep=16, **settings)
    for lanes, height in ((found.kept[::2], 32), (found.kept[1::2], 64)):
        for above in (-10, -2, 2, 10):
            mean = lanes[:, blocks.centres()[:, 2] == height + above].mean()
            assert mean == pytest.approx(1.25 + 0.75 * np.tanh(above / 16), rel=0.12)
    first = simulate_grades(deposit[0], blocks, MODEL, realisations=1, keep=1, **settings)
    assert np.array_equal(first.kept[0], found.kept[0])


def test_a_spike_of_zeros_keeps_its_share_on_each_side(deposit):
    samples, rock, true = deposit
    spiked = samples.with_values(np.where(samples.values < 0.7, 0, samples.values))
    blocks = replace(Blocks.of(GRID), domains=rock)
    found = simulate_grades(spiked, blocks, MODEL, realisations=8, keep=8, joint="LEAN + RICH")
    zeros = contact_plot(rock, (found.kept == 0).mean(axis=0))
    assert zeros == pytest.approx(contact_plot(rock, true < 0.7), abs=0.1)


def test_zones_of_blocks_and_of_samples_beyond_them():
    grid = BlockGrid((0, 0, 0), (10, 10, 2), (1, 1, 10))
    heights = np.arange(19.5, 0, -1)
    xyz = np.column_stack([np.repeat([9.0, 12], 20), np.full(40, 5.0), np.tile(heights, 2)])
    units = (xyz[:, 2] > np.repeat([12, 6], 20)) * 1
    zones = Zones(grid, np.arange(10), np.arange(10), Samples(xyz, units, xyz[:, 0]), units)
    blocks, samples = zones.of(np.array([-1, 0, 0, 0, 0, 0, 1, 1, 1, 1]))
    assert zones.zoning.edges.tolist() == [2, 4, 6]
    # Unit 0 has its interior at 0 and its steps from 3; unit 1 its steps from 6, and then 9.
    assert blocks[6:].tolist() == [6, 7, 8, 9] and blocks[[0, 4, 5]].tolist() == [-1, 4, 3]
    assert samples[:8].tolist() == [9, 9, 8, 8, 7, 7, 6, 6]
    assert samples[32:38].tolist() == [6, 6, 3, 3, 4, 4]


def test_poor_zones_join_the_next_from_the_contact():
    zoning = Zoning(2, np.array([1.0, 2, 3]))
    pools = zoning.pooled(np.repeat([3, 4, 5, 0, 6, 7, 8, 9], [20, 10, 5, 40, 30, 30, 30, 3]))
    assert pools[3] == pools[4] != pools[5] == pools[0]
    assert len({*pools[6:9]}) == 3 and pools[8] == pools[9]


def test_a_zone_is_not_credited_with_lying_in_the_rich_core():
    """Zone 3 doubles the grade, and zone 4 does nothing but is mostly drilled in the core."""
    random = np.random.default_rng(0)
    xyz = random.uniform(0, (400, 30, 30), (6000, 3))
    core = np.exp(-(((xyz[:, 0] - 200) / 90) ** 2))
    zones = np.where(random.random(6000) < 0.8 * core, 4, random.choice([0, 3, 9], 6000))
    grades = np.exp(2 * core + np.log(2) * (zones == 3) + random.normal(0, 0.3, 6000))
    fit = DriftFit(Samples(xyz, grades, weights=np.ones(6000)), Zoning(2, np.array([5.0, 10, 15])))
    drift = fit.of(zones)
    at = np.linspace(-SPAN, SPAN, STEPS)
    logs = np.log(np.interp(drift.of_zones, at, table := fit.grades(drift, 0)))
    assert np.log(grades[zones == 4].mean() / grades[zones == 0].mean()) > 0.6
    assert abs(logs[4] - logs[0]) < 0.15 < 0.6 < logs[3] - logs[0]
    drawn = drift.of_zones[zones] + random.normal(size=(20, 6000))
    assert np.interp(drawn, at, table).mean() == pytest.approx(grades.mean(), rel=0.01)
    assert np.interp(drift.of_zones[zones] + drift.scores, at, table) == pytest.approx(
        grades, rel=0.01
    )


def test_a_spike_of_zeros_does_not_blunt_the_drift():
    random = np.random.default_rng(1)
    zones = random.choice([0, 3, 9], 9000)
    hidden = np.select([zones == 0, zones == 3], [-1.5, 0], 1.5) + random.normal(size=9000)
    samples = Samples(random.uniform(0, 60, (9000, 3)), hidden.clip(0), weights=np.ones(9000))
    drift = DriftFit(samples, Zoning(2, np.array([5.0, 10, 15]))).of(zones)
    assert drift.of_zones[[0, 3, 9]] == pytest.approx([-1.5, 0, 1.5], abs=0.08)


def test_the_variogram_is_the_fit_that_best_predicts_held_out_holes(monkeypatch):
    xyz = np.mgrid[:6, :6, :10].reshape(3, -1).T * (30.0, 30, 3)
    scores = Samples(xyz, np.sin(xyz[:, 2] / 3), np.arange(360) // 10)
    flat, round_ = (VariogramModel.parse(f"1 sph({r})") for r in ("200,200,9", "9"))
    module = "orefield.algorithms.simulation.joint_variogram"
    for own, rival in ((flat, round_), (round_, flat)):
        monkeypatch.setattr(f"{module}.domain_correlograms", lambda *_, own=own: [own])
        monkeypatch.setattr(f"{module}.correlogram", lambda *_, rival=rival: rival)
        assert joint_correlogram("A + B", scores, {"A": scores}, None) is flat


def test_domains_that_cannot_be_joined_are_refused(deposit):
    blocks = replace(Blocks.of(GRID), domains=deposit[1])
    for text, cause in (("LEAN+RICH", "name LEAN\\+RICH"), ("LEAN + CAP; CAP + RICH", "in both")):
        with pytest.raises(OrefieldError, match=cause):
            simulate_grades(deposit[0], blocks, MODEL, joint=text)
    with pytest.raises(OrefieldError, match="Choose DOMAIN_FIELD"):
        simulate_grades(replace(deposit[0], domains=None), GRID, MODEL, joint="LEAN + RICH")
