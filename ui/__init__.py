"""The menu and the windows of the QGIS desktop."""
