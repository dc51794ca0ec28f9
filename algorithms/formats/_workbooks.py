"""The cells of an Excel workbook, as rows of text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from .. import feedback
from ..errors import Cancelled, OrefieldError
from ..limits import check_bytes
from ._cells import Rows

_XLSX, _XLS = SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PERCENT = re.compile(r"[0#] ?%")

# Rows of cells, each a value and its number format. A sheet is read only if it is iterated.
Sheet = Iterator[list[tuple[Any, str]]]


def split_workbook(content: bytes, name: str, sheet: str | None) -> Rows:
    old = content.startswith(_XLS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles, which are not read.
            sheets = _xls_sheets(content) if old else _xlsx_sheets(content, name)
            chosen = [t for t in sheets if sheet is None or t.casefold() == sheet.casefold()]
            if not chosen:
                raise OrefieldError(
                    f"'{name}' has no sheet '{sheet}'. Choose one of: {', '.join(sheets)}."
                )
            for title in chosen:
                rows, percentages = _as_text(sheets[title])
                if sum(sum(map(bool, row)) > 1 for row in rows) > 1:
                    break  # It is a table, not a cover sheet.
    except (OrefieldError, Cancelled):
        raise
    except ImportError as error:
        raise OrefieldError(
            f"Reading '{name}' needs the Python package {error.name}. Choose Orefield > Install "
            "Python packages, or save it as CSV."
        ) from None
    except Exception as error:  # Neither library has one error for a damaged file.
        raise OrefieldError(
            f"'{name}' is an old or locked Excel file that cannot be read ({error}). Remove any "
            "password, and save it as xlsx or CSV."
            if old
            else f"'{name}' cannot be read as an xlsx workbook ({error}). Save it again, or as CSV."
        ) from None
    if percentages:
        feedback.warn(
            f"'{name}': {feedback.counted(percentages, 'cell')} formatted as a percentage read as "
            "stored, so 2.5 % is 0.025. Multiply them by 100 if the grades are to be in %."
        )
    if len(chosen) > 1:
        feedback.warn(
            f"'{name}' has {len(sheets)} sheets ({', '.join(sheets)}), and only '{title}' was "
            "read. Set SHEET in Import table to read another."
        )
    return rows


def _as_text(sheet: Sheet) -> tuple[Rows, int]:
    """The rows, and how many numbers are shown as percentages."""
    rows: Rows = []
    percentages = 0
    for row in sheet:
        rows.append(["" if value is None else str(value) for value, _ in row])
        numeric = (shown for value, shown in row if isinstance(value, (int, float)))
        percentages += sum(bool(_PERCENT.search(shown)) for shown in numeric)
        feedback.check_cancelled()
    return rows, percentages


def _xlsx_sheets(content: bytes, name: str) -> dict[str, Sheet]:
    import openpyxl

    def cells(page: Any) -> Sheet:
        page.reset_dimensions()  # Some programs write a wrong size.
        for row in page.iter_rows():
            yield [(cell.value, _number_format(cell)) for cell in row]

    check_bytes(name, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist))
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {page.title: cells(page) for page in book.worksheets}


def _number_format(cell: Any) -> str:
    return (isinstance(cell.value, (int, float)) and cell.number_format) or ""


def _xls_sheets(content: bytes) -> dict[str, Sheet]:
    import xlrd

    # xlrd's log would go to standard output, which carries the results of qgis_process.
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    formats = [getattr(book.format_map.get(x.format_key), "format_str", "") for x in book.xf_list]

    def value(cell: Any) -> Any:
        """xlrd gives dates, truth values and errors as numbers, which would pass for grades."""
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        # Every number is stored as a float, and hole 12 must not become 12.0.
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and repr(cell.value).endswith(".0")
        return int(cell.value) if whole else cell.value

    def cells(page: Any) -> Sheet:
        for row in page.get_rows():
            yield [(value(cell), formats[cell.xf_index] or "") for cell in row]

    return {page.name: cells(page) for page in book.sheets()}
