"""Each kind of awkward input gives the clean result, or a message that names its cause.

Every table goes straight to the algorithm, and also by way of Import table.
"""

import csv
import io
import re

import numpy as np
import openpyxl
import pytest
import xlwt
from in_qgis import make_layer
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

CLEAN = {
    "COLLAR": "hole,x,y,z\n"
    + "".join(f"H{n},{500000.5 + 40 * n},{7000000 + 30 * (n % 3)},100\n" for n in range(1, 7)),
    "SURVEY": "hole,at,azimuth,dip\n"
    + "".join(f"H{n},0,0,-60\nH{n},20,0,-60\n" for n in range(1, 7)),
    "INTERVALS": "hole,from,to,Cu,rock\n"
    + "".join(f"H{n},0,2,0.5,HF\nH{n},2,4,{n}.25,HF\nH{n},4,6,0.75,Gé\n" for n in range(1, 7)),
}


@pytest.fixture(params=["straight", "imported"])
def composite(request, run, tmp_path):
    """`composite(COLLAR=text)` replaces a clean table; None leaves it out."""

    def composited(algorithm="composite", **changed):
        given, said = {"LENGTH": 4} if algorithm == "composite" else {}, []
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for name, content in (CLEAN | changed).items():
            if name not in CLEAN or content is None:
                given[name] = content
                continue
            raw = content.encode() if isinstance(content, str) else content
            suffix = {b"PK": "xlsx", b"\xd0\xcf": "xls"}.get(raw[:2], "csv")
            given[name] = folder / f"{name}.{suffix}"
            given[name].write_bytes(raw)
            if request.param == "imported":
                imported = run("importtable", INPUT=given[name], OUTPUT=folder / f"{name}.gpkg")
                given[name], said = imported["OUTPUT"], [*said, *imported.warnings]
        result = run(algorithm, **given)
        result.warned = "\n".join(said + result.warnings)
        return result

    return composited


def numbers(result):
    found = {name.lower(): column for name, column in result.columns().items()}
    return np.column_stack([found[name] for name in ("x", "y", "z", "length", "cu")])


def assert_same(result, other):
    np.testing.assert_allclose(numbers(result), numbers(other), rtol=0, atol=1e-7)


def edited(name, old, new):
    assert old in CLEAN[name]
    return {name: CLEAN[name].replace(old, new)}


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(text.splitlines()):
        book.active.append([float(c) if re.fullmatch(r"-?[\d.]+", c) else c for c in row])
    book.save(saved)
    return saved.getvalue()


def old_workbook(text):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(openpyxl.load_workbook(io.BytesIO(workbook(text))).active.values):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(saved)
    return saved.getvalue()


def test_the_clean_tables_give_the_closed_form(composite):
    result = composite(REMAINDER="keep")
    down = np.array([0, np.cos(np.pi / 3), -np.sin(np.pi / 3)])
    expected = [
        [*((500040.5, 7000030, 100) + at * down), *rest]
        for at, *rest in ((2, 4, 0.875), (5, 2, 0.75))
    ]
    np.testing.assert_allclose(numbers(result)[:2], expected, rtol=0, atol=1e-7)


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "a title": lambda text: "Drilling of 2019, checked\n\n" + text,
    "empty rows": lambda text: text.replace("\nH3", "\n\n,,,\nH3"),
    "quoted numbers": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "upper case": str.upper,
    "lower case": str.lower,
    "xlsx": workbook,
    "xls": old_workbook,
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_a_table_is_saved(composite, way):
    assert_same(
        composite(**{name: SAVED_AS[way](text) for name, text in CLEAN.items()}), composite()
    )


def test_columns_are_found_and_logged_and_can_be_chosen(composite):
    renamed = edited("COLLAR", "hole,x,y,z", "BHID,XCOLLAR,northing,RL")
    renamed |= edited("SURVEY", "hole,at,azimuth", "hole_ID,Depth_m,BRG")
    renamed |= edited("INTERVALS", "hole,from,to", "HoleID,From_m,to_depth")
    result = composite(**renamed)
    assert_same(result, composite())
    assert all(name in result.log for name in ("BHID", "Depth_m", "to_depth"))
    odd = edited("INTERVALS", "from,to", "alpha,omega")
    with pytest.raises(QgsProcessingException, match="FROM_FIELD"):
        composite(**odd)
    assert_same(composite(**odd, FROM_FIELD="alpha", TO_FIELD="omega"), composite())


