"""The proportions that a simulation works to, at its targets and at its samples."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..feedback import counted
from ..labels import some
from .logs import Logs

_LEAST_WHERE_LOGGED = 0.01
# In blocks: how far their proportions hold, and over how far they then fade.
_NEAR, _FADE = 2, 5


def working_proportions(
    logs: Logs,
    centres: Floats,
    scale: Floats,
    local: Mapping[str, Floats] | None,
    soft_weight: float,
) -> tuple[Floats, Floats]:
    """(target, code) and (sample, code): `soft_weight` x local + the rest x global.

    A sample takes those of the targets around it. `scale` turns lags into counts of blocks.
    """
    from scipy.spatial import cKDTree

    overall = logs.proportions()
    if not 0 <= soft_weight <= 1:
        raise OrefieldError(f"SOFT_WEIGHT is {soft_weight}. Give 0 to 1.")
    if local is None:
        shares = ", ".join(f"{code} {share:.3f}" for code, share in zip(logs.codes, overall))
        feedback.note(
            f"There are no local proportions, so the declustered global ones are used: {shares}."
        )
        return np.broadcast_to(overall, (len(centres), len(overall))), np.tile(
            overall, (len(logs.samples), 1)
        )
    at_targets = soft_weight * _checked(local, logs, len(centres)) + (1 - soft_weight) * overall
    origin, points = centres[0], logs.samples.points
    tree = cKDTree((centres - origin) @ scale.T, balanced_tree=False)
    distance, rows = tree.query((points - origin) @ scale.T, range(1, min(9, len(centres)) + 1))
    nearness = 1 / (distance + 1e-9)
    weights = nearness - nearness[:, -1:] + 1e-12
    at_samples = np.einsum(
        "nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), at_targets[rows]
    )

    step = np.median(tree.query(tree.data[:: 1 + len(centres) // 500], 2)[0][:, 1])
    beyond = np.maximum(distance[:, 0] / (step or 1) - _NEAR, 0)
    if beyond.any():
        feedback.warn(
            f"The local proportions do not reach {counted(int((beyond > 0).sum()), 'sample')} "
            "outside the blocks. With distance, theirs fade to the global ones."
        )
        at_samples = overall + (at_samples - overall) * np.exp(-((beyond / _FADE) ** 2))[:, None]

    # A type cannot be impossible where it was logged, at the sample or in its block.
    own, inside = logs.numbers, distance[:, 0] < 0.87
    ruled_out = (at_samples[np.arange(len(own)), own] < 1e-6) | (
        inside & (at_targets[rows[:, 0], own] < 1e-6)
    )
    if ruled_out.any():
        names = some([logs.codes[n] for n in np.unique(own[ruled_out])])
        feedback.warn(
            f"At {counted(int(ruled_out.sum()), 'sample')} the logged rock type ({names}) has a "
            f"local proportion of zero. It was raised to {_LEAST_WHERE_LOGGED:g} there and in "
            "their blocks."
        )
    for table, places, chosen in (
        (at_samples, np.arange(len(own)), ruled_out),
        (at_targets, rows[:, 0], ruled_out & inside),
    ):
        table[places[chosen], own[chosen]] = np.maximum(
            table[places[chosen], own[chosen]], _LEAST_WHERE_LOGGED
        )
        table /= table.sum(axis=1, keepdims=True)
    return at_targets, at_samples


def _checked(local: Mapping[str, Floats], logs: Logs, total: int) -> Floats:
    columns = {
        name.casefold(): np.asarray(values, dtype=np.float64) for name, values in local.items()
    }
    logged = [logs.codes[n] for n in np.unique(logs.numbers)]
    if lacking := [code for code in logged if code.casefold() not in columns]:
        raise OrefieldError(
            f"There are no local proportions of {some(lacking)}. Run Proportions with these "
            "samples."
        )
    if any(column.shape != (total,) for column in columns.values()):
        raise OrefieldError(f"Give each local proportion for all {total:,} blocks.")
    table = np.column_stack([columns.get(code.casefold(), np.zeros(total)) for code in logs.codes])
    faulty = ~((table >= -1e-9).all(axis=1) & (np.abs(table.sum(axis=1) - 1) < 0.02))
    if faulty.any():
        raise OrefieldError(
            f"In {counted(int(faulty.sum()), 'block')} (the first is row {np.argmax(faulty) + 1}) "
            f"the proportions of {some(list(logs.codes))} are NULL, negative, or do not sum to 1. "
            "Run Proportions again, and give the rule every rock type."
        )
    return np.asarray(table.clip(0) / table.clip(0).sum(axis=1, keepdims=True))
