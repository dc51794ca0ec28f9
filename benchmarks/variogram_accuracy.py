"""The automatic variogram against one read off the plots, on held-out holes: docs/variography.md.

Usage: benchmarks/run variogram_accuracy
"""

from __future__ import annotations

import warnings

import numpy as np
from orefield.algorithms import Samples, VariogramModel, cross_validate, fit_variogram, krige
from truths import composites, public_data

BY_EYE = {
    "Babbitt": "0.15 nug + 0.85 exp(600,300,60; 50,0,38)",
    "Wolfpass": "0.15 nug + 0.85 exp(1000,700,200; 40,55,-5)",
    "Oil sands": "0.05 nug + 0.2 exp(300,300,8) + 0.75 exp(4500,4500,50)",
}
FOLDS = 5


def deposits() -> dict[str, Samples]:
    rows = np.loadtxt(public_data() / "oilsands/oilsands.dat", skiprows=10)
    return {
        "Babbitt": composites("babbitt", "CU"),
        "Wolfpass": composites("wolfpass", "CU_pct"),
        "Oil sands": Samples(rows[:, 1:4], rows[:, 4], rows[:, 0]),
    }


def unseen(samples: Samples, model: VariogramModel | None) -> float:
    """The error on a fifth of the holes at a time. With no model, the fit has not seen them."""
    holes = np.unique(samples.holes, return_inverse=True)[1]
    errors = []
    for fold in range(FOLDS):
        known, hidden = samples.take(holes % FOLDS != fold), samples.take(holes % FOLDS == fold)
        estimate = krige(known, hidden.xyz, model or fit_variogram(known)).estimate
        errors.append(estimate - hidden.values)
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(
        "| Data | Model read off the plots | Its RMSE | The fit's | Ratio | Ratio on unseen holes |"
    )
    print("|---|---|---|---|---|---|")
    for name, samples in deposits().items():
        by_eye = VariogramModel.parse(BY_EYE[name])
        theirs, own = (cross_validate(samples, m).rmse for m in (by_eye, fit_variogram(samples)))
        nested = unseen(samples, None) / unseen(samples, by_eye)
        figures = f"{theirs:.4g} | {own:.4g} | {own / theirs:.3f} | {nested:.3f}"
        print(f"| {name} | `{by_eye}` | {figures} |")