def test_a_column_of_blank_hole_ids_is_named(composite):
    with pytest.raises(QgsProcessingException, match="'hole': every hole id is blank"):
        composite(INTERVALS=re.sub(r"H\d", "", CLEAN["INTERVALS"]))


def test_hole_ids_are_joined_and_kept_as_written(composite):
    ids = {"H1": "007", "H2": "1E5", "H3": "DH 1", "H4": "<b>", "H5": "=1+1", "H6": "a'b"}
    tables = {name: re.sub(r"H\d", lambda m: ids[m[0]], text) for name, text in CLEAN.items()}
    tables["SURVEY"] = tables["SURVEY"].replace("DH 1", "DH 1 ")
    result = composite(**tables)
    assert_same(result, composite())
    assert list(dict.fromkeys(result.columns()["hole"])) == list(ids.values())


@pytest.mark.parametrize("code", ["", "NS", "NA", "-99", "-999", "-9999"])
def test_a_missing_grade_is_neither_averaged_nor_zero(composite, code):
    result = composite(**edited("INTERVALS", "H1,2,4,1.25", f"H1,2,4,{code}"), REMAINDER="keep")
    assert numbers(result)[0, 4] == 0.5
    assert not code or code in result.warned


@pytest.mark.parametrize(("written", "read"), [("<0.01", 0.005), ("-0.01", 0.005), (">10", 10)])
def test_detection_limits(composite, written, read):
    result = composite(**edited("INTERVALS", "1.25", written))
    assert_same(result, composite(**edited("INTERVALS", "1.25", str(read))))
    assert "limit" in result.warned


def test_a_users_own_code_is_refused_until_it_is_named(composite, run, tmp_path):
    with pytest.raises(QgsProcessingException, match="LNR"):
        composite(**edited("INTERVALS", "1.25", "LNR"), FIELDS="Cu")
    (tmp_path / "a.csv").write_text(CLEAN["INTERVALS"].replace("1.25", "LNR"), "utf-8")
    assert np.isnan(run("importtable", INPUT=tmp_path / "a.csv", MISSING="LNR").columns()["Cu"][1])


SURVEYS = {
    "positive down": ("-60", "60"),
    "mixed by hole": ("H2,0,0,-60\nH2,20,0,-60", "H2,0,0,60\nH2,20,0,60"),
    "azimuth 360": (",20,0,", ",20,360,"),
    "none at depth 0": ("H1,0,0", "H1,3,0"),
    "one row": ("H1,20,0,-60\n", ""),
    "a dummy depth": ("H1,20,", "H1,90000,"),
    "out of order": ("H1,0,0,-60\nH1,20,0,-60", "H1,20,0,-60\nH1,0,0,-60"),
    "a NULL row": ("H1,20,0,-60", "H1,20,,"),
}


@pytest.mark.parametrize("kind", SURVEYS)
def test_surveys_that_mean_the_same_holes(composite, kind):
    result = composite(**edited("SURVEY", *SURVEYS[kind]))
    assert_same(result, composite())
    assert kind != "mixed by hole" or "DIP_CONVENTION" in result.warned


def test_azimuths_go_the_short_way_round(composite):
    result = composite(**edited("SURVEY", "H1,0,0,-60\nH1,20,0,", "H1,0,359,-60\nH1,6,1,"))
    assert np.abs(numbers(result) - numbers(composite())).max() < 0.02


def test_without_surveys_a_hole_follows_its_collar_or_goes_down(composite):
    aimed = CLEAN["COLLAR"].replace(",z", ",z,azimuth,dip").replace(",100", ",100,0,-60")
    assert_same(composite(SURVEY=None, COLLAR=aimed), composite())
    result = composite(SURVEY=None)
    assert_same(result, composite(**edited("SURVEY", ",0,-60", ",123,-90")))
    assert "vertical" in result.warned


