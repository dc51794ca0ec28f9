"""The process in which the core runs, so that numba stays out of QGIS."""
