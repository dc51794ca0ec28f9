"""An LVA field from the samples alone, or from an image on the blocks."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import feedback
from ..arrays import Column, Floats
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.autofit import fit_variogram
from ..kriging.estimate import krige
from ..kriging.moment_rows import ESTIMATE
from ..kriging.search import Search, transformed
from ..kriging.support import POINT
from ..samples import Samples
from ..spatial.holes import find_holes
from ..spatial.preparation import flattened, merged, place_numbers, usable_rows
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from .field import LvaField
from .kernel_method import Located, solve_by_kernel
from .lattice import LatticeField, PatchedField, interpolate, lattice_over
from .leanings import reducing
from .patches import LEAST_SAMPLES, REACH, camps_of, cropped, parts_of
from .searches import local_searches
from .signs import by_continuity, codes_in_order, rock_indicators
from .tensors import METHODS, image_tensors

# A window reads no flatter ellipsoid than this with any confidence.
_LEAST_RATIO = 0.2
_MOST_CELLS, _MOST_IMAGE_CELLS = 25_000, 200_000
_REFINEMENTS = 2
_SEARCH = Search(20)


@dataclass(frozen=True)
class InferredField(Tabular):
    field: LvaField
    image: Floats  # what the field was read from, on the blocks

    def columns(self) -> dict[str, Column]:
        return {**self.field.columns(), "image": self.image}


@dataclass(frozen=True)
class Reading:
    """How an image is read. `windows` are the least and greatest widths; None is the default."""

    method: str = "gradient"
    windows: tuple[float | None, float | None] = (None, None)
    least_ratio: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise OrefieldError(
                f"'{self.method}' is no way to read an image. Use gradient or inertia."
            )
        given = [width for width in self.windows if width is not None]
        if not all(0 < width < math.inf for width in given) or given != sorted(given):
            raise OrefieldError(
                "Windows must be above zero, and the least no wider than the greatest."
            )
        if self.least_ratio is not None and not 0 < self.least_ratio <= 1:
            raise OrefieldError(
                f"The least ratio is {self.least_ratio}. Give one above 0 and up to 1."
            )

    def read(
        self, lattice: BlockGrid, image: Floats, usual: float, shape: Floats | None = None
    ) -> tuple[LatticeField, Floats]:
        """The field and the windows' shape. By default the windows start `usual` wide.

        `image` may have several rows, of which the first is the grade's.
        """
        least, most = self.windows
        least = least or min(usual, most or math.inf)
        widths = np.geomspace(least, most or max(2.25 * usual, least), 3)
        size = lattice.dimensions
        # A window's width is four standard deviations.
        windows = np.clip(widths / 4 / lattice.size[0], 0.5, max(lattice.count)).tolist()
        own, shape = image_tensors(
            image.reshape(-1, *lattice.shape[-size:]),
            self.method,
            windows,
            self.least_ratio or _LEAST_RATIO,
            np.eye(size) if shape is None else shape,
        )
        tensors = np.tile(np.eye(3), (len(lattice), 1, 1))
        tensors[:, :size, :size] = own
        if lattice.bearing:
            tensors = lattice.axes.T @ tensors @ lattice.axes
        return LatticeField(lattice, tensors, np.atleast_2d(image)[0]), shape


def infer_field(
    samples: Samples,
    blocks: BlockGrid | Blocks,
    *,
    method: str = "gradient",
    windows: tuple[float | None, float | None] = (None, None),
    least_ratio: float | None = None,
    rocks: ArrayLike | None = None,
) -> InferredField:
    """Each block's ellipsoid, read from a kriged image of the samples' normal scores, and of the
    logged codes `rocks`. With no `least_ratio`, it is as flat as the global variogram needs."""
    blocks, reading = Blocks.of(blocks), Reading(method, windows, least_ratio)
    samples = flattened(samples, blocks.grid)
    order = usable_rows(samples)
    codes, samples, model = codes_in_order(rocks, len(samples), order), samples.take(order), None
    if least_ratio is None:
        with suppress(OrefieldError), feedback.stage(0, 0.3, quiet=True):
            model = fit_variogram(replace(samples, domains=None))
    with feedback.stage(0.3, 1):
        found = infer_lattice(samples, reading, model, rock_indicators(codes, len(samples)))
    centres = blocks.centres()
    found.say_unreached(centres)
    image = np.full(len(blocks), np.nan)
    for number, rows, kept in found.shares(centres):
        own, near = found.fields[number], rows[kept > 0]
        image[near] = interpolate(
            own.lattice, np.asarray(own.image), found.stretched(centres[near])
        )
    return InferredField(LvaField.from_tensors(found.at(centres), samples.dimensions), image)


def infer_lattice(
    samples: Samples,
    reading: Reading | None = None,
    model: VariogramModel | None = None,
    rocks: Floats | None = None,
) -> PatchedField:
    """The field around samples that have been through `usable`, camp by camp. Domains and scout
    holes play no part. It starts from the anisotropy of `model`, and `rocks` are indicators."""
    if len(samples) < LEAST_SAMPLES or np.ptp(samples.values) == 0:
        raise OrefieldError(
            f"A field cannot be inferred from fewer than {LEAST_SAMPLES} samples, or from values "
            "that are all equal. Make one from structural measurements, or use Kriging."
        )
    stretch = _beyond_a_window(model, samples.dimensions)
    if stretch is not None:
        samples = replace(
            samples, xyz=transformed(samples.points, stretch)[:, : samples.dimensions]
        )
    rocks = np.empty((0, len(samples))) if rocks is None else rocks
    camps, fields = camps_of(samples), []
    for step, camp in enumerate(camps):
        with feedback.stage(step / len(camps), (step + 1) / len(camps)):
            own = samples.take(camp.rows), rocks[:, camp.rows]
            fields.append(_of_camp(*own, camp.spacing, reading or Reading()))
    return PatchedField(
        tuple(fields),
        tuple(camp.points for camp in camps),
        tuple(REACH * camp.spacing for camp in camps),
        stretch,
    )


def _beyond_a_window(model: VariogramModel | None, dimensions: int) -> Floats | None:
    """The stretch that takes out as much of the global anisotropy as a window could not see.

    Taking out more would make the limbs of a fold harder to follow.
    """
    scales, axes = np.linalg.eigh(reducing(model, dimensions))
    scales = np.maximum(scales * _LEAST_RATIO, 1)
    return np.asarray(axes * scales @ axes.T) if scales.max() > 1 else None


def _of_camp(samples: Samples, rocks: Floats, spacing: float, reading: Reading) -> LatticeField:
    """The first image is kriged alike in all directions. Each later one is kriged along the field
    so far, which joins up layers between the holes."""
    size, table = samples.dimensions, NormalScores.fit(samples.values)
    with feedback.stage(0, 0, quiet=True):
        scores = merged(Samples(samples.xyz, table.forward(samples.values)))
    signs = scores.values[None]
    if len(rocks):
        firsts = np.unique(place_numbers(samples), return_index=True)[1]
        signs = np.vstack([signs, rocks[:, firsts]])
        signs = by_continuity(signs, scores.points, find_holes(samples)[firsts])
    unit = BlockGrid((0,) * size, (1,) * size, (1,) * size)
    lattice = lattice_over(unit, scores.points, np.full(3, spacing / 5), _MOST_CELLS, size)
    # Where the samples are too dense for the lattice, its cells set the scale.
    spacing = max(spacing, 2 * lattice.size[0])
    model, origin = (
        VariogramModel.parse(f"0.05 nug + 1 exp({5 * spacing})"),
        scores.points.min(axis=0),
    )
    with feedback.stage(0, 0.2, quiet=True):
        images = (
            krige(scores.with_values(each), lattice, model, _SEARCH, (1, 1, 1)) for each in signs
        )
        image = np.array([each.estimate for each in images])
    field, shape = reading.read(lattice, image, 2.4 * spacing)
    for step in range(_REFINEMENTS):
        known = Located(scores.points - origin, field.at(scores.points))
        cells = Located(lattice.centres() - origin, field.tensors)
        with feedback.stage(*(0.2 + 0.8 * (step + n) / _REFINEMENTS for n in (0, 1)), quiet=True):
            searches = local_searches(known, cells, cells, model, _SEARCH, most=6)
            solved = solve_by_kernel(known, signs, None, cells, POINT, model, searches)
        field, shape = reading.read(lattice, solved.moments[ESTIMATE:-1], 2.4 * spacing, shape)
    return replace(field, image=table.back(np.asarray(field.image)))


def field_from_image(
    blocks: BlockGrid | Blocks,
    values: Floats,
    *,
    method: str = "gradient",
    windows: tuple[float | None, float | None] = (None, None),
    least_ratio: float | None = None,
) -> InferredField:
    """Each block's ellipsoid, read from a value for each block. NaN blocks make no edges."""
    reading, blocks = Reading(method, windows, least_ratio), Blocks.of(blocks)
    grid, known = blocks.grid, np.isfinite(values)
    size = 2 if grid.count[2] == 1 else 3
    filled = np.flatnonzero(known)
    parts = [filled[rows] for rows in parts_of(blocks.take(filled))] if len(filled) else []
    parts = [rows for rows in parts if len(rows) >= LEAST_SAMPLES and np.ptp(values[rows]) > 0]
    if not parts or min(grid.count[:size]) < 3:
        raise OrefieldError(
            f"An image needs {LEAST_SAMPLES} blocks with values that vary, and three along each "
            "axis. Choose another field, or infer the LVA field from samples."
        )
    centres, fields = blocks.centres(), []
    for rows in parts:
        fields.append(_of_image(cropped(blocks.take(rows)), values[rows], reading, size))
        feedback.progress(0.7 * len(fields) / len(parts))
    reaches = (max(np.multiply(each.lattice.size, each.lattice.count)) * 2 for each in fields)
    found = PatchedField(tuple(fields), tuple(centres[rows] for rows in parts), tuple(reaches))
    found.say_unreached(centres)
    return InferredField(LvaField.from_tensors(found.at(centres), size), values)


