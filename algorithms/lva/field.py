"""The LVA field: an ellipsoid's angles and ratios for each block."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..blocks.grid import Blocks
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..variography.ellipsoid import angles_from_axes, axes_from_angles


@dataclass(frozen=True)
class LvaField(Tabular):
    """GSLIB's angles, and the semi-major and minor ranges as shares of the major.

    In 2D only `azimuth` and `ratio1` count.
    """

    azimuth: Floats
    dip: Floats
    plunge: Floats
    ratio1: Floats
    ratio2: Floats

    @classmethod
    def constant(
        cls, blocks: int, angles: tuple[float, ...], ratios: tuple[float, ...]
    ) -> LvaField:
        values = (*(*angles, 0, 0)[:3], *(*ratios, 1)[:2])
        return cls(*(np.full(blocks, float(value)) for value in values))

    @classmethod
    def from_tensors(cls, tensors: Floats, dimensions: int) -> LvaField:
        """The inverse of `tensors`. Their size is dropped, and their shape kept."""
        squares, vectors = np.linalg.eigh(tensors[:, :dimensions, :dimensions])
        axes, ratios = np.zeros((len(tensors), 3, 3)), np.ones((len(tensors), 3))
        axes[:, :dimensions, :dimensions] = vectors.transpose(0, 2, 1)[:, ::-1]
        ratios[:, :dimensions] = np.sqrt(squares[:, ::-1] / squares[:, -1:])
        angles = angles_from_axes(axes).T
        angles[1:] *= dimensions == 3
        azimuth, dip, plunge = angles + 0.0
        return cls(azimuth, dip, plunge, ratios[:, 1], ratios[:, 2])

    def __len__(self) -> int:
        return len(self.azimuth)

    def columns(self) -> dict[str, Floats]:
        """Under the names that they have in a block model."""
        return {f"lva_{each.name}": getattr(self, each.name) for each in fields(self)}

    def take(self, rows: Integers | Mask) -> LvaField:
        return LvaField(*(column[rows] for column in self.columns().values()))

    def axes(self, dimensions: int = 3) -> Floats:
        """Each block's major, semi-major and minor axes, one a row."""
        tilts = (self.dip, self.plunge) if dimensions == 3 else ()
        return axes_from_angles(self.azimuth, *tilts)

    def tensors(self, dimensions: int) -> Floats:
        """S = sum of ratio^2 a a' over the axes a, so that sqrt(h' S^-1 h) is the lag h counted
        along the major axis. Unlike angles, tensors can be averaged."""
        ones = np.ones(len(self))
        ratios = np.column_stack([ones, self.ratio1, self.ratio2 if dimensions == 3 else ones])
        scaled = self.axes(dimensions) * ratios[:, :, None]
        return np.asarray(np.einsum("nki,nkj->nij", scaled, scaled))

    def check(self, blocks: int, dimensions: int) -> None:
        for name, column in self.columns().items():
            if np.shape(column) != (blocks,):
                raise OrefieldError(
                    f"There are {blocks} blocks but {np.size(column)} values of {name}."
                )
            if dimensions == 2 and name not in ("lva_azimuth", "lva_ratio1"):
                continue
            faults = {"is NULL": ~np.isfinite(column)}
            if "ratio" in name:
                faults["is not above 0 and at most 1"] = (column <= 0) | (column > 1)
            for fault, rows in faults.items():
                if rows.any():
                    raise OrefieldError(
                        f"{name} {fault} in {counted(int(rows.sum()), 'block')} (the first is row "
                        f"{np.argmax(rows) + 1}). Correct them, or run LVA field again."
                    )


def tensors_at(blocks: Blocks, tensors: Floats, points: Floats, dimensions: int) -> Floats:
    """The blocks' tensors at any points, from the nearest blocks by inverse distance."""
    from scipy.spatial import cKDTree

    places = blocks.grid.indices(blocks.cells)[:, :dimensions] + 0.5
    tree = cKDTree(places, balanced_tree=False, compact_nodes=False)
    wanted = blocks.grid.to_grid(points[:, :dimensions])[:, :dimensions]
    distance, rows = tree.query(wanted, range(1, min(2**dimensions + 1, len(blocks)) + 1))
    # Weights that vanish at the farthest, so that a tie for that place cannot matter.
    nearness = 1 / (distance + 1e-3)
    weights = nearness - nearness[:, -1:] + 1e-12
    weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(sum(w[:, None, None] * tensors[r] for w, r in zip(weights.T, rows.T)))
