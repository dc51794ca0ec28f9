"""What an infill plan reads about its holes, the old ones and the worth of drilling."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from .. import parameters as p
from . import topography_settings, weighing

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ....algorithms.infill.drilling import Drilling
    from ....algorithms.samples import Samples
    from ..inputs import Inputs


def angle_parameters() -> p.Declared:
    return p.optional(
        p.text("AZIMUTH", "Azimuth, or its limits (as the old holes if empty)"),
        p.text("DIP", "Dip, or its limits (as the old holes if empty)"),
    )


def tonnage_parameters(*without: str) -> p.Declared:
    """What turns blocks into the tonnes on which money is lost."""
    wanted = {"DENSITY", "DENSITY_FIELD", "LENGTH_UNIT"} - set(without)
    return [each for each in p.flattened(weighing.parameters()) if each.name() in wanted]


def loss_parameter() -> p.Declared:
    return p.explained(
        p.optional(p.number("LOSS_PER_TONNE", "Money lost on a misclassed tonne", minimum=0)),
        "The mean loss when a tonne of ore goes to waste, or of waste to the mill. Such rock is "
        "mostly near the cut-off, so this is far less than the value of a tonne of ore.",
    )


def drilling(inputs: Inputs) -> Drilling:
    from ....algorithms.blocks.units import METRES
    from ....algorithms.infill.drilling import Drilling

    def limits(name: str) -> tuple[float, float] | None:
        numbers = inputs.number_list(name)
        if numbers is not None and len(numbers) > 2:
            raise OrefieldError(f"Give {name} as one angle, or as two limits with a comma between.")
        return (numbers[0], numbers[-1]) if numbers else None

    per_metre = inputs.number("COST_PER_METRE")
    if per_metre is None:
        per_metre = 0 if inputs.number("COST_PER_HOLE") else 1
    metres = METRES.get(inputs.enum("LENGTH_UNIT")) or inputs.metres_per_unit or 1
    return Drilling(
        length=inputs.number("HOLE_LENGTH"),
        sample_length=inputs.number("SAMPLE_LENGTH"),
        azimuths=limits("AZIMUTH"),
        dips=limits("DIP"),
        topography=topography_settings.topography(inputs),
        boundary=inputs.polygons("BOUNDARY") if inputs.given("BOUNDARY") else (),
        exclusions=inputs.polygons("EXCLUSIONS") if inputs.given("EXCLUSIONS") else (),
        spacing=inputs.number("MIN_SPACING"),
        old_spacing=inputs.number("OLD_SPACING"),
        old_collars=inputs.samples(None, name="OLD_COLLARS").xyz
        if inputs.given("OLD_COLLARS")
        else None,
        cost_per_length=per_metre * metres,
        cost_per_hole=inputs.number("COST_PER_HOLE"),
        max_length=inputs.number("MAX_LENGTH"),
        edge_margin=inputs.number("EDGE_MARGIN"),
        sites=_sites(inputs) if inputs.given("SITES") else None,
    )


def _sites(inputs: Inputs) -> Floats:
    import numpy as np

    from ....algorithms.formats.columns import find_column

    table, xyz = inputs.table("SITES"), inputs.coordinates("SITES")
    sites = np.full((len(xyz), 6), np.nan)
    sites[:, : xyz.shape[1]] = xyz
    for place, (what, role) in enumerate(
        (("azimuth", "azimuth"), ("dip", "dip"), ("length", "total_depth")), start=3
    ):
        if column := find_column(table, role):
            feedback.note(f"'{table.name}': {what} = '{column}'.")
            sites[:, place] = inputs.numbers("SITES", column)
    return sites


def depths(inputs: Inputs, samples: Samples) -> Floats | None:
    """The middle of each sample down its hole, where the layer says, as Composite's does."""
    from ....algorithms.formats.columns import find_column
    from ....algorithms.formats.numbers import plain_numbers

    rows, kept = inputs.origin_of_samples(samples)
    columns = [find_column(rows.table, role) for role in ("from", "to")]
    top, bottom = (plain_numbers(rows.table[name]) if name else None for name in columns)
    return None if top is None or bottom is None else (top[kept] + bottom[kept]) / 2


def worth(inputs: Inputs) -> dict[str, Any]:
    """The arguments of `plan_infill` that price what a hole saves."""
    from ....algorithms.blocks.units import Units

    for name in ("BUDGET", "LOSS_PER_TONNE"):
        if inputs.given(name) and not (
            inputs.given("COST_PER_METRE") or inputs.number("COST_PER_HOLE")
        ):
            cure = "For a budget in metres, give 1" if name == "BUDGET" else "Give it"
            raise OrefieldError(f"A {name} needs COST_PER_METRE. {cure}.")
    if not inputs.given("LOSS_PER_TONNE"):
        return {}
    return {
        "loss": inputs.number("LOSS_PER_TONNE"),
        "density": weighing.density(inputs),
        "units": Units(weighing.metres(inputs)),
    }
