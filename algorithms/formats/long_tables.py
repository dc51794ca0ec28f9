"""A laboratory's table of one row an element, turned into one column an element."""

from __future__ import annotations

import re

import numpy as np

from .. import feedback
from ..arrays import Column, Integers
from ..errors import OrefieldError
from ..labels import factorise, naming_holes, objects, some, to_codes, to_labels
from ..table import Table
from .cleaning import AssayRules, grade_columns
from .columns import find_column, free_name, holds_units, matching_columns
from .names import UNIT_WORDS, words

_ELEMENT = re.compile(
    r"(assay|chem|lab)?(element[oe]?s?|elem|analytes?|analit[oa]|determinand)(name|code|id|symbol)?"
)
_VAGUE = re.compile(r"variable|variavel|param(eter|etro|etre)?|metal|component|assaytype|analysis")
_VALUE = re.compile(
    r"(assay|lab|final|best)?(value|val|result|resultado|resultat|grade|valor|valeur|teor|teneur|ley"
    r"|assay|conc|concentration)(num|numeric|value)?"
)
_SYMBOLS = (
    "ag al as au b ba be bi c ca cd ce co cr cs cu dy f fe ga ge hg in k la li mg mn mo na nb nd "
    "ni p pb pd pr pt rb re rh s sb sc se si sn sr ta te th ti u v w y zn zr loi gold silver "
    "copper zinc lead nickel iron oro ouro plata prata cobre cuivre plomo chumbo"
)
_CHEMICAL = re.compile(rf"({'|'.join(_SYMBOLS.split())})(\d?o\d?)?")
_PLACES = ("hole", "from", "to", "depth", "x", "y", "z")


def one_column_an_element(
    table: Table, named: tuple[str, ...] = (), points: Column | None = None
) -> tuple[Table, Integers | None]:
    """The wide table and each of its rows' first row in `table`; or `table` itself and None.

    The `named` columns and the `points` tell samples apart, beside those with the usual names.
    """
    suspects = [own for own in table.columns if _may_list_elements(own, table.columns[own])]
    if not suspects:
        return table, None
    keys = [own for own in map(table.find, named) if own]
    keys += [own for role in _PLACES if (own := find_column(table, role))]
    ids = [own for own in matching_columns(table, "sample") if own.casefold() not in ("id", "fid")]
    keys += ids if points is None and len(keys) < 2 else []
    places = [table.columns[own] for own in keys] + ([] if points is None else list(points.T))
    suspects = sorted((own for own in suspects if own not in keys), key=lambda o: not _named(o))
    if not places or not suspects:
        return table, None
    sample = _groups(places)
    for element in suspects:
        with feedback.stage(0.0, 1.0, quiet=True):
            codes = to_codes(table[element], name=element)
        shared = _groups([sample, codes]).max() + 1 >= 1.5 * (sample.max() + 1)
        if (shared or _named(element)) and (value := _value_column(table, element, keys)):
            return _spread(table, sample, codes, element, value, keys)
    return table, None


def _named(column: str) -> bool:
    return bool(_ELEMENT.fullmatch("".join(words(column))))


def _may_list_elements(name: str, column: Column) -> bool:
    if column.dtype.kind != "O":
        return False
    named = _named(name) or _VAGUE.fullmatch("".join(words(name)))
    cells = {str(cell) for cell in set((column if named else column[:2000]).tolist()) if cell}
    if not 2 <= len(cells) <= 200:
        return False
    chemical = sum(bool(_CHEMICAL.fullmatch("".join(words(cell)[:1]))) for cell in cells)
    is_rock = bool(matching_columns(Table("", {name: column}), "rock"))
    return bool(named) or (chemical >= 0.7 * len(cells) and not is_rock)


def _value_column(table: Table, element: str, keys: list[str]) -> str | None:
    numeric = [own for own in grade_columns(table, AssayRules()) if own not in (*keys, element)]
    usual = [own for own in numeric if _VALUE.fullmatch("".join(words(own)[:2]))]
    usual = usual or [own for own in numeric if any(map(_VALUE.fullmatch, words(own)))]
    found = usual or numeric
    if len(found) > 1 and (usual or _named(element)):
        raise OrefieldError(
            f"'{table.name}' has one row an element ('{element}'), and several columns that could "
            f"hold the result ({', '.join(found)}). Keep one of them, or name it 'value'."
        )
    return found[0] if len(found) == 1 else None


def _groups(columns: list[Column]) -> Integers:
    """One number for the rows that agree in every column, in order of first appearance."""
    group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        distinct, rows = factorise(to_labels(column) if column.dtype.kind == "O" else column)
        group = factorise(group * len(distinct) + rows)[1]
    return group


def _spread(
    table: Table, sample: Integers, codes: Column, element: str, value: str, keys: list[str]
) -> tuple[Table, Integers]:
    # A second result for an element gets a row of its own, as a repeated assay has.
    pair = _groups([sample, codes])
    order = np.argsort(pair, kind="stable")
    repeat = np.empty(len(pair), dtype=np.int64)
    repeat[order] = np.arange(len(pair)) - np.searchsorted(pair[order], pair[order])
    row = _groups([sample, repeat])
    first = np.unique(row, return_index=True)[1]
    others = [own for own in table.columns if own not in (element, value)]
    units = [own for own in others if holds_units(table[own], of="grade")]
    units = units or [own for own in others if "".join(words(own)) in UNIT_WORDS]
    others = [own for own in others if own not in units[:1]]
    kept = [own for own in others if own in keys or _groups([row, table[own]]).max() == row.max()]
    columns = {own: table[own][first] for own in kept}
    names = [own for own in dict.fromkeys(codes.tolist()) if own]
    for code in names:
        own, name = codes == code, free_name(code, columns, table.name)
        columns[name] = _placed(table[value][own], row[own], len(first))
        if units:
            columns[f"{name}_unit"] = _placed(table[units[0]][own], row[own], len(first))
    hole = find_column(table, "hole")
    message = (
        f"'{table.name}' has one row an element: {feedback.counted(len(table), 'row')}"
        f"{naming_holes(table[hole] if hole else None, first)} became {len(first):,}, with "
        f"'{value}' in a column for each '{element}' ({some(names, 12)})."
    )
    if dropped := [own for own in others if own not in kept]:
        message += f" Columns that differ between elements are left out: {', '.join(dropped)}."
    if nameless := int((~codes.astype(bool)).sum()):
        message += f" The value is left out in {feedback.counted(nameless, 'row')} with no element."
    feedback.warn(message)
    return Table(table.name, columns, table.units), first


def _placed(cells: Column, rows: Integers, count: int) -> Column:
    column = objects([None] * count) if cells.dtype.kind == "O" else np.full(count, np.nan)
    column[rows] = cells
    return column
