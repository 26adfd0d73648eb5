"""One parameter's value against its bounds, role and scale."""

import math

from mas.model.problems import Problems
from mas.model.schema.parameter import Parameter, Role
from mas.model.schema.section import Bounds

Limits = tuple[float, float]
DOMAINS = {"linear": (-math.inf, math.inf), "log": (0.0, math.inf), "logit": (0.0, 1.0)}


def limits(parameter: Parameter) -> Limits:
    """Its bounds, or where it has none, what its role allows."""
    lower, upper = parameter.bounds or (None, None)
    role = parameter.own_role
    return (role.lower if lower is None else lower, role.upper if upper is None else upper)


def describe(lower: float, upper: float, strict: bool = False) -> str:
    if math.isinf(upper):
        return f"{'above' if strict else 'at least'} {lower:g}"
    if math.isinf(lower):
        return f"{'below' if strict else 'at most'} {upper:g}"
    return f"{'strictly ' * strict}between {lower:g} and {upper:g}"


def check_role(path: str, value: float, role: Role, problems: Problems, what: str = "") -> bool:
    ends = role.open_ends and value in (role.lower, role.upper)
    if ends or not role.lower <= value <= role.upper:
        allowed = describe(role.lower, role.upper, role.open_ends)
        problems.error(path, f"{what or 'the value'} is {value:g}; it must be {allowed}")
        return False
    return True


def check_on_scale(
    path: str, parameter: Parameter, scale: str, why: str, problems: Problems
) -> bool:
    """Whether the value has a finite image on the scale."""
    lower, upper = limits(parameter) if scale == "bounded" else DOMAINS[scale]
    if scale == "bounded" and not math.isfinite(upper - lower):
        problems.error(path, f'{why} on the "bounded" scale, which needs both bounds; give them')
    elif parameter.value is not None and not lower < parameter.value < upper:
        problems.error(
            path,
            f"{why} on the {scale} scale, so the value must be {describe(lower, upper, True)}, "
            f'not {parameter.value:g}; change it, or give "scale": "linear"',
        )
    else:
        return True
    return False


def check_value(parameter: Parameter, problems: Problems) -> None:
    path, value, role = parameter.path, parameter.value, parameter.own_role
    if value is None or not check_role(path, value, role, problems):
        return
    lower, upper = limits(parameter)
    if not lower <= value <= upper:
        problems.error(
            path,
            f"the value {value:g} is outside its bounds [{lower:g}, {upper:g}]; change one of them",
        )
        return
    if parameter.phase:
        _check_estimated(parameter, lower, upper, problems)
    if parameter.soft_bounds and not math.isfinite(upper - lower):
        problems.error(path, 'soft_bounds needs both "bounds"; give them')
    if not parameter.offset_from:
        for scale in _scales_of_variation(parameter):
            check_on_scale(path, parameter, scale, "it varies", problems)


def _scales_of_variation(parameter: Parameter) -> set[str]:
    own = parameter.scale or parameter.role.varies_on if parameter.varies else "linear"
    scales: set[str] = {effect.scale or own for effect in (parameter.covariates or {}).values()}
    shifted = parameter.blocks and parameter.block_effect != "replace"
    if parameter.deviations or parameter.polynomial or shifted:
        scales.add(own)
    return scales


def _check_estimated(parameter: Parameter, lower: float, upper: float, problems: Problems) -> None:
    role = parameter.own_role
    scale = (None if parameter.offset_from else parameter.scale) or role.estimated_on
    if lower == upper:
        problems.error(parameter.path, "the bounds are equal; widen them, or remove the phase")
    elif check_on_scale(parameter.path, parameter, scale, "it is estimated", problems):
        low, high = DOMAINS.get(scale, DOMAINS["linear"])
        low, high = max(low, role.lower), min(high, role.upper)
        if any(end is not None and not low <= end <= high for end in parameter.bounds or ()):
            problems.error(f"{parameter.path}.bounds", f"the bounds must be {describe(low, high)}")


def to_scale(x: float, scale: str) -> float:
    if scale == "linear":
        return x
    if x <= 0 or (scale == "logit" and x >= 1):
        return math.copysign(math.inf, x - 0.5)
    return math.log(x if scale == "log" else x / (1 - x))


def check_starts(
    path: str, values: list[float] | None, count: int, bounds: Bounds | None, problems: Problems
) -> None:
    """The starting values of a run of deviations."""
    if values is not None and len(values) != count:
        problems.error(f"{path}.values", f"there are {len(values)} values; give {count}")
    lower, upper = bounds or (None, None)
    for value in (min(values or [0.0]), max(values or [0.0])):
        if (lower is not None and value < lower) or (upper is not None and value > upper):
            problems.error(path, f"a deviation starts at {value:g}, outside the bounds; widen them")
