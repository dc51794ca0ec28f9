"""Runs one of a Python tool's jobs, and saves its answer and its best time.

Usage: contender.py TOOL JOB FOLDER. Each tool has a process of its own, as their numpys differ.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import standard_job as job

Jobs = dict[str, Callable[[], Any]]
REPEATS = 3


def orefield(xyz: Any, grades: Any) -> Jobs:
    from orefield import algorithms as core

    samples, grid = core.Samples(xyz, grades), core.BlockGrid(job.ORIGIN, job.SIZE, job.COUNT)
    model, search = core.VariogramModel.parse(job.MODEL), core.Search(job.NEIGHBOURS, job.RADIUS)

    def kriging(discretisation: tuple[int, ...]) -> Any:
        result = core.krige(samples, grid, model, search, discretisation)
        return result.estimate, result.variance

    def octants() -> Any:
        shape = core.Ellipsoid((8000, 4000, 2000), (30, -10, 15))
        own = core.Search(job.NEIGHBOURS, ellipsoid=shape, max_per_octant=4)
        result = core.krige(samples, grid, core.VariogramModel.parse(job.NESTED), own)
        return result.estimate, result.variance

    def disjunctive() -> Any:
        # Equal weights, as the peer does not decluster.
        equal = core.Samples(xyz, grades, weights=np.ones(len(grades)))
        return [core.disjunctive_krige(equal, grid, model, search, job.ORDER, (1, 1, 1)).estimate]

    def grades_simulated() -> Any:
        equal = core.Samples(xyz, grades, weights=np.ones(len(grades)))
        result = core.simulate_grades(equal, grid, model, search, realisations=100)
        return result.mean, result.std

    def rock_types() -> Any:
        logged = core.Samples(*job.rock_types(xyz, grades), weights=np.ones(1000))
        result = core.simulate_rock_types(
            logged, grid, model, search, realisations=10, rule="0 < 1 < 2"
        )
        return list(result.probability)

    def variogram() -> Any:
        result = core.experimental_variogram(samples, job.LAG, job.LAGS)
        return result.gamma, result.pairs

    return {
        "point": lambda: kriging((1, 1, 1)),
        "block": lambda: kriging(job.DISCRETISATION),
        "octants": octants,
        "variogram": variogram,
        "disjunctive": disjunctive,
        "grades": grades_simulated,
        "rock_types": rock_types,
    }


def boitata(xyz: Any, grades: Any) -> Jobs:
    import boitata as bt

    model = bt.Variogram([("spherical", job.SILL, job.RANGE)], nugget=job.NUGGET)
    search, centres = bt.Search(job.RADIUS, max_samples=job.NEIGHBOURS), job.centres()

    blocks = bt.BlockModel(job.ORIGIN, job.SIZE, job.COUNT)

    def kriging(estimator: Any) -> Any:
        return estimator.fit(xyz, grades).predict(centres, return_variance=True)

    def octants() -> Any:
        # Its dip is positive down.
        shape = {"rotation": (30, 10, 15), "ratios": (0.5, 0.25)}
        structures = [("spherical", 0.5, 120), ("exponential", 0.4, 400)]
        nested = bt.Variogram(structures, nugget=0.1, **shape)
        own = bt.Search(8000, max_samples=job.NEIGHBOURS, octant=True, **shape)
        return kriging(bt.BlockKriging(nested, own, job.SIZE, discretization=job.DISCRETISATION))

    def disjunctive() -> Any:
        anamorphosis = bt.HermiteAnamorphosis(degree=job.ORDER).fit(grades)
        estimator = bt.DisjunctiveKriging(anamorphosis, model, search, order=job.ORDER)
        return [estimator.fit(xyz, grades).predict(centres)]

    def grades_simulated() -> Any:
        result = bt.SGS(model, search).fit(xyz, grades).simulate(blocks, n=100)
        return result.mean, result.std

    def rock_types() -> Any:
        points, codes = job.rock_types(xyz, grades)
        simulator = bt.Plurigaussian(model, proportions=np.bincount(codes) / len(codes))
        return list(np.asarray(simulator.fit(points, codes).simulate(blocks, n=10).probabilities).T)

    def variogram() -> Any:
        result = bt.experimental_variogram(xyz, grades, job.LAG, job.LAG * job.LAGS)
        return result.gammas, result.counts

    return {
        "point": lambda: kriging(bt.OrdinaryKriging(model, search)),
        "block": lambda: kriging(
            bt.BlockKriging(model, search, job.SIZE, discretization=job.DISCRETISATION)
        ),
        "octants": octants,
        "variogram": variogram,
        "disjunctive": disjunctive,
        "grades": grades_simulated,
        "rock_types": rock_types,
    }


def krigekit(xyz: Any, grades: Any) -> Jobs:
    import krigekit as kk

    centres, offsets = job.centres(), job.block_points()
    points = (centres[:, None] + offsets).reshape(-1, 3)

    def kriging(blocks: bool) -> Any:
        system = kk.Kriging(ndim=3, nvar=1)
        system.set_obs(ivar=1, coord=xyz, value=grades)
        system.set_vgm(
            ivar=1, jvar=1, vtype="sph", nugget=job.NUGGET, sill=job.SILL, a_major=job.RANGE
        )
        if blocks:
            system.set_grid_block(points, 1, np.full(len(centres), len(offsets)))
        else:
            system.set_grid(coord=centres)
        system.set_search(ivar=1, nmax=job.NEIGHBOURS, maxdist=job.RADIUS)
        system.solve()
        estimate, variance = system.get_results(copy=True)
        # It leaves in a block's variance the nugget of each point with itself.
        return estimate, variance - blocks * job.NUGGET / len(offsets)

    return {"point": lambda: kriging(False), "block": lambda: kriging(True)}


def main(tool: str, name: str, folder: Path) -> None:
    data = np.loadtxt(folder / "samples.csv", delimiter=",")
    tools = {"orefield": orefield, "boitata": boitata, "krigekit": krigekit}
    work = tools[tool](data[:, :3].copy(), data[:, 3].copy())[name]
    times = []
    # The first run is the warm-up, unless it is so long that warmth cannot matter.
    for _ in range(1 + REPEATS):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if times[-1] > 10 and tool != "orefield":
            break
    np.savetxt(
        folder / "answer.csv", np.column_stack([np.asarray(a) for a in answer]), delimiter=","
    )
    (folder / "seconds").write_text(str(min(times)))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
