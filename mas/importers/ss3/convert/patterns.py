"""SS3's selectivity patterns, each as a curve of the model file; None is 1 everywhere."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, label, split, unless
from mas.importers.ss3.convert.parameters import offset, parameter
from mas.importers.ss3.convert.values import CODES_FROM, LOG, LOGIT, SAME, Link, setting
from mas.importers.ss3.read.lines import REPLACE, Line
from mas.importers.ss3.read.selectivity import Curve
from mas.model.schema.parameter import FRACTION, NON_NEGATIVE, POSITIVE, RATE, REAL

SCALED_FINAL = 19  # the minor version that changed pattern 24


@dataclass
class Pattern:
    """One curve, with the classes over which it runs."""

    ss: Conversion
    curve: Curve

    @cached_property
    def edges(self) -> list[float]:
        lower = self.ss.data.lengths.population
        return [*lower, 2 * lower[-1] - lower[-2]]

    @cached_property
    def x(self) -> list[float]:
        if self.curve.at_length:
            return [(low + high) / 2 for low, high in pairwise(self.edges)]
        return [float(age) for age in range(self.ss.dimensions.last_age + 1)]

    def position(self, number: float) -> int:
        """On `x`, of an age or of a length bin's number; clipped to the ends."""
        return min(max(int(number) - self.curve.at_length, 0), len(self.x) - 1)

    def code(self, line: Line) -> int | None:
        """The code that stands in the line, if any."""
        if line.value > CODES_FROM:
            for _, block in line.variation.blocks if line.variation else []:
                if block.value <= CODES_FROM:
                    self.ss.refuse(block.place, f"a code in {block.name} but not in its base")
            return None
        if variation := line.variation:
            same = variation.block_effect == REPLACE and len(variation.blocks) == len(
                variation.lines()
            )
            if not (same and all(block.value == line.value for _, block in variation.blocks)):
                self.ss.refuse(line.place, f"time variation in {line.name}, which holds a code,")
            self.ss.varied.add(line)
        return int(line.value)

    def zero_before(self, position: int) -> Json:
        return {"zero_below": self.x[min(position, len(self.x) - 1)]} if position > 0 else {}

    def by_sex(self, base: Parameter, other: Parameter) -> Parameter:
        """Male option 3 offsets males from females, and 4 the reverse."""
        female, male = (base, other) if self.curve.male == 3 else (other, base)
        return split("by_sex", {"female": female, "male": male})

    def offset(self, base: Parameter, position: int, scale: str = "linear") -> Parameter:
        if self.curve.male < 3:
            return base
        return self.by_sex(base, offset(self.ss, base, self.curve.male_lines[position], scale))

    def sex_height(self) -> Parameter:
        if self.curve.male < 3:
            return fixed(1)
        return self.by_sex(fixed(1), parameter(self.ss, self.curve.male_lines[-1], NON_NEGATIVE))

    def scaled_over(self, lines: list[Line], lowest: int, highest: int) -> Json:
        """Patterns 41 to 43 divide by the geometric mean over the classes that two lines name."""
        first, last = (self.position(setting(self.ss, line)) for line in lines)
        first = max(first, lowest)
        last = max(first, last)
        if last > highest:
            self.ss.refuse(lines[1].place, "scaling over classes beyond the last parameter's")
        return {"normalise": "geometric_mean", "normalise_over": [self.x[first], self.x[last]]}


def _range(pattern: Pattern) -> Json | None:
    first, last = 1, len(pattern.x) - 1
    if lines := pattern.curve.lines:  # SS3 fixes them, whatever their phase
        pattern.ss.used.update(lines)
        first, last = (pattern.position(line.value) for line in lines)
        if lines[0].value > lines[1].value:
            lines[0].place.fail(f"the range of the {pattern.curve.name} ends before it starts")
    whole = (first, last) == (0, len(pattern.x) - 1)
    return None if whole else {"form": "range", "range": [pattern.x[first], pattern.x[last]]}


def _logistic(pattern: Pattern) -> Json:
    x50, to_95 = (parameter(pattern.ss, line) for line in pattern.curve.lines)
    curve = {"form": "logistic", "x50": pattern.offset(x50, 0), "to_95": pattern.offset(to_95, 1)}
    return curve | unless(1, height=pattern.sex_height())


def _double_logistic(pattern: Pattern) -> Json:
    ss, (rise, slope, fall, falling_slope, first, relative) = pattern.ss, pattern.curve.lines
    x50, from_rise = parameter(ss, rise), setting(ss, relative)
    if from_rise not in (0, 1):
        ss.refuse(relative.place, f"a value other than 0 or 1 for {relative.name}")
    start = pattern.position(setting(ss, first))
    scaled = {"normalise_over": [pattern.x[start], pattern.x[-1]]} if start else {}
    return {
        "form": "double_logistic",
        "x50": x50,
        "slope": parameter(ss, slope),
        "descending_x50": offset(ss, x50, fall, "linear") if from_rise else parameter(ss, fall),
        "descending_slope": parameter(ss, falling_slope),
    } | (scaled | pattern.zero_before(start))


