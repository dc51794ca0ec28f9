"""What Qt 6 would reject: PyQt5 by name, and enum members without their enum."""

import ast
import enum
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def faults(source):
    nodes, known = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names if each.name.startswith("PyQt"))
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("PyQt"):
            yield node.module
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            module = import_module(node.module)
            known |= {e.asname or e.name: getattr(module, e.name, None) for e in node.names}
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in known:
            member = getattr(known[node.value.id], node.attr, None)
            if isinstance(member, enum.Enum) or type(type(member)).__name__ == "enumtype":
                yield ast.unparse(node)


def test_the_plugin_has_neither():
    paths = [
        *ROOT.glob("*.py"),
        *ROOT.glob("ui/**/*.py"),
        *ROOT.glob("processing_provider/**/*.py"),
    ]
    assert len(paths) > 100
    assert [(path.name, fault) for path in paths for fault in faults(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    "source",
    [
        "import PyQt5.QtCore",
        "from PyQt5.QtCore import Qt",
        "from qgis.PyQt.QtCore import Qt; Qt.Horizontal",
        "from qgis.core import QgsWkbTypes as T; T.PointZ",
    ],
)
def test_each_is_caught(source):
    assert len(list(faults(source))) == 1
