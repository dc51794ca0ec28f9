from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import Samples
from orefield.algorithms.errors import OrefieldError
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.simulation.contacts import Contact, analyse_contacts, merged_domains


def layered(holes, grade):
    """Vertical holes of 2 m samples, through A into B at a depth of 10."""
    depth, hole = np.tile(np.arange(1.0, 20, 2), holes), np.repeat(np.arange(holes), 10)
    xyz = np.column_stack([30.0 * hole, 7.0 * (hole % 3), -depth])
    return Samples(xyz, grade(depth), hole, domains=np.where(depth < 10, "A", "B"))


# The one seed of 1 to 40 where the wide jump withholds "soft", as a 5 % test sometimes must.
UNDECIDED = pytest.param(2, marks=pytest.mark.xfail(strict=True, reason="too few data"))


@pytest.mark.parametrize("seed", [1, UNDECIDED, 3, 4, 5])
def test_the_example_has_a_hard_contact_and_a_soft_one(seed):
    result = analyse_contacts(drill(Deposit.generate(seed)).samples(5), lags=2, lag=5)
    verdicts = {frozenset((c.unit_a, c.unit_b)): c.verdict for c in result.contacts}
    assert verdicts[frozenset(("SHALE", "SANDSTONE"))] == "hard"
    assert verdicts[frozenset(("SANDSTONE", "ARKOSE"))] == "soft"
    assert sorted(map(sorted, result.domains)) == [["ARKOSE", "SANDSTONE"], ["SHALE"]]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_ratios_are_those_of_the_variograms(dimensions):
    random = np.random.default_rng(0)
    xyz, z = random.uniform(0, 50, (200, dimensions)), random.lognormal(size=200)
    rock = random.choice(["A", "B", "C"], 200)
    result = analyse_contacts(Samples(xyz, z, domains=rock), lag=10, lags=3)
    curves = {(c.unit, c.other, c.direction): c for c in result.curves}
    offsets = xyz[:, None] - xyz
    distance = np.linalg.norm(offsets, axis=2)
    second = np.abs(distance - 20) < 5
    north = np.abs(offsets[..., 1]) >= np.cos(np.pi / 8) * distance
    a, b = 1.0 * (rock == "A"), 1.0 * (rock == "B")
    for direction, pairs in (("all", second), ("y", second & north)):
        for other, indicator in ((None, a), ("B", b)):
            cross, direct = (
                ((u[:, None] - u) * (indicator[:, None] - indicator))[pairs].mean()
                for u in (z * a, a)
            )
            assert curves["A", other, direction].grade[1] == pytest.approx(cross / direct)


def test_a_steady_gradient_is_soft_and_is_traced_from_the_contact():
    samples = layered(12, lambda depth: depth)
    result = analyse_contacts(samples.take(np.random.default_rng(0).permutation(120)))
    assert [(c.verdict, c.grade_a, c.grade_b) for c in result.contacts] == [("soft", 9, 11)]
    above = next(c for c in result.curves if (c.unit, c.direction) == ("A", "contact"))
    assert above.distance == pytest.approx([1, 3, 5, 7, 9])
    assert above.grade == pytest.approx([9, 7, 5, 3, 1])


def test_an_assay_that_straddles_a_hard_contact_does_not_hide_it():
    noise = np.random.default_rng(0).lognormal(0, 0.2, 300)
    samples = layered(30, lambda depth: np.interp(depth, [7, 13], [0.2, 1.4]) * noise)
    assert analyse_contacts(samples).contacts[0].verdict == "hard"


def test_a_hard_contact_is_found_in_2d_without_holes():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 100, (600, 2))
    west = xy[:, 0] + 20 * np.sin(xy[:, 1] / 9) < 50
    grades = random.lognormal(0, 0.3, 600) * np.where(west, 1, 5)
    with pytest.warns(Warning, match="not in holes"):
        result = analyse_contacts(Samples(xy, grades, domains=np.where(west, "A", "B")))
    assert result.contacts[0].verdict == "hard"


def test_few_holes_give_no_verdict_and_no_merger():
    result = analyse_contacts(layered(4, lambda depth: depth))
    assert result.contacts[0].verdict == "too few data" and len(result.domains) == 2


def test_the_interval_holds_a_jump_of_zero_95_times_in_100():
    random = np.random.default_rng(0)
    trials = (layered(15, lambda depth: random.lognormal(size=len(depth))) for _ in range(200))
    found = [analyse_contacts(each, lags=1).contacts[0] for each in trials]
    assert np.mean([c.jump_low < 0 < c.jump_high for c in found]) == pytest.approx(0.95, abs=0.045)


def test_no_domain_holds_a_hard_contact():
    verdicts = [("A", "B", "soft"), ("B", "C", "soft"), ("A", "C", "hard")]
    contacts = [Contact(*each, *[0] * 7) for each in verdicts]
    assert merged_domains(list("ABC"), contacts) == [("A", "B"), ("C",)]


def test_a_soft_contact_with_a_real_step_is_not_merged():
    contact = Contact("A", "B", "soft", 70, 30, 0.6, 1.1, 0.3, 0.15, 0.45)
    assert merged_domains(["A", "B"], [contact]) == [("A",), ("B",)]


def test_samples_without_contacts_are_refused():
    samples = layered(4, lambda depth: depth)
    with pytest.raises(OrefieldError, match="1 rock type"):
        analyse_contacts(replace(samples, domains=np.full(40, "A")))
    with pytest.raises(OrefieldError, match="no contact"):
        analyse_contacts(replace(samples, domains=samples.holes))
