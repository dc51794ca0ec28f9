"""The Python packages that Orefield needs, and its private folder for those that QGIS lacks."""

from __future__ import annotations

import importlib
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from qgis.core import QgsApplication

# By the name that is imported. A test holds these to pyproject.toml.
NEEDED = {
    "matplotlib": "matplotlib>=3.5",
    "numba": "numba>=0.57",
    "openpyxl": "openpyxl>=3.0",
    "pandas": "pandas>=1.5",
    "pyqtgraph": "pyqtgraph>=0.13",
    "scipy": "scipy>=1.10",
    "shapely": "shapely>=1.8",
    "xlrd": "xlrd>=1.2",
}
FOR_CLUSTER = {"distributed": "distributed>=2024.1"}


def missing(cluster: bool = False) -> dict[str, str]:
    """Found without importing them, as numba must stay out of QGIS's process."""
    importlib.invalidate_caches()
    wanted = NEEDED | (FOR_CLUSTER if cluster else {})
    return {name: requirement for name, requirement in wanted.items() if not find_spec(name)}


def private_folder() -> Path:
    """One for each Python and numpy, as an update of QGIS may leave compiled packages unfit."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        numpy = ".".join(version("numpy").split(".")[:2])
    except PackageNotFoundError:
        numpy = ""
    name = f"python{sysconfig.get_python_version()}-numpy{numpy}-{sysconfig.get_platform()}"
    return Path(QgsApplication.qgisSettingsDirPath()) / "orefield" / "packages" / name


def activate() -> None:
    """Last on the path, so that nothing in it can shadow a package of QGIS's own."""
    for batch in sorted(private_folder().glob("batch-*")):
        if str(batch) not in sys.path:
            sys.path.append(str(batch))
    importlib.invalidate_caches()
