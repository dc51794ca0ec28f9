from __future__ import annotations

from typing import Any

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.values import Values


class InstallDependencies(Algorithm):
    """Installs the Python packages that Orefield needs, such as numba, or repairs them.

    They go into a private environment in the QGIS profile. QGIS's own packages, numpy among them,
    are neither changed nor shadowed. No restart is needed.

    The packages come from the Python Package Index. On a computer with no network, give a folder
    of wheels; the error message says how to fill one.
    """

    key = "installdependencies"
    title = "Install Python packages"
    page = "install"
    keywords = ("dependencies", "numba", "pip", "setup")

    def declare(self) -> list[p.Declared]:
        return [
            p.boolean("CLUSTER", "Also install Dask, to compute on a cluster"),
            p.optional(p.folder("WHEELS", "Folder of wheels, instead of the network")),
            p.boolean("REPAIR", "Build the environment afresh, even if it seems sound"),
            p.boolean("FETCH_PYTHON", "Download a Python, if none on this computer will serve"),
            p.output_text("INSTALLED", "Packages installed"),
        ]

    def _process(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        from ...framework.packages.installer import install

        values = Values(self, parameters, context)
        with self.share(1.0):
            installed = install(
                values.boolean("CLUSTER"),
                values.file("WHEELS"),
                repair=values.boolean("REPAIR"),
                fetch_python=values.boolean("FETCH_PYTHON"),
            )
        return {"INSTALLED": ", ".join(installed)}
