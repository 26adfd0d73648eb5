"""Growth in length, its spread, platoons, and weight at length."""

import math

from mas.importers.ss3.convert.context import SEXES, Conversion
from mas.importers.ss3.convert.groups import by_group, with_offsets
from mas.importers.ss3.convert.nodes import Json, Parameter, alike, fixed, split, unless
from mas.importers.ss3.convert.parameters import offset, offset_by, parameter
from mas.importers.ss3.convert.values import mapped
from mas.importers.ss3.convert.varying_growth import growth_varies, over_time
from mas.importers.ss3.read.biology import Group
from mas.importers.ss3.read.lines import Line
from mas.model.schema.parameter import NON_NEGATIVE, POSITIVE, REAL, Role

FORMS = {2: "richards", 8: "cessation"}
SPREADS = ("cv", "cv", "sd", "sd", "log_sd")
AS_LINF = 999


def growth(ss: Conversion) -> Json:
    biology = ss.control.biology
    settings = biology.growth
    has_linf = settings.old_age == AS_LINF
    if not has_linf and not settings.young_age < settings.old_age <= ss.dimensions.last_age:
        settings.form.place.fail(
            "the second growth age must lie between the first and the last age"
        )
    curve = unless(None, form=FORMS.get(settings.form))
    curve |= {"young_age": settings.young_age, "young_length": by_group(ss, _each(ss, 0, REAL))}
    old = by_group(ss, _each(ss, 1, POSITIVE))
    curve |= {"linf": old} if has_linf else {"old_age": settings.old_age, "old_length": old}
    curve["k"] = by_group(ss, _k_at_age(ss) if settings.k_ages else _each(ss, 2, REAL))
    if settings.form in FORMS:
        curve["shape"] = by_group(ss, _each(ss, 3, REAL))
    if settings.form == 8:
        curve["within_year"] = "annual_increment"
    if ss.dimensions.seasons_as_years:
        curve |= _within_step(ss)
    if settings.young_age > 0:
        curve["length_at_zero"] = ss.data.lengths.population[0]
    curve |= over_time(ss, curve)
    return curve | {"spread": _spread(ss), "plus_group": _plus_group(settings.plus_group_decay)}


def _within_step(ss: Conversion) -> Json:
    """With seasons as years, SS3 has at times scaled growth by the step's length once too often."""
    settings, dimensions = ss.control.biology.growth, ss.dimensions
    place, duration = settings.form.place, dimensions.durations[0]
    if ss.files.minor_version is None and settings.form == 8:
        ss.note("as in SS3 3.30.25, fish grow too slowly within each step.", place)
        return {"increment_k_factor": duration**2}
    if ss.files.minor_version is None:
        ss.note("before 3.30.25 SS3 grew fish more slowly within steps shorter than a year.", place)
        return {}
    if settings.form == 8 or growth_varies(ss):
        what = "growth that ceases or varies, with seasons as years before SS3 3.30.25,"
        ss.refuse(place, what, "rerun the model in a later version")
    ss.note("as in SS3 before 3.30.25, fish grow too slowly within each step.", place)
    return {"within_season_pace": duration}


def _each(ss: Conversion, position: int, role: Role) -> list[Parameter]:
    return with_offsets(ss, lambda group: group.growth[position], role)


def _plus_group(decay: float) -> Json:
    if decay > 1e-4:
        return {"mortality": decay}
    if decay == -999:
        return {"approach": "linear"}
    return {"mortality": None} | unless(True, update=decay != -998)


def _k_at_age(ss: Conversion) -> list[Parameter]:
    """Multipliers compound up the ages (model 3) or down them (4), or each applies alone (5)."""
    biology = ss.control.biology
    settings, last_age = biology.growth, ss.dimensions.last_age
    if biology.offsets > 1 and len(biology.groups) > 1 and settings.form != 3:
        ss.refuse(settings.form.place, f"growth model {settings.form} with parameter offsets")
    if (0 if settings.form == 3 else last_age) in settings.k_ages:
        ss.refuse(settings.form.place, "a K multiplier at the age of the base K")
    ages = range(last_age + 1) if settings.form == 3 else range(last_age, -1, -1)
    found = []
    for group, base in zip(biology.groups, _each(ss, 2, REAL), strict=True):
        lines = dict(zip(settings.k_ages, _multiplier_lines(ss, group), strict=True))
        k, at_age = base, {}
        for age in ages:
            k = base if settings.form == 5 else k
            k = at_age[age] = _multiplied(ss, k, lines[age]) if age in lines else k
        found.append(Parameter(by_age=_runs(at_age, last_age)))
    return found


