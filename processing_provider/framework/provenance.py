"""The parameters that made a report."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition

from .. import compat
from .inputs import Inputs


def settings(inputs: Inputs) -> list[tuple[str, str, str]]:
    """`given_settings`, and last the coordinate system."""
    return [*given_settings(inputs), ("Coordinate system of the job", "", _crs(inputs.crs))]


def given_settings(inputs: Inputs) -> list[tuple[str, str, str]]:
    """The label, name and value of each input parameter that has a value."""
    return [
        (definition.description(), definition.name(), _value(inputs, definition))
        for definition in inputs.algorithm.parameterDefinitions()
        if not definition.isDestination() and inputs.given(definition.name())
    ]


def _value(inputs: Inputs, definition: Any) -> str:
    name, kind = definition.name(), definition.type()
    if name in inputs.sources:
        return _layer(inputs.parameters.get(name), inputs.sources[name].name)
    if kind == "number":
        return f"{inputs.number(name):.15g}"
    if kind == "boolean":
        return "yes" if inputs.boolean(name) else "no"
    if kind == "field":
        return ", ".join(inputs.fields(name))
    if kind == "crs":
        return _crs(inputs.algorithm.parameterAsCrs(inputs.parameters, name, inputs.context))
    return str(inputs.text(name) or "")


def _layer(value: Any, name: str) -> str:
    """Never the layer's address, which for a database may hold a password."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return name
    limits = [
        "selected features" if value.selectedFeaturesOnly else "",
        f"first {value.featureLimit:,} features" if value.featureLimit >= 0 else "",
        compat.filter_expression(value),
    ]
    return "; ".join(filter(None, [name, *limits]))


def _crs(crs: Any) -> str:
    return f"{crs.authid()} {crs.description()}".strip() if crs.isValid() else "none (mine grid)"
