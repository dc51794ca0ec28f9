"""Checks of a realisations file against the samples, and against control data."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.gaussian import declustered
from ..labels import objects, some
from ..samples import Samples
from ..spatial.preparation import rows_by_domain, usable
from .bands import percentiles, warn_if_few
from .direction import Direction, named_axes
from .grid_statistics import Measure, Support
from .logs import Logs
from .merging import as_simulated
from .realisations import Realisations
from .summaries import Spool

_CLASSES = 15


@dataclass(frozen=True)
class SimulationCheck(Tabular):
    """`figures` are the columns of a table with a row a figure.

    Its `blocks` are `model`, or those that hold `samples` or `control`. `observed` is the data's
    figure, and `p10`, `p50` and `p90` are the realisations' over the same blocks. `scores` are
    single numbers, such as `control_agreement`. `codes` is None for grades.
    """

    figures: dict[str, Column]
    scores: dict[str, float]
    codes: tuple[str, ...] | None
    realisations: int

    def columns(self) -> dict[str, Column]:
        return self.figures


@dataclass(frozen=True)
class _Data:
    """One value for each block that holds data, and the samples that lie in the model."""

    cells: Integers
    values: Column
    samples: Samples


def check_simulation(
    path: Path | str,
    samples: Samples,
    control: Samples | None = None,
    min_samples: int = 1,
    direction: Direction | None = None,
) -> SimulationCheck:
    """The values are rock codes or grades, as the file's are.

    Rock types are simulated at block centres, so a block's data is the sample nearest its centre.
    For grades it is the samples' mean. A control block needs `min_samples`. `direction` gives
    the azimuth, dip and plunge of axes that replace the grid's.
    """
    file = Realisations.open(path)
    if not file.count:
        raise OrefieldError(f"'{file.path.name}' holds no realisations. Simulate it again.")
    axes = named_axes(direction, file.grid.dimensions)
    warn_if_few(file.count)
    first = file.read(0)
    simulated = np.isfinite(first) if file.codes is None else first >= 0
    codes = list(file.codes or ())
    data = {"samples": _in_blocks(file, simulated, samples, "samples", codes, 1)}
    if control is not None:
        data["control"] = _in_blocks(file, simulated, control, "control", codes, min_samples)
    supports = {"model": Support(file.grid, np.flatnonzero(simulated), axes)}
    supports.update({name: Support(file.grid, each.cells, axes) for name, each in data.items()})
    values = data["samples"].values
    edges = np.unique(np.linspace(values.min(), np.quantile(values, 0.99), _CLASSES))
    simulated_figures: dict[str, list[Floats]] = {name: [] for name in supports}

    def measured(name: str, values: Column) -> list[Measure]:
        own = supports[name]
        return list(own.of_rock_types(values, codes) if codes else own.of_grades(values, edges))

    def realisations() -> Iterator[Column]:
        for number in range(file.count):
            feedback.progress(number / file.count)
            realisation = file.read(number)
            for name, support in supports.items():
                measures = measured(name, realisation[support.cells])
                simulated_figures[name].append(np.concatenate([m.value for m in measures]))
            yield realisation

    if codes:
        scores = _rock_scores(realisations(), len(codes), supports["model"].cells, data)
    else:
        scores = _grade_scores(realisations(), file.count, data.get("control"))
    whole = _whole_model(measured("model", first[simulated]), data["samples"].samples, codes)
    observed = {"model": whole, **{name: measured(name, d.values) for name, d in data.items()}}
    parts = [_table(name, observed[name], np.array(simulated_figures[name])) for name in supports]
    figures = {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
    overall = (figures["blocks"] == "model") & np.isnan(figures["at"])
    misfit = (figures["p50"] - figures["observed"])[overall]
    if codes:
        scores["proportion_error"] = float(np.abs(misfit).max())
    else:
        scores["mean_error"] = float(misfit[0])
    return SimulationCheck(figures, scores, tuple(codes) or None, file.count)


def _in_blocks(
    file: Realisations, simulated: Mask, samples: Samples, name: str, codes: list[str], fewest: int
) -> _Data:
    grid = file.grid
    if samples.dimensions < grid.dimensions and grid.count[2] > 1:
        raise OrefieldError(f"The realisations are 3D. Give the {name} elevations.")
    samples = _numbered(samples, name, codes) if codes else usable(samples)
    if name == "samples":
        samples = declustered(samples)
    cells = grid.locate(samples.xyz)
    inside = (cells >= 0) & simulated[cells]
    if not inside.any():
        raise OrefieldError(
            f"No point of the {name} lies in a simulated block. Check the coordinates and their "
            "system."
        )
    if outside := int((~inside).sum()):
        feedback.note(f"Left out {outside:,} of the {name}, outside the simulated blocks.")
    samples, cells = samples.take(inside), cells[inside]
    off_centre = np.linalg.norm((grid.to_grid(samples.xyz) % 1 - 0.5) * grid.size, axis=1)
    order = np.lexsort((off_centre, cells))
    held, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    if not (kept := counts >= fewest).any():
        raise OrefieldError(
            f"No block holds {fewest} control samples; the most is {counts.max()}. Ask for fewer."
        )
    if codes:
        return _Data(held[kept], samples.values[order[starts]][kept].astype(np.int64), samples)
    if name == "control" and (usual := np.median(counts[kept])) < 4:
        feedback.warn(
            f"A control block typically holds {feedback.counted(int(usual), 'sample')}. The mean "
            "of so few varies more than a block's grade, which lowers the share within P10 to P90."
        )
    means = np.add.reduceat(samples.values[order], starts) / counts
    return _Data(held[kept], means[kept], samples)


def _numbered(samples: Samples, name: str, codes: list[str]) -> Samples:
    """Values as places in `codes`, which gains the types that were logged but never simulated."""
    samples = samples.with_values(as_simulated(samples.values, codes))
    logged = list(rows_by_domain(samples.values))
    spelling = {code.casefold(): code for code in codes}
    spelt = {c: c if c in codes else spelling.get(c.casefold(), c) for c in logged}
    new = [code for code in spelt.values() if code not in codes]
    if len(new) == len(logged):
        raise OrefieldError(
            f"The rock types of the {name} ({some(logged)}) are not those simulated "
            f"({some(codes)}). Choose the field with the same codes."
        )
    if new:
        feedback.warn(f"No realisation has {some(new)}, logged in the {name}: each is a miss.")
    logs = Logs.of(samples, blanks_may_be_rock=False)
    codes += new
    places = np.array([codes.index(spelt[code]) for code in logs.codes])
    return logs.samples.with_values(places[logs.numbers])


def _whole_model(measures: list[Measure], samples: Samples, codes: list[str]) -> list[Measure]:
    """Only the declustered samples' overall figures stand for the whole model."""
    observed = []
    for each in measures:
        value = np.nan
        if each.check in ("proportion", "mean"):
            own = samples.values if each.code is None else samples.values == codes.index(each.code)
            value = float(np.average(own, weights=samples.weights))
        observed.append(each._replace(value=np.full(len(each.at), value)))
    return observed


