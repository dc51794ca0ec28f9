"""What the provider adds to QGIS's own panels: a slider, a way into the designer, a setting."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.gui import QgsGui

from ...translation import tr
from ..styles.levels import SLIDER
from ..styles.slider import LevelSliders
from .algorithm import Algorithm
from .scheduler import SETTING


class OpenInDesigner(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open in Model Designer…")

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, Algorithm) and hasattr(self.itemData, "model")

    def execute(self) -> Any:
        from processing.modeler.ModelerDialog import ModelerDialog

        model = self.itemData.model()
        model.setSourceFilePath("")  # Save then asks for a name, and spares the plugin's file.
        dialog = ModelerDialog.create(model)
        dialog.show()
        dialog.activate()
        return dialog


class Additions:
    def __init__(self, provider: Any) -> None:
        label = tr("Dask scheduler (empty for this computer)")
        setting = Setting(provider.name(), SETTING, label, "")
        setting.read()
        ProcessingConfig.settingIcons[provider.name()] = provider.icon()
        ProcessingConfig.addSetting(setting)
        self.action, self._sliders = OpenInDesigner(), LevelSliders()
        ProviderContextMenuActions.actions.append(self.action)
        QgsGui.layerTreeEmbeddedWidgetRegistry().addProvider(self._sliders)

    def remove(self) -> None:
        ProcessingConfig.removeSetting(SETTING)
        if self.action in ProviderContextMenuActions.actions:
            ProviderContextMenuActions.actions.remove(self.action)
        QgsGui.layerTreeEmbeddedWidgetRegistry().removeProvider(SLIDER)
