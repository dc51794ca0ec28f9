"""The report of a contact analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ....algorithms.simulation.contacts import FEWEST_CROSSINGS, FEWEST_HOLES
from ...reports.plots import COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ....algorithms.simulation.contact_curves import Curve
    from ....algorithms.simulation.contacts import Contact, ContactAnalysis
    from ...reports.report import Report

_MOST_PLOTS = 12
_FEWEST_PAIRS = 10
_DIRECTIONS = {  # a label, and a place in the palette
    "all": ("all directions", 0),
    "x": ("east", 1),
    "y": ("north", 2),
    "z": ("vertical", 3),
    "major": ("major axis", 1),
    "semi": ("semi-major axis", 2),
    "minor": ("minor axis", 3),
}


def report(
    page: Report, result: ContactAnalysis, table: dict[str, Any], grade: str, least: float
) -> None:
    page.headline("Proposed domains", len(result.domains))
    page.table("Contacts", {name.replace("_", " ").capitalize(): c for name, c in table.items()})
    page.text(
        "The jump from a to b is the change in normal score across the contact, less the gradient "
        f"beside it. Hard: it is at least {least:g}, and its 95 % interval excludes zero. Soft: "
        f"the whole interval is within {least:g} of zero. A verdict needs {FEWEST_CROSSINGS} "
        f"crossings in {FEWEST_HOLES} holes. Assays that straddle a contact hide a jump, so it "
        "is also taken over three steps. That one is shown where it makes the contact hard, "
        "with its whole interval past the limit, or leaves it in doubt."
    )
    page.heading("Proposed domains")
    page.code("\n".join(" + ".join(domain) for domain in result.domains))
    page.text("Units joined by a soft contact may share samples, though their means may differ.")
    if len(result.contacts) > _MOST_PLOTS:
        page.text(f"The {_MOST_PLOTS} most crossed contacts are drawn. OUTPUT_CURVES has them all.")
    shown = result.contacts[:_MOST_PLOTS]
    for contact in shown:
        page.plot(
            f"{contact.unit_a} and {contact.unit_b}: {contact.verdict}",
            _contact,
            result,
            contact,
            grade,
            caption="Larger points have more samples, and dashes are the units' means. Ratios "
            f"from under {_FEWEST_PAIRS} pairs are not drawn.",
            size=(9, 3.2),
        )
    units = list(dict.fromkeys(unit for c in shown for unit in (c.unit_a, c.unit_b)))
    page.plot(
        "Each unit, from the outside",
        _outside,
        result,
        units,
        grade,
        caption="The mean grade in a unit, at a distance from any other rock.",
        size=(9, 2.6 * -(-len(units) // 3)),
    )


def _curves(result: ContactAnalysis, unit: str, other: str | None) -> dict[str, Curve]:
    return {c.direction: c for c in result.curves if (c.unit, c.other) == (unit, other)}


def _ratios(axes: Any, curves: dict[str, Curve], side: int) -> None:
    for direction, (label, place) in _DIRECTIONS.items():
        if curve := curves.get(direction):
            kept, colour = curve.count >= _FEWEST_PAIRS, COLOURS[place]
            axes.plot(side * curve.distance[kept], curve.grade[kept], ".-", c=colour, label=label)


def _contact(figure: Figure, result: ContactAnalysis, contact: Contact, grade: str) -> None:
    near, ratios = figure.subplots(1, 2, sharey=True)
    a, b = contact.unit_a, contact.unit_b
    for side, unit, other in ((-1, a, b), (1, b, a)):
        curves = _curves(result, unit, other)
        if curve := curves.get("contact"):
            at = side * curve.distance, curve.grade
            near.plot(*at, color=COLOURS[0], linewidth=1)
            near.scatter(*at, s=4 + 40 * curve.count / curve.count.max(), color=COLOURS[0])
            near.hlines(result.means[unit], 0, at[0][-1], "grey", "dashed", linewidth=1)
        _ratios(ratios, curves, side)
    labels = ("Down-hole distance" if result.in_holes else "Distance") + " to the contact"
    for axes, label in ((near, labels), (ratios, "Lag of the variogram ratio")):
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set_title(a, loc="left")
        axes.set_title(b, loc="right")
        axes.set_xlabel(label)
    near.set_ylabel(grade)
    named = dict(zip(*ratios.get_legend_handles_labels()[::-1]))
    ratios.legend(named.values(), named.keys(), fontsize="small")


def _outside(figure: Figure, result: ContactAnalysis, units: list[str], grade: str) -> None:
    for place, unit in enumerate(units):
        axes = figure.add_subplot(-(-len(units) // 3), min(3, len(units)), place + 1)
        _ratios(axes, _curves(result, unit, None), 1)
        axes.axhline(result.means[unit], color="grey", linestyle="dashed", linewidth=1)
        axes.set(title=unit, xlabel="Lag", ylabel=grade)
        if not place and axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="small")
