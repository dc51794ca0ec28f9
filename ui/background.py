"""Work off the GUI's thread, so that a window never freezes."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..algorithms.errors import Cancelled
from ..algorithms.feedback import Listener, listening
from ..processing_provider.framework.log import COMPILING
from ..processing_provider.worker.failures import explanation
from ..translation import tr

Task = tuple[Callable[[], Any], Callable[[Any], None]]


class _Relay(Listener):
    def __init__(self, owner: Background) -> None:
        self._owner, self.stop = owner, threading.Event()

    def progress(self, fraction: float) -> None:
        self._owner.progressed.emit(round(100 * fraction))

    def note(self, message: str) -> None:
        self._owner.noted.emit(message)

    def warn(self, message: str) -> None:
        self._owner.warned.emit(message)

    def compiling(self, kernel: str) -> None:
        self._owner.noted.emit(COMPILING)

    def cancelled(self) -> bool:
        return self.stop.is_set()


class Background(QObject):
    """Runs tasks in turn. A task that another of its kind has overtaken is never delivered."""

    progressed, busy_changed = pyqtSignal(int), pyqtSignal(bool)
    noted, warned, failed = pyqtSignal(str), pyqtSignal(str), pyqtSignal(str)
    _ended = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[str, Task] = {}
        self._thread: threading.Thread | None = None
        self._relay = _Relay(self)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(self, kind: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """`work()` in a thread, and `then(result)` in the GUI's."""
        self._waiting[kind] = work, then
        self._next()

    def cancel(self, *, wait: bool = False) -> None:
        self._waiting.clear()
        self._relay.stop.set()
        if wait and self._thread is not None:
            self._thread.join()

    def _next(self) -> None:
        if self._thread is None and self._waiting:
            kind = next(iter(self._waiting))
            self._relay = _Relay(self)
            task = kind, *self._waiting.pop(kind)
            self._thread = threading.Thread(target=self._run, args=task, daemon=True)
            self._thread.start()
        self.busy_changed.emit(self.busy)

    def _run(self, kind: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        result = None
        try:
            with listening(self._relay):
                result = work()
        except Cancelled:
            self._relay.stop.set()
        except Exception as error:
            if not (result := explanation(error)):
                QgsMessageLog.logMessage(traceback.format_exc(), "Orefield")
                result = tr("Orefield has a fault. The details are in the Log Messages panel.")
            then = self.failed.emit
        self._ended.emit((kind, then, result))

    def _deliver(self, ended: tuple[str, Callable[[Any], None], Any]) -> None:
        kind, then, result = ended
        try:
            if not self._relay.cancelled() and kind not in self._waiting:
                then(result)
        finally:
            self._thread = None
            self._next()
