"""Draws a figure in the house style, without pyplot and so without a window."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter

from .plots import COLOURS

# matplotlib's settings and fonts are shared by all threads.
_LOCK = threading.Lock()
_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a9096",
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": matplotlib.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "font.size": 9.5,
    "grid.color": "#e8e7e2",
    "image.cmap": "viridis",
    "legend.frameon": False,
    "text.usetex": False,
    "xtick.color": "#4c555d",
    "ytick.color": "#4c555d",
}


def as_png(draw: Callable[[Figure], object], size: tuple[float, float]) -> bytes:
    # A rock code may hold dollar signs. matplotlib 3.6 was the first that could be told so.
    plain = {"text.parse_math": False} if "text.parse_math" in matplotlib.rcParams else {}
    with _LOCK, matplotlib.rc_context({**_STYLE, **plain}):
        figure = Figure(figsize=size, dpi=150, constrained_layout=True)
        canvas = FigureCanvasAgg(figure)
        draw(figure)
        _plain_log_ticks(figure)
        if not plain:
            for text in figure.findobj(Text):
                text.set_text(text.get_text().replace("$", r"\$"))
        picture = io.BytesIO()
        canvas.print_png(picture)
    return picture.getvalue()


def _plain_log_ticks(figure: Figure) -> None:
    """matplotlib's own labels for a logarithmic axis are mathtext."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                low, high = sorted(axis.get_view_interval())
                leading = "123456789" if high < 4 * low else "25" if high < 50 * low else ""
                axis.set_minor_formatter(
                    FuncFormatter(lambda v, _, shown=leading: f"{v:g}" * (f"{v:e}"[0] in shown))
                )
