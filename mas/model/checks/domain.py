"""What must hold before the axes can be built: sizes within limits, and usable names."""

import math
from collections.abc import Iterable

from mas.model import limits
from mas.model.axes import EVERY_SEASON
from mas.model.checks.sizes import check_dimensions
from mas.model.problems import Problems
from mas.model.schema.document import Document, EvenBins
from mas.model.schema.tags import Tags
from mas.model.write import FORMULA_STARTS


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
    check_dimensions(spec, _length_bins(spec, problems), problems)
    _check_ageing(spec, problems)
    _check_names("domain.areas", domain.areas, problems)
    for section in ("stocks", "fleets", "observations", "environment", "ageing_errors"):
        _check_names(section, getattr(spec, section), problems)
    _check_names("hyperparameters", spec.hyperparameters, problems)
    if isinstance(domain.seasons, dict):
        _check_names("domain.seasons", domain.seasons, problems)
    for name, tags in spec.observations.items():
        if isinstance(tags, Tags):
            _check_names(f"observations.{name}.programmes", tags.programmes, problems)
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
        elif name.startswith(FORMULA_STARTS):
            text = f'a spreadsheet would take the name "{name}" for a formula; remove the {name[0]}'
            problems.error(path, text)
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
