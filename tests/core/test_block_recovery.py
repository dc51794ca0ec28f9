"""A grid recovered from a block model's columns."""

import numpy as np
import pytest
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.errors import OrefieldError, OrefieldWarning
from orefield.algorithms.formats.block_tables import block_columns, recover_blocks
from orefield.algorithms.table import Table


def columns_of(bearing=0.0, count=(5, 4, 3)):
    grid = BlockGrid((512_345.678, 7_123_456.789, -30)[: len(count)], (12.5, 7, 2), count, bearing)
    return {name: np.array(c) for name, c in block_columns(Blocks.of(grid)).items()}


@pytest.mark.parametrize("bearing", [0, 33.3, -90, 180])
@pytest.mark.parametrize("count", [(5, 4, 3), (5, 4, 1), (5, 4), (1, 1, 1)])
def test_any_rows_in_any_order_keep_their_places(bearing, count):
    columns = columns_of(bearing, count)
    rows = np.random.default_rng(0).permutation(len(columns["x"]))[:9]
    blocks = recover_blocks(Table("t", {name.upper(): c[rows] for name, c in columns.items()}))
    centres = np.column_stack([columns[axis][rows] for axis in "xyz"])
    np.testing.assert_allclose(blocks.centres(), centres, rtol=0, atol=1e-8)
    assert blocks.grid.dimensions == len(count) and blocks.grid.size == (12.5, 7, 2)


def test_rounded_text_gives_the_same_cells():
    text = {n: np.array([f"{v:.2f}" for v in c], object) for n, c in columns_of(30).items()}
    assert recover_blocks(Table("t", text)).cells.tolist() == list(range(60))


@pytest.mark.parametrize(
    ("column", "row", "change", "message"),
    [
        ("x", 0, 6.25, "1 block out of step with the rest, the first in row 1"),
        ("z", 7, 0.1, "first in row 8"),
        ("dx", 3, -6.25, "dx is 12.5 in row 1 but 6.25 in row 4"),
        ("x", 1, -12.5, "rows 1 and 2 are at one place"),
        ("y", 2, np.nan, "'y' is empty in 1 row"),
        ("fraction", 4, 99, "row 5: fraction is 100"),
    ],
)
def test_faults_are_named_by_row(column, row, change, message):
    columns = {**columns_of(), "fraction": np.ones(60)}
    columns[column][row] += change
    with pytest.raises(OrefieldError, match=message):
        recover_blocks(Table("t", columns))


@pytest.mark.parametrize(("lost", "message"), [("bearing", "bearing of 30°"), ("dz", "has no dz")])
def test_a_lost_column_is_inferred(lost, message):
    columns = columns_of(30)
    del columns[lost]
    with pytest.warns(OrefieldWarning, match=message):
        grid = recover_blocks(Table("t", columns)).grid
    assert (grid.size, grid.count, grid.bearing) == ((12.5, 7, 2), (5, 4, 3), 30)
