"""One parameter line to its natural value, bounds, phase and prior."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter
from mas.importers.ss3.read.lines import Line
from mas.model.schema.parameter import Role

SYMMETRIC_BETA, BETA, LOGNORMAL, LOGNORMAL_MEAN, GAMMA, NORMAL = range(1, 7)
PROFILED = -9999
CODES_FROM = -999  # and below: codes in place of a parameter's value
# Beyond these, a natural value can no longer be told from the end of its range.
LIMITS = {"linear": math.inf, "log": 200.0, "logit": 30.0}


def logistic(x: float) -> float:
    return 1 / (1 + math.exp(-x)) if x > -700 else 0.0


@dataclass(frozen=True)
class Link:
    """SS3 holds x; the natural value, on `scale`, is shift + factor x."""

    scale: Literal["linear", "log", "logit"] = "linear"
    shift: float = 0
    factor: float = 1

    def scaled(self, x: float) -> float:
        return self.shift + self.factor * x

    def natural(self, x: float, limited: bool = True) -> float:
        scaled, limit = self.scaled(x), LIMITS[self.scale]
        if limited or self.scale == "log":
            scaled = min(max(scaled, -limit), limit)
        if self.scale == "linear":
            return scaled
        return math.exp(scaled) if self.scale == "log" else logistic(scaled)


SAME, NEGATED, LOG, LOGIT = Link(), Link(factor=-1), Link("log"), Link("logit")


def setting(ss: Conversion, line: Line) -> float:
    """The value of a line that serves as a switch or a knot, which MAS takes as a plain number."""
    ss.used.add(line)
    if ss.phase_of(line) or line.variation:
        ss.refuse(line.place, f"estimating or varying {line.name}", "fix it")
    return line.value


def mapped(ss: Conversion, line: Line, function: Callable[[float], float], use: str) -> Line:
    """The line after an increasing change of variable, which a prior would not survive."""
    ss.used.add(line)
    if line.variation or (ss.phase_of(line) and line.prior_type > 0):
        ss.refuse(line.place, f"a prior or time variation on {line.name}, which is {use},")
    lower, upper, value = map(function, (line.lower, line.upper, line.value))
    new = replace(line, lower=lower, upper=upper, value=value, prior_type=0, variation=None)
    if line in ss.soft_bounded:
        ss.soft_bounded.add(new)
    return new


def base_value(ss: Conversion, line: Line, role: Role, link: Link = SAME) -> Parameter:
    """The parameter without its time variation."""
    ss.used.add(line)
    if line.phase == PROFILED:
        ss.refuse(line.place, f"taking {line.name} from profilevalues.ss", "write its value here")
    phase = ss.phase_of(line)
    if not phase:
        return Parameter(value=link.natural(line.value, limited=False))
    if line.lower > line.upper:
        line.place.fail(f"the lower bound of {line.name} is above the upper")
    node = Parameter(value=link.natural(_inside(ss, line)), phase=phase)
    node["bounds"] = bounds(ss, line, role, link)
    if line.prior_type > 0 and (prior := _prior(ss, line, link)):
        node["prior"] = prior
    if line in ss.soft_bounded and line.phase:
        node["soft_bounds"] = True
    if link.scale not in ("linear", role.estimated_on):
        node["scale"] = link.scale
    return node


def bounds(ss: Conversion, line: Line, role: Role, link: Link) -> list[float]:
    lower, upper = sorted(map(link.natural, (line.lower, line.upper)))
    if role.lower <= lower and upper <= role.upper:
        return [lower, upper]
    if line.prior_type in (SYMMETRIC_BETA, BETA):
        ss.refuse(line.place, f"a beta prior over impossible values of {line.name}", "narrow it")
    lower, upper = max(lower, role.lower), min(upper, role.upper)
    ss.note(f"the bounds of {line.name} are narrowed to {lower:g} and {upper:g}.", line.place)
    return [lower, upper]


def move_codes_inside(ss: Conversion) -> None:
    """In an estimated line ADMB moves a code within the bounds, where it is a plain value."""
    for line in ss.control.lines():
        if line.value <= CODES_FROM and ss.phase_of(line) and line.lower < line.upper:
            line.value = _inside(ss, line)


def _inside(ss: Conversion, line: Line) -> float:
    """ADMB starts a parameter that is out of bounds a little way inside them."""
    if line.lower < line.value < line.upper:
        return line.value
    on_bound, span = line.value in (line.lower, line.upper), line.upper - line.lower
    step = 1e-6 * span if on_bound else min(0.001, 0.01 * span)
    value = line.lower + step if line.value <= line.lower else line.upper - step
    where = "on a bound" if on_bound else "outside its bounds"
    ss.note(f"{line.name} is {where} at {line.value:g}, so it starts at {value:.8g}.", line.place)
    return value


def _prior(ss: Conversion, line: Line, link: Link) -> Json | None:
    kind, mean, sd = line.prior_type, line.prior_mean, line.prior_sd
    if kind > NORMAL or sd <= 0:
        line.place.fail(f"the prior of {line.name} needs a type from 0 to 6 and a positive SD")
    on_scale = {} if link.scale == "linear" else {"scale": link.scale}
    if kind == SYMMETRIC_BETA:
        return {"form": "symmetric_beta", "shape": sd} | on_scale
    if kind in (BETA, NORMAL):
        form = "beta" if kind == BETA else "normal"
        return {"form": form, "mean": link.scaled(mean), "sd": abs(link.factor) * sd} | on_scale
    if line.lower < 0 or (line.lower == 0 and kind != GAMMA):
        ss.note(f"SS3 ignores the prior of {line.name}, given its lower bound.", line.place)
        return None
    if link.scale != "linear" or link.shift or link.factor <= 0:
        ss.refuse(line.place, f"a lognormal or gamma prior on {line.name}", "use a normal one")
        return None
    if kind == GAMMA:
        return {"form": "gamma", "mean": link.scaled(mean), "sd": link.factor * sd}
    centre = mean + math.log(link.factor) - sd * sd / 2 * (kind == LOGNORMAL_MEAN)
    return {"form": "normal", "mean": centre, "sd": sd, "scale": "log"}
