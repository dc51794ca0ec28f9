"""Geometries as little-endian ISO WKB."""

from __future__ import annotations

import struct

import numpy as np

from ..reading.rows import Rows


def geometry_type(rows: Rows) -> str:
    """QGIS's name for it."""
    if rows.points is None and rows.lines is None:
        return "NoGeometry"
    return ("Point" if rows.lines is None else "LineString") + ("Z" if rows.has_z else "")


def geometries(rows: Rows, part: slice, header: bytes = b"") -> list[bytes | None]:
    """Each behind `header`, and None for a row that lies nowhere."""
    z = 1000 if rows.has_z else 0
    if rows.lines is not None:
        return [
            header + struct.pack("<BII", 1, 2 + z, len(line)) + line.astype("<f8").tobytes()
            if len(line) > 1 and np.isfinite(line).all()
            else None
            for line in rows.lines[part]
        ]
    points = np.ascontiguousarray(np.asarray(rows.points)[part], dtype="<f8")
    start = np.frombuffer(header + struct.pack("<BI", 1, 1 + z), dtype=np.uint8)
    raw = np.hstack([np.broadcast_to(start, (len(points), len(start))), points.view(np.uint8)])
    blobs: list[bytes | None] = np.ascontiguousarray(raw).view(f"V{raw.shape[1]}").ravel().tolist()
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1)):
        blobs[row] = None
    return blobs


def extent(rows: Rows) -> list[float] | None:
    """The least x and y, then the greatest; None if no row lies anywhere."""
    parts = [np.asarray(rows.points)] if rows.lines is None else rows.lines
    x, y = (np.concatenate([[], *(part[:, axis] for part in parts)]) for axis in (0, 1))
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    return [float(end) for end in (x.min(), y.min(), x.max(), y.max())] if len(x) else None
