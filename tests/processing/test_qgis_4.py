"""QGIS 4 cannot be run here. These stand-ins behave as its source says, up to 4.4."""

import sys
from types import SimpleNamespace

import pytest
import qgis.core
import qgis.gui
import qgis.utils
from orefield import classFactory
from orefield.processing_provider import compat, dispensable
from orefield.processing_provider.framework.scheduler import SETTING
from orefield.processing_provider.provider import OrefieldProvider
from orefield.processing_provider.styles.loading import apply_style
from orefield.processing_provider.styles.look import Look
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject


def broken(*_):
    raise AttributeError("QGIS has dropped this")


class Desktop:
    """The parts of QGIS 4.4 that the plugin adds to. They have no list of actions to append to."""

    def __init__(self, monkeypatch):
        self.settings, self.actions, self.sliders, self.menus = {}, [], {}, []
        self.logged, self.shown = [], []
        self.config = SimpleNamespace(
            settingIcons={},
            addSetting=lambda setting: self.settings.update({setting.name: setting}),
            removeSetting=self.settings.pop,
        )
        self.context_menu = SimpleNamespace(
            registerProviderContextMenuActions=self.actions.extend,
            deregisterProviderContextMenuActions=lambda own: [self.actions.remove(a) for a in own],
        )
        self.widgets = SimpleNamespace(
            addProvider=lambda provider: self.sliders.update({provider.id(): provider}),
            removeProvider=self.sliders.pop,
        )
        self.menu = SimpleNamespace(Menu=self._menu, remove=self.menus.clear)
        modules = {
            "processing.core.ProcessingConfig": SimpleNamespace(
                ProcessingConfig=self.config,
                Setting=lambda group, name, *_: SimpleNamespace(name=name, read=lambda: None),
            ),
            "processing.gui.ContextAction": SimpleNamespace(ContextAction=type("Action", (), {})),
            "processing.gui.ProviderActions": SimpleNamespace(
                ProviderContextMenuActions=self.context_menu
            ),
            "processing.modeler.ModelerDialog": None,
            "orefield.ui.menu": self.menu,
        }
        for name, module in modules.items():
            monkeypatch.setitem(sys.modules, name, module)
        gui = SimpleNamespace(layerTreeEmbeddedWidgetRegistry=lambda: self.widgets)
        monkeypatch.setattr(qgis.gui, "QgsGui", gui)
        monkeypatch.setattr(qgis.utils, "iface", self)
        log = SimpleNamespace(logMessage=lambda message, tag: self.logged.append(message))
        monkeypatch.setattr(dispensable, "QgsMessageLog", log)

    def _menu(self, iface):
        self.menus.append(self.menu)
        return self.menu

    def added(self):
        parts = ("settings", "actions", "sliders", "menus")
        return {part for part in parts if getattr(self, part)}


EVERYTHING = {"settings", "actions", "sliders", "menus"}


@pytest.fixture
def desktop(plugin, monkeypatch):
    # Under another id, a second provider can be registered beside the session's.
    own = plugin.provider
    monkeypatch.setattr(OrefieldProvider, "id", lambda self: "orefield" if self is own else "four")
    return Desktop(monkeypatch)


def registered():
    provider = QgsApplication.processingRegistry().providerById("four")
    return provider is not None and provider.algorithm("kriging") is not None


@pytest.fixture
def loaded(desktop):
    (plugin := classFactory(desktop)).initGui()
    yield plugin
    plugin.unload()


def test_everything_is_added_and_removed(desktop, loaded):
    assert registered() and desktop.added() == EVERYTHING and SETTING in desktop.settings
    loaded.unload()
    assert not registered() and not desktop.added() and not desktop.logged


