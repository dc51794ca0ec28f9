"""Installing the Python packages that QGIS lacks. Standard library only."""

GROUP = "Set-up"
