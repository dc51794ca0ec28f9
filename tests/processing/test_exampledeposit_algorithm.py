import numpy as np
import pytest
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from qgis.core import QgsPointXY, QgsRasterLayer


def test_the_files_hold_the_seeded_deposit(run, tmp_path):
    result = run("exampledeposit", SEED=2, OUTPUT_FOLDER=tmp_path / "new")
    deposit = Deposit.generate(2)
    assert result.layer("COLLAR").featureCount() == 72
    assert result.layer("ASSAY").featureCount() == len(drill(deposit).assay)
    assert result.layer("TRUE_BLOCKS").crs().authid() == "EPSG:32735"
    blast = result.columns("BLAST_HOLES")
    assert (deposit.rock_at(result.points("BLAST_HOLES")) == blast["rock"]).all()

    place = (600_102.5, 8_600_302.5)
    ground = QgsRasterLayer(result["TOPOGRAPHY"])
    elevation = ground.dataProvider().sample(QgsPointXY(*place), 1)[0]
    assert elevation == pytest.approx(deposit.elevation_at(np.array([place]))[0], abs=1e-3)

    totals = run("gradetonnage", BLOCKS=result["TRUE_BLOCKS"], BLOCK_FIELDS="true_cu", DENSITY=2.7)
    truth = deposit.true_blocks()
    assert totals["METAL"] == pytest.approx(truth.grade.sum() * 27)
