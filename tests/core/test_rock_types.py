import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    OrefieldWarning,
    Realisations,
    Rule,
    Samples,
    VariogramModel,
    local_proportions,
    simulate_rock_types,
)
from scipy.io import netcdf_file
from scipy.special import ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("1 cub(160,110,70; 40,0,0)")
GRID = BlockGrid((0, 0, 0), (20, 20, 20), (20, 20, 10))
CODES = np.array(["ox", "mixed", "fresh", "dyke"])


def logged(seed, holes=40, two=False, model=MODEL):
    random = np.random.default_rng(seed)
    points, numbers = dense.drillholes(random, holes, 30)
    first, second = (
        dense.gaussian_field(VariogramModel(1e-6, model.structures), points, random)
        for _ in range(2)
    )
    types = np.searchsorted(ndtri([0.3, 0.7]), first)
    if two:
        types = np.where(second > 0.7, 3, types)
    return Samples(points, CODES[types], numbers)


@pytest.fixture(scope="module")
def samples():
    return logged(1)


@pytest.mark.parametrize(
    "text", ["A < B < C", "A < (B | C) < D", '("a<b" | "say ""x""") < 7', "(A < B) | (C < (D | E))"]
)
def test_rules_round_trip_and_give_their_proportions(text):
    rule, random = Rule.parse(text), np.random.default_rng(2)
    assert str(rule) == text
    shares = random.dirichlet(np.ones(len(rule.codes)), 3)
    shares[0, 1], shares[0, 0] = 0, shares[0, :2].sum()
    types = rule.truncate(
        random.normal(size=(2, 3, 100_000)), ndtri(rule.boxes(shares)[..., 1].clip(0, 1))
    )
    found = [np.bincount(row, minlength=len(rule.codes)) / 100_000 for row in types]
    assert np.array(found) == pytest.approx(shares, abs=0.006) and found[0][1] == 0


def test_the_papers_threshold():
    assert ndtri(
        Rule.parse("A < B").boxes(np.array([[0.378, 0.622]]))[0, 0, 0, 1]
    ) == pytest.approx(-0.311, abs=5e-4)


@pytest.mark.parametrize(
    "text", ["", "A <", "A < B | C", "(A < B", "A < B)", "A < a", 'A < "B', "(" * 500]
)
def test_bad_rules_are_refused(text):
    with pytest.raises(OrefieldError):
        Rule.parse(text)


def test_the_rule_and_the_variogram_are_found():
    found = simulate_rock_types(logged(3, 70), GRID, realisations=1).model
    assert str(found.rule) in ("ox < mixed < fresh", "fresh < mixed < ox")
    lags = np.vstack(
        [np.outer([0.15, 0.3, 0.5], axis) for axis in dense.axes(40) * [[160], [110], [70]]]
    )
    assert found.variograms[0].gamma(lags) == pytest.approx(MODEL.gamma(lags), abs=0.12)


def test_a_dyke_that_cuts_everything_gets_a_second_gaussian():
    rule = simulate_rock_types(logged(4, 70, two=True), GRID, MODEL, realisations=1).model.rule
    assert str(rule).replace("fresh | mixed | ox", "ox | mixed | fresh") in (
        "(ox | mixed | fresh) < dyke",
        "dyke < (ox | mixed | fresh)",
    )


@pytest.mark.parametrize("rule", ["ox < mixed < fresh < dyke", "(ox | mixed | fresh) < dyke"])
def test_every_realisation_honours_every_sample(rule):
    samples = logged(5, two=True)
    found = simulate_rock_types(samples, samples.xyz, MODEL, rule=rule, realisations=9, keep=9)
    assert (found.kept == samples.values).all()
    if "|" in rule:
        # A centimetre away nothing is copied, so this is the conditioning's own work.
        beside = simulate_rock_types(
            samples, samples.xyz + 0.01, MODEL, rule=rule, realisations=9, keep=9
        )
        assert (beside.kept == samples.values).mean() > 0.97


