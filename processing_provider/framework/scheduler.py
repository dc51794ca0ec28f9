"""Which Dask scheduler a run uses: its own parameter, or else the provider's setting."""

from __future__ import annotations

from qgis.core import QgsSettings

from . import parameters as p
from .values import Values

SETTING = "OREFIELD_SCHEDULER"


def parameter() -> p.Declared:
    return p.explained(
        p.advanced(p.optional(p.text("SCHEDULER", "Dask scheduler, such as tcp://head:8786"))),
        "Computes on that cluster. If empty, the provider's setting decides; local overrides it.",
    )


def address(values: Values) -> str:
    """Empty for this computer."""
    setting = QgsSettings().value(f"Processing/Configuration/{SETTING}", "", type=str)
    chosen = str(values.text("SCHEDULER") or setting).strip()
    return "" if chosen.lower() == "local" else chosen
