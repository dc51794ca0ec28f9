import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Samples
from orefield.algorithms.errors import OrefieldError
from orefield.algorithms.simulation.checks import check_simulation
from orefield.algorithms.simulation.realisations import writing

GRID = BlockGrid((100, 200, 0), (10, 20, 5), (12, 10, 8), bearing=30)
CODES = np.array(["01", "B"])


def written(path, realisations, codes=None):
    with writing(path, GRID, len(realisations), codes, "") as file:
        for each in realisations:
            file.add(each)
    return path


def figure(result, column, **where):
    rows = np.all([result.figures[name] == value for name, value in where.items()], axis=0)
    return result.figures[column][rows]


def test_rock_figures_match_counts_on_the_array(tmp_path):
    types = (np.random.default_rng(0).random((9, len(GRID))) < 0.3).astype(int)
    holes = np.flatnonzero(np.arange(len(GRID)) % 120 < 5)
    samples, control = (
        Samples(GRID.centres(c), CODES[types[0, c]]) for c in (holes, np.arange(960))
    )
    result = check_simulation(written(tmp_path / "r.nc", types, CODES), samples, control)
    own = types.reshape(9, *GRID.shape) == 0
    gamma = (own[:, :, 2:] != own[:, :, :-2]).mean(axis=(1, 2, 3)) / 2
    three = (own[..., 2:] & own[..., 1:-1] & own[..., :-2]).mean(axis=(1, 2, 3))
    for expected, where in (
        (gamma, {"check": "variogram", "axis": "y", "at": 40}),
        (three, {"check": "connectivity", "axis": "x", "at": 3}),
        (own[:, 1].mean(axis=(1, 2)), {"check": "proportion by level", "at": 7.5}),
    ):
        where.update(code="01", blocks="control")
        found = [figure(result, c, **where)[0] for c in ("observed", "p10", "p50", "p90")]
        assert found == pytest.approx([expected[0], *np.sort(expected)[[0, 4, 8]]])
    at_holes = figure(result, "p50", blocks="samples", check="proportion", code="B")
    assert at_holes == pytest.approx(np.median(types[:, holes].mean(axis=1)))
    chance = types.mean(axis=0)
    assert result.scores["control_agreement"] == pytest.approx(((chance > 0.5) == types[0]).mean())
    assert result.scores["control_brier"] == pytest.approx(2 * ((chance - types[0]) ** 2).mean())


@pytest.mark.parametrize(("spread", "coverage"), [(1, 0.8), (2, 0.478)])
def test_coverage_of_block_means(tmp_path, spread, coverage):
    random = np.random.default_rng(0)
    path = written(tmp_path / "g.nc", random.normal(10, 1, (49, len(GRID))))
    truth, centres = random.normal(10, spread, len(GRID)), GRID.centres()
    control = Samples(np.vstack([centres - 1, centres + 1]), np.append(truth - 3, truth + 3))
    result = check_simulation(path, Samples(centres[::7], truth[::7]), control)
    assert result.scores["coverage"] == pytest.approx(coverage, abs=0.05)
    assert figure(result, "p50", blocks="model", check="variogram") == pytest.approx(1, abs=0.1)
    assert figure(result, "observed", blocks="control", check="histogram").sum() == pytest.approx(1)


def test_wrong_data_and_damaged_files_are_refused(tmp_path):
    path = written(tmp_path / "r.nc", np.zeros((2, len(GRID)), dtype=int), CODES)
    xyz, codes = GRID.centres()[:4], ["B"] * 4
    for samples, message in (
        (Samples(xyz + 1e4, codes), "lies in a simulated block"),
        (Samples(xyz[:, :2], codes), "elevations"),
        (Samples(xyz, ["X"] * 4), "not those simulated"),
    ):
        with pytest.raises(OrefieldError, match=message):
            check_simulation(path, samples)
    whole = path.read_bytes()
    for content in [b"x,y\n1,2\n", *(whole[:n] for n in range(0, len(whole), 37))]:
        path.write_bytes(content)
        with pytest.raises(OrefieldError, match="realisations file"):
            check_simulation(path, Samples(xyz, codes))
