"""A parameter line with its blocks, trend, environmental link and deviations."""

import math
from dataclasses import replace

from mas.importers.ss3.convert.context import Conversion, series_name
from mas.importers.ss3.convert.nodes import Json, Parameter, unless
from mas.importers.ss3.convert.values import (
    SAME,
    Link,
    base_value,
    bounds,
    logistic,
    mapped,
    setting,
)
from mas.importers.ss3.read.lines import ACCUMULATE, REPLACE, Deviations, Line, Variation
from mas.model.schema.parameter import POSITIVE, REAL, Role

BLOCK_EFFECTS = ("multiply", "add", "replace", "accumulate")
SERIES_EFFECTS: dict[int, Json] = {
    1: {"effect": "multiply"},
    2: {},
    3: {"scale": "bounded"},
    4: {"effect": "logistic"},
}
DEVIATION_BOUNDS = [-10, 10]


def parameter(ss: Conversion, line: Line, role: Role = REAL, link: Link = SAME) -> Parameter:
    node = base_value(ss, line, role, link)
    if not (variation := line.variation):
        return node
    ss.varied.add(line)
    changes = _blocks(ss, line, variation, role, link) | _trend(ss, line, variation, role, link)
    changes |= _covariate(ss, line, variation)
    if variation.deviations:
        changes |= _deviations(ss, line, variation.deviations)
    _check_link(ss, line, changes, link)
    if changes.keys() - {"blocks"} and link.scale != role.varies_on:
        node["scale"] = link.scale
    bounded_walk = "deviations" in changes and changes["deviations"].pop("bounded")
    if bounded_walk or variation.series_link == 3:
        node["bounds"] = bounds(ss, line, role, link)
        if link.scale != "linear" or (bounded_walk and changes.keys() - {"deviations"}):
            ss.refuse(line.place, f"keeping this variation of {line.name} within its bounds")
    node.update(changes | ({"scale": "bounded"} if bounded_walk else {}))
    return node


def offset(ss: Conversion, base: Parameter, line: Line, scale: str) -> Parameter:
    """`base` plus the line, on `scale`."""
    own = parameter(ss, line)
    if own.get("scale") == "bounded":
        ss.refuse(line.place, f"deviation link 5 on the offset {line.name}")
    return offset_by(base, own, scale)


def offset_by(base: Parameter, own: Parameter, scale: str) -> Parameter:
    if own.constant == 0:
        return base
    base.has_offsets = True
    return Parameter(own | {"offset_from": base, "scale": scale})


def change_years(ss: Conversion, lines: list[Line]) -> set[int]:
    """The years after the first in which SS3 expects any of the lines to change."""
    years: set[int] = set()
    for variation in (line.variation for line in lines if line.variation):
        years.update(year for span, _ in variation.blocks for year in (span.start, span.stop))
        if variation.trend or variation.series:
            years.update(ss.dimensions.years)
        if variation.deviations:
            years.update(variation.deviations.years, [variation.deviations.years.stop])
    return years & set(ss.dimensions.years[1:])


def _check_link(ss: Conversion, line: Line, changes: Json, link: Link) -> None:
    """Replacing a value survives any link; adding needs a factor of 1, and multiplying no shift."""
    effects = [changes["block_effect"]] if "block_effect" in changes else []
    parts = [*changes.get("covariates", {}).values(), changes.get("deviations")]
    effects += [part.get("effect", "add") for part in parts if part]
    scaled = any(effect in ("multiply", "logistic") for effect in effects)
    if (effects and link.factor != 1) or (scaled and link.shift):
        ss.refuse(line.place, f"this form of time variation in {line.name}", "use replacing blocks")


def _blocks(ss: Conversion, line: Line, variation: Variation, role: Role, link: Link) -> Json:
    years, effect = ss.dimensions.years, variation.block_effect
    owners = {year: block for span, block in variation.blocks for year in span if year in years}
    if effect == ACCUMULATE and list(dict.fromkeys(owners[y] for y in sorted(owners))) != [
        block for span, block in variation.blocks if span.start <= years[-1]
    ]:
        ss.refuse(line.place, f"accumulating blocks of {line.name} that are out of order")
    for span, block in variation.blocks:
        if span.start > years[-1]:
            ss.used.add(block)
            ss.note(f"{block.name} lies in the forecast, and is left out.", block.place)
    own_role, own_link = (role, link) if effect == REPLACE else (REAL, SAME)
    nodes = {b: base_value(ss, b, own_role, own_link) for b in dict.fromkeys(owners.values())}
    runs: list[tuple[int, int]] = []
    for year in sorted(owners):
        continues = owners.get(year - 1) is owners[year]
        runs.append((runs.pop()[0] if continues else year, year))
    if effect == ACCUMULATE and len(runs) != len(nodes):
        ss.refuse(line.place, f"accumulating blocks of {line.name} that overlap")
    goes_on = {block for span, block in variation.blocks if years[-1] + 1 in span}
    blocks = {
        _span(first, last, last == years[-1] and owners[last] in goes_on): nodes[owners[first]]
        for first, last in runs
    }
    neutral = (
        0
        if effect != REPLACE
        else None
        if ss.phase_of(line)
        else base_value(ss, line, role, link).constant
    )
    if all(node == {"value": neutral} for node in nodes.values()):
        return {}
    return {"blocks": blocks} | unless("replace", block_effect=BLOCK_EFFECTS[effect])


