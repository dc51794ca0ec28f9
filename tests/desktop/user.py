"""Inside the QGIS desktop: what a user does, by real mouse and key events."""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.PyQt.QtCore import QT_VERSION_STR, QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit, QMenu

FOLDER = Path(os.environ["DESKTOP_FOLDER"])
LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
seen = {}


def wait_until(done, seconds=400):
    deadline = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < deadline, "it never ended"
        QApplication.processEvents()
        time.sleep(0.005)


def pause(seconds=0.05):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def settle(window):
    wait_until(lambda: not window.background.busy)
    pause()


def click(widget, at=None):
    QTest.mouseClick(widget, LEFT, pos=at or widget.rect().center())
    pause()


def _send(widget, kind, at, button, held):
    places = QPointF(at), QPointF(widget.mapToGlobal(at))
    event = QMouseEvent(kind, *places, button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(widget, event)
    pause()


def hover(widget, at):
    for point in (at + QPoint(1, 0), at):
        _send(widget, QEvent.Type.MouseMove, point, NONE, NONE)


def drag(widget, start, end):
    hover(widget, start)
    _send(widget, QEvent.Type.MouseButtonPress, start, LEFT, LEFT)
    for step in range(1, 6):
        _send(widget, QEvent.Type.MouseMove, start + (end - start) * (step / 5), NONE, LEFT)
    _send(widget, QEvent.Type.MouseButtonRelease, end, LEFT, NONE)


def pixel(plot, x, y):
    return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))


def click_and_name_file(button, path):
    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            return QTimer.singleShot(50, answer)
        # Typed keys would race with the dialog's completer, which can swallow Return.
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(dialog, "accept")

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(50, answer)
    click(button)


def menus():
    return qgis.utils.iface.mainWindow().findChildren(QMenu, "orefieldMenu")


def choose(text):
    """From the Orefield menu. Gives the window that is then the newest."""
    (menu,) = menus()
    menu.popup(QPoint(300, 50))
    pause()
    action = next(each for each in menu.actions() if each.text().startswith(text))
    click(menu, menu.actionGeometry(action).center())
    return [None, *qgis.utils.plugins["orefield"].menu.windows.values()][-1]


def photograph(widget, name):
    if folder := os.environ.get("DESKTOP_PICTURES"):
        pause(1.5)
        widget.grab().save(f"{folder}/{name}-qt{QT_VERSION_STR[0]}.png")


def start_plugin():
    assert qgis.utils.loadPlugin("orefield") and qgis.utils.startPlugin("orefield")


def run_and_quit(main):
    def end():
        (FOLDER / "seen.json").write_text(json.dumps(seen, default=float))
        os._exit(0)

    def fault(*error):
        seen["fault"] = "".join(traceback.format_exception(*error))
        end()

    def run():
        # A hang ends with every thread's stack, which the test then shows.
        faulthandler.dump_traceback_later(900, exit=True, file=2)
        faulthandler.enable(2)
        sys.excepthook = fault
        qgis.utils.showException = lambda *error, **_: fault(*error[:3])
        try:
            main()
        except BaseException:
            fault(*sys.exc_info())
        end()

    QTimer.singleShot(0, run)
