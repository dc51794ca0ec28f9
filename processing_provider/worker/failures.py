"""Which exceptions are the user's to cure, and how to say so."""

from __future__ import annotations

from ...algorithms.errors import OrefieldError


def explanation(error: BaseException) -> str:
    """A message for the user, or nothing if the error is a fault in Orefield."""
    if isinstance(error, OrefieldError):
        return str(error)
    if isinstance(error, ModuleNotFoundError) and error.name and "orefield" not in error.name:
        package = error.name.partition(".")[0]
        option = " with CLUSTER ticked" if package in ("dask", "distributed") else ""
        return (
            f"Orefield needs the Python package '{package}', which QGIS's Python does not have. "
            "Choose Orefield > Install Python packages, or run "
            f"orefield:installdependencies{option}."
        )
    if isinstance(error, MemoryError):
        detail = f" ({error})" if str(error) else ""
        return f"There is not enough memory for this job{detail}. Use fewer blocks or samples."
    if isinstance(error, OSError):
        place = f" '{error.filename}'" if error.filename else ""
        return (
            f"The file{place} could not be read or written: {error.strerror or error}. "
            "Check the path and the free space, and close programs that have the file open."
        )
    return ""
