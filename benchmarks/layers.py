"""The standard job as GeoPackages, made and used through qgis_process."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import standard_job as job

PROCESS = Path(__file__).resolve().parents[1] / "scripts/process"
MILLION = (100, 100, 100)


def process(algorithm: str, **parameters: object) -> float:
    """Runs it, and gives the seconds that it took."""
    start = time.perf_counter()
    settings = [f"{name}={value}" for name, value in parameters.items()]
    command = [PROCESS, "run", f"orefield:{algorithm}", "--", *settings]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return time.perf_counter() - start


def block_size(count: tuple[int, ...]) -> list[float]:
    return (np.multiply(job.SIZE, job.COUNT) / count).tolist()


def write_job(
    folder: Path, count: tuple[int, ...], holes: int = 260, size: Sequence[float] = ()
) -> dict[str, object]:
    """The parameters for kriging so many blocks. With no `size`, they fill the job's volume."""
    size = size or block_size(count)
    rows = job.composites(holes, side=count[0] * size[0])
    table, samples, blocks = (
        folder / name for name in ("samples.csv", "samples.gpkg", "grid.gpkg")
    )
    np.savetxt(table, rows, "%.17g", ",", header="x,y,z,cu,hole", comments="")
    process("importtable", INPUT=table, CRS="EPSG:32633", OUTPUT=samples)
    sizes = {f"SIZE_{axis}": each for axis, each in zip("XYZ", size)}
    counts = ",".join(map(str, count))
    process("blockgrid", ORIGIN="0,0,0", COUNT=counts, CRS="EPSG:32633", OUTPUT=blocks, **sizes)
    settings = {"VARIOGRAM_TEXT": job.MODEL, "SEARCH": job.RADIUS, "MAX_SAMPLES": job.NEIGHBOURS}
    return {"SAMPLES": samples, "FIELD": "cu", "BLOCKS": blocks, **settings}
