"""Writes the ready models' .model3 files: inputs on the left, then steps, then outputs."""

from __future__ import annotations

import os
import re
import sys
from typing import Any

from model_steps import STEPS, Step
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildDependency as Dependency
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF, QSizeF

_ROW = 50


def _source(link: str) -> Any:
    if link.startswith("="):
        return Source.fromExpression(link[1:])
    step, _, name = link.rpartition(".")
    return Source.fromChildOutput(step, name) if step else Source.fromModelParameter(name)


def _child(ready: Any, step: Step, x: float, y: float) -> Any:
    child = QgsProcessingModelChildAlgorithm(f"orefield:{step.algorithm}")
    child.setChildId(step.name)
    child.setDescription(step.title)
    child.setPosition(QPointF(x, y))
    # The designer calls a step invalid unless even its defaults are filled in.
    for each in child.algorithm().parameterDefinitions():
        if not each.isDestination() and each.defaultValue() is not None:
            child.addParameterSources(each.name(), [Source.fromStaticValue(each.defaultValue())])
    for name, link in {**{name: name for name in step.takes.split()}, **step.links}.items():
        child.addParameterSources(name, [_source(link)])
    for name, value in step.fixed.items():
        child.addParameterSources(name, [Source.fromStaticValue(value)])
    outputs = {}
    for row, (own, name) in enumerate(step.gives.items()):
        output = QgsProcessingModelOutput(name, ready.parameterDefinition(name).description())
        output.setChildId(step.name)
        output.setChildOutputName(own)
        output.setPosition(QPointF(1080, y + _ROW * (row + 1)))
        outputs[name] = output
    child.setModelOutputs(outputs)
    return child


def build(ready: Any) -> Any:
    model = QgsProcessingModelAlgorithm(ready.title, "Orefield")
    model.setHelpContent({"ALG_DESC": "\n".join(ready.help_paragraphs())})
    inputs = [each for each in ready.parameterDefinitions() if not each.isDestination()]
    steps = STEPS[ready.key]
    # Each input lies beside the first step that takes it, so that few arrows cross.
    waiting, y = {each.name(): each for each in inputs}, 40
    for number, step in enumerate(steps):
        words = re.findall(r"\w+", " ".join([step.takes, *step.links.values()]))
        own = [waiting.pop(name) for name in words if name in waiting]
        for row, definition in enumerate(own):
            box = QgsProcessingModelParameter(definition.name())
            box.setPosition(QPointF(170, y + _ROW * row))
            box.setSize(QSizeF(300, 30))
            model.addModelParameter(definition.clone(), box)
        y += _ROW * len(own)
        child = _child(ready, step, 520 + 220 * (number % 2), y)
        if step.name == ready.headline_step:
            # It writes the model's report, which must hold what every other step has said.
            child.setDependencies([Dependency(each.name) for each in steps if each is not step])
        model.addChildAlgorithm(child)
        y += _ROW * max(2, len(step.gives))
    model.setParameterOrder([each.name() for each in inputs])
    model.updateDestinationParameters()
    return model


def main() -> None:
    from orefield.processing_provider.provider import OrefieldProvider

    if Qgis.QGIS_VERSION_INT >= 32300:
        sys.exit("Write the models with QGIS 3.22: later versions rename their outputs.")
    provider = OrefieldProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    for key in STEPS:
        ready = provider.algorithm(key)
        if not build(ready).toFile(str(ready.file())):
            sys.exit(f"{ready.file()} could not be written.")
        print(ready.file())


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    main()
