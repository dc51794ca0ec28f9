"""Features that Orefield can work without. QGIS often changes what they stand on."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsMessageLog


@contextmanager
def dispensable(feature: str) -> Iterator[None]:
    """An error inside the block goes to the Log Messages panel, and no further."""
    try:
        yield
    except Exception:
        message = f"{feature} failed. The rest of Orefield still works.\n{traceback.format_exc()}"
        QgsMessageLog.logMessage(message, "Orefield")
