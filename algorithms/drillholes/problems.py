"""What is wrong in drillhole tables, gathered while they are read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..labels import objects, some
from ..table import Table

# An error loses data or makes a position doubtful; a warning has a safe reading.
SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class Finding:
    """One kind of problem, and everywhere that it occurs in one table."""

    table: str
    severity: str
    problem: str
    rows: Integers
    holes: Column
    depths: Floats


class Problems:
    """Checking lists these row by row; desurveying and compositing warn once for each kind."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        # For a table that was reshaped, the row of the user's table behind each of its own.
        self.origins: dict[str, Integers] = {}
        self._announced = 0

    def add(
        self,
        table: Table,
        severity: str,
        problem: str,
        rows: Integers,
        holes: Column,
        depths: Floats | None = None,
    ) -> None:
        """`rows` are positions in the table; `holes` and `depths` hold a value for each of them."""
        if len(rows):
            at = np.full(len(rows), np.nan) if depths is None else depths
            rows = self.origins[table.name][rows] if table.name in self.origins else rows
            self.findings.append(Finding(table.name, severity, problem, rows, holes, at))

    def announce(self) -> None:
        """Warn of what was found since the last call."""
        fresh, self._announced = self.findings[self._announced :], len(self.findings)
        for found in fresh:
            holes = [hole for hole in dict.fromkeys(found.holes.tolist()) if hole is not None]
            where = f"first at row {found.rows.min() + 1}"
            if holes:
                where += f"; {'hole' if len(holes) == 1 else 'holes'} {some(holes)}"
            (feedback.note if found.severity == "note" else feedback.warn)(
                f"'{found.table}', {feedback.counted(len(found.rows), 'row')} ({where}): "
                f"{found.problem}"
            )

    def as_table(self) -> Table:
        """One row a problem, the gravest first."""
        found = sorted(self.findings, key=lambda own: SEVERITIES.index(own.severity))
        counts = [len(own.rows) for own in found]
        return Table(
            "problems",
            {
                "hole": np.concatenate([objects([]), *(own.holes for own in found)]),
                "depth": np.concatenate([np.empty(0), *(own.depths for own in found)]),
                "severity": objects([own.severity for own in found]).repeat(counts),
                "problem": objects([own.problem for own in found]).repeat(counts),
                "source": objects([own.table for own in found]).repeat(counts),
                "row": np.concatenate([np.empty(0, np.int64), *(own.rows + 1 for own in found)]),
            },
        )
