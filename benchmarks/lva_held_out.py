"""Default LVA kriging on real holes that it has not seen: the table in docs/lva.md.

Usage: benchmarks/run lva_held_out [RELEASE]. A fifth of the holes is hidden at a time, and every
method, its variogram included, is made from the rest. RELEASE is a commit whose ordinary kriging
is the yardstick; by default, the first release.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from orefield.algorithms import Samples, fit_variogram, krige
from orefield.algorithms.kriging.support import POINT, Targets
from orefield.algorithms.lva.blend import blend
from orefield.algorithms.spatial.preparation import usable
from variogram_accuracy import deposits

FOLDS = 5
RELEASED = """
import sys, warnings
import numpy as np
from released.algorithms import Samples, fit_variogram, krige
warnings.simplefilter("ignore")
job = np.load("job.npz")
estimate = np.empty(len(job["folds"]))
for fold in np.unique(job["folds"]):
    out = job["folds"] == fold
    own = Samples(*(job[name][~out] for name in ("xyz", "values", "holes")))
    estimate[out] = krige(own, job["xyz"][out], fit_variogram(own)).estimate
np.save("estimate.npy", estimate)
"""


def released_kriging(folder: Path, samples: Samples, folds: np.ndarray) -> np.ndarray:
    np.savez(
        folder / "job.npz", xyz=samples.xyz, values=samples.values, holes=samples.holes, folds=folds
    )
    subprocess.run([sys.executable, "-c", RELEASED], cwd=folder, check=True)
    return np.load(folder / "estimate.npy")


def todays(samples: Samples, folds: np.ndarray) -> tuple[dict[str, np.ndarray], float]:
    """Each method's estimates, and the mean of the gains that LVA kriging's reports claimed."""
    names = ("nearest", "idw", "ordinary", "lva")
    found, claimed = {name: np.empty(len(samples)) for name in names}, []
    for fold in range(FOLDS):
        known, out = usable(samples.take(folds != fold)), folds == fold
        model = fit_variogram(known)
        # Both plain methods search with the variogram's shape, as a geologist would have them.
        for method in names[:3]:
            found[method][out] = krige(known, samples.xyz[out], model, method=method).estimate
        chosen = blend(known, model)
        found["lva"][out] = chosen.estimate(Targets(samples.points[out], POINT)).estimate
        claimed.append(chosen.held_out.gain)
    return found, float(np.mean(claimed))


def main(release: str = "d80bc38") -> None:
    warnings.simplefilter("ignore")
    print(
        "| Data | Nearest sample | Inverse distance | Kriging, first release | Kriging | LVA "
        f"kriging | Over the first release | Over kriging | Its report claimed |\n{'|---' * 9}|"
    )
    ratios = []
    with tempfile.TemporaryDirectory() as name:
        folder, checkout = Path(name), Path(__file__).resolve().parents[1]
        archive = ["git", "-C", str(checkout), "archive", "--prefix=released/", release]
        subprocess.run(["tar", "x"], input=subprocess.check_output(archive), cwd=folder, check=True)
        for title, given in deposits().items():
            given = given.take(np.isfinite(given.values))
            holes = np.unique(given.holes, return_inverse=True)[1]
            samples, folds = Samples(given.xyz, given.values, holes), holes % FOLDS
            found, claimed = todays(samples, folds)
            found["released"] = released_kriging(folder, samples, folds)
            rmse = {n: np.sqrt(np.mean((own - samples.values) ** 2)) for n, own in found.items()}
            ratios.append([rmse["lva"] / rmse["released"], rmse["lva"] / rmse["ordinary"]])
            cells = [f"{rmse[n]:.4g}" for n in ("nearest", "idw", "released", "ordinary", "lva")]
            cells += [f"{ratio:.3f}" for ratio in (*ratios[-1], 1 - claimed)]
            print(f"| {title} | {' | '.join(cells)} |", flush=True)
    print(f"| Mean |{' |' * 5} {' | '.join(f'{r:.3f}' for r in np.mean(ratios, axis=0))} | |")


if __name__ == "__main__":
    main(*sys.argv[1:])
