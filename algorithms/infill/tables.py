"""A plan as the tables that a driller, and Desurvey, can read."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ..arrays import Column
from ..table import Table
from .planning import InfillPlan


def _names(plan: InfillPlan) -> Column:
    return np.array([f"INF{rank:03d}" for rank in range(1, len(plan.holes) + 1)], dtype=object)


def collars(plan: InfillPlan) -> Table:
    rows, ranking = [asdict(hole) for hole in plan.holes], plan.ranking
    columns = {"hole": _names(plan)} | {
        name: np.array([row[name] for row in rows]) for name in rows[0]
    }
    return Table(
        "Collars",
        columns
        | {
            "rank": ranking.holes[1:],
            "gain": -np.diff(ranking.objective),
            "cost": np.diff(ranking.cost),
        },
    )


def surveys(plan: InfillPlan) -> Table:
    """A station at each end of each hole."""
    angles = np.repeat([(hole.azimuth, hole.dip) for hole in plan.holes], 2, axis=0)
    depths = np.ravel([(0, hole.length) for hole in plan.holes])
    return Table(
        "Survey",
        {
            "hole": _names(plan).repeat(2),
            "depth": depths,
            "azimuth": angles[:, 0],
            "dip": angles[:, 1],
        },
    )


def composites(plan: InfillPlan) -> Table:
    """The samples that the objective counts on. In 2D each hole is one, at its collar."""
    flat = plan.dimensions == 2
    ends = [hole.ends(hole.length if flat else plan.sample_length) for hole in plan.holes]
    xyz = np.vstack(
        [hole.at((own[1:] + own[:-1]) / 2 * (not flat)) for hole, own in zip(plan.holes, ends)]
    )
    columns = {
        "hole": _names(plan).repeat([len(own) - 1 for own in ends]),
        "depth_from": np.concatenate([own[:-1] for own in ends]),
        "depth_to": np.concatenate([own[1:] for own in ends]),
    }
    return Table("Planned composites", columns | dict(zip("xyz", xyz.T[: plan.dimensions])))
