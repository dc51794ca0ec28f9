"""Which exceptions are the user's to cure, and how to say so."""

from __future__ import annotations

import traceback

from ...algorithms.errors import OrefieldError

_PLUGIN = __name__.partition(".")[0]


def failed_import(error: BaseException) -> str | None:
    """The package that was being imported, or "" if it is Orefield. None for any other error."""
    if isinstance(error, (OrefieldError, MemoryError)):
        return None
    name = error.name if isinstance(error, ModuleNotFoundError) else None
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    loading = (f.f_globals.get("__name__", "") for f in frames if f.f_code.co_name == "<module>")
    packages = [each.partition(".")[0] for each in ([name] if name else loading)]
    if packages or isinstance(error, ImportError):
        return next((each for each in packages if each != _PLUGIN), "")
    return None


def explanation(error: BaseException) -> str:
    """A message for the user, or nothing if the error is a fault in Orefield."""
    if isinstance(error, OrefieldError):
        return str(error)
    if package := failed_import(error):
        if isinstance(error, ModuleNotFoundError):
            return (
                f"Orefield needs the Python package '{package}', which QGIS's Python does not "
                "have. Choose Orefield > Install Python packages, or run "
                "orefield:installdependencies."
            )
        return (
            f"The package '{package}' of QGIS's own Python does not load ({error}). Orefield never "
            "changes QGIS's packages: undo the upgrade that broke it, or install QGIS again. "
            "Orefield > Check installation shows where each package lies."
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
