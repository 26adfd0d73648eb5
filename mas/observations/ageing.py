"""How true ages are read. The end bins take all younger and older readings."""

import numpy as np

from mas.model.schema.observations import AgeingCurve, AgeingError
from mas.numerics.functions import mean_decay
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.kernels import Floats, Integers
from mas.numerics.rows import Rows
from mas.parameters.parameters import Parameters
from mas.processes.age_length import age_length_key


def _along_curve(parameters: Parameters, curve: AgeingCurve) -> tuple[Node, Node]:
    """[year, true age]: the mean and SD of the readings."""
    axes = parameters.model.axes
    since, span = 1.0 * (axes.ages - curve.first_age), float(axes.ages[-1] - curve.first_age)

    def between(name: str) -> tuple[Node, Node]:
        young, old, k = (
            parameters.at(getattr(curve, f"{name}_{part}"), axes.years)[:, 0, 0, 0]
            for part in ("young", "old", "curvature")
        )
        progress = since * mean_decay(k * np.maximum(since, 0)) / (span * mean_decay(k * span))
        return young, young + (old - young) * progress

    young_sd, sd = between("sd")
    sd = where(since < 0, young_sd * ((axes.ages + 0.5) / (curve.first_age + 0.5)), sd)
    return axes.ages + 0.5 + between("bias")[1] * (since >= 0), sd


def _table(parameters: Parameters, error: AgeingError | None, bins: Floats) -> Node:
    """[year, true age, bin]"""
    graph, ages = parameters.graph, parameters.model.axes.ages
    if error is None or error.matrix is not None:
        exact = np.eye(len(bins))[np.maximum(np.searchsorted(bins, ages, side="right") - 1, 0)]
        return graph.constant(exact if error is None else np.array(error.matrix) @ exact)[None]
    if error.curve:
        return age_length_key(*_along_curve(parameters, error.curve), bins, lognormal=False)
    mean = graph.constant(ages + 0.5 if error.mean is None else error.mean)
    return age_length_key(mean, graph.constant(error.sd or 0), bins, lognormal=False)[None]


def readings(parameters: Parameters, bins: Floats, ways: Integers, years: Integers) -> Rows:
    """[record, true age] rows over the bins, for each record's way of reading and its year."""
    errors, axes = list(parameters.model.spec.ageing_errors.values()), parameters.model.axes
    used, which = np.unique(ways, return_inverse=True)
    specs = [errors[way] if way >= 0 else None for way in used]
    tables = [_table(parameters, error, bins) for error in specs]
    counts = np.array([len(table) for table in tables])
    row = (np.cumsum(counts) - counts)[which] + np.minimum(years - axes.years[0], counts[which] - 1)
    starts = concatenate([Rows.of(table).starts for table in tables])
    return Rows(starts[row], len(bins), fixed=not any(error and error.curve for error in specs))
