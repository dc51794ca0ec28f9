"""How outputs look when QGIS loads them. Only `choice` imports numpy."""
