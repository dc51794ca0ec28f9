"""A plan as the tables that a driller, and Desurvey, can read."""

from __future__ import annotations

import numpy as np

from ..table import Table
from .planning import InfillPlan


def collars(plan: InfillPlan) -> Table:
    return Table("Collars", plan.columns())


def swept_collars(plan: InfillPlan) -> Table:
    """The collars of each plan of the sweep, or else of this one. `plan` is its number of holes."""
    plans = [each.columns() for each in plan.swept or (plan,)]
    sizes = [len(each["hole"]) for each in plans]
    columns = {name: np.concatenate([each[name] for each in plans]) for name in plans[0]}
    return Table("Collars of each plan", {"plan": np.repeat(sizes, sizes), **columns})


def surveys(plan: InfillPlan) -> Table:
    """A station at each end of each hole."""
    angles = np.repeat([(hole.azimuth, hole.dip) for hole in plan.holes], 2, axis=0)
    depths = np.ravel([(0, hole.length) for hole in plan.holes])
    return Table(
        "Survey",
        {
            "hole": plan.columns()["hole"].repeat(2),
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
        "hole": plan.columns()["hole"].repeat([len(own) - 1 for own in ends]),
        "depth_from": np.concatenate([own[:-1] for own in ends]),
        "depth_to": np.concatenate([own[1:] for own in ends]),
    }
    return Table("Planned composites", columns | dict(zip("xyz", xyz.T[: plan.dimensions])))
