"""Fits from random starts: is the fit's optimum the lowest that can be found?"""

import math
from dataclasses import dataclass

import numpy as np

from mas.inference import phases, starts
from mas.inference.refit import SAME_OBJECTIVE, FitStudy, Refits, comparable_outline
from mas.model.errors import InputError
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, under
from mas.runs.study import Done, Findings, whole_number


@dataclass
class Jitter(FitStudy):
    starts: int = 20
    jitter: float = 0.3
    seed: int = 0
    title = "Starts"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("starts", self.starts, 1, 100_000)
        if not 0 < self.jitter < math.inf:
            raise InputError(f"jitter: {self.jitter} is not a size; give a number such as 0.3")

    def names(self) -> list[str]:
        return [f"start {number}" for number in range(1, self.starts + 1)]

    def _seed(self, number: int) -> int:
        return int(np.random.SeedSequence([self.seed, number]).generate_state(1)[0])

    def run(self, name: str) -> Arrays:
        objective = Assessment(self.source.model)
        start = starts.from_fit(objective, self.source)
        start = starts.jittered(objective, start, self.jitter, self._seed(int(name.split()[1])))
        settings = objective.model.spec.analysis.estimation
        estimates = phases.estimate(objective, start.values, settings, hessian=False)
        arrays = comparable_outline(objective, estimates, self.source)
        return arrays | {"values": Labelled(estimates.values, ("name",))}

    def collect(self, done: Done) -> Findings:
        fit, refits = self.source, Refits(done, "start")
        numbers = np.arange(1, self.starts + 1)
        change = refits.stack("objective") - fit["rep/objective"]
        ended = [~refits.converged, change < -SAME_OBJECTIVE, change > SAME_OBJECTIVE]
        outcome = np.select(ended, ["failed", "lower", "higher"], "same")
        seeds = np.array([str(self._seed(number)) for number in numbers.tolist()])
        arrays = refits.series(fit) | {
            "start": Labelled(numbers, ("start",)),
            "seed": Labelled(seeds, ("start",), "With mas fit --start, --jitter and --seed"),
            "jitter": Labelled(np.array(self.jitter), (), "SD of the noise, in reaches"),
            "change": Labelled(change, ("start",), "The objective less the fit's"),
            "outcome": Labelled(outcome, ("start",), "same, lower, higher or failed"),
        }
        found = Findings(under("jitter", arrays), self.about_fit(), [], {"seed": str(self.seed)})
        best, values = int(np.argmin(np.nan_to_num(change, nan=np.inf))), fit["par/value"]
        if change[best] < -SAME_OBJECTIVE:
            values = refits.stack("values", len(values))[best]
            found.warnings.append(
                f"Start {best + 1} reached an objective {-change[best]:.3g} below the fit's. To go "
                "on from there, give this result to mas fit --start."
            )
        found.arrays["par/name"] = fit.arrays["par/name"]
        found.arrays["par/value"] = Labelled(values, ("name",), "At the lowest objective found")
        return refits.complain(found)
