from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import contact_settings, rock_codes

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class ContactAnalysis(Algorithm):
    """Finds whether grade jumps at each contact between rock types (hard) or passes through (soft).

    The jump is the change in grade across the contact, less what the gradient beside it explains,
    in standard deviations of the normal scores. A contact is hard if the jump is at least 0.5 and
    its 95 % interval excludes zero, and soft if that whole interval is within 0.5 of zero.
    Otherwise, or with under 10 crossings or 5 holes, the data are too few.

    Units that meet at soft contacts are proposed as one domain, which the samples get as the field
    domain. Use short composites: a change within about three of them counts as a jump.
    """

    key = "contactanalysis"
    title = "Contact analysis"
    page = "contacts"
    keywords = ("hard", "soft", "boundary", "domains", "lithology", "border effect")

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.field("CATEGORY_FIELD", "Rock type", "SAMPLES"),
            p.advanced(
                p.optional(p.number("LAG", "Lag (from the samples' extent if empty)", minimum=0)),
                p.integer("LAGS", "Number of lags", 15, minimum=1, maximum=100),
                p.number("HARD_JUMP", "Least hard jump, in standard deviations", 0.5, minimum=0),
            ),
            contact_settings.direction("map's"),
            p.hole_field(),
            p.output_layer("OUTPUT", "Contacts", "table"),
            p.optional(p.output_layer("OUTPUT_CURVES", "Contact curves", "table")),
            p.by_default(p.output_layer("OUTPUT_SAMPLES", "Samples with their domains")),
            p.report(),
            p.output_text("DOMAINS", "Proposed domains"),
            p.output_number("HARD_CONTACTS", "Hard contacts"),
            p.output_number("SOFT_CONTACTS", "Soft contacts"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        import numpy as np

        from ....algorithms.labels import objects
        from ....algorithms.simulation.contacts import HARD, SOFT, analyse_contacts
        from ....algorithms.simulation.merging import PLUS, as_simulated, domains_text
        from . import contact_report

        samples, least = rock_codes.graded(inputs), inputs.number("HARD_JUMP")
        lags = inputs.number("LAG") or None, inputs.integer("LAGS")
        result = self.compute(analyse_contacts, samples, *lags, least, inputs.text("DIRECTION"))

        table = result.columns()
        outputs.table(table)
        curves, lengths = result.curves, [len(each.count) for each in result.curves]
        columns = {
            name: np.repeat(objects([getattr(each, name) for each in curves]), lengths)
            for name in ("unit", "other", "direction")
        }
        for name in ("distance", "grade", "count"):
            columns[name] = np.concatenate([getattr(each, name) for each in curves])
        outputs.table(columns, "OUTPUT_CURVES")
        outputs.text("DOMAINS", domains_text(result.domains))
        if outputs.wanted("OUTPUT_SAMPLES"):
            # Rock that was logged but not assayed belongs to its domain too.
            with feedback.stage(0, 0, quiet=True):
                logged = rock_codes.logged(inputs)
            names = [PLUS.join(domain) for domain in result.domains]
            outputs.samples(logged, "OUTPUT_SAMPLES", domain=as_simulated(logged.values, names))
        for name, verdict in (("HARD_CONTACTS", HARD), ("SOFT_CONTACTS", SOFT)):
            outputs.number(name, count := int((table["verdict"] == verdict).sum()))
            outputs.report.headline(f"{verdict.capitalize()} contacts", count)
        if outputs.report.wanted:
            contact_report.report(outputs.report, result, table, str(inputs.field("FIELD")), least)
