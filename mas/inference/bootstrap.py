"""The bootstrap: refit to data that are drawn about the fit, and keep every estimate."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mas.distributions.resampling import ResidualPool
from mas.inference import bootstrap_cautions
from mas.inference.derived_draws import DRAW, derived_draws, is_drawn, summarise
from mas.inference.leverage import leverages, sample_leverages
from mas.inference.refit import FitStudy, Refits, outline, refit
from mas.inference.replicates import MOST_REPLICATES, Experiment, numbered
from mas.model import limits
from mas.model.errors import InputError
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.draws import mean_and_sd
from mas.runs.study import Done, Findings, whole_number
from mas.simulation.anchors import new_shifts
from mas.simulation.resampling import residual_pools, sources_of_error
from mas.simulation.simulator import Design, stream

MOST_FAILED = 0.1  # share of the refits; those that fail are seldom a random share


@dataclass
class Bootstrap(FitStudy):
    replicates: int = 200
    residuals: bool = False
    seed: int = 0
    title = "Replicates"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("replicates", self.replicates, 2, MOST_REPLICATES)
        values = self.replicates * self.source["par/value"].size
        limits.require("replicates", "replicates x parameters", values, limits.DRAWN_VALUES)
        self.estimated = self.source["par/estimated"].astype(bool)
        if not self.estimated.any():
            raise InputError("the model estimates no parameter, so there is nothing to bootstrap")
        self.experiment = Experiment.of(self.source.model, self.source, Design(), self.seed)

    @cached_property
    def pools(self) -> dict[str, ResidualPool] | None:
        if not self.residuals:
            return None
        fit, objective = self.source, self.experiment.simulator.objective
        each, single = sample_leverages(fit, objective), leverages(fit)
        for name in dict.fromkeys(single["data_set"].values.tolist() if single else ()):
            used = fit[f"obs/{name}/fitted"].astype(bool)
            each[name] = np.zeros(len(used))
            each[name][used] = single["leverage"].values[single["data_set"].values == name]
        return residual_pools(objective, fit.arrays, each)

    def names(self) -> list[str]:
        return list(numbered(self.replicates))

    def run(self, name: str) -> Arrays:
        simulator, number = self.experiment.simulator, int(name)
        replicate = simulator.draw(self.seed, number, self.pools)
        streams = partial(stream, self.seed, number)
        shifts = new_shifts(simulator.objective, simulator.values, streams)
        objective = Assessment(replace(replicate.model, shifts=shifts))
        estimates = refit(objective, self.source)
        verdict = outline(objective, estimates)
        derived = derived_draws(objective, estimates.values[None]).values()
        # One vector, since every array of a job is a dataset of a shard's file.
        numbers = [estimates.values[self.estimated], *(a.values for a in derived if is_drawn(a))]
        return {
            "numbers": Labelled(np.concatenate(numbers, axis=None), ("cell",)),
            "max_gradient": verdict["max_gradient"],
            "failure": verdict["failure"],
            "warnings": text(replicate.warnings, "warning"),
        }

    def _at_estimates(self) -> Arrays:
        """The fit as one draw, in the order of a job's numbers."""
        simulator = self.experiment.simulator
        own = simulator.values[None, self.estimated]
        return {
            "parameter": text(self.source["par/name"][self.estimated], "parameter"),
            "parameters": Labelled(own, (DRAW, "parameter"), "Estimates, on the natural scale"),
        } | derived_draws(simulator.objective, simulator.values[None])

    def collect(self, done: Done) -> Findings:
        fit, refits, centre = self.source, Refits(done, "replicate"), self._at_estimates()
        draws = _unpacked(refits, centre)
        arrays = {
            path: replace(a, dims=("replicate", *a.dims[1:])) if is_drawn(a) else a
            for path, a in draws.items()
        }
        arrays["replicate"] = Labelled(np.arange(1, len(done) + 1), ("replicate",))
        arrays |= refits.verdicts() | under("percentiles", summarise(draws))
        arrays |= _moments(draws, centre)
        arrays |= sources_of_error(self.experiment.simulator.objective, self.pools)

        attributes = self.fit_attributes(self.seed)
        attributes["errors_from"] = "residuals" if self.residuals else "likelihood"
        found = Findings(
            fit.arrays | under("bootstrap", arrays),
            fit.warnings + refits.warnings(),
            self.about_fit(),
            attributes,
        )
        refits.complain(found, all_needed=(~refits.converged).mean() > MOST_FAILED)
        cautions = bootstrap_cautions.cautions(fit, arrays)
        found.arrays["bootstrap/cautions"] = text(cautions, "caution", "About the intervals")
        found.warnings += cautions
        return found


def _unpacked(refits: Refits, centre: Arrays) -> Arrays:
    """Every refit's numbers, laid out as the fit's are; NaN for one that did not converge."""
    sizes = {path: array.values.size for path, array in centre.items() if is_drawn(array)}
    numbers = refits.stack("numbers", sum(sizes.values()))
    numbers[~refits.converged] = np.nan
    parts = np.split(numbers, np.cumsum(list(sizes.values()))[:-1], axis=1)
    return centre | {
        path: replace(centre[path], values=part.reshape(-1, *centre[path].values.shape[1:]))
        for path, part in zip(sizes, parts, strict=True)
    }


def _moments(draws: Arrays, centre: Arrays) -> Arrays:
    arrays: Arrays = {}
    for path, array in draws.items():
        if not is_drawn(array):
            arrays |= {f"bias/{path}": array, f"sd/{path}": array}
            continue
        mean, sd = mean_and_sd(array.values)
        bias, dims = mean - centre[path].values[0], array.dims[1:]
        arrays[f"bias/{path}"] = Labelled(bias, dims, "The refits' mean less the fit's estimate")
        arrays[f"sd/{path}"] = Labelled(sd, dims, "Standard deviation of the refits")
    return arrays
