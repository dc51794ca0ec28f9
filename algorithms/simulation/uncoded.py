"""Samples with no rock code: either they were not logged, or only the ore was coded."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Column, Mask
from ..labels import to_labels
from ..samples import Samples
from ..spatial.preparation import hole_numbers, rows_by_domain

UNCODED = "UNCODED"
_MORE_THAN_GAPS = 1 / 3  # of the samples in logged holes


def is_blank(codes: Column) -> Mask:
    return np.asarray(~to_labels(codes).astype(bool))


def blanks_named(codes: Column) -> Column:
    return np.where(is_blank(codes), UNCODED, to_labels(codes))


def with_uncoded_rock(samples: Samples, codes: Column) -> Column:
    """`codes`, with the blanks as a rock type of their own if they are more than gaps in the logs.

    To leave those out would fill the whole model with ore.
    """
    blank, holes = is_blank(codes), hole_numbers(samples)
    if blank.all() or not blank.any():
        return codes
    in_holes = holes is not None and np.bincount(holes).max() > 1
    logged = (
        np.isin(holes, holes[~blank]) if holes is not None and in_holes else np.ones_like(blank)
    )
    if len(rows_by_domain(codes)) > 1 and blank[logged].mean() < _MORE_THAN_GAPS:
        return codes
    feedback.warn(
        f"{100 * blank.mean():.0f} % of the samples have no rock code. They are taken as the rock "
        f"outside the coded types, under the name {UNCODED}. If they were simply not logged, "
        "filter them out."
    )
    return blanks_named(codes)
