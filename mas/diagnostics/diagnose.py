"""The usual battery (Carvalho et al. 2021), as one set of jobs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mas.diagnostics.jitter import Jitter
from mas.diagnostics.profile import Profile
from mas.diagnostics.retro import Retro
from mas.diagnostics.verdicts import verdicts
from mas.inference.refit import FitStudy
from mas.results.arrays import Arrays, under
from mas.runs.study import Done, Findings, Study


@dataclass
class Diagnose(FitStudy):
    peels: int = 5
    starts: int = 10
    points: int = 9
    seed: int = 0
    title = "Refits"

    @cached_property
    def parts(self) -> dict[str, Study]:
        """A count of 0 leaves one out. The profile is over the first estimated scale of a stock."""
        fit, parts = self.source, dict[str, Study]()
        if self.peels:
            parts["peel"] = Retro(fit, self.peels)
        if self.starts:
            parts["start"] = Jitter(fit, self.starts, seed=self.seed)
        names = fit["par/name"][fit["par/estimated"].astype(bool)]
        scales = [
            n for end in (".mean_recruits", ".r0") for n in names[np.char.endswith(names, end)]
        ]
        if self.points and scales:
            parts["point"] = Profile(fit, str(scales[0]), points=self.points)
        return parts

    def names(self) -> list[str]:
        return [name for part in self.parts.values() for name in part.names()]

    def run(self, name: str) -> Arrays:
        return self.parts[name.split()[0]].run(name)

    def collect(self, done: Done) -> Findings:
        whole = Findings({}, attributes={"seed": str(self.seed)})
        for part in self.parts.values():
            found = part.collect({name: done[name] for name in part.names()})
            whole.arrays |= found.arrays
            whole.warnings += [
                f"{part.title}: {said}"
                for said in found.warnings + found.failures
                if said not in self.about_fit()
            ]
            whole.attributes |= found.attributes
        whole.arrays |= under("diagnose", verdicts(self.source, whole.arrays))
        whole.failures = self.about_fit()
        return whole
