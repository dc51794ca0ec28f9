"""The settings of an ant colony in which its two papers differ."""

from __future__ import annotations

from .. import parameters as p


def published_parameters() -> p.Declared:
    return p.optional(
        p.integer("ANTS", "Ants", minimum=1),
        p.integer("ITERATIONS", "Iterations (conditioned: in a sweep)", minimum=1),
        p.integer("TABOO", "Length of the taboo list", minimum=1),
        p.integer("REPEATS", "Repeats to average", minimum=1),
        p.number("PHEROMONE", "Pheromone at the start", minimum=0),
        p.number("FLUCTUATION", "Published: fluctuation limit", minimum=0),
    )
