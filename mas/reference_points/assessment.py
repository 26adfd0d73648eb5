"""An objective that also reports reference points and status.

Their inputs are nodes of the objective's own graph. So the runs that measure the Hessian also give
their standard errors, and a profile can hold one fixed.
"""

from functools import cached_property

from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.reference_points.benchmarks import Benchmarks, Sources
from mas.reference_points.cautions import reference_warnings
from mas.reference_points.record import reference_arrays
from mas.results.arrays import Arrays


class Assessment(Objective):
    def _add_stages(self) -> None:
        settings = self.model.spec.analysis.reference_points
        self.reference_sources = Sources(self.population, settings) if settings else None

    @cached_property
    def benchmarks(self) -> Benchmarks | None:
        """Built only for a Hessian or a report."""
        return Benchmarks(self.reference_sources, self.store) if self.reference_sources else None

    def _advice(self) -> Benchmarks | None:
        return self.benchmarks

    @property
    def uncertain(self) -> dict[str, tuple[int, ...]]:
        own = self.reference_sources.uncertain if self.reference_sources else {}
        return super().uncertain | own

    def report(self, values: Floats) -> Arrays:
        arrays = super().report(values)
        return arrays | (reference_arrays(self.benchmarks) if self.benchmarks else {})

    def warnings(self, values: Floats) -> list[str]:
        found = super().warnings(values)
        return found + (reference_warnings(self.benchmarks) if self.benchmarks else [])
