"""What any curve may have done to it after its form."""

import numpy as np

from mas.model.schema.curves import Curve, CurveDeviations, SexOffset
from mas.numerics.functions import exp, log, maximum
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.rows import Rows, combine
from mas.parameters.parameters import GROUP, along
from mas.parameters.terms import DEVIATIONS
from mas.processes.forms import Context
from mas.processes.forms.interpolated import line_basis
from mas.processes.year_by_class import YearByClass


def modify(values: Node, curve: Curve, given: Context) -> Node:
    x = given.x
    values = values.broadcast(*values.shape[:-1], len(x))
    if curve.constant_above is not None:
        last = max(int(np.searchsorted(x, curve.constant_above, side="right")) - 1, 0)
        values = values[..., np.minimum(np.arange(len(x)), last)]
    if curve.normalise != "none":
        low, high = curve.normalise_over or (x[0], x[-1])
        part = values[..., (low <= x) & (x <= high)]
        by_maximum = curve.normalise == "maximum"
        values = values / (maximum(part) if by_maximum else exp(log(part).mean(-1, keepdims=True)))
    floor = given(curve.floor) if curve.floor else given.constant(0.0)
    height = given(curve.height) if curve.height else given.constant(1.0)
    values = floor + (height - floor) * values
    if curve.zero_below is not None:
        values = values * (x >= curve.zero_below)
    if curve.zero_above is not None:
        values = values * (x <= curve.zero_above)
    if curve.sex_offset:
        values = _offset_sex(values, curve.sex_offset, given)
    if curve.deviations:
        values = values * exp(_deviations(curve.deviations, given))
    return values


def _offset_sex(values: Node, offset: SexOffset, given: Context) -> Node:
    ratios = given.join([given(offset.first), given(offset.middle), given(offset.last)])
    basis = Rows.constant(values.graph, line_basis(np.array(offset.knots), given.x))
    changed = values * exp(combine(ratios, basis))
    peak = maximum(concatenate([values, changed], -1))
    groups = given.parameters.model.axes.groups
    return where(along(GROUP, [g.sex == offset.sex for g in groups]), changed, values) / peak


def _deviations(deviations: CurveDeviations, given: Context) -> Node:
    """[year, 1, 1, 1, x]"""
    assert deviations.years
    parameters, (first, last) = given.parameters, deviations.years
    inside = (deviations.range[0] <= given.x) & (given.x <= deviations.range[1])
    own = YearByClass(
        parameters, deviations, given.x[inside], deviations.bin_correlation, deviations.bounds
    )
    table = own.cells
    if own.is_new:
        weight = parameters.model.spec.analysis.estimation.deviation_weight
        parameters.terms.add(DEVIATIONS, own.density(table), weight)
    rows = table[np.clip(given.years - first, 0, last - first)]
    laid_out = table[: max(parameters.model.spec.domain.laid_out[1] - first + 1, 0) or None]
    for rule, outside in (
        (deviations.before, given.years < first),
        (deviations.after, given.years > last),
    ):
        if rule != "nearest" and outside.any():
            rows = where(outside[:, None], laid_out.mean(0) if rule == "mean" else 0, rows)
    spread = where(inside, rows[:, np.clip(np.cumsum(inside) - 1, 0, None)], 0)
    return spread[:, None, None, None, :]