def _double_normal(pattern: Pattern) -> Json:
    ss, curve = pattern.ss, pattern.curve
    peak, plateau, ascending, descending, initial, final = curve.lines
    found: Json = {
        "form": "double_normal",
        "peak": pattern.offset(parameter(ss, peak), 0),
        "plateau": parameter(ss, plateau, FRACTION, LOGIT),
        "ascending_width": pattern.offset(parameter(ss, ascending, POSITIVE, LOG), 1, "log"),
        "descending_width": pattern.offset(parameter(ss, descending, POSITIVE, LOG), 2, "log"),
    }
    start, end = pattern.code(initial), pattern.code(final)
    if start is None:
        found["initial"] = parameter(ss, initial, NON_NEGATIVE, LOGIT)
    if end is None:
        value = parameter(ss, final, NON_NEGATIVE, SAME if curve.pattern == 23 else LOGIT)
        found["final"] = pattern.offset(value, 3, "logit")
    found |= unless(1, top=pattern.sex_height())
    if curve.pattern == 24 and {"top", "final"} <= found.keys():
        is_older = (ss.files.minor_version or SCALED_FINAL) < SCALED_FINAL
        found |= unless(False, final_relative_to_top=not is_older)
        text = "before 3.30.19 the sex's scale left the final value alone, as pattern 2 still does"
        ss.note(text + ("; so it does here." if is_older else "."), curve.pattern.place)
    if start is not None and start < -1000:  # the classes up to -1001 - code are not selected
        found |= pattern.zero_before(pattern.position(-1000 - start))
    elif curve.at_length:
        found |= unless(pattern.x[0], first=_first_sampled_length(pattern))
    if end is not None and end < -1000:  # constant beyond class -1000 - code
        found |= dict.fromkeys(("last", "constant_above"), pattern.x[pattern.position(-1000 - end)])
    widths = [round(high - low, 9) for low, high in pairwise(pattern.edges)]
    if curve.at_length and len(set(widths)) > 1:
        found["gap"] = widths[len(widths) // 2 - 1]
    return found


def _first_sampled_length(pattern: Pattern) -> float:
    smallest = next(iter(pattern.ss.data.lengths.bins), 0)
    return next(
        x for x, low in zip(pattern.x, pattern.edges, strict=False) if low >= smallest - 1e-9
    )


def _thompson(pattern: Pattern) -> Json:
    ss, (slope, peak, dome), x = pattern.ss, pattern.curve.lines, pattern.x
    return {
        "form": "thompson",
        "peak": parameter(ss, peak, REAL, Link(shift=x[0], factor=x[-1] - x[0])),
        "slope": parameter(ss, slope, POSITIVE),
        "dome": parameter(ss, dome, FRACTION),
    }


def _segments(pattern: Pattern) -> Json:
    """Log-linear between evenly spaced lengths, and from exp(-10) in the first bin."""
    ss, curve, x = pattern.ss, pattern.curve, pattern.x
    scaling, lines = curve.lines[: -2 - curve.special], curve.lines[-2 - curve.special :]
    first, last = (setting(ss, line) for line in lines[:2])
    spacing = (last - first) / (curve.special - 1)
    knots = list(accumulate([first, *[spacing] * (curve.special - 1)]))
    # SS3 passes at most one knot in each bin, and misses the last if rounding takes it too far.
    sparse = any(not any(low < mid <= high for mid in x) for low, high in pairwise(knots))
    if sparse or knots[-1] > last:
        ss.refuse(lines[0].place, f"this spacing of the knots in the {curve.name}")
    values = {label(x[0]): fixed(math.exp(-10))} if x[0] < first else {}
    for knot, line in zip(knots, lines[2:], strict=True):
        values[label(knot)] = parameter(ss, line, RATE, LOG)
    scaled = pattern.scaled_over(scaling, 0, len(x) - 1) if scaling else {"normalise": "maximum"}
    return {"form": "breakpoints", "values": values, "log": True} | scaled


def _spline(pattern: Pattern) -> Json:
    ss, curve, x, count = pattern.ss, pattern.curve, pattern.x, pattern.curve.special
    *scaling, option, first_slope, last_slope = curve.lines[: -2 * count]
    code = setting(ss, option)
    knots = [setting(ss, line) for line in curve.lines[-2 * count : -count]]
    if any(low >= high for low, high in pairwise(knots)) or knots[0] > x[-1] or knots[-1] < x[0]:
        option.place.fail(f"the knots of the {curve.name} must increase, and overlap the classes")
    values = [parameter(ss, line, RATE, LOG) for line in curve.lines[-count:]]
    found: Json = {"form": "spline", "values": dict(zip(map(label, knots), values, strict=True))}
    for name, line in (("first_slope", first_slope), ("last_slope", last_slope)):
        if line.value <= 0.99e30:  # larger means a natural end
            found[name] = parameter(ss, line)
    below = sum(each < knots[0] for each in x)
    beyond = min(sum(each <= knots[-1] for each in x), len(x) - 1)
    found |= unless(x[-1], constant_above=x[beyond])
    if scaling:
        found |= pattern.scaled_over(scaling, curve.first_age, beyond)
    else:
        found["normalise"] = "maximum"
        if code >= 10 and below > 1:
            found["normalise_over"] = [x[below - 1], x[-1]]
    return found | (pattern.zero_before(below) if code >= 10 else {})


def _free(pattern: Pattern) -> Json:
    """Logits, shifted so that the largest is 9."""
    ss, curve = pattern.ss, pattern.curve
    if any(pattern.code(line) for line in curve.lines[: curve.first_age + 1]) and curve.first_age:
        ss.refuse(curve.pattern.place, "a code at or below the first selected age of pattern 14")
    values = {
        str(age): parameter(ss, line, RATE, LOG)
        for age, line in enumerate(curve.lines)
        if pattern.code(line) is None
    }
    return {"form": "free", "values": values, "top_odds": math.exp(9)}


def _walk(pattern: Pattern, lines: list[Line], first_age: int) -> list[Parameter]:
    """The steps into the ages from `first_age` on. A code repeats the step before."""
    steps: list[Parameter] = []
    for line in lines:
        repeated = steps[-1] if steps else fixed(0)
        steps.append(repeated if pattern.code(line) else parameter(pattern.ss, line))
    return [fixed(0)] * first_age + steps


def _steps(steps: list[Parameter]) -> Json:
    named = {str(age): step for age, step in enumerate(steps) if step.constant != 0}
    return {"form": "random_walk", "steps": named or {"1": 0}}


def _random_walk(pattern: Pattern) -> Json:
    curve = pattern.curve
    scaling, lines = (
        (curve.lines[:2], curve.lines[2:]) if curve.pattern == 41 else ([], curve.lines)
    )
    found = _steps(_walk(pattern, lines[1:], 1))
    found |= pattern.scaled_over(scaling, 0, len(lines) - 1) if scaling else {}
    selected = next((age for age, line in enumerate(lines) if line.value != -1000), len(lines))
    last = {"zero_above": -curve.special} if curve.special < 0 else {}
    return found | pattern.zero_before(selected) | last


def _random_walk_by_sex(pattern: Pattern) -> Json:
    ss, curve, count = pattern.ss, pattern.curve, pattern.curve.special
    first = pattern.position(setting(ss, curve.lines[0]))
    if first + count >= len(pattern.x):
        curve.pattern.place.fail(f"the {curve.name} has steps beyond the last age")
    own = curve.lines[2 + ss.dimensions.sexes :]
    steps = _walk(pattern, own[:count], first + 1)
    height: Json = {}
    if ss.dimensions.sexes == 2:
        males = steps[: first + 1]
        for line, female in zip(own[count:], steps[first + 1 :], strict=True):
            code = pattern.code(line)
            males.append(female if code == -1000 else males[-1] if code else parameter(ss, line))
        pairs = zip(steps, males, strict=True)
        steps = [split("by_sex", {"female": female, "male": male}) for female, male in pairs]
        ratio = parameter(ss, curve.lines[3], NON_NEGATIVE, LOG)
        height = unless(1, height=split("by_sex", {"female": fixed(1), "male": ratio}))
    scaled = pattern.scaled_over(curve.lines[1:3], 0, first + count)
    return _steps(steps) | scaled | height | pattern.zero_before(first)


PATTERNS: dict[int, Callable[[Pattern], Json | None]] = {
    0: lambda _: None,
    **dict.fromkeys((1, 12), _logistic),
    **dict.fromkeys((2, 20, 23, 24), _double_normal),
    **dict.fromkeys((6, 43), _segments),
    **dict.fromkeys((9, 19), _double_logistic),
    **dict.fromkeys((10, 11), _range),
    14: _free,
    **dict.fromkeys((17, 41), _random_walk),
    **dict.fromkeys((25, 26), _thompson),
    **dict.fromkeys((27, 42), _spline),
    44: _random_walk_by_sex,
}
