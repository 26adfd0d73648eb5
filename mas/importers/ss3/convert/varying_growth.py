"""How SS3 follows cohorts where growth varies in time."""

import math

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.convert.parameters import change_years, parameter
from mas.importers.ss3.read.lines import Line
from mas.model.schema.parameter import POSITIVE
from mas.model.schema.section import parse_span

RICHARDS, CESSATION = 2, 8
NO_UPDATE = -998  # in place of the plus group's decay


def over_time(ss: Conversion, curve: Json) -> Json:
    """The keys to add to the converted curve."""
    settings, cohort = ss.control.biology.growth, ss.control.biology.cohort_growth
    late = _age_put_on_curve(ss)
    if late and any(abs(age - late) <= 1 for age in settings.k_ages):
        ss.refuse(settings.form.place, "a K multiplier just above a fractional first age of growth")
    if settings.young_age < 0 and (growth_varies(ss) or settings.k_ages):
        ss.refuse(settings.form.place, "a negative first age of growth that varies by year or age")
    if not growth_varies(ss):  # SS3 then ignores the cohort's line
        return {}
    _check_variation(ss)
    found: Json = {}
    if cohort.variation:
        found["cohort"], late = parameter(ss, cohort, POSITIVE), settings.young_age or None
    # SS3 starts to follow cohorts in the second year at the earliest, whatever the values.
    first = min(change_years(ss, _curve_lines(ss)), default=ss.dimensions.last_year + 1)
    return (
        found | present(on_curve_to=late) | unless(_first_change(curve | found), varies_from=first)
    )


def _check_variation(ss: Conversion) -> None:
    biology, dimensions = ss.control.biology, ss.dimensions
    settings, cohort = biology.growth, biology.cohort_growth
    place, updates = settings.form.place, settings.plus_group_decay != NO_UPDATE
    young_varies = settings.young_age and any(x.growth[0].variation for x in biology.groups)
    if settings.form == CESSATION:
        ss.refuse(place, "growth cessation that varies in time")
    elif settings.form == RICHARDS and (young_varies or cohort.variation):
        ss.refuse(place, "Richards growth whose first length or cohort factor varies in time")
    elif settings.form == RICHARDS and updates:  # SS3 gives newcomers the plus group's length
        cure = f"set the plus-group decay to {NO_UPDATE}"
        ss.refuse(place, "updating the plus group's length under Richards growth", cure)
    elif not updates and dimensions.seasons > 1:  # in SS3 it then grows in all seasons but the last
        ss.refuse(place, f"plus-group decay {NO_UPDATE} with seasons and growth that varies")
    elif updates and dimensions.seasons * dimensions.areas > 1:
        ss.note(
            "SS3 updates the plus group's length by the numbers of area 1, and with seasons by "
            "those of the year before; MAS uses this year's in all areas. Results differ as far "
            "as fish of the last ages still grow.",
            place,
        )
    if cohort.variation and (cohort.value != 1 or ss.phase_of(cohort)):
        ss.refuse(cohort.place, "a cohort growth factor whose base is not fixed at 1")
    if cohort.variation and any(gap > 1e-9 for gap in _gaps(ss)):
        ss.refuse(cohort.place, "cohort growth where fish reach the first age of growth mid-year")


def _gaps(ss: Conversion) -> list[float]:
    """For each settlement, from the first age of growth to the next new year."""
    young = ss.control.biology.growth.young_age
    return [round(-(month - 1) / 12 - young, 9) % 1 for month, _ in ss.structure.timings]


def _age_put_on_curve(ss: Conversion) -> float | None:
    """Fish that pass the first age of growth in a year's last sub-season start the next on its
    curve, as younger ones do. This is the oldest age at which any do."""
    dimensions, young = ss.dimensions, ss.control.biology.growth.young_age
    step = dimensions.months[-1] / sum(dimensions.months) / dimensions.subseasons
    return max((young + gap for gap in _gaps(ss) if 0 < gap <= step + 1e-8), default=None)


def _curve_lines(ss: Conversion) -> list[Line]:
    biology = ss.control.biology
    return [biology.cohort_growth, *(line for group in biology.groups for line in group.growth)]


def growth_varies(ss: Conversion) -> bool:
    return any(line.variation for line in _curve_lines(ss))


def _first_change(node: object) -> float:
    """The first year in which a converted parameter under the node may leave its base value."""
    if not isinstance(node, dict):
        return math.inf
    years = [_first_change(child) for child in node.values()]
    years += [parse_span(name)[0] for name in node.get("blocks", {})]
    years += node.get("deviations", {}).get("years", [])
    return -math.inf if node.keys() & {"trend", "covariates"} else min(years, default=math.inf)
