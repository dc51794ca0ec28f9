"""Between pandas' DataFrames and the core's columns. pandas loads only when one is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Column
from .errors import OrefieldError
from .labels import objects

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def columns_of(frame: DataFrame, name: str) -> dict[str, Column]:
    """Numbers with NaN, or text with None, for what is missing. A named index is a column too."""
    if not is_frame(frame):
        raise OrefieldError(f"'{name}' is a {type(frame).__name__}. Give a DataFrame or a Table.")
    named = [own for own in frame.index.names if own is not None and own not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    names = [
        " ".join(map(str, own)) if isinstance(own, tuple) else str(own) for own in frame.columns
    ]
    if twice := [own for own in dict.fromkeys(names) if names.count(own) > 1]:
        raise OrefieldError(f"'{name}' has two columns named '{twice[0]}'. Rename one.")
    return {own: as_column(frame.iloc[:, place]) for place, own in enumerate(names)}


def as_column(series: Any) -> Column:
    if series.dtype.name == "category":
        series = series.astype(object).infer_objects()
    missing, kind = series.isna().to_numpy(), series.dtype.kind
    if kind in "iub" and not missing.any():
        return np.asarray(series.to_numpy(dtype=np.int64))
    if kind in "iubf":
        return np.asarray(series.to_numpy(dtype=np.float64, na_value=np.nan))
    return objects([None if gap else _text(cell) for cell, gap in zip(series.tolist(), missing)])


def _text(cell: object) -> str:
    # A hole named 7 is read as 7.0 where its column has a gap.
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def as_frame(columns: Mapping[str, Any]) -> DataFrame:
    """Of copies, and without the entries that are None."""
    from pandas import DataFrame

    return DataFrame({name: own for name, own in columns.items() if own is not None}, copy=True)


class Tabular:
    """A result with a value for each block, sample or lag."""

    def columns(self) -> Mapping[str, Any]:
        """By default, the fields that are plain columns."""
        return {name: own for name, own in vars(self).items() if getattr(own, "ndim", 0) == 1}

    def to_frame(self) -> DataFrame:
        """In the order of the blocks or samples, so that it joins their own `to_frame()`."""
        return as_frame(self.columns())


def by_cutoff(stem: str, cutoffs: Iterable[float], rows: Iterable[Column]) -> dict[str, Column]:
    """Columns named as `prob_0p5` is for a cut-off of 0.5."""
    texts = (repr(float(cutoff) + 0.0).removesuffix(".0") for cutoff in cutoffs)
    names = (text.replace(".", "p").replace("-", "m") for text in texts)
    return {f"{stem}_{name}": row for name, row in zip(names, rows)}
