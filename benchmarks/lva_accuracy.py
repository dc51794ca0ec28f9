"""Every estimator, with its default settings, against true blocks: the table in docs/lva.md.

Usage: benchmarks/run lva_accuracy. The folds are the mean of five seeds that nothing was tuned on.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from orefield.algorithms import Samples, ant_colony, fit_variogram, infer_field, krige, lva_krige
from orefield.algorithms.validation.compare import divergences
from truths import Truth, fold_2d, fold_3d, walker_lake

SEEDS = range(1, 6)


def estimates(truth: Truth) -> dict[str, Any]:
    samples, blocks, size = truth.samples, truth.blocks, truth.samples.dimensions
    found = {"Ordinary kriging": krige(samples, blocks, fit_variogram(samples)).estimate}
    found["LVA kriging, `blend`"] = lva_krige(samples, blocks).estimate
    fields = {"": None} if truth.field is None else {"": None, ", true field": truth.field}
    for suffix, field in fields.items():
        for method in ("kernel", "path"):
            result = lva_krige(samples, blocks, field, method=method, compare=False)
            found[f"LVA kriging, `{method}`{suffix}"] = result.estimate
        for method in ("conditioned", "published"):
            result = ant_colony(samples, blocks, field, method=method, compare=False)
            found[f"Ants, `{method}`{suffix}"] = result.estimate
    if truth.unfolded is not None:
        flat = Samples(truth.unfolded(samples.xyz), samples.values)
        quarters = (np.indices((2,) * size).reshape(size, -1).T - 0.5) / 2 * blocks.grid.size[:size]
        model, centres = fit_variogram(flat), blocks.centres()[:, :size]
        parts = [krige(flat, truth.unfolded(centres + step), model).estimate for step in quarters]
        found["Kriging in the true unfolded coordinates"] = np.mean(parts, axis=0)
    return found


def turn(truth: Truth, method: str) -> float:
    """The median angle between the inferred and the true normal of the layers."""
    size, field = (
        truth.samples.dimensions,
        infer_field(truth.samples, truth.blocks, method=method).field,
    )
    cosines = (field.axes(size)[:, size - 1] * truth.field.axes(size)[:, size - 1]).sum(axis=1)
    return float(np.median(np.degrees(np.arccos(np.abs(cosines).clip(0, 1)))))


def main() -> None:
    warnings.simplefilter("ignore")
    jobs = {
        "2D fold": [fold_2d(seed) for seed in SEEDS],
        "3D fold": [fold_3d(seed) for seed in SEEDS],
        "Walker Lake": [walker_lake()],
    }
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for job, truths in jobs.items():
        scores = defaultdict(list)
        for truth in truths:
            for name, values in estimates(truth).items():
                rmse = np.sqrt(np.mean((values - truth.grades) ** 2))
                scores[name].append((rmse, divergences(values, truth.grades)[1]))
        base = np.mean(scores["Ordinary kriging"], axis=0)[0]
        for name, (rmse, js) in ((name, np.mean(each, axis=0)) for name, each in scores.items()):
            cells[name][job] = (
                f"{rmse:.{1 if rmse > 10 else 3}f} ({100 * (rmse / base - 1):+.1f} %) | {js:.4f}"
            )
        if truths[0].field is not None:
            for method in ("gradient", "inertia"):
                angle = np.mean([turn(truth, method) for truth in truths])
                print(
                    f"{job}: the {method} field is {angle:.1f} degrees off in the median",
                    flush=True,
                )
    print(f"\n| Method | {' | '.join(f'{job}: RMSE | JS' for job in jobs)} |\n{'|---' * 7}|")
    for name, row in cells.items():
        print(f"| {name} | {' | '.join(row.get(job, '|') for job in jobs)} |")


if __name__ == "__main__":
    main()
