"""Heights above a reference surface, in which beds that follow it lie level."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.topography import Topography
from ..errors import OrefieldError
from ..feedback import counted
from ..samples import Samples


def above_reference(
    samples: Samples, centres: Floats, reference: Topography | None
) -> tuple[Floats, Floats]:
    """The samples and the targets, with heights for elevations."""
    points, centres = samples.points.copy(), centres.copy()
    if samples.dimensions == 2:
        centres[:, 2] = 0
        if reference is not None:
            feedback.warn("The job is 2D, so the reference surface is not used.")
    elif reference is not None:
        surface = reference.interpolator()
        for noun, xyz in (("sample", points), ("block", centres)):
            xyz[:, 2] -= surface(xyz[:, :2])
            if (outside := np.isnan(xyz[:, 2])).any():
                x, y = xyz[outside.argmax(), :2]
                raise OrefieldError(
                    f"The reference surface has no elevation at {counted(int(outside.sum()), noun)}"
                    f" (the first is at {x:.10g}, {y:.10g}). Extend it or fill its gaps, and check "
                    "its coordinate system."
                )
    return points, centres
