"""The base of every Processing algorithm."""

from __future__ import annotations

import html
import inspect
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputDefinition
from qgis.PyQt.QtGui import QGuiApplication, QIcon

from ...about import ROOT
from ...algorithms.errors import Cancelled, OrefieldError
from ...algorithms.feedback import listening
from ...translation import tr
from ..reading.sources import capture_sources
from ..worker.client import WORKER
from ..worker.failures import explanation
from . import scheduler
from .log import RunLog
from .manual import DOCS, help_url
from .parameters import Declared, flattened
from .refresh import refresh_layers
from .validation import first_fault

if TYPE_CHECKING:
    from .inputs import Inputs
    from .outputs import Outputs

Result = TypeVar("Result")
# Why this thread's last run failed: a model's own error names only the step.
last_failure = threading.local()


class Algorithm(QgsProcessingAlgorithm):
    """Set `key` and `title`, write the help as the docstring, and define `declare` and `run`."""

    key: ClassVar[str] = ""
    title: ClassVar[str] = ""
    page: ClassVar[str] = "algorithms"  # of the manual, in docs/
    keywords: ClassVar[tuple[str, ...]] = ()
    # Slow imports that the worker makes while the layers are read, such as "numba".
    preload: ClassVar[tuple[str, ...]] = ()

    def declare(self) -> list[Declared]:
        """The parameters and outputs, made with `parameters.py`."""
        raise NotImplementedError

    if TYPE_CHECKING:

        def run(self, inputs: Inputs, outputs: Outputs) -> None: ...

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # QGIS's own `run`, which `processing.run` calls, must stay within reach.
        if "run" in vars(cls):
            cls._run = cls.run
            del cls.run

    def compute(self, function: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Result:
        """Call a function of the core in the worker process."""
        with self.share(0.8):
            result: Result = WORKER.call(function, *args, **kwargs)
        return result

    def distribute(
        self, inputs: Inputs, function: Callable[..., Result], /, *args: Any, **kwargs: Any
    ) -> Result:
        """`compute`, with the Dask cluster if one is named. Declare `scheduler.parameter()`."""
        from ...algorithms.runtime.cluster import call_on_cluster

        if address := scheduler.address(inputs):
            return self.compute(call_on_cluster, address, function, *args, **kwargs)
        return self.compute(function, *args, **kwargs)

    def share(self, share: float) -> AbstractContextManager[None]:
        """Give the work inside the block this share of what is left of the progress bar."""
        return self._log.share(share)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return type(self).__module__.rpartition(".")[0].rpartition(".")[2]

    def group(self) -> str:
        return tr(getattr(sys.modules.get(type(self).__module__.rpartition(".")[0]), "GROUP", ""))

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ROOT / "icons" / "orefield.svg")

    def helpUrl(self) -> str:
        # Laying out text needs fonts, which qgis_process does not load.
        shown = (
            isinstance(QGuiApplication.instance(), QGuiApplication)
            and threading.current_thread() is threading.main_thread()
        )
        return help_url(self.page) if shown else (DOCS / f"{self.page}.md").as_uri()

    def tags(self) -> list[str]:
        return ["mining", "geostatistics", *self.keywords]

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line, and reads it as HTML.
        return "\n".join(html.escape(tr(each), quote=False) for each in self.help_paragraphs())

    @classmethod
    def help_paragraphs(cls) -> list[str]:
        return [
            " ".join(each.split()) for each in inspect.cleandoc(cls.__doc__ or "").split("\n\n")
        ]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for declared in flattened(self.declare()):
            declared.setDescription(tr(declared.description()))
            if isinstance(declared, QgsProcessingOutputDefinition):
                self.addOutput(declared)
            else:
                declared.setHelp(tr(declared.help()))
                self.addParameter(declared)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        fault = first_fault(self, parameters, context)
        return not fault, fault

    def validateInputCrs(self, parameters: dict[str, Any], context: Any) -> bool:
        return True  # Inputs are reprojected.

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # Only this step runs in the layers' own thread, where their state may be looked at.
        self._sources = capture_sources(self, parameters, context)
        self._given = list(parameters.values())
        self._results: dict[str, Any] = {}
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        self._log = RunLog(feedback)
        try:
            with listening(self._log):
                self._results = self._process(parameters, context)
            return self._results
        except Cancelled:
            message = "Cancelled. Nothing was written."
        except Exception as error:
            message = explanation(error)
            if not message:
                raise
        last_failure.message = message
        # Raised out here, so that it drags no traceback along.
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        refresh_layers(self._results.values(), self._given, context)
        return {}  # QGIS then keeps the results that it has.

    def _process(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        # Not every caller has asked checkParameterValues: the modeler does not.
        fault = first_fault(self, parameters, context, layers=False)
        if fault:
            raise OrefieldError(fault)
        WORKER.warm_up(self.preload)
        from .inputs import Inputs
        from .outputs import Outputs

        inputs = Inputs(self, parameters, context, self._sources)
        with Outputs(inputs, self._log) as outputs:
            self._run(inputs, outputs)
            with self.share(1.0):
                return outputs.commit()
