"""The Orefield menu. Its windows are imported when they are opened, as they need pyqtgraph."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..about import ROOT
from ..processing_provider.framework.manual import help_url
from ..processing_provider.framework.packages.installer import worker_health
from ..processing_provider.framework.packages.required import missing
from ..processing_provider.worker.health import Health
from ..translation import tr
from .background import Background
from .check_dialog import CheckDialog
from .example_project import ExampleProject
from .packages_dialog import PackagesDialog
from .window import button


def _icon(name: str) -> QIcon:
    return QIcon(str(ROOT / "icons" / f"{name}.svg"))


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface, self._parent = iface, iface.mainWindow()
        self.windows: dict[type, Any] = {}
        self.example: ExampleProject | None = None
        self.menu = QMenu("&Orefield", self._parent)
        self.menu.setObjectName("orefieldMenu")
        self._add(_icon("workbench"), tr("Variogram workbench…"), self._workbench)
        self._add(_icon("viewer"), tr("Model viewer…"), self._viewer)
        self.menu.addSeparator()
        self._add(_icon("orefield"), tr("Load example project"), self._load_example)
        theme = QgsApplication.getThemeIcon
        self._add(theme("/mIconPythonFile.svg"), tr("Install Python packages…"), self._packages)
        self._add(theme("/mIconSuccess.svg"), tr("Check installation…"), self._check)
        self._add(theme("/mActionHelpContents.svg"), tr("Tutorial"), self._tutorial)
        self._parent.menuBar().insertMenu(iface.firstRightStandardMenu().menuAction(), self.menu)
        self.notice: Any = None
        self._sound = True
        # Importing the packages takes seconds, which QGIS's start must not wait for.
        self.background = Background(self.menu)
        self.background.start("examine", worker_health, self._notify)

    def remove(self) -> None:
        self.background.cancel(wait=True)
        if self.example is not None:
            self.example.cancel()
        for window in self.windows.values():
            window.close()
            sip.delete(window)
        self.windows.clear()
        self._drop_notice()
        self._parent.menuBar().removeAction(self.menu.menuAction())
        sip.delete(self.menu)

    def _add(self, icon: QIcon, text: str, chosen: Callable[[], None]) -> None:
        self.menu.addAction(icon, text).triggered.connect(lambda: chosen())

    def _examined(self, health: Health) -> None:
        # An old scipy may well serve, and the bar has said that it is old.
        self._sound = not health.failure and all(p.state == "loaded" for p in health.packages)

    def _notify(self, health: Health) -> None:
        self._examined(health)
        if health.sound and not missing():
            return
        if health.sound or health.only_lacks:
            text, offer = tr("Some Python packages are missing."), tr("Install…")
        else:
            text, offer = html.escape(health.faults()[0]), tr("Repair…")
        bar = self._iface.messageBar()
        notice = bar.createMessage("Orefield", text)
        notice.layout().addWidget(button(offer, self._packages))
        self.notice = bar.pushWidget(notice, duration=0)

    def _drop_notice(self) -> None:
        if self.notice is not None and not sip.isdeleted(self.notice):
            self._iface.messageBar().popWidget(self.notice)
        self.notice = None

    def _open(self, kind: type, *more: Any) -> Any:
        if kind not in self.windows:
            self.windows[kind] = kind(self._parent, *more)
        self.windows[kind].show()
        self.windows[kind].raise_()
        return self.windows[kind]

    def _packages(self) -> None:
        self._drop_notice()
        self._open(PackagesDialog, self._examined)

    def _check(self) -> None:
        self._open(CheckDialog, self._packages)

    def _ready(self) -> bool:
        if lacking := bool(missing()) or not self._sound:
            self._packages()
        return not lacking

    def _workbench(self) -> None:
        if self._ready():
            from .workbench.window import Workbench

            self._open(Workbench).suggest(self._iface.activeLayer())

    def _viewer(self) -> None:
        if self._ready():
            from .viewer.window import Viewer

            self._open(Viewer).suggest(self._iface.activeLayer())

    def _load_example(self) -> None:
        busy = self.example is not None and self.example.running
        if not busy and self._ready() and self._iface.newProject(True):
            self.example = ExampleProject(self._iface)

    def _tutorial(self) -> None:
        QDesktopServices.openUrl(QUrl(help_url("tutorial")))
