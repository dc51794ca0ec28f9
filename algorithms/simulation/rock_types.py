"""Truncated Gaussian and plurigaussian simulation of rock types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.topography import Topography
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.gaussian import declustered
from ..kriging.search import Search
from ..kriging.support import Target, Targets, place_targets
from ..labels import objects, some
from ..runtime.parallel import chunks
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..spatial.preparation import hole_numbers
from ..variography.model import VariogramModel
from .flattening import above_reference
from .gaussian import Simulator, check_counts, in_batches, roughened, stream, warn_of_uninformed
from .gibbs import ROUNDS, Gibbs
from .indicator_fit import fit_hidden_variogram, telling_samples
from .local_proportions import working_proportions
from .logs import Logs
from .merging import PLUS, summed
from .proportion_trial import helps
from .realisations import writing
from .rule import Rule
from .rule_proposal import contact_shares, propose_rule
from .summaries import kept_columns
from .turning_bands import BATCH

_HANDFUL = 10


@dataclass(frozen=True)
class RockModel:
    """`logs` are numbered in the rule's order. `thresholds` is (sample, code, gaussian, low and
    high)."""

    logs: Logs
    rule: Rule
    variograms: tuple[VariogramModel, ...]
    thresholds: Floats


@dataclass(frozen=True)
class RockTypeResult(Tabular):
    """`probability` has a row for each of `codes`, and `kept` one for each kept realisation."""

    codes: tuple[str, ...]
    probability: Floats
    kept: Column
    model: RockModel
    wanted: Floats  # the proportion of each code that the simulation worked to, by volume
    shares: Floats  # (realisation, code), by volume
    trace: Floats  # the first chains' convergence: (gaussian, round, statistic, chain)

    @property
    def most_likely(self) -> Column:
        return objects(list(self.codes))[self.probability.argmax(axis=0)]

    @property
    def entropy(self) -> Floats:
        """-sum p ln p: 0 where the realisations agree, and at most ln of the number of types."""
        return np.asarray(
            -(self.probability * np.log(np.where(self.probability, self.probability, 1))).sum(
                axis=0
            )
            + 0.0
        )

    def columns(self) -> dict[str, Column]:
        return {
            **{f"prob_{code}": own for code, own in zip(self.codes, self.probability)},
            "most_likely": self.most_likely,
            "entropy": self.entropy,
            **kept_columns(self.kept),
        }


def simulate_rock_types(
    samples: Samples,
    grid: Target,
    model: VariogramModel | Sequence[VariogramModel | None] | None = None,
    search: Search | None = None,
    realisations: int = 100,
    seed: int = 1,
    *,
    rule: Rule | str | None = None,
    proportions: Mapping[str, Floats] | None = None,
    soft_weight: float = 1.0,
    only_if_better: bool = False,
    domains: Sequence[Sequence[str]] = (),
    reference: Topography | None = None,
    keep: int = 0,
    rounds: int = ROUNDS,
    path: Path | str | None = None,
    crs: str = "",
) -> RockTypeResult:
    """Simulate the rock type at each block's centre, or at an array of points.

    The samples' values are codes. `model` is the variogram of the Gaussian, or one for each of
    two; what is None is fitted, and a missing `rule` is proposed. `proportions` are local ones by
    code. All realisations are written to the NetCDF file `path`, and the first `keep` returned.

    The codes in each of `domains` are simulated as one, and so are those that the rule joins as
    `A + B`. With a `reference`, the Gaussians follow that surface. With `only_if_better`,
    the local proportions are dropped unless they help to predict held-out holes.
    """
    check_counts(realisations, keep, seed)
    samples, targets = place_targets(samples, grid, (1, 1, 1))
    blocks = Blocks.of(grid) if isinstance(grid, (BlockGrid, Blocks)) else None
    rule = Rule.parse(rule) if isinstance(rule, str) else rule
    with feedback.stage(0, 0.02):
        logs = Logs.of(samples)
        for each in ([PLUS.join(own) for own in domains], rule.codes if rule else ()):
            logs, proportions = logs.merged(each), proportions and summed(proportions, each)
        logs = Logs(declustered(logs.samples), logs.codes)
    chosen = _rule(logs, rule)
    logs, codes = logs.in_order(chosen.codes), chosen.codes
    scale = np.eye(3) if blocks is None else blocks.grid.axes / np.array(blocks.grid.size)[:, None]
    at_targets, at_samples = working_proportions(
        logs, targets.centres, scale, proportions, soft_weight
    )
    if reference is not None:
        points, centres = above_reference(logs.samples, targets.centres, reference)
        logs = Logs(replace(logs.samples, xyz=points[:, : logs.samples.dimensions]), codes)
        targets = replace(targets, centres=centres)
    with feedback.stage(0.02, 0.15):
        if only_if_better and proportions is not None and soft_weight:
            overall = np.tile(logs.proportions(), (len(at_samples), 1))
            if not _local_is_better(logs, chosen, at_samples, overall, soft_weight, model):
                at_targets, at_samples = np.broadcast_to(overall[0], at_targets.shape), overall
        with feedback.stage(0.7 if only_if_better else 0, 1):
            fitted = _model(logs, chosen, at_samples, model)
    with feedback.stage(0.15, 0.25):
        job = _Job(fitted, targets, at_targets, search or Search(), seed, rounds)

    volumes = np.ones(len(targets)) if blocks is None else blocks.volumes()
    counts, everywhere = (
        np.zeros((len(codes), len(targets)), dtype=np.int32),
        np.arange(len(targets)),
    )
    kept: list[Integers] = []
    shares: list[Floats] = []
    traces: list[Floats] = []
    with writing(path, grid, realisations, codes, crs) as file, feedback.stage(0.25, 1):
        for count, (batch, trace) in in_batches(job.batch, realisations):
            traces = traces or [trace]
            for realisation in batch[:count]:
                counts[realisation, everywhere] += 1
                shares.append(np.bincount(realisation, volumes, len(codes)) / volumes.sum())
                if len(kept) < keep:
                    kept.append(realisation.copy())
                if file is not None:
                    file.add(realisation)
    _check_convergence(traces[0])
    names = objects(list(codes))[np.array(kept, dtype=np.int64).reshape(-1, len(targets))]
    wanted = np.einsum("n,nc->c", volumes / volumes.sum(), at_targets)
    return RockTypeResult(
        codes, counts / realisations, names, fitted, wanted, np.array(shares), traces[0]
    )


def _rule(logs: Logs, given: Rule | None) -> Rule:
    if len(logs.codes) < 2:
        raise OrefieldError(
            f"Every sample is {logs.codes[0]}, so there are no contacts to simulate."
        )
    counts = np.bincount(logs.numbers)
    if rare := [f"{code} ({n})" for code, n in zip(logs.codes, counts) if n < _HANDFUL]:
        feedback.warn(
            f"Only a handful of samples are of {some(rare)}. Such a rock type is kept, and holds "
            "where it was logged. Elsewhere its share and its shape are a guess, so merge it with "
            "a similar one if that matters."
        )
    overall, crossings = np.maximum(logs.proportions(), 1e-6), logs.crossings()
    if given is None:
        rule = propose_rule(logs.codes, overall / overall.sum(), crossings)
        feedback.note(
            f"Proposed rule, from {crossings.sum():,.0f} contacts between samples: {rule}"
        )
    else:
        rule = given.for_codes(logs.codes)
        if unlogged := [code for code in rule.codes if code not in logs.codes]:
            feedback.warn(
                f"The rule names {some(unlogged)}, which no sample has. Check the spelling."
            )
    logs = logs.in_order(rule.codes)
    crossings, allowed = (
        logs.crossings(),
        contact_shares(rule.boxes(logs.proportions()[None])[0]) > 0,
    )
    if (forbidden := crossings[~allowed].sum()) > 0.1 * crossings.sum():
        feedback.warn(
            f"The rule forbids {forbidden:,.0f} of the {crossings.sum():,.0f} logged contacts. The "
            "realisations put a thin band of other rock there. Group rare types, or change the "
            "rule."
        )
    return rule


def _local_is_better(
    logs: Logs,
    rule: Rule,
    local: Floats,
    overall: Floats,
    weight: float,
    given: VariogramModel | Sequence[VariogramModel | None] | None,
) -> bool:
    with feedback.stage(0, 0, quiet=True):
        variograms = [_model(logs, rule, each, given).variograms for each in (local, overall)]
    with feedback.stage(0, 0.7):
        better = helps(logs, rule, local, weight, variograms)
    if not better:
        feedback.warn(
            "The local proportions do not clearly help to predict held-out holes, so the global "
            "ones are used. Turn ONLY_IF_BETTER off to keep their trend, as in undrilled ground."
        )
    return better


def _model(
    logs: Logs,
    rule: Rule,
    proportions: Floats,
    given: VariogramModel | Sequence[VariogramModel | None] | None,
) -> RockModel:
    from scipy.special import ndtri

    thresholds = ndtri(rule.boxes(proportions).clip(0, 1))
    models: dict[int, VariogramModel] = {}
    listed = [*given, None, None] if isinstance(given, Sequence) else [given, given]
    telling = [telling_samples(logs.numbers, thresholds, rule, n) for n in range(rule.gaussians)]
    pattern = drill_pattern(logs.samples) if None in listed[: rule.gaussians] else None
    # The better-sampled Gaussian goes first, so that it can lend its variogram.
    for step, gaussian in enumerate(sorted(range(rule.gaussians), key=lambda n: -telling[n])):
        model = listed[gaussian]
        if model is None and step and telling[gaussian] < _HANDFUL:
            model = models[1 - gaussian]
            feedback.warn(
                f"Too few samples tell of Gaussian {gaussian + 1} to fit its variogram, so it "
                "takes the other's. Its bodies then have the other's size and direction."
            )
        elif model is None:
            with feedback.stage(step / rule.gaussians, (step + 1) / rule.gaussians):
                model = fit_hidden_variogram(
                    logs.samples.xyz, logs.numbers, thresholds, rule, gaussian, pattern
                )
            feedback.note(f"Fitted variogram of Gaussian {gaussian + 1}: {model}")
        elif abs(model.sill - 1) > 0.01:
            feedback.warn(
                f"The variogram's sill is {model.sill:.4g}, and is rescaled to 1. It must be the "
                "hidden Gaussian's variogram, and not an indicator's."
            )
        model.check_fits(logs.samples.dimensions)
        models[gaussian] = roughened(model.for_domain(None).with_sill(1))
    return RockModel(logs, rule, tuple(models[n] for n in range(rule.gaussians)), thresholds)


class _Job:
    def __init__(
        self,
        model: RockModel,
        targets: Targets,
        proportions: Floats,
        search: Search,
        seed: int,
        rounds: int,
    ) -> None:
        from scipy.special import ndtri

        self._model, self._seed, self._rounds = model, seed, rounds
        samples, variograms = model.logs.samples, model.variograms
        bounds = model.thresholds[np.arange(len(samples)), model.logs.numbers]
        self._samplers = [
            Gibbs.of(samples.points, bounds[:, n], each) for n, each in enumerate(variograms)
        ]
        self._simulators = [
            Simulator(samples.points, hole_numbers(samples), targets, each, search)
            for each in variograms
        ]
        warn_of_uninformed(self._simulators[0].informed)
        varying = proportions if proportions.strides[0] else proportions[:1]
        tops = [
            ndtri(model.rule.boxes(varying[part])[..., : len(variograms), 1].clip(0, 1)).astype(
                np.float32
            )
            for part in chunks(len(varying), 50_000)
        ]
        self._tops = np.broadcast_to(np.concatenate(tops), (len(targets), *tops[0].shape[1:]))

    def batch(self, number: int) -> tuple[Column, Floats]:
        """Eight realisations (realisation, target), and their chains' traces."""
        fields, traces = [], []
        for gaussian, (sampler, simulator) in enumerate(zip(self._samplers, self._simulators)):
            data, trace = sampler.draw(stream(self._seed, 1, number, gaussian), self._rounds)
            fields.append(np.empty((len(self._tops), BATCH), dtype=np.float32))
            for rows, values in simulator.simulate(data, stream(self._seed, 2, number, gaussian)):
                fields[-1][rows] = values[:, 0]
            traces.append(trace)
        types = np.empty((BATCH, len(self._tops)), dtype=np.int8)
        for part in chunks(len(self._tops), 20_000):
            types[:, part] = self._model.rule.truncate(
                [each[part] for each in fields], self._tops[part]
            ).T
        # Rounding at a threshold must not overrule a sample.
        on = np.asarray(self._simulators[0].sample_at)
        types[:, on >= 0] = self._model.logs.numbers[on[on >= 0]]
        return types, np.array(traces)


def _check_convergence(trace: Floats) -> None:
    rounds = trace.shape[1]
    early, late = (
        trace[:, rounds // 3 : 2 * rounds // 3].mean(axis=1),
        trace[:, 2 * rounds // 3 :].mean(axis=1),
    )
    drift = (late - early) / late
    moving = np.abs(drift.mean(axis=-1)) > np.maximum(
        0.05, 3 * drift.std(axis=-1) / np.sqrt(BATCH - 1)
    )
    if moving.any():
        feedback.warn("The Gibbs sampler is still drifting at its last round. Raise GIBBS_ROUNDS.")
    if (roughness := late[:, 1].mean(axis=-1).max()) > 2:
        feedback.warn(
            f"The logged contacts are {roughness:.1f} times as rough as the rule and the variogram "
            "allow, so the realisations are strained. Shorten the ranges, or add a nugget."
        )
