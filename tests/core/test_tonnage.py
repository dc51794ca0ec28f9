from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Blocks, OrefieldError, OrefieldWarning
from orefield.algorithms.blocks.tonnage import default_cutoffs, grade_tonnage
from orefield.algorithms.blocks.units import METRES, Units

BLOCKS = Blocks.of(BlockGrid((0, 0, 0), (10, 10, 10), (2, 1, 2)))
GRADES = np.array([0.2, 0.5, 1.0, 3.0])


def curve(blocks=BLOCKS, grades=GRADES, density=2.5, cutoffs=(0,), thickness=None, **units):
    return grade_tonnage(blocks, {"cu": grades}, density, Units(**units), cutoffs, thickness)[0]


def test_tonnes_weigh_the_grade_and_a_block_at_the_cutoff_passes():
    partial = replace(BLOCKS, fraction=np.array([1, 1, 0.5, 0.1]))
    result = curve(partial, density=np.array([2, 2, 3, 4.0]), cutoffs=(5, 0.5, 0))
    assert result.cutoff.tolist() == [0, 0.5, 5]
    assert result.tonnes == pytest.approx([5900, 3900, 0])
    assert result.metal == pytest.approx([41, 37, 0])
    assert result.grade == pytest.approx([4100 / 5900, 3700 / 3900, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("units", "tonnes", "metal"),
    [
        ({}, 10_000, 117.5),
        ({"metal": "lb"}, 10_000, 259_043.158),
        ({"grade": "g/t"}, 10_000, 11.75),
        ({"grade": "ppm", "metal": "oz"}, 10_000, 377.77127),
        ({"grade": "oz/ton"}, 10_000, 1.175 * 11_023.113),
        ({"metres": METRES["feet"]}, 283.16847, 3.3272295),
    ],
)
def test_units(units, tonnes, metal):
    result = curve(**units)
    assert (result.tonnes[0], result.metal[0]) == pytest.approx((tonnes, metal), rel=1e-7)


def test_null_and_negative_blocks_are_counted():
    with pytest.warns(OrefieldWarning) as caught:
        result = curve(grades=np.array([np.nan, -0.1, 1, 3]), density=np.array([2, 2, np.nan, 2]))
    assert result.tonnes.tolist() == [2000]
    null, unweighed, negative = (str(warning.message) for warning in caught)
    assert "1 block of 4 (2,000 t)" in null
    assert "1 block with a value of 'cu' but a NULL density" in unweighed
    assert "below zero in 1 block" in negative


def test_thickness_of_a_2d_model():
    plan = Blocks.of(BlockGrid((0, 0), (10, 10), (2, 2)))
    with pytest.warns(OrefieldWarning, match="each unit of thickness"):
        assert curve(plan).tonnes[0] == 1000
    thick = Blocks.of(BlockGrid((0, 0), (10, 10, 4), (2, 2)))
    assert curve(thick).tonnes[0] == 4000
    assert curve(thick, thickness=np.array([1, 2, 3, 4.0])).tonnes[0] == 2500


def test_default_cutoffs_are_round():
    assert default_cutoffs(np.linspace(0, 1.9, 100)).tolist() == [n / 10 for n in range(19)]
    assert default_cutoffs(np.zeros(5)).tolist() == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"density": 2700}, "t/m³"),
        ({"density": np.array([2.7, -99, 2.7, 2.7])}, "-99 is impossible"),
        ({"grades": GRADES * 100}, "GRADE_UNIT"),
        ({"grades": GRADES * np.nan}, "Estimate the blocks first"),
        ({"thickness": GRADES}, "several levels"),
        ({"blocks": replace(BLOCKS, fraction=GRADES)}, "from 0 to 1"),
        ({"grade": "carats"}, "unknown"),
    ],
)
def test_impossible_input_is_refused(change, message):
    with pytest.raises(OrefieldError, match=message):
        curve(**change)
