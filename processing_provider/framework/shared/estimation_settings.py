"""The variogram, search and method parameters that every estimator shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from .. import parameters as p

if TYPE_CHECKING:
    from ....algorithms.kriging.search import Search
    from ....algorithms.samples import Samples
    from ....algorithms.variography.model import VariogramModel
    from ..algorithm import Algorithm
    from ..inputs import Inputs

JSON_FILES = "Variogram files (*.json)"
PRELOAD = ("numba", "scipy.optimize", "scipy.spatial")


def variogram_parameters(of: str = "Variogram", hint: str = "fitted if empty") -> p.Declared:
    return p.optional(
        p.file("VARIOGRAM", f"{of} file ({hint})", JSON_FILES),
        p.explained(
            p.text("VARIOGRAM_TEXT", f"{of} as text, instead of a file"),
            "For example 0.1 nug + 0.9 sph(200,100,50; 30,-10,15): sill, shape (sph, exp, gau or "
            "cub), practical ranges, then azimuth, dip and plunge.",
        ),
    )


def cap_parameter() -> p.Declared:
    return p.optional(p.number("CAP", "Top cut: higher grades are lowered to it"))


def capped_samples(algorithm: Algorithm, inputs: Inputs) -> Samples:
    from ....algorithms.statistics.top_cut import cut_high_grades

    samples = inputs.samples()
    if not inputs.given("CAP"):
        return samples
    with algorithm.share(0.05):
        cut = algorithm.compute(cut_high_grades, samples, inputs.number("CAP"))
    # The same coordinates, by which the outputs find these samples' rows.
    return samples.with_values(cut.values)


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
            p.explained(
                p.optional(p.integer("MAX_SAMPLES", "Most samples (0 for all)", minimum=0)),
                "32 if empty. If the other settings of the search are left as they are too, block "
                "kriging takes more where 32 would not span a block.",
            ),
            p.integer("MAX_PER_HOLE", "Most samples from one hole (0 for no limit)", 0, minimum=0),
            p.integer(
                "MAX_PER_OCTANT", "Most samples in one octant (0 for no limit)", 0, minimum=0
            ),
            [growing] if passes else [],
        ),
    ]


def discretisation_parameter(default: str | None = "4,4,2") -> p.Declared:
    """With no `default`, it is left to the core to span a block."""
    points = p.text("DISCRETISATION", "Points in a block (1,1,1 for its centre)", default)
    if default is None:
        hint = "If empty, 4,4,2, or more where a block is large beside the composites or a range."
        return p.advanced(p.explained(p.optional(points), hint))
    return p.advanced(points)


def transform_parameter() -> p.Declared:
    return p.explained(
        p.advanced(p.enum("TRANSFORM", "Transform", ("none", "normal_score", "log"))),
        "Krige the normal scores or logarithms of skewed grades, and come back to grades without "
        "bias. A given variogram must be that of the transformed values.",
    )


def method_parameters(several_cutoffs: bool = False) -> p.Declared:
    return [
        p.enum("METHOD", "Method", ("ordinary", "simple", "indicator", "idw", "nearest")),
        p.optional(p.number("CUTOFF", "Cut-off, for indicator kriging")),
        p.optional(p.text("CUTOFFS", "Several cut-offs, such as 0.3,0.5,1"))
        if several_cutoffs
        else [],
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
    return stated_discretisation(inputs) or (4, 4, 2)


def stated_discretisation(inputs: Inputs) -> tuple[float, ...] | None:
    return tuple(inputs.number_list("DISCRETISATION") or ()) or None


def stated_search(inputs: Inputs) -> Search | None:
    """None if every setting of the search is left as it is."""
    from ....algorithms.kriging.search import Search

    found = search(inputs)
    return found if inputs.given("MAX_SAMPLES") or found != Search() else None


def search(inputs: Inputs) -> Search:
    from ....algorithms.kriging.search import Search
    from ....algorithms.variography.ellipsoid import Ellipsoid

    text, most = inputs.text("SEARCH"), inputs.integer("MAX_SAMPLES")
    return Search(
        max_samples=Search().max_samples if most is None else most,
        ellipsoid=Ellipsoid.parse(text) if text else None,
        min_samples=inputs.integer("MIN_SAMPLES"),
        max_per_hole=inputs.integer("MAX_PER_HOLE"),
        max_per_octant=inputs.integer("MAX_PER_OCTANT"),
        passes=tuple(inputs.number_list("PASSES") or ()),
    )


def given_variogram(inputs: Inputs) -> VariogramModel | None:
    from ....algorithms.variography.files import read_variogram
    from ....algorithms.variography.model import VariogramModel

    path, text = inputs.file("VARIOGRAM"), inputs.text("VARIOGRAM_TEXT")
    if path and text:
        raise OrefieldError("Both VARIOGRAM and VARIOGRAM_TEXT are given. Clear one of them.")
    return read_variogram(path) if path else VariogramModel.parse(text) if text else None


def variogram(algorithm: Algorithm, inputs: Inputs, samples: Samples) -> VariogramModel:
    """The given variogram, or else one fitted to `samples`."""
    from ....algorithms.kriging.autofit import fit_variogram
    from ....algorithms.variography.suitability import check_suits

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
    from ....algorithms.kriging.estimate import KRIGING_METHODS, indicators
    from ....algorithms.kriging.transforms import transformed_samples

    if inputs.enum("METHOD") not in KRIGING_METHODS:
        return given_variogram(inputs), samples, samples
    if inputs.enum("METHOD") == "indicator":
        samples = indicators(samples, main_cutoff(inputs))
    kriged = transformed_samples(samples, inputs.enum("TRANSFORM"))
    return variogram(algorithm, inputs, kriged), samples, kriged


def main_cutoff(inputs: Inputs) -> float | None:
    """`CUTOFF`, or else the first of `CUTOFFS`."""
    cutoff: float | None = inputs.number("CUTOFF")
    return next(iter(inputs.number_list("CUTOFFS") or ()), None) if cutoff is None else cutoff


def indicator_variograms(
    algorithm: Algorithm, inputs: Inputs, samples: Samples, main: VariogramModel
) -> dict[float, VariogramModel]:
    """A model for each cut-off: the given one for all, or else each indicator's own."""
    from ....algorithms.kriging.estimate import indicators

    first, given = main_cutoff(inputs), given_variogram(inputs)
    models = {} if first is None else {first: main}
    for cutoff in inputs.number_list("CUTOFFS") or ():
        varies = samples.values.min() <= cutoff < samples.values.max()
        if cutoff not in models and given is None and varies:
            feedback.note(f"At the cut-off {cutoff:g}:")
            models[cutoff] = variogram(algorithm, inputs, indicators(samples, cutoff))
        models.setdefault(cutoff, main)
    return models


def log_fitted(model: VariogramModel) -> None:
    feedback.note(f"Fitted variogram: {model}")
    for name, own in model.domains.items():
        feedback.note(f"Fitted variogram of {name}: {own}")
