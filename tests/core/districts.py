"""Dense camps of holes, kilometres apart among scout holes, with a known variogram."""

import dense
import numpy as np
from orefield.algorithms import Samples, VariogramModel

TRUTH = VariogramModel.parse("0.15 nug + 0.85 sph(140,140,35)")
CORNER = np.array([412_000.0, 6_810_000.0, 900.0])


def holes_at(collars, name, random, per_hole=16, length=4.0, down=(0, 0, -1), model=TRUTH):
    """Straight holes, with lognormal grades whose logarithms follow `model`."""
    along = (np.arange(per_hole) + 0.5)[:, None] * length * np.array(down)
    points = (np.column_stack([collars, np.zeros(len(collars))])[:, None] + along).reshape(-1, 3)
    grades = np.exp(0.5 * dense.gaussian_field(model, points, random))
    names = np.repeat([f"{name}{n}" for n in range(len(collars))], per_hole).astype(object)
    return Samples(points + CORNER, grades, names)


def camp(random, name="A", at=(0, 0), side=8, spacing=40.0, **hole):
    collars = np.indices((side, side)).reshape(2, -1).T * spacing + at
    return holes_at(collars + random.normal(0, spacing / 20, collars.shape), name, random, **hole)


def scouts(random, count=10, **hole):
    angles, away = random.uniform(0, 2 * np.pi, count), random.uniform(2000, 20_000, count)
    collars = away[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
    found = holes_at(collars, "SCOUT", random, **hole)
    return found.with_values(
        found.values * random.uniform(0.02, 3, count).repeat(len(found) // count)
    )


def joined(*parts):
    return Samples(
        *(np.concatenate([getattr(p, n) for p in parts]) for n in ("xyz", "values", "holes"))
    )


def district(random, **hole):
    """The first camp alone, and with a second camp and scouts."""
    first = camp(random, **hole)
    return first, joined(first, camp(random, "B", (7000, 3000), 6, **hole), scouts(random, **hole))
