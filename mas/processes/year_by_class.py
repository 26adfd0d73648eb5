"""A table of deviations that is AR(1) over the years and over ages or length bins."""

from mas.distributions import separable_ar1
from mas.model.schema.curves import CurveDeviations
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Bounds
from mas.model.schema.survival import SurvivalDeviations
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.parameters.deviations import DeviationProcess
from mas.parameters.parameters import Parameters


class YearByClass:
    """Its parameters are declared on first use."""

    def __init__(
        self,
        parameters: Parameters,
        spec: CurveDeviations | SurvivalDeviations,
        classes: Floats,
        class_correlation: Parameter,
        bounds: Bounds | None,
    ) -> None:
        assert spec.years
        years = range(spec.years[0], spec.years[1] + 1)
        self._anchors, self._path = parameters.anchors, spec.path
        self.is_new = not parameters.is_declared(spec)
        parameters.require_room(spec, self.is_new * len(years) * len(classes))
        labels = [f"{year}.{x:g}" for year in years for x in classes]
        starts = [value for row in spec.values for value in row] if spec.values else None
        cells = parameters.vector(spec, labels, starts, spec.phase, bounds, random=spec.random)
        self.cells = cells.reshape(len(years), len(classes))
        self.sd = parameters.at(spec.sd, None, classes).reshape(-1)  # [class or 1]
        self.correlations = (
            parameters.scalar(spec.year_correlation),
            parameters.scalar(class_correlation),
        )
        if self.is_new:
            process = DeviationProcess(spec.path, self.cells, self.sd, *self.correlations)
            parameters.processes.append(process)

    def density(self, deviations: Node) -> Node:
        gaps = self._anchors.shifted(self._path, deviations)
        return separable_ar1.nll(gaps, self.sd, *self.correlations)