def _multiplier_lines(ss: Conversion, group: Group) -> list[Line]:
    lines = group.growth[3:]
    if group.sex and ss.control.biology.offsets == 1:
        females = ss.control.biology.groups[group.morph - 1].growth[3:]
        for k, line in enumerate(lines):
            if line.value == 0 and line.phase < 0:
                lines[k] = females[k]
                if ss.phase_of(females[k]):
                    ss.refuse(line.place, f"sharing the estimated {females[k].name} with males")
    return lines


def _multiplied(ss: Conversion, k: Parameter, line: Line) -> Parameter:
    if line.value <= 0:
        ss.refuse(line.place, f"a value of {line.name} that is not positive")
    logs = mapped(ss, line, lambda x: math.log(max(x, 1e-6)), "a multiplier")
    own = parameter(ss, logs)
    if k.constant is not None and own.constant is not None:
        return fixed(k.constant * line.value)
    return offset_by(k, own, "log")


def _runs(at_age: dict[int, Parameter], last_age: int) -> dict[str, Parameter]:
    starts = [a for a in range(last_age + 1) if not a or not alike([at_age[a - 1], at_age[a]])]
    ends = [start - 1 for start in starts[1:]] + [last_age]
    return {
        str(first) if first == last else f"{first}-{last}": at_age[first]
        for first, last in zip(starts, ends, strict=True)
    }


def _spread(ss: Conversion) -> Json:
    biology = ss.control.biology
    settings = biology.growth
    for line in (line for group in biology.groups for line in group.spread if line.variation):
        line.place.fail(f"SS3 does not let {line.name} vary in time")

    def copies_first(line: Line) -> bool:
        return line.value <= 0

    young = with_offsets(ss, lambda group: group.spread[0], POSITIVE, copies_first)
    if biology.offsets == 3:
        pairs = zip(young, biology.groups, strict=True)
        old = [offset(ss, own, group.spread[1], "log") for own, group in pairs]
    else:
        old = with_offsets(ss, lambda group: group.spread[1], POSITIVE, copies_first)
    spread = unless("cv", form=SPREADS[settings.spread]) | {"young": by_group(ss, young)}
    if not all(map(alike, zip(young, old, strict=True))):
        spread["old"] = by_group(ss, old)
        if settings.old_age == AS_LINF:
            spread["ages"] = [settings.young_age, ss.dimensions.last_age]
        spread |= unless("length", linear_in="length" if settings.spread in (0, 2) else "age")
        spread |= unless(True, varies_with_growth=not growth_varies(ss))
    return spread | unless(0, added=settings.added_sd)


def platoons(ss: Conversion) -> Json | None:
    structure, lines = ss.structure, ss.control.biology.platoon_ratio
    if len(structure.platoon_shares) == 1:
        return None
    ratio = parameter(ss, lines[0], NON_NEGATIVE) if lines else structure.platoon_ratio
    if lines and lines[0].variation:
        ss.refuse(lines[0].place, "time variation in the platoon SD ratio")
    return {"shares": structure.platoon_shares, "sd_ratio": ratio}


def length_weight(ss: Conversion) -> Json:
    return {
        name: by_group(ss, [_weight_term(ss, group, k) for group in ss.control.biology.groups])
        for k, name in enumerate("ab")
    }


def _weight_term(ss: Conversion, group: Group, position: int) -> Parameter:
    """Each season multiplies it by the exponential of its own line."""
    base = parameter(ss, group.weight[position], POSITIVE)
    effect = f"{SEXES[group.sex]} weight {('coefficient', 'exponent')[position]}"
    if not has_seasonal_effect(ss, effect):
        return base
    lines = ss.control.biology.seasonal[effect]
    if base.constant is None or any(map(ss.phase_of, lines)):
        ss.refuse(lines[0].place, f"a seasonal effect on the {effect} unless all is fixed")
        return base
    values = (fixed(base.constant * math.exp(min(line.value, 200))) for line in lines)
    return split("by_season", {str(season): x for season, x in enumerate(values, 1)})


def has_seasonal_effect(ss: Conversion, name: str) -> bool:
    return any(
        line.value or ss.phase_of(line) for line in ss.control.biology.seasonal.get(name, [])
    )


def require_one_length_weight(ss: Conversion, data: str) -> None:
    """SS3 weighs the fish of every growth pattern in its samples as those of the first."""
    groups = ss.control.biology.groups
    for group in groups:
        first = groups[group.sex * ss.structure.morphs]
        for line, other in zip(group.weight, first.weight, strict=True):
            free = any(ss.phase_of(each) or each.variation for each in (line, other))
            if group is not first and (free or line.value != other.value):
                ss.refuse(line.place, f"{data} with weight at length that differs among patterns")
                return
