"""The part of a report that sets a method beside ordinary kriging on held-out holes."""

from __future__ import annotations

from typing import Any

from ....algorithms.validation.holdout import FOLDS, HeldOut
from ...framework.outputs import Outputs
from ...reports import plots


def held_out(outputs: Outputs, found: HeldOut, method: str, label: str, field_given: bool) -> None:
    """Also sets the outputs `HELD_OUT_RMSE` and `KRIGING_RMSE`."""
    outputs.number("HELD_OUT_RMSE", found.rmse)
    outputs.number("KRIGING_RMSE", found.kriging_rmse)
    report = outputs.report
    report.headline("Held-out RMSE against kriging's", f"{-100 * found.gain:+.1f}", "%")
    report.heading("Against ordinary kriging")
    report.text(found.verdict(method))
    field = "The directions and all tuning were found anew each time, without those holes."
    if field_given:
        field = (
            "The field is the block model's own. If it was inferred from these samples it has "
            "seen the held-out holes, and the gain is overstated."
        )
    report.text(
        f"The holes were dealt into {FOLDS} groups, and each group was estimated from the others. "
        f"{field} The margin is two standard errors."
    )
    report.plot("", _scatters, found, method, label)


def _scatters(figure: Any, found: HeldOut, method: str, label: str) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, name, estimate in zip(
        panels, (method, "ordinary kriging"), (found.estimate, found.kriged)
    ):
        plots.scatter(axes, estimate, found.actual, f"Estimate by {name}", f"Held-out {label}")
