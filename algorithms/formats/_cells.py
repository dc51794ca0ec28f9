"""The cells of a text file, as text."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from .. import feedback
from ..arrays import Column
from ..errors import OrefieldError

Rows = list[Sequence[str]]

# The header is sought in so many lines. Titles make them uneven, which pandas would hide.
HEAD = 1000
_WORTH_PANDAS = 2_000_000  # characters; fewer are parsed before pandas has been imported
_PIECE = 4_000_000  # characters parsed between two looks at Cancel

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|head|meta|style|table|div)[\s>]", re.IGNORECASE)
_SEPARATORS = ("\t", ";", "|", ",")


def decode(content: bytes, name: str, encoding: str | None) -> str:
    """The file's text, with "\\n" ending each line."""
    encoding = encoding or next((own for mark, own in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding is not None:
            raise OrefieldError(
                f"'{name}' cannot be read as {encoding}. Save it as CSV in UTF-8."
            ) from None
        text = _decode_by_guess(content, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise OrefieldError(f"'{name}' is not a text table. Save it as CSV or xlsx.")
    if _MARKUP.match(text):
        raise OrefieldError(
            f"'{name}' is a web page or XML, which some databases export under a workbook's name. "
            "Open it in a spreadsheet, and save it as CSV or xlsx."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_by_guess(content: bytes, name: str) -> str:
    text = content.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * damaged:
        reading = f"has {feedback.counted(damaged, 'byte')} of no meaning in UTF-8, shown as \ufffd"
    else:
        text = content.decode("cp1252", errors="replace")
        letters = feedback.counted(len(text) - len(text.encode("ascii", "ignore")), "character")
        reading = f"is not UTF-8, so Windows-1252 was assumed for {letters}"
    feedback.warn(f"'{name}' {reading}. If names look wrong, set ENCODING in Import table.")
    return text


def split_text(text: str, name: str) -> tuple[Rows, list[Column], str]:
    """Rows of cells, the columns of any even lines that follow them, and the separator."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    stream = io.StringIO(text)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    try:
        rows: Rows = list(map(tuple, islice(reader, HEAD)))
        rest = _even_columns(text, stream.tell(), separator)
        # Unlike lists, a million tuples of text do not slow the garbage collector.
        while not rest and (batch := list(map(tuple, islice(reader, 100_000)))):
            rows += batch
            feedback.check_cancelled()
    except csv.Error as error:
        raise OrefieldError(
            f"'{name}', line {reader.line_num}: {error}. Look for a quote that is not closed."
        ) from None
    if reader.line_num > len(rows):
        _check_quotes(rows, separator, name)
    return rows, rest, separator


def _even_columns(text: str, start: int, separator: str) -> list[Column]:
    """The text from `start` by pandas' parser, or nothing unless all its lines are of one width.

    pandas pads a short line in silence, so the separators are counted.
    """
    end, parts = len(text.rstrip("\n")), []
    if end - start <= _WORTH_PANDAS or separator == " " or text.find("\ufeff", start) >= 0:
        return []
    import pandas as pd

    while start < end:
        feedback.check_cancelled()
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        piece, start = text[start:stop].removesuffix("\n"), stop
        try:
            cells = pd.read_csv(
                io.StringIO(piece),
                sep=separator,
                header=None,
                dtype=object,
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                engine="c",
                low_memory=False,
            ).to_numpy()
        except ValueError:
            return []
        parts.append(cells)
        lines, width = piece.count("\n") + 1, parts[0].shape[1]
        quoted = "".join(cells.ravel("K").tolist()).count(separator) if '"' in piece else 0
        if cells.shape != (lines, width) or piece.count(separator) - quoted != lines * (width - 1):
            return []
    return [np.concatenate(pieces) for pieces in zip(*(part.T for part in parts))]


def _check_quotes(rows: Rows, separator: str, name: str) -> None:
    """A stray quote makes one cell of the lines that follow it, and their rows would be lost."""
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        for cell in row:
            if "\n" in cell and any(
                line.count(separator) >= max(width - 1, 1) for line in cell.split("\n")[1:]
            ):
                raise OrefieldError(
                    f"'{name}', line {number}: a quote is not closed. Close or remove it."
                )


def _separator(text: str) -> str:
    lines = [line for line in text[:100_000].split("\n")[:200] if line.strip()]
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines if not line.startswith("#")]
    scores = {}
    for separator in _SEPARATORS:
        counts = Counter(line.count(separator) for line in bare if separator in line)
        if counts and 2 * sum(counts.values()) >= min(len(bare), 2 * len(bare) - 8):
            scores[separator] = counts.most_common(1)[0][1]
    widths = Counter(len(line.split()) for line in bare)
    width, alike = widths.most_common(1)[0] if bare else (0, 0)
    if not scores:
        return " " if width > 1 else ","
    best = max(scores, key=scores.__getitem__)
    # Commas that the header lacks are decimal marks.
    if best == "," and width > 1 and alike == len(bare) and "," not in bare[0] and len(scores) == 1:
        return " "
    rivals = (own for own in scores if own != "," and scores[own] >= 0.8 * scores[best])
    return next(rivals, best) if best == "," else best


def split_gslib(text: str) -> tuple[Rows, int] | None:
    """The rows of a GSLIB file (a title, a count, that many names, numbers) and the names' row."""
    start = text.split("\n", 2)
    count = re.fullmatch(r"\s*(\d{1,4})([ \t]+[-+.\deE]+)*\s*", start[1]) if start[2:] else None
    if count is None or int(count[1]) == 0:
        return None
    width, lines = int(count[1]), start[2].split("\n")
    names = [line.strip() for line in lines[:width]]
    if len(names) < width or not all(re.search(r"[^\W\deE]|^[eE]", own) for own in names):
        return None
    rows = [line.replace(",", " ").split() for line in lines[width:]]
    return [*[()] * (width + 1), names, *rows], width + 1
