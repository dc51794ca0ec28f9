"""Infill plans on the oil sands' own holes, against random and widest-gap choices: docs/infill.md.

Each split hides a third of the holes. Ten of their sites are chosen and revealed, and the holes
left hidden are kriged before and after. As each choice leaves different holes hidden, it is scored
by its gain on those, so that it earns nothing for taking the hardest holes out of the test.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from orefield.algorithms import Annealing, Drilling, Samples, fit_variogram, krige, plan_infill
from orefield.algorithms.blocks.build import Limits, lay_out_grid, limit_blocks
from orefield.algorithms.spatial.holes import group_means
from orefield.algorithms.statistics.declustering import cell_weights
from scipy.spatial.distance import cdist
from truths import public_data

SPLITS, CHOSEN, RANDOM_CHOICES = 10, 10, 30
CUTOFF, BLOCK = 7.0, [200, 200, 6]
OBJECTIVES = ("expected_misclassification", "misclassification", "variance")
SCORES = ("Misclassed samples", "Misclassed ground", "Mean squared error")


def widest_gaps(drilled: Any, sites: Any) -> list[int]:
    chosen: list[int] = []
    for _ in range(CHOSEN):
        chosen.append(int(cdist(sites, np.vstack([drilled, sites[chosen]])).min(axis=1).argmax()))
    return chosen


def split(samples: Samples, weights: Any, seed: int) -> dict[str, Any]:
    """Each choice's gain in each of the scores, in % of the score before."""
    random, collars = np.random.default_rng(seed), group_means(samples.xyz[:, :2], samples.holes)
    hidden = random.permutation(len(collars))[: len(collars) // 3]
    unseen = np.isin(samples.holes, hidden)
    known, sites = samples.take(~unseen), collars[hidden]
    model, limits = fit_variogram(known), Limits(known, "drilled")
    blocks = limit_blocks(lay_out_grid(limits, BLOCK), limits)
    first = krige(known, samples.xyz, model).estimate

    def scores(estimate: Any, rows: Any) -> Any:
        wrong = (estimate >= CUTOFF) != (samples.values[rows] >= CUTOFF)
        squares = (estimate - samples.values[rows]) ** 2
        return np.array([wrong.mean(), np.average(wrong, weights=weights[rows]), squares.mean()])

    def gain(chosen: Any) -> Any:
        left = unseen & ~np.isin(samples.holes, hidden[chosen])
        again = krige(samples.take(~left), samples.xyz[left], model).estimate
        return 100 * (1 - scores(again, left) / scores(first[left], left))

    draws = [gain(random.choice(len(sites), CHOSEN, replace=False)) for _ in range(RANDOM_CHOICES)]
    gains = {
        "Before": scores(first[unseen], unseen),
        "Random": np.mean(draws, axis=0),
        "Widest gaps": gain(widest_gaps(np.delete(collars, hidden, axis=0), sites)),
    }
    for objective in OBJECTIVES:
        job = {"objective": objective, "model": model, "annealing": Annealing(200)}
        plan = plan_infill(known, blocks, CUTOFF, CHOSEN, None, Drilling(sites=sites), **job)
        gains[f"`{objective}`"] = gain(plan.sites)
    return gains


def with_error(values: Any) -> str:
    return f"{values.mean():+.1f} ± {values.std(ddof=1) / len(values) ** 0.5:.1f}"


def main() -> None:
    rows = np.loadtxt(public_data() / "oilsands/oilsands.dat", skiprows=10)
    rows = rows[rows[:, 4] >= 0]
    samples = Samples(rows[:, 1:4], rows[:, 4], np.unique(rows[:, 0], return_inverse=True)[1])
    weights = cell_weights(samples)
    splits = [split(samples, weights, seed) for seed in range(1, SPLITS + 1)]
    gains = {name: np.array([each[name] for each in splits]) for name in splits[0]}
    print("Before:", dict(zip(SCORES, gains.pop("Before").mean(axis=0).round(3).tolist())))
    print("| Score | Choice | Gain (%) | Over random | Over widest gaps |\n|---|---|---|---|---|")
    for column, score in enumerate(SCORES):
        for name, own in gains.items():
            leads = [
                "" if rival == name else with_error((own - gains[rival])[:, column])
                for rival in ("Random", "Widest gaps")
            ]
            print(f"| {score} | {name} | {with_error(own[:, column])} | {' | '.join(leads)} |")
            score = ""


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
