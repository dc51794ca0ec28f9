"""Asks before installing the Python packages that QGIS lacks, and shows the progress."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QHBoxLayout, QVBoxLayout, QWidget

from ..processing_provider.framework.packages.installer import install
from ..processing_provider.framework.packages.required import missing, private_folder
from ..translation import tr
from .background import Background
from .window import Status, button, plain_label


class PackagesDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Install Python packages"))
        self.background = Background(self)
        self.status, self.question = Status(self.background), plain_label()
        self.cluster = QCheckBox(tr("Also install Dask, to compute on a cluster"))
        self.install = button(tr("Install"), self._install)
        buttons, column = QHBoxLayout(), QVBoxLayout(self)
        buttons.addStretch()
        buttons.addWidget(self.install)
        buttons.addWidget(button(tr("Close"), self.close))
        for widget in (self.question, self.cluster, self.status):
            column.addWidget(widget)
        column.addStretch()
        column.addLayout(buttons)
        self.resize(620, 300)
        self.cluster.toggled.connect(self._refresh)
        self.background.busy_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self, *_: Any) -> None:
        wanted = missing(self.cluster.isChecked())
        asking = tr(
            "Orefield needs these Python packages: {}.\n\nDownload them from the Python Package "
            "Index? QGIS's own packages stay as they are. The new ones go into:\n{}"
        )
        self.question.setText(
            asking.format(", ".join(wanted), private_folder())
            if wanted
            else tr("Orefield has every package that it needs.")
        )
        self.install.setEnabled(bool(wanted) and not self.background.busy)

    def _install(self) -> None:
        cluster = self.cluster.isChecked()
        self.status.clear()
        self.background.start("install", lambda: install(cluster), self._refresh)

    def done(self, result: int) -> None:
        self.background.cancel(wait=True)
        super().done(result)
