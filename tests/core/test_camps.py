"""A camp's results stay as they are when scouts and a far camp join the database."""

import math
from dataclasses import replace

import numpy as np
import pytest
from drilled import DISTRICT, camp, district
from orefield.algorithms import (
    Annealing,
    AntSettings,
    BlockGrid,
    Blocks,
    Drilling,
    LvaField,
    OrefieldWarning,
    Samples,
    VariogramModel,
    ant_colony,
    infer_field,
    krige,
    lva_krige,
    plan_infill,
)
from orefield.algorithms.infill.problem import Problem
from orefield.algorithms.lva.inference import field_from_image
from orefield.algorithms.lva.orientations import field_from_orientations
from shapely.geometry import box

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

SAMPLES, CELLS = camp()
ALONE, AMONG, OWN = (SAMPLES, Blocks(DISTRICT, CELLS)), district(), np.arange(len(CELLS))
MODEL = VariogramModel.parse("0.01 nug + 0.25 sph(120,120,25)")


def moved(first, second):
    return np.sqrt(np.mean((first - second[OWN]) ** 2)) / first.std()


def assert_same_field(first, second):
    assert second.take(OWN).tensors(3) == pytest.approx(first.tensors(3), abs=0.02)


def test_the_inferred_field():
    assert_same_field(infer_field(*ALONE).field, infer_field(*AMONG).field)


def test_the_field_of_an_image():
    image = krige(*AMONG, MODEL).estimate
    assert_same_field(
        field_from_image(ALONE[1], image[OWN]).field, field_from_image(AMONG[1], image).field
    )


def test_the_field_of_measurements():
    places = AMONG[0].xyz[::40]
    dips, directions = 40 + 30 * np.sin(places[:, 0] / 40), 90 + 60 * np.sin(places[:, 1] / 50)
    own = places[:, 0] < 1000
    assert_same_field(
        field_from_orientations(places[own], dips[own], directions[own], ALONE[1]),
        field_from_orientations(places, dips, directions, AMONG[1]),
    )


@pytest.mark.parametrize("method", ["kernel", "path"])
def test_lva_kriging(method):
    alone, among = (lva_krige(*job, method=method, compare=False) for job in (ALONE, AMONG))
    assert moved(alone.estimate, among.estimate) < 0.1
    ranges = [each.ellipsoid.ranges[0] for each in among.variograms[""].model.structures]
    assert max(ranges) < 1000


def test_a_trend_gives_no_range_beyond_the_lags():
    trend = SAMPLES.with_values(SAMPLES.xyz[:, 0] + SAMPLES.values)
    field = LvaField.constant(len(CELLS), (0,), (1, 1))
    model = lva_krige(trend, ALONE[1], field, compare=False).variograms[""].model
    assert max(each.ellipsoid.ranges[0] for each in model.structures) < math.hypot(210, 210, 60) / 2


def test_blocks_at_a_scout_get_no_direction_and_an_estimate():
    blocks = Blocks(DISTRICT, np.append(CELLS, DISTRICT.locate(AMONG[0].xyz[-1:])))
    with pytest.warns(OrefieldWarning, match="No direction can be read for 1 block"):
        found = lva_krige(AMONG[0], blocks, method="path", compare=False)
    assert found.field.ratio2[-1] == pytest.approx(1) and np.isfinite(found.estimate).all()


def test_the_ants():
    settings = AntSettings(sweeps=2, alignment=8)
    alone, among = (
        ant_colony(*job, model=MODEL, settings=settings, compare=False) for job in (ALONE, AMONG)
    )
    kriged = krige(*ALONE, MODEL).estimate
    assert moved(alone.estimate, among.estimate) < 0.05 < moved(alone.estimate, kriged)
    assert among.cell_size == alone.cell_size and among.visits[len(OWN) :].any()


def test_the_infill_plan():
    drilling = Drilling(boundary=[box(-100, -100, 400, 400).wkb])
    alone, among = (
        plan_infill(*job, 1.0, 2, drilling=drilling, model=MODEL, annealing=Annealing(40)).holes
        for job in (ALONE, AMONG)
    )
    for first, second in zip(alone, among):
        assert (second.x, second.y) == pytest.approx((first.x, first.y), abs=5)
        assert (second.z, second.length) == (60, 60)


def test_no_hole_is_tried_between_the_camps():
    site = Problem(*AMONG, None, Drilling(), "variance", MODEL).layout.site
    holes = np.array([(h.x, h.y, h.z) for h in site.candidates(np.random.default_rng(0))])
    assert (DISTRICT.locate(holes - (0, 0, 1))[:, None] == AMONG[1].cells).any(axis=1).all()
    assert set(holes[:, 2]) == {60, 260}


@pytest.mark.parametrize("dip", [-90, -60])
def test_holes_start_and_end_with_a_model_on_a_hillside(dip):
    def rise(x):
        return 10 * (x // 30)

    samples = replace(SAMPLES, xyz=SAMPLES.xyz + np.outer(rise(SAMPLES.xyz[:, 0]), (0, 0, 1)))
    centres = ALONE[1].centres()
    blocks = Blocks(DISTRICT, DISTRICT.locate(centres + np.outer(rise(centres[:, 0]), (0, 0, 1))))
    drilling = Drilling(dips=(dip, dip), azimuths=(90, 90))
    with pytest.warns(OrefieldWarning, match="Give TOPOGRAPHY"):
        plan = plan_infill(
            samples, blocks, 1.0, 3, None, drilling, model=MODEL, annealing=Annealing(0)
        )
    for hole in plan.holes:
        x, _, z = hole.at(np.array([hole.length]))[0]
        assert hole.z == pytest.approx(60 + rise(np.clip(hole.x, 0, 209)), abs=10)
        assert z == pytest.approx(rise(np.clip(x, 0, 209)), abs=10.01)


def test_the_ants_tuning_follows_the_weights():
    random, grid = np.random.default_rng(0), BlockGrid((0, 0), (10, 10), (20, 20))
    points = random.uniform(0, 200, (120, 2))
    weights = np.where(points[:, 0] < 100, 1.0, 0.0)
    samples = Samples(points, random.normal(size=120) * (1 + 4 * (weights == 0)), weights=weights)
    field, model = LvaField.constant(400, (0,), (0.5,)), VariogramModel.parse("5 nug + 5 sph(50)")
    settings, start = AntSettings(alignment=4, residual_range=20), krige(samples, grid, model)
    found = ant_colony(samples, grid, field, start=start.estimate, model=model, settings=settings)
    errors = (found.held_out.kriged - found.held_out.actual) ** 2
    expected = np.sqrt(errors[np.isin(found.held_out.actual, samples.values[weights > 0])].mean())
    assert found.trials[0].settings.sweeps == 0 and found.trials[0].rmse == pytest.approx(expected)
