"""Reading logged rock types with their blanks, of which the core decides the meaning."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ....algorithms.errors import OrefieldError
from . import topography_settings

if TYPE_CHECKING:
    from ....algorithms.blocks.topography import ElevationRaster
    from ....algorithms.samples import Samples
    from ..inputs import Inputs


def logged(inputs: Inputs, field: str = "CATEGORY_FIELD", name: str = "SAMPLES") -> Samples:
    located, column = inputs.samples(None, name=name), inputs.text(field)
    codes = inputs.codes(name, column)[inputs.origin_of_samples(located)[1]]
    if not codes.astype(bool).any():
        raise OrefieldError(
            f"'{inputs.table(name).name}' has no usable samples: none has any value in '{column}'."
        )
    return located.with_values(codes)


def graded(inputs: Inputs, field: str = "FIELD") -> Samples:
    """Grades, with their rock types as their domains."""
    samples, codes = inputs.samples(field), inputs.codes("SAMPLES", inputs.text("CATEGORY_FIELD"))
    return replace(samples, domains=codes[inputs.origin_of_samples(samples)[1]])


def reference(inputs: Inputs) -> ElevationRaster | None:
    """The surface that the rock types follow."""
    from ....algorithms.blocks.topography import ElevationRaster

    if not inputs.given("REFERENCE"):
        return None
    return ElevationRaster(*inputs.surface("REFERENCE", topography_settings.missing_codes(inputs)))