def _rock_scores(
    realisations: Iterator[Column], types: int, cells: Integers, data: dict[str, _Data]
) -> dict[str, float]:
    from scipy.special import entr

    votes, everywhere = np.zeros((types, len(cells)), dtype=np.int32), np.arange(len(cells))
    for realisation in realisations:
        if (own := realisation[cells]).min() < 0 or own.max() >= types:
            raise OrefieldError("The realisations file is damaged. Simulate it again.")
        votes[own, everywhere] += 1
    total = votes[:, 0].sum()
    scores = {
        "mean_entropy": sum(entr(row / total).mean() for row in votes),
        "confidence": votes.max(axis=0).mean() / total,
    }
    for name, each in data.items():
        chance = votes[:, np.searchsorted(cells, each.cells)] / total
        truth = np.arange(types)[:, None] == each.values
        scores[f"{name}_agreement"] = (chance.argmax(axis=0) == each.values).mean()
        scores[f"{name}_confidence"] = chance.max(axis=0).mean()
        scores[f"{name}_brier"] = ((chance - truth) ** 2).sum(axis=0).mean()
    return {name: float(score) for name, score in scores.items()}


def _grade_scores(
    realisations: Iterator[Column], total: int, control: _Data | None
) -> dict[str, float]:
    cells = np.zeros(1, dtype=np.int64) if control is None else control.cells
    with tempfile.TemporaryFile() as scratch:
        spool = Spool(scratch, len(cells), total)
        for realisation in realisations:
            spool.add(realisation[None, cells])
        if control is None:
            return {}
        band = spool.summary()
    # In the file's own precision, so that a grade equal to a percentile is within the band.
    means = control.values.astype(np.float32)
    below, above = float((means < band.p10).mean()), float((means > band.p90).mean())
    return {"coverage": 1 - below - above, "below_p10": below, "above_p90": above}


def _table(blocks: str, measures: list[Measure], simulated: Floats) -> dict[str, Column]:
    lengths = [len(each.at) for each in measures]
    checks, codes, axes, at, values, counts = zip(*measures)
    count = np.concatenate(counts).astype(np.int64)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # lags with no pairs, dropped below
        band = percentiles(simulated, (10, 50, 90))
    labels = {"blocks": [blocks] * len(lengths), "check": checks, "code": codes, "axis": axes}
    columns = {name: np.repeat(objects(list(each)), lengths) for name, each in labels.items()}
    columns.update(at=np.concatenate(at), count=count, observed=np.concatenate(values))
    columns.update(zip(("p10", "p50", "p90"), band))
    return {name: column[count > 0] for name, column in columns.items()}