@pytest.mark.parametrize(
    "extra", ["H2,2,4,2.25,HF", "H2,3,4,2.25,HF", "H2,3,3,50,HF", "H9,0,2,50,HF"]
)
def test_faulty_intervals_are_reported_and_add_no_metal(composite, extra):
    tables = {"INTERVALS": f"{CLEAN['INTERVALS']}{extra}\n"}
    result = composite(**tables)
    assert_same(result, composite())
    assert extra[:2] in result.warned
    assert extra[:2] in composite("checkdrillholes", **tables).columns()["hole"]


def test_a_reversed_interval_counts_and_a_gap_does_not_dilute(composite):
    assert_same(composite(**edited("INTERVALS", "H1,2,4", "H1,4,2")), composite())
    gapped = composite(**edited("INTERVALS", "H1,2,4,1.25,HF\n", ""), REMAINDER="keep")
    assert numbers(gapped)[0, 4] == 0.5


@pytest.mark.parametrize("stray", ["7000030,500040.5", "5000405,7000030"])
def test_a_stray_collar_is_flagged_and_its_grid_refused(composite, refusal, stray):
    tables = edited("COLLAR", "500040.5,7000030", stray)
    result = composite(**tables)
    assert "far" in result.warned and "H1" in result.warned
    sizes = {"SIZE_X": 10, "SIZE_Y": 10, "SIZE_Z": 0.01}
    assert "limit" in refusal("blockgrid", SAMPLES=result.layer(), **sizes)


def test_spellings_of_a_rock_become_one(composite):
    logged = CLEAN["INTERVALS"].replace("1.25,HF", "1.25,hf").replace("2.25,HF", "2.25,HF ")
    result = composite(INTERVALS=logged, REMAINDER="keep")
    assert set(result.columns()["rock"]) == {"HF", "Gé"} and "hf" in result.warned


def test_degrees_are_refused(composite):
    collars = "hole,longitude,latitude,z\n" + "".join(
        f"H{n},27.00{n},-12.50{n},100\n" for n in range(1, 7)
    )
    with pytest.raises(QgsProcessingException, match=r"(?i)reproject"):
        composite(COLLAR=collars)


def test_ids_that_are_integers_in_one_layer_and_text_in_another(run):
    collars = make_layer({"hole": [7, 12]}, [(500000, 7000000, 9), (500010, 7000000, 9)])
    texts = {"hole": ["7", "12"], "from": ["0", "0"], "to": ["2", "2"], "cu": ["1.5", "2"]}
    found = run("composite", COLLAR=collars, INTERVALS=make_layer(texts)).columns()
    assert (found["hole"].tolist(), found["cu"].tolist()) == (["7", "12"], [1.5, 2])


@pytest.mark.parametrize("route", ["straight", "imported", "dragged in"])
def test_twins_and_a_target_on_a_sample(run, tmp_path, route):
    samples = tmp_path / "samples.csv"
    samples.write_text("x,y,cu\n1005,1005,1\n1005,1005,3\n1040,1005,9\n1005,1040,-99\n")
    if route == "imported":
        samples = run("importtable", INPUT=samples, OUTPUT=tmp_path / "s.gpkg")["OUTPUT"]
    elif route == "dragged in":
        samples = QgsProject.instance().addMapLayer(QgsVectorLayer(str(samples), "samples"))
    (tmp_path / "blocks.csv").write_text("x,y,dx,dy\n1005,1005,10,10\n1015,1005,10,10\n")
    job = {"SAMPLES": samples, "FIELD": "cu", "BLOCKS": tmp_path / "blocks.csv"}
    result = run("kriging", **job, VARIOGRAM_TEXT="1 gau(60)", DISCRETISATION="1,1,1")
    found = result.columns()
    assert found["estimate"][0] == pytest.approx(2) and 2 < found["estimate"][1] < 9
    assert (found["variance"] >= 0).all() and "Merged 2 samples" in result.log