@pytest.mark.parametrize("step", ["adding", "removing"])
@pytest.mark.parametrize(
    ("part", "owner", "adding", "removing"),
    [
        ("settings", "config", "addSetting", "removeSetting"),
        (
            "actions",
            "context_menu",
            "registerProviderContextMenuActions",
            "deregisterProviderContextMenuActions",
        ),
        ("sliders", "widgets", "addProvider", "removeProvider"),
        ("menus", "menu", "Menu", "remove"),
    ],
)
def test_a_feature_that_fails_is_logged_and_costs_only_itself(
    desktop, step, part, owner, adding, removing
):
    lost = {part} if step == "adding" else set()
    setattr(getattr(desktop, owner), adding if lost else removing, broken)
    (plugin := classFactory(desktop)).initGui()
    seen = registered(), desktop.added()
    plugin.unload()
    assert seen == (True, EVERYTHING - lost)
    assert not registered() and desktop.added() == {part} - lost
    (message,) = desktop.logged
    assert message.lower().startswith(step) and "QGIS has dropped this" in message


def test_a_module_that_is_gone_costs_only_its_feature(desktop, monkeypatch, request):
    monkeypatch.setitem(sys.modules, "processing.gui.ContextAction", None)
    request.getfixturevalue("loaded")
    assert registered() and desktop.added() == EVERYTHING - {"actions"}


def test_a_translator_that_fails_is_logged(desktop, monkeypatch):
    for name in ("install_translator", "remove_translator"):
        monkeypatch.setattr(f"orefield.plugin.{name}", broken)
    (plugin := classFactory(desktop)).initGui()
    seen = registered()
    plugin.unload()
    assert seen and not registered() and len(desktop.logged) == 2


def test_a_ready_model_opens_in_the_designer_that_has_no_python_class(
    plugin, desktop, loaded, monkeypatch
):
    class Designer(QObject):
        def setModel(self, model):
            self.model = model

        def show(self):
            desktop.shown.append(self)

        def activate(self):
            pass

    monkeypatch.setattr(qgis.gui, "QgsModelDesignerDialog", Designer)
    (action,) = desktop.actions
    action.itemData = plugin.provider.algorithm("kriging")
    assert not action.isEnabled()
    action.itemData = plugin.provider.algorithm("resourceestimate")
    assert action.isEnabled()
    action.execute()
    (designer,) = desktop.shown
    assert designer.model.childAlgorithms() and designer.model.sourceFilePath() == ""
    assert not sip.ispyowned(designer)


def test_rasters_are_geotiffs_whichever_method_is_asked(plugin):
    # QGIS 4 takes the extensions from the pairs, and the default from the first one's driver.
    pairs = plugin.provider.supportedOutputRasterLayerFormatAndExtensions()
    raster = plugin.provider.algorithm("kriging").parameterDefinition("OUTPUT_RASTER")
    assert [end for _, end in pairs] == raster.supportedOutputRasterLayerExtensions()
    drivers = {qgis.core.QgsRasterFileWriter.driverForExtension(end) for _, end in pairs}
    assert {driver for driver, _ in pairs} == drivers == {"GTiff"}


def styled():
    layer = QgsVectorLayer("PointZ?field=cu:double", "samples", "memory")
    apply_style(layer, Look("cu", edges=(0, 1, 2)))
    return layer


def test_3d_styles_find_the_materials_in_core(desktop, monkeypatch):
    solid = pytest.importorskip("qgis._3d")
    material = type(compat.phong_material())
    monkeypatch.setattr(qgis.core, "QgsPhongMaterialSettings", material, raising=False)
    monkeypatch.delattr(solid, "QgsPhongMaterialSettings", raising=False)
    assert styled().renderer3D() is not None


def test_a_3d_style_that_fails_is_logged_and_leaves_the_maps_style(desktop, monkeypatch):
    pytest.importorskip("qgis._3d")
    monkeypatch.setattr(compat, "phong_material", broken)
    layer = styled()
    assert layer.renderer().type() == "graduatedSymbol" and "3D view" in desktop.logged[0]
