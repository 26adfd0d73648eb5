"""The settings of a projection against the model's years, fleets, areas and stocks."""

from itertools import combinations, product

from mas.model.checks.reference_points import check_conditions, check_window, fisheries_of
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.projection import (
    FutureRecruitment,
    Harvest,
    Implementation,
    Projection,
    Ramp,
    Share,
    Threshold,
)
from mas.model.schema.reference_points import TOTAL
from mas.model.schema.section import Section, parse_span

# Shares that may exceed 1, and the most that is not taken for a percentage.
RATIOS: dict[type[Section], dict[str, float]] = {
    Harvest: {"buffer": 2, "max_increase": 2},
    Implementation: {"mean": 3, "sd": 3},
    Ramp: {"upper": 5, "closed_below": 5},
    Threshold: {"share": 5},
}
MOST_RHO = 5


def check_projection(projection: Projection, model: Model, problems: Problems) -> None:
    check_conditions(projection, model, problems)
    last = model.spec.domain.years[1]
    check_ratios(projection, problems)
    check_names(f"{projection.path}.rho", "stock", projection.rho, model.axes.stocks, problems)
    if (rho := max(projection.rho_by_stock(model.axes.stocks))) > MOST_RHO:
        text = f"give a ratio of at most {MOST_RHO}: for {rho:g}%, write {rho / 100:g}"
        problems.error(f"{projection.path}.rho", text)
    for section in projection.walk():
        if isinstance(section, Harvest):
            check_harvest(section, model, problems)
        elif isinstance(section, FutureRecruitment):
            check_window(f"{section.path}.years", section.years, model, problems)
    for by_year in projection.every_by_year():
        for span, harvest in by_year.items():
            first, end = parse_span(span)
            if end <= last or any(year % 1 > 0 for year in (first, end)):
                problems.error(harvest.path, f"give whole years after the model's last, {last}")
    if rebuild := projection.rebuild:
        _check_stock(f"{rebuild.path}.stock", rebuild.stock, model, problems)
        if not last < rebuild.year <= last + projection.years:
            years = f"{last + 1}-{last + projection.years}"
            problems.error(f"{rebuild.path}.year", f"give a projected year, {years}, or more years")
    for name in ("catch_limits", "percentiles"):
        if len(set(getattr(projection, name))) < len(getattr(projection, name)):
            problems.error(f"{projection.path}.{name}", "a number is given twice; keep one")


def check_ratios(whole: Section, problems: Problems) -> None:
    for section in whole.walk():
        for name, most in RATIOS.get(type(section), {}).items():
            if (value := getattr(section, name) or 0) > most:
                text = f"give a ratio of at most {most}: for {value:g}%, write {value / 100:g}"
                problems.error(f"{section.path}.{name}", text)


def _check_stock(path: str, stock: str | None, model: Model, problems: Problems) -> None:
    if stock not in (None, TOTAL):
        problems.known(path, "stock", stock, model.axes.stocks)


def check_harvest(harvest: Harvest, model: Model, problems: Problems) -> None:
    path, fisheries = harvest.path, fisheries_of(model)
    _check_stock(f"{path}.stock", harvest.stock, model, problems)
    check_names(f"{path}.fleets", "fishing fleet", harvest.fleets, fisheries, problems)
    for own in (harvest.fleets or {}).values():
        for name in ("catch", "f", "effort"):
            seasons = getattr(own, name)
            check_names(f"{own.path}.{name}", "season", seasons, model.axes.seasons, problems)
    if harvest.allocation is None:
        return
    shares, before = harvest.shares(), len(problems.errors)
    for name, part in shares.items():
        place = f"{path}.allocation.{name}"
        check_names(f"{place}.fleets", "fishing fleet", part.fleets, fisheries, problems)
        check_names(f"{place}.areas", "area", part.areas, model.axes.areas, problems)
        check_names(f"{place}.seasons", "season", part.seasons, model.axes.seasons, problems)
    if abs((total := sum(part.share for part in shares.values())) - 1) > 1e-6:
        problems.error(f"{path}.allocation", f"the shares sum to {total:g}; make that 1")
    if len(problems.errors) > before:
        return
    members = {name: _members(part, model) for name, part in shares.items()}
    for name in (name for name, own in members.items() if not own):
        problems.error(f"{path}.allocation.{name}", "none of these fleets works in these areas")
    for one, other in combinations(members, 2):
        if members[one] & members[other]:
            problems.error(f"{path}.allocation", f'"{one}" and "{other}" overlap')


def _members(part: Share, model: Model) -> set[tuple[str, ...]]:
    seasons = [str(season) for season in part.seasons or model.axes.seasons]
    every = product(part.fleets or fisheries_of(model), part.areas or model.axes.areas, seasons)
    return {each for each in every if each[1] in (model.spec.fleets[each[0]].areas or ())}
