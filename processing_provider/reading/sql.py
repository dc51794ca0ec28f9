"""The SQL text that cannot be a bound value: names."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from urllib.parse import quote

MOST_BOUND = 999  # values in one statement, before SQLite 3.32


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def statement(template: str, *names: str | Iterable[str]) -> str:
    """`template` with each `{}` replaced by a quoted name, or by a list of them."""
    lists = ([name] if isinstance(name, str) else name for name in names)
    return template.format(*(", ".join(map(quoted, each)) for each in lists))


def insertion(
    table: str, columns: list[str], rows: int = 1, constants: Mapping[str, float] | None = None
) -> str:
    """An INSERT with a place to bind each column's value. `constants` are further columns."""
    constants = constants or {}
    start = statement("INSERT INTO {} ({})", table, [*columns, *constants])
    row = f"({', '.join([*'?' * len(columns), *map(repr, constants.values())])})"
    return f"{start} VALUES {', '.join([row] * rows)}"


def layer_names(database: sqlite3.Connection) -> list[str]:
    query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
    return [name for (name,) in database.execute(query)]


def read_only(path: PurePath) -> str:
    """SQLite's address for the file. It refuses `file://server/share`, which `as_uri` gives."""
    name = str(path)
    if not name.startswith("\\\\?\\"):
        name = path.as_posix()
        # A share keeps its two slashes behind the empty host, and a drive gets one.
        name = "//" + (name if name.startswith("/") else f"/{name}")
    return f"file:{quote(name, safe='/:', errors='surrogateescape')}?mode=ro"
