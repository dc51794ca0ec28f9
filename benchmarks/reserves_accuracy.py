"""Estimated beside true tonnage and metal, and errors on held-out holes: docs/reserves.md.

Usage: benchmarks/run reserves_accuracy [truth] [held_out]. Both by default.
"""

from __future__ import annotations

import sys
import warnings

import numpy as np
from orefield.algorithms import BlockGrid, Blocks, Samples, disjunctive_krige, fit_variogram, krige
from orefield.algorithms.reserves.held_out import score_held_out
from truths import Truth, public_data, walker_lake, wolfpass


def gslib() -> Truth:
    x, y, grade = np.loadtxt(public_data() / "gslib/cluster.dat", skiprows=7, max_rows=140).T[:3]
    true = np.loadtxt(public_data() / "gslib/true.dat", skiprows=4)[:, 0].reshape(25, 2, 25, 2)
    blocks = Blocks.of(BlockGrid((0, 0), (2, 2), (25, 25)))
    return Truth(Samples(np.column_stack([x, y]), grade), blocks, true.mean(axis=(1, 3)).ravel())


def held_out() -> None:
    rows = np.loadtxt(public_data() / "oilsands/oilsands.dat", skiprows=10)
    oil_sands = Samples(rows[:, 1:4], rows[:, 4], rows[:, 0]).take(rows[:, 4] >= 0)
    titles = "Grade: disjunctive | Grade: ordinary | Probability: disjunctive"
    print(f"| Data | Cut-off | {titles} | Probability: indicator |\n{'|---' * 6}|")
    for name, samples, cutoff in (
        ("Walker Lake", walker_lake().samples, 400),
        ("Wolfpass", wolfpass("CU_pct"), 0.7),
        ("Oil sands", oil_sands, 7),
    ):
        models = disjunctive_krige(samples, samples.xyz[:1]).models
        ore = samples.with_values(samples.values >= cutoff)
        found = score_held_out(models, None, fit_variogram(samples), fit_variogram(ore), cutoff)
        pairs = [(found.squared_error[n], found.variance[n]) for n in (0, 1)]
        pairs += [(found.p_squared_error[n], found.p_variance[n]) for n in (0, 3)]
        cells = (f"{_short(error)} ({_short(claim)})" for error, claim in pairs)
        print(f"| {name} | {cutoff} | {' | '.join(cells)} |", flush=True)


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def against_truth() -> None:
    names = ("true", "disjunctive", "kriged and cut")
    columns = [f"{amount}: {name}" for amount in ("Tonnage (%)", "Metal") for name in names]
    print(f"| Data | Cut-off | {' | '.join(columns)} |\n{'|---' * 8}|")
    for name, truth, cutoffs, parts in (
        ("Walker Lake, 10 m blocks", walker_lake(10), (0, 200, 400, 600, 800), (4, 4)),
        ("GSLIB cluster, 2 x 2 blocks", gslib(), (0, 1, 2, 4, 8), (2, 2)),
    ):
        samples, blocks = truth.samples, truth.blocks
        found = disjunctive_krige(samples, blocks, discretisation=parts, cutoffs=cutoffs)
        kriged = krige(samples, blocks, fit_variogram(samples), discretisation=parts).estimate
        for row, cutoff in enumerate(cutoffs):
            ore = truth.grades >= cutoff, found.probability[row], kriged >= cutoff
            metal = ore[0] * truth.grades, found.metal[row], ore[2] * kriged
            cells = [f"{100 * each.mean():.1f}" for each in ore] + [
                f"{each.mean():.3g}" for each in metal
            ]
            print(f"| {'' if row else name} | {cutoff} | {' | '.join(cells)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("truth", "held_out"):
        {"truth": against_truth, "held_out": held_out}[part]()
