from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as estimation
from ...framework.shared import infill_settings, stake_settings, topography_settings

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_OBJECTIVES = ("misclassification", "variance", "weighted_variance", "expected_misclassification")
_NUMBERS = {
    "OBJECTIVE_BEFORE": "Objective before",
    "OBJECTIVE_AFTER": "Objective after",
    "HOLE_COUNT": "Holes",
    "TOTAL_LENGTH": "Length drilled",
    "TOTAL_COST": "Cost",
}


def objective() -> p.Declared:
    choice = p.enum("OBJECTIVE", "Objective", _OBJECTIVES)
    # Scripts keep the paper's objective. Against known truths, this one does best, if narrowly.
    choice.setGuiDefaultValueOverride("expected_misclassification")
    return choice


class Infill(Algorithm):
    """Plans new holes that settle as much ore against waste as a number of holes or a budget can.

    It kriges the blocks, places holes where they lower the objective most, and improves the plan
    by simulated annealing. Misclassification is the expected number of misclassed blocks, with
    today's estimates. Expected misclassification also allows for estimates moving once the holes
    are assayed, and aims at the blocks in most doubt. The two variance objectives need no
    cut-off.

    By default holes are angled as the old ones, end below the ore, are no longer than the old
    holes near them, and keep inside the model's edge. Give one azimuth or dip to fix it, or two
    limits such as 60,120 and -90,-55 to optimise it. With sites, the holes are chosen among them.

    The collars are ranked by what each hole adds. Given the cost of a metre and the loss on a
    misclassed tonne, the report shows when more holes stop paying.
    """

    key = "infill"
    title = "Infill drilling plan"
    page = "infill"
    keywords = ("drillhole", "optimise", "annealing", "budget", "next holes")
    preload = (*estimation.PRELOAD, "scipy.stats")

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.optional(
                p.cutoff(),
                p.integer(
                    "HOLES",
                    "Number of holes (10 if no budget or loss sets it)",
                    minimum=1,
                    maximum=1000,
                ),
                p.number("BUDGET", "Budget", minimum=0),
                p.number("COST_PER_METRE", "Cost of a metre (1 if empty)", minimum=0),
                infill_settings.loss_parameter(),
                p.number(
                    "HOLE_LENGTH", "Length of every hole (through the ore if empty)", minimum=0
                ),
                p.number("MAX_LENGTH", "Longest hole (as the old ones if empty)", minimum=0),
            ),
            objective(),
            infill_settings.angle_parameters(),
            topography_settings.parameters(),
            p.optional(
                p.layer("SITES", "Sites to choose among, with any azimuth, dip and length"),
                p.layer("BOUNDARY", "Ground where collars may lie", "polygons"),
                p.layer("EXCLUSIONS", "Ground where they may not", "polygons"),
            ),
            p.number("MIN_SPACING", "Least distance between collars", 0, minimum=0),
            p.optional(p.text("SWEEP", "Other numbers of holes to optimise, such as 5,10,20")),
            p.advanced(
                p.optional(
                    p.number(
                        "OLD_SPACING", "Least distance from old holes, if it differs", minimum=0
                    ),
                    p.number(
                        "EDGE_MARGIN",
                        "Least distance from the model's edge (half the drill spacing if empty)",
                        minimum=0,
                    ),
                    p.layer("OLD_COLLARS", "Old collars to keep clear of, besides the samples"),
                    p.number(
                        "SAMPLE_LENGTH",
                        "Length of a new composite (as the old if empty)",
                        minimum=0,
                    ),
                    p.field("ESTIMATE_FIELD", "Estimate to use instead of kriging's", "BLOCKS"),
                    p.integer("ITERATIONS", "Iterations (by the job's size if empty)", minimum=0),
                ),
                p.number("COST_PER_HOLE", "Cost of setting up a hole", 0, minimum=0),
                stake_settings.weights(),
                infill_settings.tonnage_parameters(),
                p.enum("TRANSFORM", "Transform of grade and cut-off", ("none", "normal_score")),
                p.enum("MOVES", "Annealing moves", ("fast", "boltzmann")),
                p.enum("COOLING", "Cooling", ("exponential", "linear", "logarithmic")),
                estimation.variogram_parameters(),
                estimation.search_parameters(passes=False),
            ),
            p.hole_field(),
            estimation.discretisation_parameter(None),
            p.seed(),
            p.prefix(),
            p.output_layer("OUTPUT", "Planned collars"),
            p.by_default(p.output_layer("OUTPUT_TRACES", "Planned holes", "lines")),
            p.optional(
                p.output_layer("OUTPUT_SURVEY", "Survey table", "table"),
                p.output_layer("OUTPUT_SAMPLES", "Planned composites"),
                p.output_layer("OUTPUT_BLOCKS", "Blocks before and after"),
                p.output_layer("OUTPUT_SWEEP", "Objective by number of holes", "table"),
                p.output_layer("OUTPUT_SWEEP_COLLARS", "Collars of each plan"),
            ),
            p.output_grids(),
            p.report(),
            [p.output_number(name, label) for name, label in _NUMBERS.items()],
            p.output_number("PAYING_HOLES", "Number of holes that pays best"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.infill.annealing import Annealing
        from ....algorithms.infill.planning import plan_infill
        from . import infill_report

        worth = infill_settings.worth(inputs)
        if not inputs.given("CUTOFF") and inputs.number("UNDER_WEIGHT") != inputs.number(
            "OVER_WEIGHT"
        ):
            raise OrefieldError("The weights of ore and waste need a CUTOFF. Give one.")
        samples, blocks, column = inputs.samples(), inputs.blocks(), inputs.field("ESTIMATE_FIELD")
        plan = self.compute(
            plan_infill,
            samples,
            blocks,
            stake_settings.stakes(inputs) if inputs.given("CUTOFF") else None,
            inputs.integer("HOLES") or (None if inputs.given("BUDGET") or worth else 10),
            inputs.number("BUDGET"),
            infill_settings.drilling(inputs),
            objective=inputs.enum("OBJECTIVE"),
            model=estimation.given_variogram(inputs),
            search=estimation.stated_search(inputs),
            discretisation=estimation.stated_discretisation(inputs),
            transform=inputs.enum("TRANSFORM"),
            estimate=inputs.numbers("BLOCKS", column) if column else None,
            annealing=Annealing(
                inputs.integer("ITERATIONS"), inputs.enum("MOVES"), inputs.enum("COOLING")
            ),
            sweep=inputs.number_list("SWEEP") or (),
            seed=inputs.integer("SEED"),
            depths=infill_settings.depths(inputs, samples),
            **worth,
        )
        last = plan.ranking.holes[-1], plan.ranking.length[-1], plan.ranking.cost[-1]
        for (name, label), value in zip(
            _NUMBERS.items(), (plan.objective_before, plan.objective_after, *last)
        ):
            outputs.number(name, value)
            if name != "TOTAL_COST" or infill_report.priced(plan):
                outputs.report.headline(label, value)
        sweep = plan.sweep or plan.ranking
        outputs.number("PAYING_HOLES", None if sweep.knee is None else sweep.holes[sweep.knee])
        infill_report.layers(outputs, blocks, plan)
        infill_report.report(outputs.report, samples, blocks, plan, inputs.enum("OBJECTIVE"))
