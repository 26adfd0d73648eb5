"""A harvest, which names the operating model's fleets and areas, in an assessment's own names."""

from dataclasses import dataclass, field

import numpy as np

from mas.management.mse.assessment.feed import Feed
from mas.management.mse.exchange import Data
from mas.model.checks.projection import check_harvest
from mas.model.errors import InputError
from mas.model.problems import Problems
from mas.model.schema.projection import FleetHarvest, Harvest, Share


@dataclass
class OwnHarvest:
    harvest: Harvest
    outside: float = 0.0  # catch that its advice includes, but that is not under the limit
    warnings: list[str] = field(default_factory=list)


def own_harvest(harvest: Harvest, feed: Feed, data: Data) -> OwnHarvest:
    made = OwnHarvest(harvest)
    fleets = _own_fleets(made, feed, data)
    plain = harvest.model_copy(update={"fleets": fleets or None, "allocation": None})
    made.harvest, problems = plain, Problems()
    check_harvest(plain, feed.model, problems)
    if problems.errors:
        raise InputError(f"{text} (in {feed.settings.path})" for text in problems.errors)
    if harvest.allocation:
        parts = {name: _part(part, feed, data) for name, part in harvest.shares().items()}
        shared = plain.model_copy(update={"allocation": parts})
        if all(parts.values()):
            check_harvest(shared, feed.model, problems)
        if all(parts.values()) and not problems.errors:
            made.harvest = shared
        elif harvest.catch is None:
            made.warnings.append(
                f"{harvest.path}.allocation: {feed.settings.path} does not have these parts apart, "
                "so its advice is for its recent shares of F; the limit is still allocated"
            )
    return made


def _part(part: Share, feed: Feed, data: Data) -> Share | None:
    ours, fleets = feed.model.axes, None
    if part.fleets:
        fleets = [name for name, own in feed.fleets.items() if set(own) & set(part.fleets)]
        if {source for name in fleets for source in feed.fleets[name]} != set(part.fleets):
            return None
    if part.areas and (len(ours.areas) == 1 or not set(part.areas) <= set(ours.areas)):
        return None
    if part.seasons and ours.seasons != data.axes.seasons:
        return None
    return part.model_copy(update={"fleets": fleets})


def _own_fleets(made: OwnHarvest, feed: Feed, data: Data) -> dict[str, FleetHarvest]:
    given, found = made.harvest.fleets or {}, {}
    for name, sources in feed.fleets.items():
        own = {source: given[source] for source in sources if source in given}
        if not own:
            continue
        each = [_within(rule, source, feed, data) for source, rule in own.items()]
        if len(own) == len(sources) and (together := _together(each)):
            found[name] = together
        elif made.harvest.catch is None:
            catch = feed.model.spec.fleets[name].catch
            place = f'{each[0].path}: {feed.settings.path} adds this fleet to others in "{name}"'
            if catch and catch.units == "numbers":
                raise InputError(
                    f"{place}, in numbers, so its weight cannot be taken out of the advice; give "
                    "it a fleet of its own there"
                )
            made.outside += sum(map(_expected, each, own, [feed] * len(own), [data] * len(own)))
            made.warnings.append(
                f"{place}, so its catch (as given, or else as last reported) is taken out of "
                "that assessment's advice"
            )
    return found


def _within(rule: FleetHarvest, source: str, feed: Feed, data: Data) -> FleetHarvest:
    """For the assessment's seasons and areas."""
    changes, rows = dict[str, object](), data.catch[source]
    for key in ("catch", "f", "effort"):
        amount = getattr(rule, key)
        if isinstance(amount, dict) and feed.model.axes.seasons != data.axes.seasons:
            if (
                key == "effort"
                or len(feed.model.axes.seasons) > 1
                or len(amount) < len(data.axes.seasons)
            ):
                raise InputError(
                    f"{rule.path}.{key}: {feed.settings.path} does not have these seasons; give "
                    "one amount for the year"
                )
            changes[key] = amount = sum(amount.values())
        if key == "catch" and amount is not None and feed.settings.areas:
            recent = rows.year == rows.year[rows.catch > 0].max(initial=0)
            inside = np.nansum(rows.catch[recent & feed.places(data.axes).takes(rows.area)])
            share = float(inside / np.nansum(rows.catch[recent])) if inside else 0.0
            is_seasonal = isinstance(amount, dict)
            changes[key] = (
                {s: a * share for s, a in amount.items()} if is_seasonal else amount * share
            )
    return rule.model_copy(update=changes)


def _together(rules: list[FleetHarvest]) -> FleetHarvest | None:
    first = rules[0]
    if len(rules) == 1 or (
        first.effort is not None and all(r.effort == first.effort for r in rules)
    ):
        return first
    catches = [rule.catch for rule in rules if isinstance(rule.catch, float | int)]
    if len(catches) == len(rules) and all(rule.basis == first.basis for rule in rules):
        return first.model_copy(update={"catch": sum(catches)})
    return None


def _expected(rule: FleetHarvest, source: str, feed: Feed, data: Data) -> float:
    if rule.catch is not None:
        return sum(rule.catch.values()) if isinstance(rule.catch, dict) else rule.catch
    rows = data.catch[source]
    last = (rows.year == data.year - 1) & feed.places(data.axes).takes(rows.area)
    return float(np.nansum(rows.catch[last]))
