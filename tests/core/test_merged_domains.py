"""Merged domains, a reference surface and a direction, through the rock-type methods."""

from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    OrefieldError,
    Samples,
    VariogramModel,
    simulate_grades,
    simulate_rock_types,
)
from orefield.algorithms.blocks.topography import ElevationRaster
from orefield.algorithms.simulation.checks import check_simulation
from orefield.algorithms.simulation.contacts import analyse_contacts
from orefield.algorithms.simulation.direction import named_axes
from orefield.algorithms.simulation.grid_statistics import Support

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

GRID = BlockGrid((0, 0, 0), (20, 20, 4), (10, 5, 20))
MODEL = VariogramModel.parse("1 sph(300,300,30)")
XYZ = np.mgrid[:3, :3, :40].reshape(3, -1).T * (80.0, 35, 2) + (20, 15, 1)
HOLES = np.arange(360) // 40


def rock_at(xyz):
    return np.array(list("ABC"))[np.searchsorted([10, 25], xyz[:, 2] - xyz[:, 0] / 5)]


def test_a_rule_that_merges_is_the_same_as_merged_codes_all_the_way_to_grades(tmp_path):
    raw, random = rock_at(XYZ), np.random.default_rng(0)
    a, b, c = random.dirichlet([5, 5, 5], len(GRID)).T
    found = []
    for codes, local in (
        (raw, {"A": a, "B": b, "C": c}),
        (np.where(raw == "C", "C", "B + A"), {"B + A": a + b, "C": c}),
    ):
        logs, path = Samples(XYZ, codes, HOLES), tmp_path / f"{len(found)}.nc"
        rocks = simulate_rock_types(
            logs, GRID, MODEL, None, 8, rule="B + A < C", proportions=local, path=path
        )
        graded = Samples(XYZ, 2 + np.sin(XYZ[:, 2]), HOLES, domains=codes)
        grades = simulate_grades(graded, GRID, MODEL, None, 8, rock_types=path)
        assert rocks.codes == ("B + A", "C") and len(grades.used) == 360
        found.append(
            [*rocks.probability[0], *grades.mean, *check_simulation(path, logs).scores.values()]
        )
    assert found[0] == pytest.approx(found[1])


def test_bodies_follow_the_reference_surface():
    surface = ElevationRaster(
        np.tile(np.arange(5.0, 200, 10) / 5, (10, 1)), (0, 10, 0, 100, 0, -10)
    )
    logs, true = Samples(XYZ, rock_at(XYZ), HOLES), rock_at(GRID.centres())
    level, flattened = (
        np.mean(
            simulate_rock_types(logs, GRID, MODEL, None, 16, reference=each).most_likely != true
        )
        for each in (None, surface)
    )
    assert flattened < level / 3


def test_ratios_along_a_direction_are_those_of_a_map_that_is_turned_to_it():
    random = np.random.default_rng(1)
    xy, grades = random.uniform(0, 50, (300, 2)), random.lognormal(size=300)
    samples = Samples(xy, grades, domains=random.choice(["A", "B"], 300))
    sin, cos = np.sin(np.radians(120)), np.cos(np.radians(120))
    turned = replace(samples, xyz=xy @ np.array([[cos, sin], [-sin, cos]]))
    along, plain = (
        {c.direction: c.grade for c in each.curves if (c.unit, c.other) == ("A", "B")}
        for each in (
            analyse_contacts(samples, 10, 3, direction="120"),
            analyse_contacts(turned, 10, 3),
        )
    )
    assert along["major"] == pytest.approx(plain["y"]) and along["semi"] == pytest.approx(
        plain["x"]
    )


def test_a_checks_variogram_runs_along_the_direction_on_a_turned_grid():
    grid = BlockGrid((0, 0, 0), (10, 10, 5), (8, 8, 9), bearing=30)
    # South of east along the grid's x axis, and two levels down for each column.
    axes = named_axes("120/-45", 3)
    grades = grid.centres() @ (np.sin(np.radians(120)), np.cos(np.radians(120)), -1)
    measures = Support(grid, np.arange(len(grid)), axes).of_grades(grades, np.zeros(1))
    curves = {each.axis: each for each in measures if each.check == "variogram"}
    on_line = np.arange(1, 5) * np.hypot(10, 10)
    assert curves["major"].at[1::2] == pytest.approx(on_line)
    assert curves["major"].value[1::2] == pytest.approx(on_line**2)
    assert curves["major"].counts[1::2].tolist() == [8 * (8 - n) * (9 - 2 * n) for n in range(1, 5)]
    assert curves["semi"].value == pytest.approx(0) and curves["minor"].value[
        1::2
    ] == pytest.approx(0)


@pytest.mark.parametrize(
    "direction, cause", [("120,0", "Cannot read"), ("nan", "Cannot read"), ("30/-10", "2D")]
)
def test_bad_directions_are_refused(direction, cause):
    with pytest.raises(OrefieldError, match=cause):
        named_axes(direction, 2)
