"""Finding the axes of the anisotropy, from the normal scores, which high grades cannot sway."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import SAME_PLACE
from .evidence import Evidence
from .hole_to_hole import HoleToHole
from .lag_cells import LagCells
from .least_squares import fit_metric
from .pairs import LEAST_PAIRS, Pairs, pairs_to_fit


def find_range(pairs: Pairs, distances: Floats, scores: Floats) -> tuple[Floats, LagCells]:
    """The frame of one range for all directions, and the pairs pooled by distance."""
    cells = LagCells.pool(distances[:, None], None)
    gamma = cells.mean(pairs.semivariances(scores))
    return fit_metric(cells, gamma, np.eye(1) / np.quantile(distances, 0.6)), cells


def find_frame(
    evidence: Evidence, scores: Floats, pairs: Pairs
) -> tuple[Floats, Pairs, LagCells] | None:
    """The axes over their ranges, longest first, and pairs pooled evenly in them; or None if
    grades do not carry from hole to hole, so that any axes would be chance.

    Cells that are even in space blur a strong anisotropy, so each round pools in the last round's
    frame, until that settles. The first frame is the samples' own axes, which turn with them.
    """
    points, reach = evidence.points, evidence.reach
    frame = np.linalg.eigh(np.cov(points.T))[1].T[::-1] * 2 / reach
    frame = _next_frame(evidence, scores, _pooled(evidence, pairs, frame), pairs, frame)
    downhole_range = _downhole_range(evidence, scores, pairs)
    if downhole_range >= evidence.spacing:
        return _settled(evidence, scores, frame)
    between = HoleToHole.of(evidence, pairs, scores)
    plane = between.best_plane(downhole_range)
    found = _settled(evidence, scores, max(frame, plane, key=between.clearness))
    return found if max(map(between.clearness, (found[0], plane))) > 0 else None


def _settled(evidence: Evidence, scores: Floats, frame: Floats) -> tuple[Floats, Pairs, LagCells]:
    for step in range(3):
        feedback.progress(0.15 * (step + 1))
        pairs = _pairs_in(evidence, frame)
        cells = _pooled(evidence, pairs, frame)
        before, frame = frame, _next_frame(evidence, scores, cells, pairs, frame)
        if np.linalg.cond(frame @ np.linalg.inv(before)) < 1.5:
            break
    return frame, pairs, cells


def _pairs_in(evidence: Evidence, frame: Floats) -> Pairs:
    pairs = pairs_to_fit(evidence.points @ frame.T, evidence.groups, 4.0, whole=True)
    near = np.linalg.norm(pairs.lags(evidence.points), axis=1) <= evidence.reach
    return pairs.take(near) if near.sum() >= LEAST_PAIRS else pairs


def _pooled(evidence: Evidence, pairs: Pairs, frame: Floats) -> LagCells:
    cells = LagCells.pool(pairs.lags(evidence.points), frame)
    if evidence.hole_count == len(evidence.holes):
        return cells
    return cells.counting_holes(evidence.holes[pairs.first], evidence.holes[pairs.second])


def _next_frame(
    evidence: Evidence, scores: Floats, cells: LagCells, pairs: Pairs, frame: Floats
) -> Floats:
    gamma = cells.mean(pairs.semivariances(scores))
    frame = fit_metric(cells, gamma, frame, evidence.hole_count, evidence.spacing / 4)
    frame = _in_sampled_plane(frame, evidence)
    # The frame's size sets which lags count. Kriging takes the next few holes, whatever the range.
    major = 1 / float(np.linalg.norm(frame[0]))
    most = 6 * evidence.spacing if evidence.sample_length else 2 * evidence.reach
    return frame * major / max(min(major, most), 3 * evidence.spacing, SAME_PLACE)


def _in_sampled_plane(frame: Floats, evidence: Evidence) -> Floats:
    """Samples in one plane leave the ellipsoid free to lean out of it. Set it upright, with the
    longer range across a fence of holes, and the shorter across a vein's intercepts."""
    spread, own = np.linalg.eigh(np.cov(evidence.points.T))
    if len(frame) == 2 or spread[0] > (0.1 * evidence.spacing) ** 2:
        return frame
    down = evidence.drilled_along()
    if down is not None and abs(down @ own[:, 0]) > 0.1:
        return frame  # However thin a bed, the holes see across it.
    _, inverse, turned = np.linalg.svd(frame @ own[:, 1:])
    shorter, longer = inverse[:, None] * turned @ own[:, 1:].T
    if down is not None:
        return np.array([longer, own[:, 0] * inverse[1], shorter])
    return np.array([longer, shorter, own[:, 0] * inverse[0]])


def _downhole_range(evidence: Evidence, scores: Floats, pairs: Pairs) -> float:
    """Infinite where there is none to measure."""
    own = pairs.take(evidence.holes[pairs.first] == evidence.holes[pairs.second])
    if evidence.points.shape[1] == 2 or len(own.first) < 10 * LEAST_PAIRS:
        return np.inf
    distances = np.linalg.norm(own.lags(evidence.points), axis=1)
    if not own.semivariances(scores).any():
        return np.inf
    found = 1 / abs(float(find_range(own, distances, scores)[0][0, 0]))
    return max(found, 2 * evidence.sample_length)
