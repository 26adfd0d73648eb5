"""Natural mortality."""

import math
from itertools import pairwise
from typing import Any

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.groups import age_table, by_group, group_labels, with_offsets
from mas.importers.ss3.convert.nodes import Json, Parameter, label, unless
from mas.importers.ss3.convert.parameters import change_years, offset
from mas.importers.ss3.convert.settlement import settlement_season
from mas.model.schema.parameter import POSITIVE, RATE, Role


def natural_mortality(ss: Conversion) -> Any:
    mortality = ss.control.biology.mortality
    _note_long_lives(ss)
    if mortality.form == 0:
        return by_group(ss, _rates(ss, RATE)[0])
    if mortality.form == 1:
        return _breakpoints(ss)
    if mortality.form in (2, 6):
        return _lorenzen(ss)
    if mortality.form in (3, 4):
        return _at_age(ss)
    ss.refuse(mortality.form.place, "natural mortality linked to maturity (type 5)")
    return 0


def _note_long_lives(ss: Conversion) -> None:
    biology, dimensions = ss.control.biology, ss.dimensions
    lines, table = biology.groups[0].mortality, biology.mortality.at_age
    if not (dimensions.seasons > 1 or dimensions.seasons_as_years or dimensions.areas > 1):
        return
    own = lines[0 if biology.offsets == 3 else biology.mortality.count - 1] if lines else None
    rate = own.value if own else table[0].values[-1]
    left = math.exp(-max(rate, 0) * sum(dimensions.durations) * 3 * dimensions.last_age)
    if left > 0.003:
        ss.note(
            f"about {left:.1%} of unfished recruits outlive three times the last age. SS3 "
            "approximates those in its equilibria and MAS does not, so biomass may differ",
            biology.mortality.form.place,
        )


def _rates(ss: Conversion, role: Role) -> list[list[Parameter]]:
    """[breakpoint][group]. Under offset approach 3, each is an offset from the one before."""
    biology, rates = ss.control.biology, list[list[Parameter]]()
    for k in range(biology.mortality.count):
        if k and biology.offsets == 3:
            pairs = zip(rates[-1], biology.groups, strict=True)
            rates.append([offset(ss, last, group.mortality[k], "log") for last, group in pairs])
        else:
            rates.append(
                with_offsets(ss, lambda g, k=k: g.mortality[k], role, lambda line: line.value < 0)  # type: ignore[misc]
            )
    return rates


def _breakpoints(ss: Conversion) -> Json:
    """SS3 counts these ages from the month of settlement in the year of age 0."""
    mortality, timings = ss.control.biology.mortality, ss.structure.timings
    whole_ages = ss.dimensions.seasons == 1 and all(month == 1 for month, _ in timings)
    if not whole_ages and len({age for _, age in timings}) > 1:
        ss.refuse(mortality.form.place, "breakpoints of M with several settlement ages")
    shift = 0 if whole_ages else timings[0][1]
    rates = zip(mortality.ages, _rates(ss, RATE), strict=True)
    values = {label(age - shift): by_group(ss, rate) for age, rate in rates}
    return {"form": "breakpoints", **({} if whole_ages else {"at": "exact_age"}), "values": values}


def _lorenzen(ss: Conversion) -> Json:
    biology = ss.control.biology
    form, ages = biology.mortality.form, [int(age) for age in biology.mortality.ages]
    if not 0 <= ages[0] <= ages[-1] <= ss.dimensions.last_age:
        ss.refuse(form.place, "Lorenzen mortality with reference ages outside the model's")
    growth = [line for group in biology.groups for line in group.growth]
    # SS3 recalculates M only in the years in which M's own parameter changes.
    follows = not change_years(ss, [*growth, biology.cohort_growth])
    if change_years(ss, [line for group in biology.groups for line in group.mortality]):
        # SS3 would use mid-season lengths that it has not yet calculated for those years.
        ss.refuse(form.place, "Lorenzen mortality that varies in time")
    rule = {"shape": "year_ahead", "reference": "first_season"}
    return {
        "form": "lorenzen",
        "value": by_group(ss, _rates(ss, POSITIVE)[0]),
        "ages": [ages[0], ages[-1]],
        **unless(True, varies_with_growth=follows),
    } | (rule if form == 2 else {"shape": "year_behind"})


def _at_age(ss: Conversion) -> Any:
    biology, rows = ss.control.biology, []
    mortality = biology.mortality
    if mortality.form == 4 and len(ss.structure.timings) > 1:
        ss.refuse(mortality.form.place, "M interpolated by season with several settlement times")
    for group, row in zip(biology.groups, mortality.at_age, strict=True):
        if min(row.values) < 0:
            row.place.fail("natural mortality cannot be negative")
        for season in range(ss.dimensions.seasons):
            values = _interpolated(ss, row.values, season) if mortality.form == 4 else row.values
            rows.append(({"season": season + 1} | group_labels(ss, group), values))
    return age_table(rows)


def _interpolated(ss: Conversion, rates: list[float], season: int) -> list[float]:
    """Towards the next age's rate, by the part of a year since the month of settlement."""
    month = ss.structure.timings[0][0]
    elapsed = sum(ss.dimensions.durations[:season]) - (month - 1) / 12
    before_settlement = season < settlement_season(ss, month)[0]
    elapsed += before_settlement
    values = [now + elapsed * (later - now) for now, later in pairwise(rates)]
    return [values[before_settlement], *values[1:], rates[-1]]
