"""Shows what Check installation finds, to read or to copy into a bug report."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtGui import QFontDatabase, QGuiApplication
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from ..processing_provider.framework.packages.diagnosis import Diagnosis, diagnose
from ..translation import tr
from .background import Background
from .window import Status, button


class CheckDialog(QDialog):
    def __init__(self, parent: QWidget | None, repair: Callable[[], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Check installation"))
        self.background = Background(self)
        self.status, self.text = Status(self.background), QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy = button(tr("Copy for a bug report"), self._copy)
        self.repair = button(tr("Repair…"), repair)
        self.repair.clicked.connect(self.close)
        buttons, column = QHBoxLayout(), QVBoxLayout(self)
        buttons.addWidget(self.copy)
        buttons.addStretch()
        buttons.addWidget(self.repair)
        buttons.addWidget(button(tr("Close"), self.close))
        column.addWidget(self.text, 1)
        column.addWidget(self.status)
        column.addLayout(buttons)
        self.resize(860, 680)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.text.setPlainText(tr("Checking…"))
            self.copy.setEnabled(False)
            self.repair.setEnabled(False)
            self.status.clear()
            self.background.start("check", diagnose, self._show)

    def _show(self, found: Diagnosis) -> None:
        self.text.setPlainText(found.text)
        self.copy.setEnabled(True)
        self.repair.setEnabled(bool(found.faults))
        self.status.note(tr("The installation is sound."))
        for fault in found.faults:
            self.status.warn(fault)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text.toPlainText())

    def done(self, result: int) -> None:
        self.background.cancel(wait=True)
        super().done(result)
