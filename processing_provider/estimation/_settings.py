"""The variogram, search and method parameters that every estimator shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError
from .. import parameters as p

if TYPE_CHECKING:
    from ...algorithms.kriging.search import Search
    from ...algorithms.samples import Samples
    from ...algorithms.variography.model import VariogramModel
    from ..algorithm import Algorithm
    from ..inputs import Inputs

JSON_FILES = "Variogram files (*.json)"
PRELOAD = ("numba", "scipy.optimize", "scipy.spatial")


def variogram_parameters(of: str = "Variogram") -> p.Declared:
    return p.optional(
        p.file("VARIOGRAM", f"{of} file (fitted if empty)", JSON_FILES),
        p.explained(
            p.text("VARIOGRAM_TEXT", f"{of} as text, instead of a file"),
            "For example 0.1 nug + 0.9 sph(200,100,50; 30,-10,15): sill, shape (sph, exp, gau or "
            "cub), practical ranges, then azimuth, dip and plunge.",
        ),
    )


def search_parameters(passes: bool = True) -> p.Declared:
    growing = p.explained(
        p.optional(p.text("PASSES", "Search passes, such as 1,2,4")),
        "Multiples of the search, or else of the variogram's ranges. Each block takes the first "
        "pass that finds the least number of samples.",
    )
    return [
        p.explained(
            p.optional(p.text("SEARCH", "Search radius, or ranges and angles")),
            "A radius such as 150, or an ellipsoid such as 200,100,50; 30,-10,15. If empty, the "
            "search has the variogram's shape and no limit of distance.",
        ),
        p.advanced(
            p.integer("MIN_SAMPLES", "Least samples", 1, minimum=1),
            p.integer("MAX_SAMPLES", "Most samples (0 for all)", 32, minimum=0),
            p.integer("MAX_PER_HOLE", "Most samples from one hole (0 for no limit)", 0, minimum=0),
            p.integer(
                "MAX_PER_OCTANT", "Most samples in one octant (0 for no limit)", 0, minimum=0
            ),
            [growing] if passes else [],
        ),
    ]


def discretisation_parameter(default: str = "4,4,2") -> p.Declared:
    return p.advanced(p.text("DISCRETISATION", "Points in a block (1,1,1 for its centre)", default))


def transform_parameter() -> p.Declared:
    return p.explained(
        p.advanced(p.enum("TRANSFORM", "Transform", ("none", "normal_score", "log"))),
        "Krige the normal scores or logarithms of skewed grades, and come back to grades without "
        "bias. A given variogram must be that of the transformed values.",
    )


def method_parameters() -> p.Declared:
    return [
        p.enum("METHOD", "Method", ("ordinary", "simple", "indicator", "idw", "nearest")),
        p.optional(p.number("CUTOFF", "Cut-off, for indicator kriging")),
        p.advanced(
            p.optional(p.number("MEAN", "Mean, for simple kriging (the samples' if empty)")),
            p.number("POWER", "Power, for inverse distance", 2.0, minimum=0, maximum=20),
        ),
        transform_parameter(),
    ]


def method_settings(inputs: Inputs) -> dict[str, Any]:
    numbers = {name.lower(): inputs.number(name) for name in ("MEAN", "CUTOFF", "POWER")}
    return {"method": inputs.enum("METHOD"), "transform": inputs.enum("TRANSFORM"), **numbers}


def discretisation(inputs: Inputs) -> tuple[float, ...]:
    return tuple(inputs.number_list("DISCRETISATION") or (4, 4, 2))


def search(inputs: Inputs) -> Search:
    from ...algorithms.kriging.search import Search
    from ...algorithms.variography.ellipsoid import Ellipsoid

    text = inputs.text("SEARCH")
    return Search(
        max_samples=inputs.integer("MAX_SAMPLES"),
        ellipsoid=Ellipsoid.parse(text) if text else None,
        min_samples=inputs.integer("MIN_SAMPLES"),
        max_per_hole=inputs.integer("MAX_PER_HOLE"),
        max_per_octant=inputs.integer("MAX_PER_OCTANT"),
        passes=tuple(inputs.number_list("PASSES") or ()),
    )


def given_variogram(inputs: Inputs) -> VariogramModel | None:
    from ...algorithms.variography.files import read_variogram
    from ...algorithms.variography.model import VariogramModel

    path, text = inputs.file("VARIOGRAM"), inputs.text("VARIOGRAM_TEXT")
    if path and text:
        raise OrefieldError("Both VARIOGRAM and VARIOGRAM_TEXT are given. Clear one of them.")
    return read_variogram(path) if path else VariogramModel.parse(text) if text else None


def variogram(algorithm: Algorithm, inputs: Inputs, samples: Samples) -> VariogramModel:
    """The given variogram, or else one fitted to `samples`."""
    from ...algorithms.kriging.autofit import fit_variogram
    from ...algorithms.variography.suitability import check_suits

    model = given_variogram(inputs)
    if model is not None:
        check_suits(model, samples)
        return model
    with algorithm.share(0.3):
        model = algorithm.compute(fit_variogram, samples)
    log_fitted(model)
    return model


def variogram_for_method(
    algorithm: Algorithm, inputs: Inputs, samples: Samples
) -> tuple[VariogramModel | None, Samples, Samples]:
    """The variogram that `METHOD` needs, if any; the values that it estimates; and the values
    that the variogram is of."""
    from ...algorithms.kriging.estimate import KRIGING_METHODS, indicators
    from ...algorithms.kriging.transforms import transformed_samples

    if inputs.enum("METHOD") not in KRIGING_METHODS:
        return given_variogram(inputs), samples, samples
    if inputs.enum("METHOD") == "indicator":
        samples = indicators(samples, inputs.number("CUTOFF"))
    kriged = transformed_samples(samples, inputs.enum("TRANSFORM"))
    return variogram(algorithm, inputs, kriged), samples, kriged


def log_fitted(model: VariogramModel) -> None:
    feedback.note(f"Fitted variogram: {model}")
    for name, own in model.domains.items():
        feedback.note(f"Fitted variogram of {name}: {own}")
