"""Lists a .model3 file in the toolbox, and runs it.

QGIS alone would make the model's title its id, call an output `kriging:OUTPUT`, skip the defaults
of inputs that a script leaves out, and hide the steps' numbers.
"""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessing, QgsProcessingException, QgsProcessingModelAlgorithm

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ... import compat
from ...reading.sources import lending
from ...styles.loading import dress, layer_title
from .. import parameters as p
from ..algorithm import Algorithm, last_failure
from ..log import Record, sharing
from ..validation import first_fault, is_empty


class ReadyModel(Algorithm):
    """`declare` gives the inputs and outputs of the file `KEY.model3` under the same names."""

    page = "models"
    # The step whose numbers and texts are the model's own.
    headline_step: ClassVar[str] = ""

    @classmethod
    def file(cls) -> Path:
        return Path(inspect.getfile(cls)).with_name(f"{cls.key}.model3")

    @classmethod
    def model(cls) -> Any:
        """Read when needed: its steps cannot be found until the provider is registered."""
        model = QgsProcessingModelAlgorithm()
        if not model.fromFile(str(cls.file())):
            raise OrefieldError(f"'{cls.file()}' cannot be read. Install Orefield again.")
        return model

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        self._feedback = feedback
        return super().processAlgorithm(parameters, context, feedback)

    def _process(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        if fault := first_fault(self, parameters, context, layers=False):
            raise OrefieldError(fault)
        model = self.model()
        given, written = {}, {}
        for definition in model.parameterDefinitions():
            name = definition.name().rpartition(":")[2]
            value = parameters.get(name)
            if not definition.isDestination():
                given[name] = definition.defaultValue() if is_empty(value) else value
                if definition.type() == "boolean":  # qgis_process gives text
                    given[name] = self.parameterAsBoolean(parameters, name, context)
            elif not is_empty(value):
                given[definition.name()], written[name] = value, definition.name()
            elif not definition.flags() & compat.OPTIONAL:
                given[definition.name()] = QgsProcessing.TEMPORARY_OUTPUT
        last_failure.message = ""
        try:
            record = self._record(model, parameters, context)
            with sharing(record), lending(self._sources, parameters):
                results, _ = model.run(given, context, self._feedback, {}, False)
        except QgsProcessingException as error:
            raise OrefieldError(f"{str(error).rstrip('.')}. {last_failure.message}") from None
        feedback.check_cancelled()
        if "OUTPUT" in written and not getattr(parameters["OUTPUT"], "destinationName", ""):
            title = layer_title(self.parameterDefinition("OUTPUT").description(), given["FIELD"])
            dress(context, results[written["OUTPUT"]], title)
        figures = results["CHILD_RESULTS"][self.headline_step]
        return {
            **{
                output.name(): figures.get(output.name())
                for output in self.outputDefinitions()
                if self.parameterDefinition(output.name()) is None
            },
            **{name: results[inner] for name, inner in written.items()},
        }

    def _record(self, model: Any, parameters: dict[str, Any], context: Any) -> Record:
        from ..inputs import Inputs
        from ..provenance import given_settings

        main = model.childAlgorithm(self.headline_step).algorithm().name()
        inputs = Inputs(self, parameters, context, self._sources)
        return Record(main, self.displayName(), given_settings(inputs))


def graded_blocks() -> p.Declared:
    return [p.layer("SAMPLES", "Samples, such as composites"), p.grade_field(), p.blocks()]


def weighing_parameters() -> p.Declared:
    """Density and units, without the density field that new blocks could not have."""
    from .weighing import parameters

    wanted = ("DENSITY", "GRADE_UNIT", "LENGTH_UNIT")
    return [each for each in p.flattened(parameters()) if each.name() in wanted]


def layer(name: str, label: str, kind: str = "points") -> p.Declared:
    return p.by_default(p.output_layer(name, label, kind))


def step_report(name: str, label: str) -> p.Declared:
    return p.optional(p.output_file(name, label, "HTML files (*.html)"))


def blocks_and_grids(label: str) -> p.Declared:
    return [each for each in p.flattened(p.output_blocks(label)) if each.isDestination()]
