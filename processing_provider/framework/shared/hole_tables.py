"""The shared parameters' values as the core's types."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from ....algorithms import feedback
from ....algorithms.blocks.units import METRES
from ....algorithms.drillholes.database import COLUMN_KEYS, Drillholes
from ....algorithms.errors import OrefieldError
from ....algorithms.formats.cleaning import AssayRules
from ....algorithms.formats.sample_tables import refuse_degree_columns
from ....algorithms.table import Table

if TYPE_CHECKING:
    from ..inputs import Inputs


def read_drillholes(inputs: Inputs) -> Drillholes:
    columns = {key: inputs.field(key) for key in COLUMN_KEYS if inputs.field(key)}
    collar, located = _collar(inputs, columns)
    intervals, survey, lithology = (
        inputs.table(name) if inputs.given(name) else None
        for name in ("INTERVALS", "SURVEY", "LITHOLOGY")
    )
    if (domain := inputs.text("DOMAIN_FIELD")) and intervals is not None:
        lithology = _holding(domain, lithology, intervals)
        columns["LITHOLOGY_FIELD"] = domain
    convention, rules = inputs.enum("DIP_CONVENTION"), read_assay_rules(inputs)
    return Drillholes(
        collar,
        intervals,
        survey,
        lithology,
        located | columns,
        convention,
        rules,
        inputs.enum("DEPTH_UNIT"),
        METRES.get(inputs.enum("LENGTH_UNIT")) or inputs.metres_per_unit,
        inputs.number("AZIMUTH_CORRECTION"),
    )


def _holding(domain: str, lithology: Table | None, intervals: Table) -> Table | None:
    """The lithology table, or None if the domain is a column of the intervals."""
    if lithology is not None and lithology.find(domain):
        return lithology
    if not intervals.find(domain):
        tables = [table for table in (lithology, intervals) if table is not None]
        names = dict.fromkeys(name for table in tables for name in table.columns)
        raise OrefieldError(f"DOMAIN_FIELD is '{domain}'. Choose one of: {', '.join(names)}.")
    if lithology is not None:
        feedback.warn(f"'{lithology.name}' is not used, as the domain is in '{intervals.name}'.")
    return None


def read_assay_rules(inputs: Inputs) -> AssayRules:
    return AssayRules(
        read_list(inputs, "MISSING"),
        inputs.enum("BELOW_LIMIT"),
        inputs.enum("ABOVE_LIMIT"),
        inputs.enum("NEGATIVES"),
    )


def read_list(inputs: Inputs, name: str) -> tuple[str, ...]:
    """Words parted by semicolons or, if there are none, by commas."""
    text = inputs.text(name) or ""
    return tuple(filter(None, map(str.strip, re.split(";" if ";" in text else ",", text))))


def _collar(inputs: Inputs, named: dict[str, str]) -> tuple[Table, dict[str, str]]:
    """The collar table with its points as columns, and the keys that choose those columns."""
    rows = inputs.rows("COLLAR")
    table, plan = rows.table, [named[k] for k in ("COLLAR_X_FIELD", "COLLAR_Y_FIELD") if k in named]
    refuse_degree_columns(table.name, plan)
    own = inputs.source("COLLAR").crs
    if inputs.crs == own and own.isValid() and inputs.given("CRS"):
        feedback.note(f"'{table.name}' has a coordinate system, which the output keeps.")
    if rows.points is None or len(plan) == 2:
        return table, {}
    # This refuses degrees. Nothing is reprojected, as the collars' system is the job's.
    points = inputs.to_job_crs("COLLAR", rows.points)
    # Points with Z = 0 throughout have no elevations.
    axes = "XYZ" if points.shape[1] == 3 and np.nan_to_num(points[:, 2]).any() else "XY"
    added = {f"the point's {axis}": points[:, place] for place, axis in enumerate(axes)}
    keys = {f"COLLAR_{axis}_FIELD": column for axis, column in zip(axes, added)}
    return Table(table.name, table.columns | added, table.units), keys
