"""Translation of what the toolbox, the dialogs and the windows show."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

CONTEXT = "Orefield"
FOLDER = Path(__file__).parent / "i18n"

_installed: list[QTranslator] = []


def tr(text: str) -> str:
    """`text` in QGIS's language, if there is a translation."""
    return str(QCoreApplication.translate(CONTEXT, text.encode()))


def install_translator() -> None:
    """Load `i18n/orefield_LANGUAGE.qm`, if there is one."""
    remove_translator()
    translator = QTranslator()
    if translator.load(QLocale(QgsApplication.locale()), "orefield", "_", str(FOLDER)):
        QCoreApplication.installTranslator(translator)
        _installed.append(translator)


def remove_translator() -> None:
    while _installed:
        QCoreApplication.removeTranslator(_installed.pop())
