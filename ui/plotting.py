"""pyqtgraph plots in Orefield's colours, without touching its global options."""

from __future__ import annotations

from typing import Any

import pyqtgraph as pg

from ..processing_provider.styles.look import grade_ramp

INK, DATA, MODEL = "#22282e", "#3b5ba9", "#d7352b"


class _Axis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        # A northing needs all its digits.
        return [f"{round(value, 10) + 0.0:.10g}" for value in values]

    def tickSpacing(self, low: float, high: float, size: float) -> Any:
        long = self.orientation == "bottom" and max(abs(low), abs(high)) >= 1e4
        return super().tickSpacing(low, high, size / 2 if long else size)[: 1 if long else 2]


def new_plot() -> Any:
    axes = {side: _Axis(side) for side in ("left", "bottom")}
    plot = pg.PlotWidget(background="w", enableMenu=False, axisItems=axes)
    for side in ("left", "bottom", "right"):
        axis = plot.getAxis(side)
        axis.setPen(INK)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
    return plot


def set_title(plot: Any, text: str) -> None:
    plot.setTitle(text, color=INK, size="10pt")


def grade_colours() -> Any:
    return pg.ColorMap(None, [grade_ramp().color(n / 6) for n in range(7)])
