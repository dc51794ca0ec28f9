"""The manual that ships with the plugin, as pages that a browser can show."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from qgis.PyQt.QtGui import QTextDocument

from ...about import ROOT, version
from ...algorithms.runtime.folders import cache_folder

DOCS = ROOT / "docs"
_STYLE = "body { max-width: 60em; margin: 2em auto } td { padding: .3em .6em } img { width: 100% }"
_HEAD = f"<meta charset='utf-8'><base href='{DOCS.as_uri()}/'><style>{_STYLE}</style></head>"


def help_url(page: str) -> str:
    """The address of `docs/PAGE.md`. Few computers open Markdown, so it is turned into HTML."""
    try:
        return (_html_folder() / f"{page}.html").as_uri()
    except OSError:
        return (DOCS / f"{page}.md").as_uri()


@cache
def _html_folder() -> Path:
    folder = cache_folder() / "manual" / version()
    folder.mkdir(parents=True, exist_ok=True)
    for source in DOCS.glob("*.md"):
        page = folder / f"{source.stem}.html"
        if not page.exists() or page.stat().st_mtime < source.stat().st_mtime:
            document = QTextDocument()
            document.setMarkdown(source.read_text(encoding="utf-8"))
            html = re.sub(
                r'href="([\w-]+)\.md[^"]*"', rf'href="{folder.as_uri()}/\1.html"', document.toHtml()
            )
            page.write_text(
                html.replace("</head>", _HEAD),
                encoding="utf-8",
            )
    return folder
