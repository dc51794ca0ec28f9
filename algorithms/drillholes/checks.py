"""List what is wrong in drillhole tables, without stopping at the first fault."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Mask
from ..errors import OrefieldError
from ..formats.cleaning import AssayRules, grade_columns
from ..formats.numbers import MISSING_WORDS, is_result
from ..labels import factorise
from ..table import Table
from ._reading import Holes, read_holes
from .database import Drillholes
from .desurvey import Paths, paths_of
from .long_assays import report_long_assays
from .problems import Problems

if TYPE_CHECKING:
    from pandas import DataFrame

_PERCENT = ("%", "pct", "percent")


@dataclass(frozen=True)
class Checked:
    """`problems` has `hole, depth, severity, problem, source, row`, the gravest first."""

    problems: Table
    paths: Paths

    def to_frame(self) -> DataFrame:
        return self.problems.to_frame()


def check_drillholes(drillholes: Drillholes) -> Checked:
    problems = Problems()
    with feedback.stage(0.0, 0.6):
        holes = read_holes(drillholes, problems)
    logs = [(drillholes.intervals, holes.intervals)]
    if holes.rocks is not None:
        logs.append((drillholes.lithology, holes.rocks.intervals))
    for table, intervals in logs:
        if table is not None:
            bare = np.setdiff1d(np.arange(len(holes.collars)), intervals.holes)
            rows, names = holes.collars.rows[bare], holes.collars.names[bare]
            problem = f"The hole has no usable interval in '{table.name}'."
            problems.add(drillholes.collar, "warning", problem, rows, names)
    rules = drillholes.assay_rules
    read = (_check_grades(holes, c, rules, problems) for c in grade_columns(holes.values, rules))
    report_long_assays(holes, (own[holes.intervals.rows] for own in read), problems)
    problems.announce()
    feedback.progress(1.0)
    return Checked(problems.as_table(), paths_of(holes))


def _check_grades(holes: Holes, column: str, rules: AssayRules, problems: Problems) -> Floats:
    feedback.check_cancelled()
    table = holes.values

    def report(severity: str, problem: str, rows: Mask) -> None:
        found = holes.intervals.take(rows[holes.intervals.rows])
        names = holes.collars.names[found.holes]
        problems.add(table, severity, problem, found.rows, names, found.top)

    try:
        grades = rules.read(table, column, holes.hole_of_row)
    except OrefieldError as error:
        unknown = _unknown_text(table[column], rules)
        report("error", f"'{column}' holds text that is not a number or a known code.", unknown)
        feedback.warn(str(error))
        return np.full(len(table), np.nan)
    if any(unit in column.casefold() for unit in _PERCENT):
        report("error", f"'{column}' is above 100 %.", grades > 100)
    return grades


def _unknown_text(column: Column, rules: AssayRules) -> Mask:
    cells, rows = factorise(column)
    words = MISSING_WORDS | {code.casefold() for code in rules.missing} | {""}
    texts = [cell.strip() if isinstance(cell, str) else "" for cell in cells]
    return np.array([not (text.casefold() in words or is_result(text)) for text in texts])[rows]
