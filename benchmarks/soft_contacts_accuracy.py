"""Grade across soft contacts, simulated apart and jointly: the tables in docs/joint-simulation.md.

Usage: benchmarks/run soft_contacts_accuracy [synthetic | wolfpass]...
"""

from __future__ import annotations

import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from orefield.algorithms import BlockGrid, Blocks, Samples, simulate_grades, simulate_rock_types
from orefield.algorithms.simulation.contacts import TOO_FEW, judge_contacts
from scipy.spatial import cKDTree
from truths import wolfpass

sys.path.append(str(Path(__file__).parents[1] / "tests/core"))
from soft_contacts import GRID, STEPS, SoftDeposit, contact_plot

REALISATIONS, DEPOSITS, TRUTHS = 16, 4, 30


def row(title: str, cells: Any, digits: int = 2) -> None:
    print(f"| {title} | {' | '.join(f'{each:.{digits}f}' for each in cells)} |", flush=True)


def both_ways(samples: Samples, blocks: Any, path: Path) -> tuple[Any, Any, Any]:
    """Rock types, then grades within them, apart and jointly."""
    logs = replace(samples, values=samples.domains, domains=None)
    settings = {"realisations": REALISATIONS, "keep": REALISATIONS}
    rocks = simulate_rock_types(logs, blocks, path=path, **settings)
    apart, jointly = (
        simulate_grades(samples, blocks, rock_types=path, joint=joint, **settings)
        for joint in (False, True)
    )
    return rocks, apart, jointly


def synthetic(path: Path) -> None:
    centres, plots, errors = GRID.centres(), [], []
    deposits = [SoftDeposit(seed) for seed in range(TRUTHS)]
    truths = np.array([contact_plot(d.rock_at(centres), d.grade_at(centres)) for d in deposits])
    for deposit in deposits[:DEPOSITS]:
        rocks, *results = both_ways(deposit.samples(), GRID, path)
        plots.append([np.mean([*map(contact_plot, rocks.kept, r.kept)], axis=0) for r in results])
        true = deposit.grade_at(centres)
        errors.append([np.sqrt(np.mean((each.mean - true) ** 2)) for each in results])
    row("Above the contact (m)", 4 * STEPS + 2, 0)
    row("Truth", truths[:DEPOSITS].mean(axis=0))
    row(f"Its standard deviation over {TRUTHS} deposits", scatter := truths.std(axis=0, ddof=1))
    for title, own in zip(("Apart", "Jointly"), np.swapaxes(plots, 0, 1)):
        row(title, own.mean(axis=0))
        row("Worst miss, in those deviations", abs(own - truths[:DEPOSITS]).max(0) / scatter, 1)
    row("RMSE of the mean, apart and jointly", np.mean(errors, axis=0), 3)


def on_wolfpass(path: Path) -> None:
    """The step between touching blocks at each soft contact, and the error in held-out holes."""
    grades, logs = wolfpass("CU_pct"), wolfpass("grouped_lith")
    gap, nearest = cKDTree(logs.xyz).query(grades.xyz)
    samples = replace(grades, domains=logs.values[nearest]).take(gap < 1e-6)
    low, size = samples.xyz.min(axis=0) - 1, np.array([24.0, 24, 12])
    grid = BlockGrid(low, size, (np.ptp(samples.xyz, axis=0) + 2) // size + 1)
    near = cKDTree(samples.xyz).query(grid.centres(), distance_upper_bound=40)[0] < 40
    blocks = Blocks(grid, np.flatnonzero(near))
    out = np.unique(samples.holes, return_inverse=True)[1] % 5 == 4
    known, held = samples.take(~out), samples.take(out)
    rocks, *results = both_ways(known, blocks, path)
    print(f"{len(blocks):,} blocks; joined: {results[1].joint}")
    lower = np.flatnonzero(
        np.isin(blocks.cells + (level := len(grid) // grid.count[2]), blocks.cells)
    )
    pairs = np.array([lower, np.searchsorted(blocks.cells, blocks.cells[lower] + level)])
    pairs = np.hstack([pairs, pairs[::-1]])
    print("| Contact | Step in the holes | Apart | Jointly |")
    for contact in (each for each in judge_contacts(known)[1] if each.verdict != TOO_FEW):
        steps = [contact.grade_b - contact.grade_a]
        for result in results:
            meet = (rocks.kept[:, pairs] == [[contact.unit_a], [contact.unit_b]]).all(axis=1)
            steps.append(np.diff(result.kept[:, pairs], axis=1)[:, 0][meet].mean())
        row(f"{contact.unit_a} to {contact.unit_b}, {contact.verdict}", steps)
    rows = np.searchsorted(blocks.cells, grid.locate(held.xyz))
    print("| | Mean grade | Bias in held-out holes | RMSE | Within P10 to P90 |")
    for title, each in zip(("Apart", "Jointly"), results):
        within = (each.p10[rows] <= held.values) & (held.values <= each.p90[rows])
        errors = each.mean[rows] - held.values
        row(title, [each.mean.mean(), errors.mean(), np.sqrt(np.mean(errors**2)), within.mean()], 3)


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or ("synthetic", "wolfpass"):
            {"synthetic": synthetic, "wolfpass": on_wolfpass}[name](Path(folder) / "rock.nc")


if __name__ == "__main__":
    main()
