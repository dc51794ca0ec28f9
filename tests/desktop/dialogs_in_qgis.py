"""Runs inside the QGIS desktop: opens every algorithm's dialog, fills in the least, and presses
Run."""

import numpy as np
import processing
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from user import FOLDER, photograph, run_and_quit, seen, start_plugin, wait_until


def write_tables():
    """Sixteen holes through two rock types."""
    random, tables = (
        np.random.default_rng(1),
        {"collar": ["hole,x,y,z"], "assay": ["hole,from,to,cu,rock"]},
    )
    for hole, (x, y) in enumerate(
        np.indices((4, 4)).reshape(2, -1).T * 40 + random.uniform(0, 20, (16, 2))
    ):
        tables["collar"].append(f"DH{hole},{x},{y},60")
        for top in range(0, 60, 5):
            level = top + 12 * np.sin(x / 40) + random.normal(0, 2)
            grade = np.exp(np.sin(level / 9) + 0.2 * random.normal())
            tables["assay"].append(
                f"DH{hole},{top},{top + 5},{grade:.3f},{'ox' if level < 28 else 'fresh'}"
            )
    for name, rows in tables.items():
        (FOLDER / f"{name}.csv").write_text("\n".join(rows))
    return {"COLLAR": loaded(FOLDER / "collar.csv"), "INTERVALS": loaded(FOLDER / "assay.csv")}


def loaded(path):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), path.stem)).id()


def press_run(name, **parameters):
    """Outputs stay as the dialog proposes them: temporary."""
    dialog = processing.createAlgorithmDialog(f"orefield:{name}", parameters)
    dialog.show()
    ended = []
    dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
    dialog.runButton().click()
    wait_until(lambda: ended or dialog.runButton().isEnabled())
    dialog.showParameters()
    photograph(dialog, name)
    bar = dialog.messageBar().currentItem()
    dialog.saveLogToFile(str(FOLDER / "log.txt"))
    seen[name] = (
        "ran"
        if ended == [True]
        else (bar.text() if bar else "") + (FOLDER / "log.txt").read_text()[-800:]
    )
    results = dialog.results()
    dialog.close()
    return results


def main():
    start_plugin()
    holes = write_tables()
    press_run("exampledeposit")
    press_run("importtable", INPUT=holes["COLLAR"])
    press_run("checkdrillholes", **holes)
    press_run("desurvey", **holes)
    samples = {"SAMPLES": press_run("composite", **holes)["OUTPUT"]}
    grid = {"BLOCKS": press_run("blockgrid", **samples)["OUTPUT"]}
    graded, logged = samples | {"FIELD": "cu"}, samples | {"CATEGORY_FIELD": "rock"}
    for name in ("statistics", "variogram", "crossvalidate"):
        press_run(name, **graded)
    kriged = {"BLOCKS": press_run("kriging", **graded, **grid)["OUTPUT"]}
    for name in (
        "lvafield",
        "lvakriging",
        "antcolony",
        "disjunctivekriging",
        "gradesimulation",
        "infill",
    ):
        press_run(name, **graded, **grid)
    press_run("reserves", **graded, **grid, CUTOFF=1)
    press_run("gradetonnage", **kriged, BLOCK_FIELDS=["estimate"])
    press_run("validate", **graded, **kriged, BLOCK_FIELDS=["estimate"])
    press_run("exportblocks", **kriged)
    press_run("misclassification", **kriged, CUTOFF=1)
    press_run("contactanalysis", **graded | logged)
    press_run("proportions", **logged, **grid)
    file = press_run("truncatedgaussian", **logged, **grid)["OUTPUT_REALISATIONS"]
    press_run("checksimulation", **logged, REALISATIONS_FILE=file)
    press_run("installdependencies")
    press_run("resourceestimate", **holes, FIELD="cu", CUTOFF=1)
    press_run("compareestimators", **graded, **grid, CONTROL=samples["SAMPLES"])
    press_run("reserveestimate", **graded, **grid, CUTOFF=1)
    press_run("rocktypeuncertainty", **graded | logged, **grid, CUTOFF=1)
    press_run("infillplan", **graded, **grid, CUTOFF=1)
    for algorithm in QgsApplication.processingRegistry().providerById("orefield").algorithms():
        seen.setdefault(algorithm.name(), "was not tried")


run_and_quit(main)
