"""What is generated from the code: the algorithm reference, and the template for translators."""

import ast
import os
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

ROOT = Path(__file__).resolve().parents[2]
_KINDS = {
    "source": "layer",
    "string": "text",
    "sink": "output layer",
    "fileDestination": "output file",
    "folderDestination": "output folder",
    "rasterDestination": "output raster",
}


def algorithms() -> list[Any]:
    from orefield.processing_provider.provider import algorithm_classes

    found = [each() for each in algorithm_classes()]
    for each in found:
        each.initAlgorithm()
    return sorted(found, key=lambda each: (each.group(), each.name()))


def _cell(text: object) -> str:
    return str(text).replace("|", "\\|").replace("<", "&lt;")


def _row(parameter: Any) -> str:
    from orefield.processing_provider import compat

    kind, default = _KINDS.get(parameter.type(), parameter.type()), parameter.defaultValue()
    if kind == "enum":
        kind = ", ".join(f"`{option}`" for option in parameter.options())
    if compat.is_null(default):
        default = "" if parameter.flags() & compat.OPTIONAL else "**required**"
    else:
        default = f"`{default:g}`" if isinstance(default, float) else f"`{default}`"
    meaning = ". ".join(filter(None, (parameter.description(), parameter.help())))
    return f"| `{parameter.name()}` | {_cell(meaning)} | {kind} | {default} |"


def reference() -> str:
    lines, group = (
        ["# Algorithm reference", "", "`scripts/catalogue` writes this page from the code."],
        "",
    )
    for each in algorithms():
        if each.group() != group:
            lines += ["", f"## {(group := each.group())}"]
        lines += [
            "",
            f"### {each.displayName()}",
            "",
            f"`orefield:{each.name()}` ([manual]({each.page}.md))",
        ]
        lines += [line for paragraph in each.help_paragraphs() for line in ("", _cell(paragraph))]
        lines += ["", "| Parameter | Meaning | Takes | Default |", "|---|---|---|---|"]
        lines += map(_row, each.parameterDefinitions())
        results = [
            out for out in each.outputDefinitions() if not each.parameterDefinition(out.name())
        ]
        if results:
            lines += ["", "| Result | Meaning |", "|---|---|"]
            lines += [f"| `{out.name()}` | {_cell(out.description())} |" for out in results]
    return "\n".join(lines) + "\n"


def translatable() -> list[str]:
    """Every algorithm's labels and help, and each literal that the code passes to `tr`."""
    texts = set()
    for each in algorithms():
        parameters = each.parameterDefinitions()
        texts |= {each.displayName(), each.group(), *each.help_paragraphs()}
        texts |= {part.description() for part in (*parameters, *each.outputDefinitions())}
        texts |= {parameter.help() for parameter in parameters}
    for path in (
        ROOT / "plugin.py",
        *ROOT.glob("ui/**/*.py"),
        *ROOT.glob("processing_provider/**/*.py"),
    ):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                texts |= {each.value for each in node.args if isinstance(each, ast.Constant)}
    return sorted(filter(None, texts))


def translation_template() -> str:
    messages = "".join(
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>\n'
        for text in translatable()
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1" sourcelanguage="en">\n'
        f"<context><name>Orefield</name>\n{messages}</context>\n</TS>\n"
    )


GENERATED = {"docs/algorithms.md": reference, "i18n/orefield.ts": translation_template}

if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    for name, generate in GENERATED.items():
        (ROOT / name).parent.mkdir(exist_ok=True)
        (ROOT / name).write_text(generate(), encoding="utf-8")
        print(f"Wrote {name}", flush=True)
    os._exit(0)  # QGIS can crash while Python takes it apart.
