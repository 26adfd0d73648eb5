"""The scenarios of a projection, each as a harvest for every year."""

from dataclasses import dataclass
from typing import Any

from mas.model.errors import InputError
from mas.model.schema.projection import FutureRecruitment, Harvest, Projection
from mas.model.schema.section import parse_span
from mas.numerics.kernels import Integers

BASE, REBUILD = "base", "rebuild"
OUTLAST_A_RULE = ("fleets", "allocation")


@dataclass
class Plan:
    harvests: list[Harvest]  # years that are alike share one object
    recruitment: FutureRecruitment
    catch_limit: float | None = None  # where it is one of catch_limits

    @classmethod
    def of(
        cls,
        harvest: Harvest,
        by_year: dict[str, Harvest],
        recruitment: FutureRecruitment,
        years: Integers,
    ) -> "Plan":
        changed = [(parse_span(span), harvest.under(change)) for span, change in by_year.items()]

        def harvest_in(year: int) -> Harvest:
            return next((own for (first, last), own in changed if first <= year <= last), harvest)

        return cls([harvest_in(year) for year in years.tolist()], recruitment)

    @property
    def allocates_by_area(self) -> bool:
        return any(part.areas for harvest in self.harvests for part in harvest.shares().values())

    @property
    def held(self) -> list[bool]:
        """Whether each year keeps the last one's limit. A new interval starts a new count."""
        held, age, before = [], 0, 0
        for harvest in self.harvests:
            age = (age + 1) % harvest.every if harvest.every == before else 0
            held.append(age > 0)
            before = harvest.every
        return held


def constant(settings: Projection, years: Integers, **amount: Any) -> Plan:
    """One amount with no rule. Years with an amount of their own stay, as do the fleets' own
    harvests and the allocation."""

    def without_rule(harvest: Harvest, **keys: Any) -> Harvest:
        kept = {k: getattr(harvest, k) for k in OUTLAST_A_RULE if k in harvest.model_fields_set}
        made = Harvest(**keys).model_copy(update=kept)
        made.__pydantic_private__ = harvest.__pydantic_private__  # its path, for messages
        return made

    by_year = {s: h if h.has_amount else without_rule(h) for s, h in settings.by_year.items()}
    return Plan.of(without_rule(settings.harvest, **amount), by_year, settings.recruitment, years)


def plans(settings: Projection, years: Integers) -> dict[str, Plan]:
    """The projection's own harvest comes first."""
    found = [(BASE, Plan.of(settings.harvest, settings.by_year, settings.recruitment, years))]
    for name, scenario in settings.scenarios.items():
        inherited = {} if scenario.harvest else settings.by_year
        by_year = inherited if scenario.by_year is None else scenario.by_year
        recruitment = scenario.recruitment or settings.recruitment
        found.append(
            (name, Plan.of(scenario.harvest or settings.harvest, by_year, recruitment, years))
        )
    for limit in settings.catch_limits:
        found.append((f"catch {limit:.12g}", constant(settings, years, catch=limit)))
        found[-1][1].catch_limit = limit
    names = [name for name, _ in found] + [REBUILD] * bool(settings.rebuild)
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"{settings.path}.scenarios.{name}: MAS uses this name; choose another"
            )
    return dict(found)
