"""The packages that QGIS's own process needs, and Orefield's folders in the profile."""

from __future__ import annotations

import importlib
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from qgis.core import QgsApplication

from ...worker.pythons import RECORD

# For tables, reports and windows, by import name. A test holds these to pyproject.toml.
NEEDED = {
    "matplotlib": "matplotlib>=3.5",
    "openpyxl": "openpyxl>=3.0.6",
    "pandas": "pandas>=1.5",
    "pyqtgraph": "pyqtgraph>=0.13",
    "scipy": "scipy>=1.10",
    "shapely": "shapely>=1.8",
    "xlrd": "xlrd>=1.2",
}


def missing() -> dict[str, str]:
    """Found without importing them, which would slow QGIS's start."""
    importlib.invalidate_caches()
    return {name: requirement for name, requirement in NEEDED.items() if not find_spec(name)}


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "orefield"


def private_folder() -> Path:
    """One for each Python and numpy, as an update of QGIS may leave compiled packages unfit."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        numpy = ".".join(version("numpy").split(".")[:2])
    except PackageNotFoundError:
        numpy = ""
    name = f"python{sysconfig.get_python_version()}-numpy{numpy}-{sysconfig.get_platform()}"
    return home() / "packages" / name


def activate() -> None:
    """Added packages go last on the path, so that none can shadow a package of QGIS's own."""
    # QGIS's versions share a profile, and may differ in their Python.
    own = f"python{sysconfig.get_python_version()}-{sysconfig.get_platform()}"
    RECORD.path = home() / "workers" / f"{own}.json"
    for batch in sorted(private_folder().glob("batch-*")):
        if str(batch) not in sys.path:
            sys.path.append(str(batch))
    importlib.invalidate_caches()
