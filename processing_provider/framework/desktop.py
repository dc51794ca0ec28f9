"""What the provider adds to QGIS's own panels: a slider, a way into the designer, a setting.

Each imports what it needs itself, so that a name which QGIS drops costs only that addition.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...translation import tr
from .. import compat
from ..dispensable import dispensable
from .algorithm import Algorithm
from .scheduler import SETTING

Remover = Callable[[], Any]


def _add_setting(provider: Any) -> Remover:
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    setting = Setting(provider.name(), SETTING, tr("Dask scheduler (empty for this computer)"), "")
    setting.read()
    ProcessingConfig.settingIcons[provider.name()] = provider.icon()
    ProcessingConfig.addSetting(setting)
    return lambda: ProcessingConfig.removeSetting(SETTING)


def _add_designer_action(provider: Any) -> Remover:
    from processing.gui.ContextAction import ContextAction
    from processing.gui.ProviderActions import ProviderContextMenuActions

    class OpenInDesigner(ContextAction):
        def isEnabled(self) -> bool:
            return isinstance(self.itemData, Algorithm) and hasattr(self.itemData, "model")

        def execute(self) -> None:
            model = self.itemData.model()
            model.setSourceFilePath("")  # Save then asks for a name, and spares the plugin's file.
            designer = compat.model_designer(model)
            designer.show()
            designer.activate()

    action = OpenInDesigner()
    action.name = tr("Open in Model Designer…")
    ProviderContextMenuActions.registerProviderContextMenuActions([action])
    return lambda: ProviderContextMenuActions.deregisterProviderContextMenuActions([action])


def _add_sliders(provider: Any) -> Remover:
    from qgis.gui import QgsGui

    from ..styles.slider import LevelSliders

    registry, sliders = QgsGui.layerTreeEmbeddedWidgetRegistry(), LevelSliders()
    registry.addProvider(sliders)
    return lambda: registry.removeProvider(sliders.id())


_ADDITIONS = {
    "the scheduler's setting": _add_setting,
    "Open in Model Designer": _add_designer_action,
    "the level slider": _add_sliders,
}


class Additions:
    def __init__(self, provider: Any) -> None:
        self._removers: dict[str, Remover] = {}
        for name, add in _ADDITIONS.items():
            with dispensable(f"Adding {name}"):
                self._removers[name] = add(provider)

    def remove(self) -> None:
        while self._removers:
            name, remove = self._removers.popitem()
            with dispensable(f"Removing {name}"):
                remove()
