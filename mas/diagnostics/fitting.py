"""Estimates as a whole result."""

from mas.diagnostics.residuals import residual_statistics
from mas.inference import diagnosis
from mas.inference.estimates import Estimates
from mas.inference.record import fit_arrays
from mas.inference.starts import Start
from mas.reference_points.assessment import Assessment
from mas.results.result import Result


def fit_result(objective: Assessment, estimates: Estimates, start: Start) -> Result:
    model, arrays = objective.model, fit_arrays(objective, estimates, start.values)
    failures = diagnosis.failures(objective, estimates, arrays)
    arrays |= residual_statistics(arrays, model)
    warnings = [*model.warnings, *start.warnings, *diagnosis.warnings(objective, estimates)]
    warnings += objective.warnings(estimates.values)
    verdict = diagnosis.verdict(estimates, model.spec.analysis.estimation.reml)
    return Result.of(model, "fit", arrays, warnings, start.origin | verdict, failures)
