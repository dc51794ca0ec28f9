"""Geometries as little-endian ISO WKB."""

from __future__ import annotations

import struct

import numpy as np

from ...algorithms.arrays import Floats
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


def vertices(rows: Rows) -> Floats:
    """Every known x and y."""
    parts = [np.asarray(rows.points)] if rows.lines is None else rows.lines
    xy = np.concatenate([np.empty((0, 2)), *(part[:, :2] for part in parts)])
    return np.asarray(xy[np.isfinite(xy).all(axis=1)])
