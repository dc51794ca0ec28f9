"""Runs algorithms in this process's QGIS, makes layers for them, and reads layers back."""

import numpy as np
from orefield.processing_provider.compat import is_null
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.notes, self.warnings, self.errors, self.steps = [], [], [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, message):
        self.notes.append(message)

    def pushWarning(self, message):
        self.warnings.append(message)

    def reportError(self, message, fatalError=False):
        self.errors.append(message)


class Run(dict):
    """An algorithm's results, with what it said: `warnings`, `notes` and both as `log`."""

    def __init__(self, results, context, log):
        super().__init__(results)
        self.context, self.progress = context, log.steps
        self.notes, self.warnings = log.notes, log.warnings
        self.log = "\n".join(log.notes + log.warnings)

    def layer(self, name="OUTPUT"):
        return QgsProcessingUtils.mapLayerFromString(self[name], self.context)

    def columns(self, name="OUTPUT"):
        return columns_of(self.layer(name))

    def points(self, name="OUTPUT"):
        return points_of(self.layer(name))


def run_algorithm(algorithm, log=None, **parameters):
    """`algorithm` is an id without `orefield:`, or a class. Paths may be `Path`s."""
    if isinstance(algorithm, str):
        name = algorithm if ":" in algorithm else f"orefield:{algorithm}"
        instance = QgsApplication.processingRegistry().createAlgorithmById(name)
        assert instance is not None, f"there is no algorithm {name}"
    else:
        instance = algorithm()
        instance.initAlgorithm()
    parameters = {k: str(v) if hasattr(v, "__fspath__") else v for k, v in parameters.items()}
    output = instance.parameterDefinition("OUTPUT")
    if output is not None:
        parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    log, context = log or Log(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    accepted, message = instance.checkParameterValues(parameters, context)
    if not accepted:
        raise QgsProcessingException(message)
    results, succeeded = instance.run(parameters, context, log)
    if not succeeded:
        raise QgsProcessingException("\n".join(log.errors))
    return Run(results, context, log)


def columns_of(layer):
    """Arrays by field name, as QGIS reads them: NULL is NaN in numbers and None in text."""
    records = [feature.attributes() for feature in layer.getFeatures()]
    return {
        field.name(): np.array(
            [None if is_null(record[place]) else record[place] for record in records],
            dtype=float if field.isNumeric() else object,
        )
        for place, field in enumerate(layer.fields())
    }


def points_of(layer):
    """x, y and z of each feature's first vertex, NaN where there is none."""
    vertices = [next(f.geometry().vertices(), None) for f in layer.getFeatures()]
    return np.array([[np.nan] * 3 if v is None else [v.x(), v.y(), v.z()] for v in vertices])


def make_layer(columns, geometry=None, crs="EPSG:32633", name="layer", path=None):
    """A memory layer, or one saved at `path`. `geometry` is an array of points or a list of WKT."""
    if geometry is not None and not isinstance(geometry[0], str):
        kind = "PointZ" if len(geometry[0]) == 3 else "Point"
        geometry = [f"{kind} ({' '.join(repr(float(v)) for v in point)})" for point in geometry]
    columns = {key: np.asarray(values, dtype=object).tolist() for key, values in columns.items()}
    types = {int: "int8", float: "double(0,0)", str: "string"}
    fields = [
        f"field={key}:{next((types[type(v)] for v in values if v is not None), 'double')}"
        for key, values in columns.items()
    ]
    kind = geometry[0].partition("(")[0].replace(" ", "") if geometry else "None"
    layer = QgsVectorLayer(f"{kind}?{'&'.join(fields)}", name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    features = []
    for row in range(len(geometry or next(iter(columns.values())))):
        features.append(QgsFeature(layer.fields()))
        features[-1].setAttributes([c[row] if c[row] == c[row] else None for c in columns.values()])
        if geometry:
            features[-1].setGeometry(QgsGeometry.fromWkt(geometry[row]))
    assert layer.dataProvider().addFeatures(features)[0]
    return layer if path is None else save_layer(layer, path)


def save_layer(layer, path):
    """Writes with QGIS's own writer, and opens the file."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    context = QgsProject.instance().transformContext()
    error = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)
    assert error[0] == QgsVectorFileWriter.WriterError.NoError, error
    return QgsVectorLayer(str(path), path.stem)
