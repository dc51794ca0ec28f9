"""Located values: composites, blast holes or any other points."""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Column, Floats, Integers, Mask
from .errors import OrefieldError
from .frames import as_frame
from .limits import check_samples
from .table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

SAME_PLACE = 1e-6  # points nearer than this, in map units, are one point


@dataclass(frozen=True, init=False)
class Samples:
    """Values at points. Two coordinate columns make a 2D job, three a 3D one.

    `values` are numbers (NaN is missing), or rock codes. `holes` and `domains` are labels, as
    text or numbers. `weights` are declustering weights.
    """

    xyz: Floats
    values: Column
    holes: Column | None
    weights: Floats | None
    domains: Column | None

    def __init__(
        self,
        xyz: ArrayLike,
        values: ArrayLike,
        holes: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        domains: ArrayLike | None = None,
    ) -> None:
        check_samples(len(xyz) if isinstance(xyz, Sized) else 0)
        points = np.ascontiguousarray(xyz, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise OrefieldError(
                f"Sample coordinates have the shape {points.shape}. Give 2 or 3 columns."
            )
        if not np.isfinite(points).all():
            row = int(np.argmin(np.isfinite(points).all(axis=1))) + 1
            raise OrefieldError(f"Sample {row} has no valid coordinates. Correct or remove it.")
        numbers = np.asarray(values)
        columns = {
            "values": numbers.astype(np.float64) if numbers.dtype.kind in "fiub" else numbers,
            "holes": None if holes is None else np.asarray(holes),
            "weights": None if weights is None else np.asarray(weights, dtype=np.float64),
            "domains": None if domains is None else np.asarray(domains),
        }
        object.__setattr__(self, "xyz", points)
        for name, column in columns.items():
            if column is not None and column.shape != (len(points),):
                raise OrefieldError(
                    f"There are {len(points)} sample positions but {column.size} {name}. "
                    "Give one for each sample."
                )
            object.__setattr__(self, name, column)

    @classmethod
    def from_frame(
        cls,
        frame: DataFrame | Table,
        field: str,
        *,
        x: str | None = None,
        y: str | None = None,
        z: str | None = None,
        hole: str | None = None,
        weight: str | None = None,
        domain: str | None = None,
        codes: bool | None = None,
    ) -> Samples:
        """The grades in the column `field`, read by the same rules as a layer's.

        Coordinates and hole ids are found by their names unless given. A column of text, or one
        named as a rock type, is read as rock codes; `codes` settles it either way. A row with no
        grade stays, as NaN, so that results line up with the frame.
        """
        # Bound late, as the formats stand on this module.
        reader = import_module(".formats.sample_tables", __package__)
        table = Table.from_frame(frame, "samples")
        return cls(*reader.sample_columns(table, field, (x, y, z), hole, weight, domain, codes))

    def to_frame(self) -> DataFrame:
        labels = {"hole": self.holes, "weight": self.weights, "domain": self.domains}
        return as_frame({**dict(zip("xyz", self.xyz.T)), "value": self.values, **labels})

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def dimensions(self) -> int:
        return int(self.xyz.shape[1])

    @property
    def points(self) -> Floats:
        """The coordinates in three columns, with z = 0 in 2D."""
        return in_three_columns(self.xyz)

    def take(self, rows: Integers | Mask) -> Samples:
        """The samples at `rows`, given as positions or as a mask."""
        optional = (self.holes, self.weights, self.domains)
        return Samples(
            self.xyz[rows], self.values[rows], *(None if c is None else c[rows] for c in optional)
        )

    def with_values(self, values: Column) -> Samples:
        return replace(self, values=values)

    def in_plan(self) -> Samples:
        """The same samples without their elevations."""
        return replace(self, xyz=self.xyz[:, :2])


def in_three_columns(xyz: Floats) -> Floats:
    return xyz if xyz.shape[1] == 3 else np.column_stack([xyz, np.zeros(len(xyz))])
