"""The retrospective: refits without the last years, and Mohn's (1999) rho."""

from dataclasses import dataclass

import numpy as np

from mas.diagnostics.hindcast import hindcast, peel_model, skill
from mas.inference.refit import FitStudy, Refits, outline, refit
from mas.model.errors import InputError
from mas.numerics.kernels import Flags, Floats, Integers
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, under
from mas.results.summary import MAIN_SERIES
from mas.runs.study import Done, Findings, whole_number


@dataclass
class Retro(FitStudy):
    peels: int = 5
    horizon: int = 1
    hessian: bool = False
    title = "Peels"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("peels", self.peels, 1, len(self.source["rep/year"]) - 2)
        whole_number("horizon", self.horizon, 1, self.peels)

    def names(self) -> list[str]:
        return [f"peel {years}" for years in range(1, self.peels + 1)]

    def run(self, name: str) -> Arrays:
        years, model = int(name.split()[1]), self.source.model
        objective = Assessment(peel_model(model, years))
        estimates = refit(objective, self.source, hessian=self.hessian)
        arrays = outline(objective, estimates)
        if estimates.converged:
            try:
                arrays |= hindcast(model, years, self.horizon, objective, estimates)
            except InputError as error:
                arrays["no_hindcast"] = Labelled(np.array("; ".join(error.problems)))
        return arrays

    def collect(self, done: Done) -> Findings:
        fit, refits = self.source, Refits(done, "peel")
        peel = np.arange(1, self.peels + 1)
        arrays = refits.series(fit) | {
            "peel": Labelled(peel, ("peel",), "Years left out"),
            "last_year": Labelled(fit["rep/year"][-1] - peel, ("peel",), "The peel's own"),
        }
        for name in MAIN_SERIES:
            arrays |= _rho(
                name, arrays[name].values, fit[f"rep/{name}"], -1 - peel, refits.converged
            )
        ahead = refits.stack("ahead_ssb", *fit["rep/ssb"].shape)
        arrays["forecast_ssb"] = Labelled(
            ahead, ("peel", "stock", "year"), "Spawning output, run on under the actual catch"
        )
        next_year = _rho("ssb", ahead, fit["rep/ssb"], -peel, np.isfinite(ahead[:, 0, 0]))
        arrays |= {f"forecast_{name}": array for name, array in next_year.items()}
        arrays |= skill(fit, refits, self.horizon)
        warnings = [
            f"There is no hindcast from {name}: {job['no_hindcast'].values}"
            for name, job in done.items()
            if isinstance(job, dict) and "no_hindcast" in job
        ]
        found = Findings(under("retro", arrays), warnings, self.about_fit())
        return refits.complain(found, all_needed=True)


def _rho(name: str, peels: Floats, whole: Floats, year: Integers, used: Flags) -> Arrays:
    """`year` is the position at which each peel is compared."""
    with np.errstate(all="ignore"):
        each = peels[np.arange(len(peels)), :, year] / whole[:, year].T - 1
        rho = each[used].sum(0) / used.sum()
    return {
        f"error_{name}": Labelled(each, ("peel", "stock"), "The peel's over the fit's, less 1"),
        f"rho_{name}": Labelled(rho, ("stock",), "Mohn's rho: the mean error of the peels"),
    }
