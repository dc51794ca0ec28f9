"""Samples and grids as the layers of an estimate."""

import numpy as np
from in_qgis import make_layer


def job(samples, grid, **columns):
    """The parameters for `samples`, without their hole ids, and a grid with further `columns`."""
    sizes = {f"d{axis}": np.full(len(grid), size) for axis, size in zip("xyz", grid.size)}
    table = {**dict(zip("xyz", grid.centres().T)), **sizes, **columns}
    rocks = {} if samples.domains is None else {"rock": samples.domains.tolist()}
    return {
        "SAMPLES": make_layer({"cu": samples.values.tolist(), **rocks}, samples.xyz.tolist()),
        "FIELD": "cu",
        "BLOCKS": make_layer({k: v.tolist() for k, v in table.items()}, grid.centres().tolist()),
    }
