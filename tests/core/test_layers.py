"""Imports run one way, those inside functions included."""

import ast
from graphlib import TopologicalSorter
from itertools import product
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TOP = ("algorithms", "processing_provider", "ui")
FILES = {
    path.relative_to(ROOT).with_suffix("").parts: path
    for path in (*ROOT.glob("*.py"), *(p for top in TOP for p in (ROOT / top).rglob("*.py")))
}


def imports(module):
    """Orefield's own modules as tuples of names, and other packages as text."""
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (each.name.partition(".")[0] for each in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            named = ((*base, each.name) for each in node.names)
            yield from (own if own in FILES else base for own in named)


IMPORTS = {module: set(imports(module)) for module in FILES}


def circle(pairs):
    graph = TopologicalSorter()
    for user, used in pairs:
        graph.add(user, used)
    try:
        graph.prepare()
    except ValueError as error:
        return error.args[1]
    return None


def arrows():
    return [(user, used) for user in FILES for used in IMPORTS[user] if used in FILES]


def test_no_two_modules_import_each_other():
    pairs = set(arrows())
    assert [pair for pair in pairs if pair[::-1] in pairs] == []


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_no_folders_import_each_other_even_by_way_of_a_third(depth):
    def folder(module):
        return module[: min(depth, max(len(module) - 1, 2))]

    pairs = {(folder(user), folder(used)) for user, used in arrows()}
    assert circle(pair for pair in pairs if pair[0] != pair[1]) is None


def test_the_layers_are_in_their_order():
    banned = [*product(TOP[:1], TOP[1:]), TOP[1:]]
    assert [(a, b) for a, b in arrows() if (a[0], b[0]) in banned] == []
    assert [a for a, b in arrows() if (a[1:2], b[1:2]) == (("blocks",), ("formats",))] == []


def test_the_core_and_the_worker_know_nothing_of_qgis():
    desktop = {"qgis", "PyQt5", "PyQt6", "pyqtgraph", "processing"}
    own = [m for m in FILES if m[0] == "algorithms" or m[1:2] == ("worker",)]
    assert [module for module in own if IMPORTS[module] & desktop] == []


def test_the_toolbox_holds_only_algorithms_and_their_reports():
    for module, path in FILES.items():
        if module[1:2] == ("toolbox",) and not module[-1].endswith(("report", "__init__")):
            assert f'key = "{module[-1]}"' in path.read_text("utf-8"), module
