"""Estimated beside true tonnage and metal, on public data: the table in docs/reserves.md.

Usage: benchmarks/run reserves_accuracy.
"""

from __future__ import annotations

import warnings

import numpy as np
from orefield.algorithms import BlockGrid, Blocks, Samples, disjunctive_krige, fit_variogram, krige
from truths import Truth, public_data, walker_lake


def gslib() -> Truth:
    x, y, grade = np.loadtxt(public_data() / "gslib/cluster.dat", skiprows=7, max_rows=140).T[:3]
    true = np.loadtxt(public_data() / "gslib/true.dat", skiprows=4)[:, 0].reshape(25, 2, 25, 2)
    blocks = Blocks.of(BlockGrid((0, 0), (2, 2), (25, 25)))
    return Truth(Samples(np.column_stack([x, y]), grade), blocks, true.mean(axis=(1, 3)).ravel())


def main() -> None:
    warnings.simplefilter("ignore")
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
    main()
