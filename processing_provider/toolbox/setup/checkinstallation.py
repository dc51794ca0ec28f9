from __future__ import annotations

from typing import Any

from ....algorithms import feedback
from ...framework import parameters as p
from ...framework.algorithm import Algorithm


class CheckInstallation(Algorithm):
    """Lists the versions and folders of QGIS, Python and every package that Orefield uses, and
    kriges a small case whose answer is known.

    Each fault is a warning that gives its cure. Paste the text into a bug report.
    """

    key = "checkinstallation"
    title = "Check installation"
    page = "install"
    keywords = ("diagnose", "versions", "bug report", "setup")

    def declare(self) -> list[p.Declared]:
        return [
            p.output_number("FAULTS", "Faults found"),
            p.output_text("TEXT", "Text for a bug report"),
        ]

    def _process(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        from ...framework.packages.diagnosis import diagnose

        with self.share(1.0):
            found = diagnose()
        for line in filter(None, found.text.splitlines()):
            feedback.note(line)
        for fault in found.faults:
            feedback.warn(fault)
        return {"FAULTS": len(found.faults), "TEXT": found.text}
