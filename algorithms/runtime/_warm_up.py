"""Importing this does numba's slow start, which the worker can do while QGIS reads layers."""

from numba.core.registry import cpu_target

cpu_target.typing_context.refresh()
cpu_target.target_context.refresh()