def _span(first: int, last: int, open_ended: bool) -> str:
    return f"{first}-" if open_ended else str(first) if first == last else f"{first}-{last}"


def _trend(ss: Conversion, line: Line, variation: Variation, role: Role, link: Link) -> Json:
    if not variation.trend:
        return {}
    final, middle, width = variation.trend
    first, length = ss.dimensions.first_year, len(ss.dimensions.years) - 1
    middle_link, span = SAME, line.upper - line.lower
    if variation.trend_form == -3:  # fractions of the bounds and of the years
        link = Link(link.scale, link.scaled(line.lower), link.factor * span)
        middle_link = Link(shift=first, factor=length)
    elif variation.trend_form == -1:
        final = _final_from_offset(ss, line, final)
        middle = mapped(
            ss,
            middle,
            lambda x: first + length * logistic(2 * x + math.log(2)),
            "a logistic offset",
        )
    trend = {
        "final": base_value(ss, final, role, link),
        "midpoint": base_value(ss, middle, REAL, middle_link),
        "width": base_value(ss, width, POSITIVE),
    }
    return {"trend": trend | unless("linear", scale=link.scale)}


def _final_from_offset(ss: Conversion, base: Line, final: Line) -> Line:
    """SS3 adds twice the offset to the logit of the base value's position between its bounds."""
    if not base.lower < base.value < base.upper:
        base.place.fail(f"{base.name} has a logistic trend, so must lie between its bounds")
    position = math.log(base.value - base.lower) - math.log(base.upper - base.value)
    span = base.upper - base.lower
    direct = mapped(
        ss, final, lambda x: base.lower + span * logistic(position + 2 * x), "a logistic offset"
    )
    if not ss.phase_of(base):
        return direct
    if not ss.phase_of(final):
        ss.refuse(final.place, f"a fixed logistic offset from the estimated {base.name}")
    ss.note(f"{final.name} is estimated directly, within the base's bounds.", final.place)
    direct.lower, direct.upper = base.lower, base.upper
    return direct


def _covariate(ss: Conversion, line: Line, variation: Variation) -> Json:
    if variation.series < 0:
        ss.refuse(line.place, f"density dependence of {line.name} (a negative environmental code)")
    if variation.series <= 0:
        return {}
    *centre, slope = (base_value(ss, each, REAL) for each in variation.series_lines)
    covariate = {"slope": slope} | SERIES_EFFECTS[variation.series_link]
    covariate |= unless(0, centre=centre[0]) if centre else {}
    ss.series_used.add(variation.series)
    return {"covariates": {series_name(variation.series): covariate}}


def _deviations(ss: Conversion, line: Line, deviations: Deviations) -> Json:
    years = [year for year in deviations.years if year in ss.dimensions.years]
    values, phase = deviations.values[: len(years)], ss.phase(deviations.phase)
    if not years or not (phase or any(values)):
        return {}
    # The tens digit: 1 adds ln(sd) to the density, 2 carries the last value on, 3 does both.
    tens, link = divmod(deviations.link, 10)
    rho = deviations.autocorrelation
    if link == 6 or (tens % 2 and ss.phase_of(deviations.sd)):
        ss.refuse(line.place, f"deviation link {deviations.link} of {line.name}")
    correlation = setting(ss, rho) if link >= 4 or tens % 2 else 0
    carried = tens >= 2 and years[-1] < ss.dimensions.last_year
    if carried and change_years(ss, [replace(line, variation=_without_deviations(line))]):
        ss.refuse(line.place, f"carrying on the deviations of {line.name} with its other variation")
    return {
        "deviations": {
            **_deviation_form(link, correlation),
            "years": [years[0], years[-1]],
            "sd": base_value(ss, deviations.sd, POSITIVE),
            **({"effect": "multiply"} if link == 1 else {}),
            **({"after": "last"} if tens >= 2 else {}),
            "standardised": True,
            "phase": phase,
            **({"bounds": DEVIATION_BOUNDS} if phase else {}),
            **({"values": values} if any(values) else {}),
            "bounded": link == 5,
        }
    }


def _deviation_form(link: int, correlation: float) -> Json:
    """Links 4 and 5 use the correlation twice: among the steps, and to draw the walk back."""
    if not correlation:
        return {"form": "random_walk"} if link == 3 else {}
    found = {"form": "random_walk" if link >= 3 else "ar1", "autocorrelation": correlation}
    return found | {"stationary": False} | ({"persistence": correlation} if link >= 4 else {})


def _without_deviations(line: Line) -> Variation | None:
    return line.variation and replace(line.variation, deviations=None)
