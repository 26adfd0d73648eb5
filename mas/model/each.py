"""`each`: a separate parameter for every level of some axes, written out as splits."""

import math
from itertools import pairwise

from mas.model import limits
from mas.model.axes import Axes
from mas.model.schema.curves import Curve
from mas.model.schema.document import Document
from mas.model.schema.parameter import Parameter
from mas.model.scope import Scope


def expand_each(spec: Document, axes: Axes) -> None:
    wanting = [s for s in spec.walk() if isinstance(s, Parameter) and (s.each or s.age_classes)]
    if wanting:
        spec.assign_paths()
        _name_deviating_classes(spec, axes)
    made = 0
    for parameter in reversed(wanting):  # the innermost first, so that copies are complete
        scope = Scope.of(parameter.path, spec, axes)
        for key, level in pairwise(parameter.path.split(".")):
            if key == "by_stock" and level in spec.stocks:
                scope = scope.narrowed("stock", level, spec)
        made += _copies(parameter, scope) * sum(1 for _ in parameter.walk())
        limits.require(parameter.path, 'the count of what "each" makes', made, limits.EACH)
        written = split(parameter, scope, spec)
        parameter.__dict__.update(written.__dict__)
        parameter.__pydantic_fields_set__ = written.model_fields_set


def _copies(parameter: Parameter, scope: Scope) -> int:
    along = {*(parameter.each or ())} - {"age"}
    by_age = parameter.age_classes or (scope.ages if "age" in (parameter.each or ()) else ())
    return math.prod(len(scope.levels(axis)) or 1 for axis in along) * (len(by_age) or 1)


def _name_deviating_classes(spec: Document, axes: Axes) -> None:
    """The SD of a table of deviations has only the ages, or the length bins, in their range."""
    for curve in spec.walk():
        if isinstance(curve, Curve) and curve.deviations:
            sd, (low, high) = curve.deviations.sd, curve.deviations.range
            if "age" in (sd.each or ()) and not sd.age_classes:
                at_length = curve.at == "length" and axes.lengths.size > 1
                x = axes.length_midpoints if at_length else Scope.of(curve.path, spec, axes).ages
                sd.age_classes = [str(c).removesuffix(".0") for c in x if low <= c <= high]
    for stock in spec.stocks.values():
        if (survival := stock.survival_deviations) and survival.ages:
            sd, (youngest, oldest) = survival.sd, survival.ages
            if "age" in (sd.each or ()) and not sd.age_classes:
                sd.age_classes = [str(age) for age in axes.ages if youngest <= age <= oldest]


def split(parameter: Parameter, scope: Scope, spec: Document) -> Parameter:
    """The first axis of `each` is outermost; age_classes alone come last."""
    along = list(dict.fromkeys([*(parameter.each or ()), *["age"] * bool(parameter.age_classes)]))
    leaf = parameter.model_copy(update={"each": None, "age_classes": None})
    leaf.model_fields_set.difference_update({"each", "age_classes"})
    # A prior's own parameters are common to all levels, and stay on the whole under their paths.
    common = parameter.prior if parameter.prior_parameters() else None
    if common:
        shared = {
            key: number.role.stamp(Parameter.model_construct(same_as=number.path))
            for key, number in common.parameters().items()
            if not number.same_as
        }
        leaf.prior = common.model_copy(update=shared)

    def levels(axis: str, scope: Scope) -> list[str]:
        if axis == "age":
            return parameter.age_classes or [f"{age:g}" for age in scope.ages]
        return scope.levels(axis) or ["main"]

    def build(remaining: list[str], scope: Scope) -> Parameter:
        if not remaining:
            return leaf.model_copy(deep=True)
        axis, *rest = remaining
        parts = {
            level: build(rest, scope.narrowed(axis, level, spec)) for level in levels(axis, scope)
        }
        whole = Parameter.model_construct(None, **{f"by_{axis}": parts})
        return parameter.role.stamp(whole)

    whole = build(along, scope)
    if common and shared:
        vars(whole)["prior"] = common
    return whole