def _of_image(blocks: Blocks, values: Floats, reading: Reading, size: int) -> LatticeField:
    """With no samples to go by, the windows follow the size of this part of the model."""
    cell = float(np.prod(blocks.grid.size[:size]) ** (1 / size))
    lattice = lattice_over(blocks.grid, blocks.centres(), np.full(3, cell), _MOST_IMAGE_CELLS, size)
    scores = NormalScores.fit(values).forward(values)
    usual = max(
        8 * lattice.size[0],
        float(np.prod(np.multiply(lattice.size, lattice.count)[:size]) ** (1 / size)) / 8,
    )
    return reading.read(lattice, _resampled(blocks, scores, lattice), usual)[0]


def _resampled(blocks: Blocks, values: Floats, lattice: BlockGrid) -> Floats:
    """On the lattice: interpolated where every block around is known, and else NaN."""
    from scipy.ndimage import gaussian_filter

    image = blocks.on_grid(values)
    known = np.isfinite(image).astype(np.float64)
    coarser = np.maximum(np.divide(lattice.size, blocks.grid.size)[::-1] - 1, 0) / 2
    total, weight = (gaussian_filter(each, coarser) for each in (np.nan_to_num(image), known))
    table = np.stack([total, weight], axis=-1).reshape(-1, 2)
    total, weight = interpolate(blocks.grid, table, lattice.centres()).T
    return np.asarray(
        total / np.where(weight > (0.5 if coarser.max() > 1 else 0.9), weight, np.nan)
    )
