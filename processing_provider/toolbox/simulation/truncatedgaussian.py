from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ...framework import parameters as p
from ...framework import scheduler
from ...framework.algorithm import Algorithm
from ...framework.shared import (
    contact_settings,
    realisation_settings,
    rock_codes,
    topography_settings,
)
from ...framework.shared import estimation_settings as estimation

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class TruncatedGaussian(Algorithm):
    """Simulates where the contacts between rock types may lie. Each realisation honours the logs.

    The rule says which types may touch. A < B < C is an order: A meets C only through B. In
    A < (B | C) < D, B and C share one band, and a second Gaussian parts them. With no rule, one is
    proposed from the contacts down the holes. With no variogram, that of the hidden Gaussian is
    fitted through the indicator variograms. Both are logged.

    A + B < C merges A and B into one domain. With a grade to merge by, the domains are those that
    Contact analysis proposes. With a reference surface, the bodies follow it.

    The blocks' prop_* fields (see Proportions) give local proportions; without them the global
    ones are used.

    Adds prob_CODE for each rock type, most_likely, entropy, and the first realisations as real_1,
    real_2... All realisations go to a NetCDF file, for Grade simulation and Check simulation.
    """

    key = "truncatedgaussian"
    title = "Rock-type simulation (truncated Gaussian)"
    page = "simulation"
    keywords = ("plurigaussian", "facies", "lithology", "uncertainty", "contacts", "gibbs")
    preload = estimation.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.field("CATEGORY_FIELD", "Rock type", "SAMPLES"),
            p.blocks(),
            p.optional(p.text("RULE", "Rule, such as A < B < C (proposed if empty)")),
            p.optional(
                p.field("MERGE_FIELD", "Grade whose soft contacts merge rock types", "SAMPLES"),
                p.raster("REFERENCE", "Reference surface to flatten on"),
            ),
            contact_settings.only_if_better(),
            realisation_settings.parameters(),
            p.advanced(
                p.boolean("FLATTEN", "Flatten on the reference surface, if there is one", True),
                p.number("SOFT_WEIGHT", "Weight of the local proportions", 1, minimum=0, maximum=1),
                estimation.variogram_parameters("Gaussian variogram"),
                p.optional(
                    p.text(
                        "SECOND_VARIOGRAM_TEXT", "Variogram of the second Gaussian, if it differs"
                    )
                ),
                estimation.search_parameters(),
                p.integer(
                    "GIBBS_ROUNDS", "Rounds of the Gibbs sampler", 30, minimum=6, maximum=10_000
                ),
            ),
            p.hole_field(),
            p.weight_field(),
            topography_settings.missing_parameter(),
            scheduler.parameter(),
            p.prefix(),
            p.output_blocks("Rock-type probabilities"),
            realisation_settings.output(),
            p.report(),
            p.output_text("RULE_TEXT", "Rule used"),
            p.output_text("MODEL_TEXT", "Variogram of the first Gaussian"),
            p.output_number("MEAN_ENTROPY", "Mean entropy"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.simulation.contacts import proposed_domains
        from ....algorithms.simulation.rock_types import simulate_rock_types
        from ....algorithms.variography.model import VariogramModel
        from . import rock_type_report

        first, second = estimation.given_variogram(inputs), inputs.text("SECOND_VARIOGRAM_TEXT")
        samples, blocks = rock_codes.logged(inputs), inputs.blocks()
        domains = []
        if inputs.given("MERGE_FIELD"):
            with self.share(0.02):
                domains = self.compute(proposed_domains, rock_codes.graded(inputs, "MERGE_FIELD"))
        result = self.distribute(
            inputs,
            simulate_rock_types,
            samples,
            blocks,
            [first, VariogramModel.parse(second) if second else first],
            estimation.search(inputs),
            rule=inputs.text("RULE"),
            proportions=_proportions(inputs),
            soft_weight=inputs.number("SOFT_WEIGHT"),
            only_if_better=inputs.boolean("ONLY_IF_BETTER"),
            domains=domains,
            reference=rock_codes.reference(inputs) if inputs.boolean("FLATTEN") else None,
            rounds=inputs.integer("GIBBS_ROUNDS"),
            **realisation_settings.settings(inputs, outputs),
        )
        outputs.blocks(blocks, **result.columns())
        outputs.text("RULE_TEXT", str(result.model.rule))
        outputs.text("MODEL_TEXT", str(result.model.variograms[0]))
        outputs.number("MEAN_ENTROPY", blocks.mean(result.entropy))
        if outputs.report.wanted:
            rock_type_report.report(self, outputs.report, blocks, result)


def _proportions(inputs: Inputs) -> dict[str, Floats] | None:
    named = [name for name in inputs.table("BLOCKS").columns if "prop_" in name.lower()]
    columns = [name for name in named if name.lower().startswith("prop_")]
    if named and not columns:
        feedback.warn(
            f"'{named[0]}' is not used, as local proportions must be named prop_CODE. Run "
            "Proportions with no PREFIX."
        )
    return {name[len("prop_") :]: inputs.numbers("BLOCKS", name) for name in columns} or None
