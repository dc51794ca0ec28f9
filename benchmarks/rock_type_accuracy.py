"""Brier scores of rock types in held-out holes, on public data: the table in docs/proportions.md.

Usage: benchmarks/run rock_type_accuracy [grouped_lith | oilsands | ROCK | example]...
"""

from __future__ import annotations

import sys
import warnings
from typing import Any

import numpy as np
from orefield.algorithms import Samples, simulate_rock_types
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.simulation.proportions import local_proportions
from scipy.spatial import cKDTree
from truths import public_data, wolfpass


def oil_sands() -> Samples:
    rows = np.loadtxt(public_data() / "oilsands/oilsands.dat", skiprows=10)
    rows = rows[rows[:, 7] != -9]
    return Samples(rows[:, 1:4], rows[:, 7].astype(int).astype(str), rows[:, 0])


def squared_errors(chances: dict[str, Any], truth: Any) -> Any:
    """Summed over the rock types, for each sample. Their mean is the Brier score, from 0 to 2."""
    return sum((chances.get(code, 0) - (truth == code) * 1.0) ** 2 for code in {*chances, *truth})


def error_by_level(samples: Samples) -> float:
    """The largest gap between a type's logged share and its mean proportion at those samples, in
    the mean over the levels."""
    found = local_proportions(samples, samples.xyz)
    levels = np.searchsorted(found.matrix.edges[1:-1], samples.xyz[:, 2])
    gaps = [
        np.bincount(levels, own - (samples.values == c)) for c, own in found.proportions.items()
    ]
    return float(np.abs(gaps).max(axis=0).sum() / len(samples))


def compare(name: str, samples: Samples) -> None:
    # Every fifth hole in order of name is held out.
    holes = np.unique(samples.holes, return_inverse=True)[1]
    out = holes % 5 == 4
    known, held = samples.take(~out), samples.take(out)
    # The simulation reads the samples' proportions from its targets, so they are targets too.
    trend = local_proportions(known, samples.xyz).proportions
    plain, local, tested = (
        simulate_rock_types(known, held.xyz),
        simulate_rock_types(known, samples.xyz, proportions=trend),
        simulate_rock_types(known, samples.xyz, proportions=trend, only_if_better=True),
    )
    nearest = known.values[cKDTree(known.xyz).query(held.xyz)[1]]
    methods = (
        dict(zip(plain.codes, plain.wanted)),
        {code: nearest == code for code in plain.codes},
        {code: each[out] for code, each in trend.items()},
        dict(zip(plain.codes, plain.probability)),
        dict(zip(local.codes, local.probability[:, out])),
        dict(zip(tested.codes, tested.probability[:, out])),
    )
    scores = [f"{squared_errors(each, held.values).mean():.3f}" for each in methods]
    scores.append(f"{error_by_level(samples):.3f}")
    sizes = f"{len(np.unique(holes[out]))} of {holes.max() + 1} | {len(held):,}"
    print(f"| {name} | {len(plain.codes)} | {sizes} | {' | '.join(scores)} |", flush=True)


def example(seed: int) -> None:
    """Against the folded deposit's true blocks."""
    deposit = Deposit.generate(seed)
    logged, truth = drill(deposit).samples(5), deposit.true_blocks()
    samples = Samples(logged.xyz, deposit.rock_at(logged.xyz), logged.holes)
    local = local_proportions(samples, truth.blocks).proportions
    found = [
        simulate_rock_types(samples, truth.blocks, proportions=each, only_if_better=test)
        for each, test in ((None, False), (local, False), (local, True))
    ]
    methods = (
        dict(zip(found[0].codes, found[0].wanted)),
        local,
        *(dict(zip(each.codes, each.probability)) for each in found),
    )
    overall, *scores = (f"{squared_errors(each, truth.rock).mean():.3f}" for each in methods)
    cells = [len(local), "", "", overall, "", *scores, f"{error_by_level(samples):.3f}"]
    print(f"| Example, seed {seed} | {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    print(
        "| Data | Types | Holes held out | Samples held out | Global proportions | Nearest sample "
        f"| Local proportions | Simulation, global | Simulation, local | Simulation, tested "
        "| Error by level |\n"
        f"{'|---' * 11}|"
    )
    for name in sys.argv[1:] or ("grouped_lith", "oilsands", "ROCK"):
        if name == "example":
            for seed in (1, 2, 3):
                example(seed)
        elif name == "oilsands":
            compare("Oil sands, facies", oil_sands())
        else:
            compare(f"Wolfpass, `{name}`", wolfpass(name))


if __name__ == "__main__":
    main()
