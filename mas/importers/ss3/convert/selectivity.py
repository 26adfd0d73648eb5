"""A fleet's selectivity: patterns, mirrors, differences between the sexes, and deviations."""

from typing import Any

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, product, unless
from mas.importers.ss3.convert.parameters import DEVIATION_BOUNDS, change_years, parameter
from mas.importers.ss3.convert.patterns import PATTERNS, Pattern
from mas.importers.ss3.convert.values import setting
from mas.importers.ss3.convert.varying_growth import growth_varies
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.selectivity import Curve, CurveDeviations

MIRRORS = (5, 15)
OUTSIDE_YEARS = {0: "none", 1: "nearest", 3: "mean"}


def curves_of(ss: Conversion, fleet: Fleet) -> tuple[Curve, Curve]:
    """At length and at age."""
    selectivity = ss.control.selectivity
    return selectivity.at_length[fleet.number - 1], selectivity.at_age[fleet.number - 1]


def sibling(ss: Conversion, curve: Curve, number: int) -> Curve:
    return curves_of(ss, ss.dimensions.fleets[number - 1])[not curve.at_length]


def on_axis(curve: Curve, found: Json) -> Json:
    return {"form": found["form"], "at": "length"} | found if curve.at_length else found


class Selectivities:
    """Converts fleets in order, since a mirror names an earlier one."""

    def __init__(self, ss: Conversion) -> None:
        self.ss = ss
        self._done: dict[tuple[int, bool], Json | None] = {}

    def of(self, fleet: Fleet) -> Any:
        length, age = curves_of(self.ss, fleet)
        parts = {"length": self._curve(length), "age": self._curve(age)}
        if parts["length"] and self.ss.files.weights and fleet.fishes:
            # SS3 then applies it to the fleet's samples but not to its catch.
            self.ss.refuse(length.pattern.place, f"the {length.name} together with wtatage.ss")
        return product(parts)

    def _curve(self, curve: Curve) -> Json | None:
        ss, pattern = self.ss, Pattern(self.ss, curve)
        found = None
        if curve.pattern in MIRRORS:
            found = self._mirror(pattern)
        elif curve.pattern in PATTERNS:
            found = PATTERNS[curve.pattern](pattern)
        else:
            ss.refuse(curve.pattern.place, f"pattern {curve.pattern} for the {curve.name}")
        extra: Json = {}
        if found and curve.first_age > found.get("zero_below", 0):
            extra |= pattern.zero_before(curve.first_age)
        unsampled = curve.at_length and not curve.pattern  # SS3's samples then skip the curve
        if unsampled and (curve.deviations or (curve.male and curve.discard)):
            ss.refuse(curve.pattern.place, f"modifying pattern 0 for the {curve.name}")
        if curve.male in (1, 2) and not (curve.at_length and curve.pattern in (0, *MIRRORS)):
            extra["sex_offset"] = _dogleg(pattern)
        if curve.deviations:
            extra |= _deviations(pattern, curve.deviations)
        if found or extra:
            found = on_axis(curve, (found or {"form": "constant"}) | extra)
        self._done[curve.fleet.number, curve.at_length] = found
        return found

    def _mirror(self, pattern: Pattern) -> Json | None:
        ss, curve, x = self.ss, pattern.curve, pattern.x
        root = curve
        while root.pattern in MIRRORS:
            root = sibling(ss, root, root.special)
        _check_mirror(ss, curve, root)
        first, last = 0, len(x) - 1
        if curve.lines:  # the first and last bin; SS3 fixes them, whatever their phase
            ss.used.update(curve.lines)
            low, high = (line.value for line in curve.lines)
            first, last = pattern.position(low), pattern.position(high) if high >= 1 else last
        limits = pattern.zero_before(first) | unless(x[-1], zero_above=x[last])
        source = self._done[curve.special, curve.at_length]
        if source is None:
            return {"form": "constant"} | limits if limits else None
        if source["form"] == "mirror" and source.keys() <= {"form", "at", "fleet"}:
            return source | limits
        return {"form": "mirror", "fleet": ss.fleet_names[curve.special]} | limits


def _check_mirror(ss: Conversion, curve: Curve, root: Curve) -> None:
    if not curve.at_length and curve.male and (root.male or root.pattern == 44):
        ss.refuse(curve.male.place, f"a sex offset in both the {curve.name} and what it mirrors")
    # SS3 recalculates a mirror, with its own retention, only when the mirrored curve changes.
    always = curve.at_length and (ss.files.weights or growth_varies(ss))
    if not always and _change_years(ss, curve) - _change_years(ss, root):
        ss.refuse(
            curve.pattern.place,
            f"variation in the mirrored {curve.name} in years when the original does not change",
            "SS3 ignores it while fitting, so give both fleets the same blocks",
        )


def _change_years(ss: Conversion, curve: Curve) -> set[int]:
    years = change_years(ss, curve.all_lines())
    if curve.deviations:
        years |= {*curve.deviations.years, curve.deviations.years.stop}
    if curve.discard < 0 and curve.pattern not in MIRRORS:
        years |= _change_years(ss, sibling(ss, curve, -curve.discard))
    return years & set(ss.dimensions.years[1:])


def _dogleg(pattern: Pattern) -> Json:
    ss, curve, x = pattern.ss, pattern.curve, pattern.x
    if curve.pattern == 44:
        ss.refuse(curve.male.place, "a sex offset with selectivity pattern 44")
    bend = setting(ss, curve.male_lines[0])
    first, middle, last = (parameter(ss, line) for line in curve.male_lines[1:])
    knots = [x[0] if x[0] < bend else bend - 1, bend, x[-1] if bend < x[-1] else bend + 1]
    sex = {"sex": "female"} if curve.male == 2 else {}
    return sex | {"knots": knots, "first": first, "middle": middle, "last": last}


def _deviations(pattern: Pattern, deviations: CurveDeviations) -> Json:
    """SS3 multiplies by exp(sigma d), where d itself has SD sigma: in effect the SD is sigma^2."""
    ss = pattern.ss
    sigma, *others = (setting(ss, line) for line in deviations.sds)
    if any(other != sigma for other in others):
        ss.refuse(deviations.place, "a sigmasel that differs among ages or bins")
    if deviations.years[-1] > ss.dimensions.last_year and deviations.before == 3:
        ss.refuse(deviations.place, "the mean of selectivity deviations that run into the forecast")
    years = [year for year in deviations.years if year in ss.dimensions.years]
    width, phase = len(deviations.classes), ss.phase(deviations.phase)
    values = [
        [sigma * value for value in deviations.values[k * width : (k + 1) * width]]
        for k in range(len(years))
    ]
    started = any(map(any, values))
    if not (years and (phase or started)):
        return {}
    ss.used.update(deviations.correlations)  # SS3 fixes them, whatever their phase
    over_years, over_bins = [line.value for line in deviations.correlations] or [0, 0]
    found = {
        "years": [years[0], years[-1]],
        "range": [pattern.x[pattern.position(deviations.classes[end])] for end in (0, -1)],
        "sd": sigma * sigma,
        **unless(0, year_correlation=over_years, bin_correlation=over_bins),
        **unless("none", before=OUTSIDE_YEARS[deviations.before]),
        **unless("none", after=OUTSIDE_YEARS[deviations.after]),
        "phase": phase,
        **({"bounds": [sigma * bound for bound in DEVIATION_BOUNDS]} if phase else {}),
        **({"values": values} if started else {}),
    }
    return {"deviations": found}
