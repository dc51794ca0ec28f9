import re
import runpy
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest

ROOT = Path(__file__).parents[2]
CATALOGUE = runpy.run_path(str(ROOT / "scripts/lib/catalogue.py"))


@pytest.mark.parametrize("name", CATALOGUE["GENERATED"])
def test_generated_files_are_current(plugin, name):
    stored = (ROOT / name).read_text(encoding="utf-8")
    assert stored == CATALOGUE["GENERATED"][name](), "run scripts/catalogue"


def test_every_algorithm_links_to_a_page_that_speaks_of_it(plugin):
    for algorithm in CATALOGUE["algorithms"]():
        page = Path(unquote(urlparse(algorithm.helpUrl()).path))
        text = page.read_text(encoding="utf-8")
        assert any(name in text for name in (algorithm.name(), algorithm.displayName())), page.name


def test_the_manuals_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, heading in re.findall(
            r"\]\((?!http)([\w./-]+)#?([\w-]*)\)", page.read_text(encoding="utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if heading:
                titles = re.findall(
                    r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M
                )
                assert heading in [title.lower().replace(" ", "-") for title in titles], (
                    page.name,
                    heading,
                )


def test_a_translation_reaches_titles_labels_and_help(plugin):
    from qgis.PyQt.QtCore import QCoreApplication, QTranslator

    known = set(CATALOGUE["translatable"]())

    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *rest):
            return text.upper() if context == "Orefield" and text in known else None

    QCoreApplication.installTranslator(translator := Shouting())
    try:
        kriging = next(each for each in CATALOGUE["algorithms"]() if each.name() == "kriging")
        shown = (
            kriging.displayName(),
            kriging.group(),
            kriging.shortHelpString(),
            kriging.parameterDefinition("SEARCH").help(),
        )
    finally:
        QCoreApplication.removeTranslator(translator)
    assert all(
        text.isupper() for text in (*shown, kriging.parameterDefinition("FIELD").description())
    )
    assert kriging.parameterDefinition("METHOD").options()[0] == "ordinary"
