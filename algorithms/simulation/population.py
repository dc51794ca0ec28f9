"""The grades of one population: its transform, its search and its simulator."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..kriging.gaussian import scores_of
from ..kriging.search import Search
from ..kriging.spanning import edges_of, refined, span
from ..kriging.support import Targets, own_covariance
from ..samples import Samples
from ..spatial.preparation import hole_numbers
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from .gaussian import Simulator, roughened, weights_fit
from .gibbs import Gibbs
from .turning_bands import BATCH

REACH = 6.0
_TOO_COARSE = 0.1  # an excess in a block's Gaussian variance
_SPIKE = 0.02  # tied values that hold this share of the samples get Gaussian values of their own


class Population:
    """One population's transform and simulator. With one value alone, it needs no simulator."""

    def __init__(
        self,
        name: str | None,
        samples: Samples,
        rows: Integers,
        targets: Targets,
        model: VariogramModel | None,
        search: Search | None,
        in_cascade: bool,
    ) -> None:
        what = "the grade" if name is None else f"the grade in {name}"
        self.name, self.rows, self.scores, self._values = (
            name,
            rows,
            scores_of(samples),
            samples.values,
        )
        self.simulator, self._sampler, table = (
            None,
            None,
            NormalScores.fit(samples.values, samples.weights),
        )
        if model is None:
            feedback.warn(
                f"Every sample of {what} is {table.values[0]:g}, so every block is given that "
                "value."
            )
            self._values = table.values
            return
        model = roughened(model)
        own, search = targets.take(rows), spanning(samples, targets, model, search, name)
        among = (targets.centres, rows) if in_cascade else None
        self.simulator = Simulator(samples.points, hole_numbers(samples), own, model, search, among)
        self._table = _grade_table(table, model.nugget if len(targets.offsets) > 1 else 0)
        step = np.searchsorted(table.values, samples.values).clip(0, len(table.values) - 1)
        if has_spike(step):
            # One score for a whole spike would flatten the field there, so each gets its own.
            bounds = np.column_stack([table.lower[step], table.upper[step]])
            self._sampler = Gibbs.of(samples.points, bounds, model)

    def simulate(self, rng: np.random.Generator) -> Column:
        """(target, realisation)."""
        from ._kernels import mean_by_table

        if self.simulator is None:
            return np.full((len(self.rows), BATCH), self._values[0])
        data = (
            self.scores.values[:, None] if self._sampler is None else self._sampler.draw(rng, 10)[0]
        )
        grades = np.empty((len(self.rows), BATCH), dtype=np.float32)
        for rows, values in self.simulator.simulate(data, rng):
            mean_by_table(values, self._table, REACH, means := np.empty((len(rows), BATCH)))
            grades[rows] = means
        if (on := self.simulator.sample_at) is not None:
            grades[on >= 0] = self._values[on[on >= 0], None]
        return grades


def spanning(
    samples: Samples,
    targets: Targets,
    model: VariogramModel,
    search: Search | None,
    domain: str | None,
) -> Search:
    """The given search, or a default that spans a block. The discretisation sets the job's size,
    so too coarse a one is only warned of."""
    if targets.grid is None or len(targets.offsets) == 1:
        return search or Search()
    where, edges = f" in {domain}" if domain else "", edges_of(targets, samples.dimensions)
    found = span(samples.points, edges, model.ellipsoid(), model)
    if search is None and not weights_fit(targets, found.search.max_samples):
        search = Search()
    found.say(search, where)
    with feedback.stage(0, 0, quiet=True):
        fine = refined(replace(targets, given=None), edges, model, found, samples.dimensions, "")
    if fine.offsets is not targets.offsets and (
        own_covariance(model, targets.offsets) - own_covariance(model, fine.offsets) > _TOO_COARSE
    ):
        along = (fine.offsets @ targets.grid.axes.T).round(6).T
        feedback.warn(
            f"A block{where} is large beside the shortest range, so its {len(targets.offsets)} "
            "points miss much of it, and the blocks' grades vary too much. Set DISCRETISATION to "
            f"{','.join(str(len(np.unique(each))) for each in along)}, or use smaller blocks."
        )
    return search or found.search


def has_spike(steps: Integers) -> bool:
    """`steps` number the samples' distinct values."""
    return bool((np.bincount(steps) > max(_SPIKE * len(steps), 5)).any())


def _grade_table(table: NormalScores, nugget: float) -> Floats:
    """The grade at even Gaussian values."""
    y = np.linspace(-REACH, REACH, 24_001)
    return nugget_averaged(table.back(y), y[1] - y[0], nugget)


def nugget_averaged(grades: Floats, step: float, nugget: float) -> Floats:
    """From the grades at Gaussian values `step` apart. Within a block the nugget is averaged out,
    as it would be over endless points."""
    from scipy.signal import fftconvolve

    if not nugget:
        return grades
    margin = math.ceil(5 * math.sqrt(nugget) / step)
    bell = np.exp(-((np.arange(-margin, margin + 1) * step) ** 2) / (2 * nugget))
    smooth = fftconvolve(np.pad(grades, margin, mode="edge"), bell / bell.sum(), mode="valid")
    return np.asarray(smooth.clip(grades[0], grades[-1]))
