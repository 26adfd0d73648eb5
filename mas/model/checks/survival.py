"""Survival deviations act on the fish that are alive at a new year."""

from mas.model.checks.variation import check_years
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.stock import Stock


def check_survival(stock: Stock, model: Model, problems: Problems) -> None:
    spec, (first, last) = stock.survival_deviations, model.spec.domain.years
    if spec is None or spec.years is None or spec.ages is None:
        return
    if first == last:
        problems.error(spec.path, "survival from year to year needs at least two years; remove it")
        return
    youngest, oldest = _youngest(stock, model), stock.last_age or 0
    has_ages = youngest <= spec.ages[0] and spec.ages[1] <= oldest
    if not has_ages:
        text = f"give ages that the stock has at a new year before recruitment, {youngest}-{oldest}"
        problems.error(f"{spec.path}.ages", text)
    if spec.years[0] == first:
        text = f"no fish have survived into the model's first year; start from {first + 1}"
        problems.error(f"{spec.path}.years", text)
    elif check_years(spec.path, spec.years, (first, last), problems) and has_ages:
        rows, columns = (span[1] - span[0] + 1 for span in (spec.years, spec.ages))
        if spec.values is not None and [*map(len, spec.values)] != [columns] * rows:
            text = f"give {rows} rows, one a year, of {columns} values"
            problems.error(f"{spec.path}.values", text)


def _youngest(stock: Stock, model: Model) -> int:
    """Recruits that settle after the year's last ageing still have their age at the new year."""
    seasons, ageing = model.axes.seasons, str(model.spec.domain.ageing)
    not_aged = seasons[seasons.index(ageing) + 1 :] if ageing in seasons else []
    settlements = stock.recruitment.settlements.values()
    ages = [(each.age or 0) + (each.season not in not_aged) for each in settlements]
    return min([*ages, stock.last_age or 0])
