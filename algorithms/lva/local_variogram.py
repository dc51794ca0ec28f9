"""The isotropic variogram of distances that are measured through the field."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..kriging.transforms import transformed_samples
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..variography.ellipsoid import Ellipsoid
from ..variography.experimental import ExperimentalVariogram
from ..variography.fitting import LEAST_IN_DOMAIN, Fit, pairs_to_fit
from ..variography.model import Structure, VariogramModel
from ..variography.pairs import domain_numbers
from ..variography.suitability import check_suits
from .spaces import Space

# The shapes that are valid in any number of dimensions.
_SHAPES = ("exp", "gau")
_LAGS = 20


@dataclass(frozen=True)
class LocalVariogram:
    """Distances are counted along the field's major axis."""

    model: VariogramModel
    experimental: ExperimentalVariogram | None
    variance: float

    def curve(self) -> Floats:
        """Distances and the model's gamma, as far as the experimental variogram goes."""
        reach = 1.0 if self.experimental is None else np.nanmax(self.experimental.distance)
        distances = np.linspace(1e-6, 1, 100) * reach
        return np.array([distances, self.model.gamma(np.outer(distances, (1, 0, 0)))])


def isotropic_form(model: VariogramModel, any_shape: bool) -> VariogramModel:
    """A given model as LVA kriging uses it: the field gives the anisotropy."""
    for each in model.structures:
        if each.shape not in _SHAPES and not any_shape:
            raise OrefieldError(
                f"The shape {each.shape} is not valid where the anisotropy varies: its kriging "
                "variances can be negative. Use exp or gau, or give no variogram."
            )
        if not np.isfinite(each.ellipsoid.ranges[0]):
            raise OrefieldError("LVA kriging needs a finite major range in each structure.")
    if any(len(set(each.ellipsoid.ranges)) > 1 for each in model.structures):
        feedback.warn(
            "The field gives the anisotropy, so only the variogram's major ranges are used."
        )
    round_ones = (
        replace(each, ellipsoid=Ellipsoid(each.ellipsoid.ranges[:1])) for each in model.structures
    )
    domains = {name: isotropic_form(own, any_shape) for name, own in model.domains.items()}
    return VariogramModel(model.nugget, tuple(round_ones), domains)


def _within(model: VariogramModel, longest: float) -> VariogramModel:
    """With no range beyond the `longest` lag, and the same variogram at a third of it."""
    if all(each.ellipsoid.ranges[0] <= longest for each in model.structures):
        return model
    feedback.note(
        f"The variogram still rises at the longest lag, so its range is held to {longest:.4g}."
    )

    def held(own: Structure) -> Structure:
        reach = min(own.ellipsoid.ranges[0], longest)
        kept = np.expm1(-longest / own.ellipsoid.ranges[0]) / np.expm1(-longest / reach)
        return Structure(float(own.sill * kept), own.shape, Ellipsoid((reach,)))

    return replace(model, structures=tuple(map(held, model.structures))).rounded()


def fit_local(
    space: Space,
    own: Samples,
    everything: Samples,
    transform: str,
    given: VariogramModel | None,
    domain: str | None,
) -> LocalVariogram:
    """The variogram of a domain's `own` samples, or with few of them that within all domains."""
    if domain is not None and (len(own) < LEAST_IN_DOMAIN or np.ptp(own.values) == 0):
        own = everything
        if given is None:
            feedback.warn(f"The domain {domain} has too few samples for a variogram of its own.")
    own = transformed_samples(own, transform)
    own = own.take(np.isfinite(own.values))
    if given is not None:
        check_suits(given, replace(own, domains=None))
    pattern = drill_pattern(own)
    own = own.take(pattern.in_camps) if pattern.in_camps.sum() >= LEAST_IN_DOMAIN else own
    domains = domain_numbers(own)
    try:
        pairs = pairs_to_fit(own.xyz, domains, pattern.reach or np.inf)
    except OrefieldError:
        if given is None:
            raise
        return LocalVariogram(given, None, float(own.values.var()))
    distances = np.maximum(space.distances(own.points, pairs), 1e-9)
    model = given or Fit(2, ("exp",), anisotropic=False).to_pairs(
        pairs, distances, own.values, domains
    )
    if given is None:
        model = _within(model, float(distances.max()))
        feedback.note(
            f"Fitted variogram{f' of {domain}' if domain else ''}, along the major axis: {model}"
        )
    longest = max((each.ellipsoid.ranges[0] for each in model.structures), default=np.inf)
    reach = min(1.5 * longest, float(np.quantile(distances, 0.9)))
    near = distances < reach
    lag = (distances[near] / reach * _LAGS).astype(np.int64)
    count = np.bincount(lag, minlength=_LAGS)
    distance, gamma = (
        np.bincount(lag, each[near], _LAGS) / np.where(count, count, np.nan)
        for each in (distances, pairs.semivariances(own.values))
    )
    shown = ExperimentalVariogram(np.full(_LAGS, "all", dtype=object), distance, gamma, count)
    return LocalVariogram(model, shown if near.any() else None, float(own.values.var()))
