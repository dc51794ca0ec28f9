"""A GeoPackage layer's R-tree, packed in bulk, and the triggers that keep it right after edits."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from ...algorithms import feedback
from ...algorithms.arrays import Column, Floats, Integers
from ...algorithms.runtime.parallel import chunks
from ..reading.rows import Rows
from ..reading.sql import MOST_BOUND, insertion, quoted, statement
from .geopackage_schema import EXTENSIONS, index_triggers

# An entry of a node, as SQLite stores it. A box is least x, greatest x, least y, greatest y.
_ENTRY = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
# The nodes' numbers and pages, and the entries' ids and nodes.
_Level = tuple[Integers, Column, Integers, Integers]


@contextmanager
def indexed(
    database: sqlite3.Connection, layer: str, key: str, geometry: str, rows: Rows
) -> Iterator[None]:
    """Around the insertion of `rows`, numbered from 1, so that another core packs meanwhile."""
    run, index = database.execute, f"rtree_{layer}_{geometry}"
    if not run("SELECT sqlite_compileoption_used('ENABLE_RTREE')").fetchone()[0]:
        feedback.note(f"'{layer}' has no spatial index, as Python's SQLite cannot make one.")
        yield
        return
    run(statement("CREATE VIRTUAL TABLE {} USING rtree(id, minx, maxx, miny, maxy)", index))
    if _may_pack(database, index):
        (size,) = run(statement("SELECT length(data) FROM {}", f"{index}_node")).fetchone()
        with ThreadPoolExecutor(1) as pool:
            levels = pool.submit(_packed, rows, size)
            yield
        _store(database, index, levels.result())
    else:
        yield
        ids, boxes = _boxes(rows)
        entries = zip(ids.tolist(), *boxes.tolist())
        database.executemany(insertion(index, ["id", "minx", "maxx", "miny", "maxy"]), entries)
    names = {"layer": layer, "key": key, "geometry": geometry, "index": index}
    names = {role: quoted(name) for role, name in names.items()}
    for name, body in index_triggers(*run("PRAGMA user_version").fetchone()).items():
        run(statement("CREATE TRIGGER {} ", f"{index}_{name}") + body.format(**names))
    run(EXTENSIONS)
    run(
        "INSERT INTO gpkg_extensions (table_name, column_name, extension_name, definition, scope) "
        "VALUES (?, ?, 'gpkg_rtree_index', ?, 'write-only')",
        (layer, geometry, "http://www.geopackage.org/spec120/#extension_rtree"),
    )


def _boxes(rows: Rows) -> tuple[Integers, Column]:
    """The ids of the rows that lie somewhere, and a column of four bounds for each."""
    if rows.lines is None:
        axes = np.asarray(rows.points).T
        placed, bounds = np.isfinite(axes).all(axis=0), [axes[0], axes[0], axes[1], axes[1]]
    else:
        placed = np.array([len(line) > 1 and np.isfinite(line).all() for line in rows.lines], bool)
        spans = np.zeros((len(placed), 4))
        for row in np.flatnonzero(placed).tolist():
            x, y = rows.lines[row].T[:2]
            spans[row] = x.min(), x.max(), y.min(), y.max()
        bounds = list(spans.T)
    boxes = np.stack([_rounded(own, towards) for own, towards in zip(bounds, [-1, 1, -1, 1])])
    return np.flatnonzero(placed) + 1, boxes if placed.all() else boxes[:, placed]


def _rounded(values: Floats, towards: int) -> Column:
    """To single precision and outwards, which at a northing of millions is half a metre."""
    with np.errstate(over="ignore"):
        short = values.astype(np.float32)
    inside = short < values if towards > 0 else short > values
    return np.asarray(np.nextafter(short, np.float32(towards * np.inf), out=short, where=inside))


def _may_pack(database: sqlite3.Connection, index: str) -> bool:
    """A defensive build of SQLite, such as Apple's, bars the tables behind an R-tree."""
    try:
        database.execute(statement("DELETE FROM {}", f"{index}_parent"))
    except sqlite3.OperationalError:
        return False
    return True


def _packed(rows: Rows, size: int) -> list[_Level]:
    """Sort-tile-recursive packing in nodes of `size` bytes, from the leaves up to node 1."""
    ids, boxes = _boxes(rows)
    room, unused = (size - 4) // _ENTRY.itemsize, 2
    levels: list[_Level] = []
    while len(ids):
        order, starts = _tiled(boxes, room), np.arange(0, len(ids), room)
        ids, boxes, is_root = ids[order], boxes.take(order, axis=1), len(starts) == 1
        numbers = np.arange(len(starts)) + (1 if is_root else unused)
        entries = np.zeros(len(starts) * room, _ENTRY)
        entries["id"][: len(ids)], entries["box"][: len(ids)] = ids, boxes.T
        heads = np.zeros((len(starts), 2), ">u2")
        heads[:, 0], heads[:, 1] = len(levels) * is_root, np.minimum(len(ids) - starts, room)
        pages = np.zeros((len(starts), size), np.uint8)
        pages[:, :4] = heads.view(np.uint8)
        pages[:, 4 : 4 + room * _ENTRY.itemsize] = entries.view(np.uint8).reshape(len(starts), -1)
        levels.append((numbers, pages, ids, numbers.repeat(room)[: len(ids)]))
        if is_root:
            break
        least, greatest = (pick.reduceat(boxes, starts, 1) for pick in (np.minimum, np.maximum))
        boxes = np.stack([least[0], greatest[1], least[2], greatest[3]])
        ids, unused = numbers, unused + len(starts)
    return levels


def _store(database: sqlite3.Connection, index: str, levels: list[_Level]) -> None:
    nodes = f"{index}_node"
    if levels:
        database.execute(statement("DELETE FROM {}", nodes))
    for depth, (numbers, pages, ids, owners) in enumerate(levels):
        feedback.check_cancelled()
        database.executemany(
            insertion(nodes, ["nodeno", "data"]), zip(numbers.tolist(), map(bytearray, pages))
        )
        if depth:
            link = insertion(f"{index}_parent", ["nodeno", "parentnode"])
            database.executemany(link, zip(ids.tolist(), owners.tolist()))
        else:
            _list_leaves(database, f"{index}_rowid", ids, owners)


def _tiled(boxes: Column, room: int) -> Integers:
    """An order by strips from west to east, and from south to north within each."""
    order = np.argsort(boxes[0], kind="stable")
    for strip in chunks(len(order), room * math.ceil(math.sqrt(len(order) / room))):
        order[strip] = order[strip][np.argsort(boxes[2][order[strip]], kind="stable")]
    return order


def _list_leaves(database: sqlite3.Connection, table: str, ids: Integers, leaves: Integers) -> None:
    """In order and with no gaps, so that SQLite supplies the ids and only appends."""
    listed = np.zeros(ids.max(), np.int64)
    listed[ids - 1] = leaves
    whole = len(listed) // MOST_BOUND * MOST_BOUND
    batches = (batch.tolist() for batch in listed[:whole].reshape(-1, MOST_BOUND))
    database.executemany(insertion(table, ["nodeno"], MOST_BOUND), batches)
    database.executemany(insertion(table, ["nodeno"]), listed[whole:, None].tolist())
    if len(ids) < len(listed):
        database.execute(statement("DELETE FROM {} WHERE nodeno = 0", table))
