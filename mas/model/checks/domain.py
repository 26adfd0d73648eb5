"""What must hold before the axes can be built: sizes within limits, and usable names."""

import math
from collections.abc import Iterable

from mas.model import limits
from mas.model.axes import EVERY_SEASON, platoon_count
from mas.model.problems import Problems
from mas.model.schema.document import Document, EvenBins


def check_domain(spec: Document, problems: Problems) -> None:
    domain = spec.domain
    if max(map(abs, domain.years)) > limits.YEAR:
        problems.error("domain.years", f"years must be within {limits.YEAR:,} of zero")
    if not domain.years[0] <= domain.laid_out[1] <= domain.years[1]:
        text = "give one of the model's years, {}-{}".format(*domain.years)
        problems.error("domain.terminal_year", text)
    by_size = all(stock.is_size_structured for stock in spec.stocks.values())
    if not 0 <= domain.ages[0] < domain.ages[1] + by_size <= limits.AGE:
        problems.error("domain.ages", f"give at least two ages, from 0 up to {limits.AGE}")
    shares = domain.seasons.values() if isinstance(domain.seasons, dict) else domain.seasons
    if abs(sum(shares) - 1) > 1.000001e-3:
        problems.error("domain.seasons", f"the shares sum to {sum(shares):g}; make them sum to 1")
    _check_sizes(spec, problems)
    _check_ageing(spec, problems)
    _check_names("domain.areas", domain.areas, problems)
    for section in ("stocks", "fleets", "observations", "environment", "ageing_errors"):
        _check_names(section, getattr(spec, section), problems)
    _check_names("hyperparameters", spec.hyperparameters, problems)
    if isinstance(domain.seasons, dict):
        _check_names("domain.seasons", domain.seasons, problems)
    for name, stock in spec.stocks.items():
        _check_names(f"stocks.{name}.morphs", stock.morphs or [], problems)
        _check_names(
            f"stocks.{name}.recruitment.settlements", stock.recruitment.settlements, problems
        )
        youngest = domain.ages[0] + (not stock.is_size_structured)
        if stock.last_age is not None and not youngest <= stock.last_age <= domain.ages[1]:
            ages = f"{youngest} to {domain.ages[1]}"
            problems.error(f"stocks.{name}.last_age", f"give an age from {ages}")


def _check_ageing(spec: Document, problems: Problems) -> None:
    seasons, ageing = spec.domain.seasons, spec.domain.ageing
    named = seasons if isinstance(seasons, dict) else {str(i): s for i, s in enumerate(seasons, 1)}
    if ageing == EVERY_SEASON and max(named.values()) > 1.001 * min(named.values()):
        problems.error("domain.ageing", "ages in seasons need seasons of equal length")
    elif ageing not in (None, EVERY_SEASON):
        problems.known("domain.ageing", "season", str(ageing), [*named, EVERY_SEASON])


def _check_names(path: str, names: Iterable[str], problems: Problems) -> None:
    seen = set()
    for name in names:
        if not name or name != name.strip() or {".", "/"} & set(name) or not name.isprintable():
            problems.error(
                path, f'the name "{name}" cannot be used; avoid ".", "/" and spaces at its ends'
            )
        elif name in seen:
            problems.error(path, f'"{name}" is named twice; keep one')
        seen.add(name)


def _length_bins(spec: Document, problems: Problems) -> float:
    lengths = spec.domain.lengths
    if lengths is None:
        return 0
    if isinstance(lengths, EvenBins):
        count = (lengths.last - lengths.first) / lengths.width + 1
        if math.isfinite(count) and abs(count - round(count)) > 1e-6:
            problems.error("domain.lengths", "last - first must be a whole number of widths")
    else:
        count = len(lengths)
        if lengths[0] < 0:
            problems.error("domain.lengths", "lengths cannot be negative")
    if count < 1.5:
        problems.error("domain.lengths", "give at least two bins")
    return count


def _check_sizes(spec: Document, problems: Problems) -> None:
    domain = spec.domain
    bins = _length_bins(spec, problems)
    groups = domain.sexes * sum(
        len(stock.morphs or "1")
        * len(stock.recruitment.settlements)
        * platoon_count(stock, round(min(bins, limits.STATE_CELLS)))
        for stock in spec.stocks.values()
    )
    years = domain.years[1] - domain.years[0] + 1
    sizes = {
        "years": ("domain.years", years),
        "seasons": ("domain.seasons", len(domain.seasons)),
        "areas": ("domain.areas", len(domain.areas)),
        "length bins": ("domain.lengths", bins),
        "growth steps": ("domain.growth_steps", domain.growth_steps or 0),
        "stocks": ("stocks", len(spec.stocks)),
        "fleets": ("fleets", len(spec.fleets)),
        "groups": ("stocks", groups),
    }
    for name, (path, size) in sizes.items():
        if size > limits.DIMENSIONS[name]:
            problems.error(path, f"more than the limit of {limits.DIMENSIONS[name]:,} {name}")
    ages = domain.ages[1] - domain.ages[0] + 1
    widths = {
        "areas": (len(domain.areas), limits.STATE_CELLS),
        "areas x areas": (len(domain.areas) ** 2, limits.SCHEDULE_CELLS),
        "fleets": (len(spec.fleets), limits.SCHEDULE_CELLS),
        "length bins": (bins, limits.SCHEDULE_CELLS),
    }
    for name, (width, most) in widths.items():
        if not problems.errors:
            cells = years * len(domain.seasons) * groups * ages * round(width)
            if cells > most:
                what = f"years x seasons x groups x ages x {name}"
                problems.error("domain", limits.excess(what, cells, most))
