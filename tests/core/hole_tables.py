"""Small drillhole databases for tests."""

import numpy as np
from orefield.algorithms import Table
from orefield.algorithms.drillholes.database import Drillholes


def table(name, header, rows):
    columns = {}
    for place, column in enumerate(header.split()):
        cells = [row[place] for row in rows]
        text = any(isinstance(cell, str) for cell in cells)
        columns[column] = np.array(cells, dtype=object if text else float)
    return Table(name, columns)


def database(assays, surveys=None, collars=None, rocks=None, grades="Cu", **options):
    """Without `collars`, the holes start at elevation 100 on a line, 50 apart."""
    names = dict.fromkeys(row[0] for row in assays)
    collars = collars or [(name, 1000 + 50 * at, 2000, 100) for at, name in enumerate(names)]
    return Drillholes(
        table("collar", "hole x y z", collars),
        table("assay", f"hole from to {grades}", assays),
        surveys and table("survey", "hole at azimuth dip", surveys),
        rocks and table("lithology", "hole from to rock", rocks),
        **options,
    )


def xyz(found):
    return np.column_stack([found[axis] for axis in "xyz"])