def test_forbidden_contacts_vanish_as_the_grid_gets_finer(samples):
    forbidden = []
    for size in (40, 2):
        grid = BlockGrid((0, 200, 0), (size, 1, size), (400 // size, 1, 200 // size))
        kept = simulate_rock_types(
            samples, grid, MODEL, rule="ox < mixed < fresh", realisations=8, keep=8
        ).kept
        order = ((kept == "mixed") + 2 * (kept == "fresh")).reshape(8, 200 // size, -1)
        forbidden.append(sum((np.abs(np.diff(order, axis=axis)) == 2).sum() for axis in (1, 2)))
    assert forbidden[0] > 0 == forbidden[1]


def test_mean_proportions_meet_their_targets_overall_and_by_level():
    grid, random = BlockGrid((0, 0, 0), (40, 40, 20), (40, 40, 10)), np.random.default_rng(6)

    def shares(xyz):
        oxide = 0.05 + 0.6 * (xyz[:, 2] / 200).clip(0, 1) * (0.5 + xyz[:, 0].clip(0, 1600) / 3200)
        return np.array([oxide, np.full(len(xyz), 0.25), 0.75 - oxide])

    points, holes = dense.drillholes(random, 60, 20, 1600)
    hidden = dense.gaussian_field(VariogramModel(1e-6, MODEL.structures), points, random)
    samples = Samples(
        points, CODES[(hidden > ndtri(shares(points).cumsum(axis=0)[:2])).sum(axis=0)], holes
    )
    wanted = shares(grid.centres())
    found = simulate_rock_types(
        samples, grid, MODEL, rule="ox < mixed < fresh", proportions=dict(zip(CODES, wanted))
    )
    gaps = (found.probability - wanted).reshape(3, 10, -1).mean(axis=2)
    print("overall", np.abs(gaps.mean(axis=1)).max(), "by level", np.abs(gaps).max())
    assert np.abs(gaps.mean(axis=1)).max() < 0.02 and np.abs(gaps).max() < 0.05
    assert found.shares.mean(axis=0) == pytest.approx(found.probability.mean(axis=1))
    half = simulate_rock_types(
        samples,
        grid,
        MODEL,
        realisations=1,
        rule="ox < mixed < fresh",
        proportions=dict(zip(CODES, wanted)),
        soft_weight=0.5,
    )
    assert half.wanted == pytest.approx((wanted.mean(axis=1) + half.model.logs.proportions()) / 2)


def test_realisations_depend_on_the_seed_alone(samples, monkeypatch):
    shuffled, kept = samples.take(np.random.default_rng(7).permutation(len(samples))), []
    for threads, count, own, seed in (
        ("1", 10, samples, 1),
        ("2", 20, shuffled, 1),
        ("2", 10, samples, 2),
    ):
        monkeypatch.setenv("OREFIELD_THREADS", threads)
        kept.append(simulate_rock_types(own, GRID, MODEL, None, count, seed, keep=10).kept)
    assert np.array_equal(kept[0], kept[1]) and not np.array_equal(kept[0], kept[2])


def test_the_file_holds_every_realisation_of_a_partial_rotated_model(samples, tmp_path):
    grid = BlockGrid((0, 50, 0), (30, 30, 40), (7, 5, 3), bearing=20)
    blocks, path = Blocks(grid, np.arange(100, 3, -2)), tmp_path / "rock.nc"
    found = simulate_rock_types(samples, blocks, MODEL, realisations=11, keep=11, path=path)
    with netcdf_file(path, mmap=False) as file:
        assert file.variables["rock"].dimensions == ("realisation", "z", "y", "x")
        assert file.variables["realisation"][:].tolist() == list(range(1, 12))
        assert file.variables["z"][:].tolist() == [20, 60, 100]
    stored = Realisations.open(path)
    assert (stored.grid, stored.count, stored.codes) == (grid, 11, found.codes)
    assert (np.array(found.codes)[stored.read(10)[blocks.cells]] == found.kept[10]).all()
    assert (np.delete(stored.read(10), blocks.cells) == -1).all()
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(OrefieldError, match="damaged"):
        Realisations.open(path)


def test_numbers_serve_as_codes_in_2d():
    points = np.random.default_rng(8).uniform(0, 400, (300, 2))
    found = simulate_rock_types(
        Samples(points, 10 + 5 * (points[:, 0] > 200)),
        BlockGrid((0, 0), (40, 40), (10, 10)),
        realisations=8,
    )
    assert found.most_likely.reshape(10, 10)[:, [1, 8]].tolist() == [["10", "15"]] * 10
    assert found.entropy.min() == 0 and found.entropy.max() <= np.log(2)


def test_contradictions_and_omissions_are_said(samples):
    twice = samples.take(np.append(np.arange(len(samples)), 0))
    twice.values[-1] = "ox" if samples.values[0] != "ox" else "fresh"
    with pytest.warns(OrefieldWarning, match="contradict each other's rock type at 1 place"):
        assert (
            len(simulate_rock_types(twice, GRID, MODEL, realisations=1).model.logs.samples)
            == len(samples) - 1
        )
    with pytest.raises(OrefieldError, match="The rule omits mixed"):
        simulate_rock_types(samples, GRID, MODEL, rule="OX < fresh")
    none_mixed = {"ox": np.full(4000, 0.5), "mixed": np.zeros(4000), "fresh": np.full(4000, 0.5)}
    with pytest.warns(OrefieldWarning, match=r"\(mixed\) has a local proportion of zero"):
        simulate_rock_types(samples, GRID, MODEL, realisations=1, proportions=none_mixed)
    with pytest.raises(OrefieldError, match="do not sum to 1"):
        simulate_rock_types(samples, GRID, MODEL, proportions=none_mixed | {"mixed": np.ones(4000)})


def test_samples_far_from_the_blocks_take_the_global_proportions(samples):
    corner, odd = (
        BlockGrid((0, 0, 0), (10, 10, 10), (3, 3, 3)),
        {"ox": 0.9, "mixed": 0.05, "fresh": 0.05},
    )
    local = {code: np.full(27, share) for code, share in odd.items()}
    with pytest.warns(OrefieldWarning, match="do not reach"):
        model = simulate_rock_types(
            samples, corner, MODEL, None, 1, rule="ox < mixed < fresh", proportions=local
        ).model
    assert np.median(model.thresholds[:, 0, 0, 1]) == pytest.approx(
        ndtri(model.logs.proportions()[0])
    )


def brier_scores_with_trends(seed):
    """Of simulations with estimated local proportions, and with global ones."""
    random, grid = np.random.default_rng(seed), BlockGrid((0, 0, 0), (80, 80, 20), (15, 15, 10))
    holes, numbers = dense.drillholes(random, 50, 20, 1200)
    points = np.vstack([holes, grid.centres()])
    oxide = 0.02 + 0.7 * (points[:, 2] / 200).clip(0, 1) * (points[:, 0] / 1200).clip(0.2, 1)
    hidden = dense.gaussian_field(VariogramModel(1e-6, MODEL.structures), points, random)
    types = CODES[(hidden > ndtri([oxide, oxide + 0.25])).sum(axis=0)]
    samples = Samples(holes, types[:1000], numbers)
    for local in (local_proportions(samples, grid).proportions, None):
        found = simulate_rock_types(samples, grid, realisations=48, proportions=local)
        true = types[1000:] == np.array(found.codes)[:, None]
        yield ((found.probability - true) ** 2).sum(axis=0).mean()


def test_estimated_local_proportions_improve_the_simulation_of_deposits_with_trends():
    scores = np.array([list(brier_scores_with_trends(seed)) for seed in range(5)])
    print("Brier scores, local and global:", scores.round(3).tolist(), scores.mean(axis=0))
    assert scores[:, 0].mean() < scores[:, 1].mean()


def test_local_proportions_do_not_tilt_the_fitted_variogram_of_flat_beds(public_data):
    rows = np.loadtxt(public_data / "oilsands/oilsands.dat", skiprows=10)
    rows = rows[rows[:, 7] != -9]
    samples = Samples(rows[:, 1:4], rows[:, 7].astype(int).astype(str), rows[:, 0])
    local = local_proportions(samples, samples.xyz).proportions
    found = simulate_rock_types(samples, samples.xyz, realisations=1, proportions=local)
    for structure in found.model.variograms[0].structures:
        _, dip, rake = structure.ellipsoid.angles
        assert abs(dip) < 3 and abs(rake) < 3
