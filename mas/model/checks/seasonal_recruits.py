"""Recruitment by season and area, its tie to the curve, and a start from the first years."""

from mas.model.checks.variation import check_years
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.document import StockSeries
from mas.model.schema.seasonal_recruits import AreaDeviations, FirstYears, SeasonDeviations
from mas.model.schema.stock import Stock


def check_seasonal_recruits(stock: Stock, model: Model, problems: Problems) -> None:
    axes, spec = model.axes, stock.recruitment
    steps = len(axes.years) * axes.classes_a_year
    if by_season := spec.season_deviations:
        if axes.classes_a_year == 1:
            problems.error(
                by_season.path,
                'this needs "ageing": "every_season"; with annual ages, give each settlement\'s '
                "share its own deviations",
            )
        _check_values(by_season, len(axes.years), len(axes.seasons), problems)
    if by_area := spec.area_deviations:
        areas = int(axes.area_mask(stock.areas).sum())
        if areas == 1:
            problems.error(by_area.path, "the stock has one area; remove this")
        _check_values(by_area, steps, areas, problems)
    if spec.density_dependence == "area" and (by_season or by_area or spec.tie):
        problems.error(
            spec.path,
            'season_deviations, area_deviations and tie need "density_dependence": "stock"',
        )
    if spec.last_recruits and spec.last_recruits.steps >= len(axes.years) * len(
        spec.settlements if axes.classes_a_year > 1 else [0]
    ):
        problems.error(f"{spec.last_recruits.path}.steps", "give fewer steps than the model has")
    if tie := spec.tie:
        late = spec.deviations and spec.deviations.late
        if not (spec.deviations or spec.polynomial) or (
            late and (late.base != "curve" or late.multiplier != 1)
        ):
            problems.error(tie.path, "this needs deviations, with no late base or multiplier")
        if model.spec.fishing.historical_catch:
            problems.error(tie.path, "this cannot be used with historical_catch")
        if tie.years:
            check_years(tie.path, tie.years, model.spec.domain.years, problems)
    if stock.spawning.every_season and (
        stock.spawning.timing or not model.spec.domain.recruitment_lag
    ):
        problems.error(
            f"{stock.spawning.path}.every_season",
            "this needs a timing of 0, and domain.recruitment_lag of at least 1",
        )
    if not stock.start.first_move and not (
        stock.movement and stock.movement.timing == "before_mortality"
    ):
        problems.error(f"{stock.start.path}.first_move", "this needs movement before_mortality")
    if stock.start.first_years:
        _check_first_years(stock.start.first_years, stock, model, problems)


def _check_values(
    spec: SeasonDeviations | AreaDeviations, rows: int, columns: int, problems: Problems
) -> None:
    lower, upper = spec.bounds or (None, None)
    values = [value for row in spec.values or [[0.0]] for value in row]
    if spec.values is not None and [len(row) for row in spec.values] != [columns] * rows:
        problems.error(f"{spec.path}.values", f"give {rows} rows of {columns} values")
    elif (lower is not None and min(values) < lower) or (upper is not None and max(values) > upper):
        problems.error(f"{spec.path}.values", "a starting value is outside the bounds")


def _check_first_years(first: FirstYears, stock: Stock, model: Model, problems: Problems) -> None:
    spec, growth = model.spec, stock.growth
    barred = {
        "a second stock": len(spec.stocks) > 1,
        "a fleet's initial fishing": any(fleet.initial for fleet in spec.fleets.values()),
        "historical_catch": spec.fishing.historical_catch,
        "the pulse equation": spec.fishing.equation == "pulse",
        "start.offset": stock.start.offset,
        "density dependence": any(isinstance(s, StockSeries) for s in spec.environment.values()),
        "growth.plus_group": growth and growth.plus_group,
    }
    for name in (name for name, present in barred.items() if present):
        problems.error(first.path, f"this cannot be used with {name}")
    if not stock.recruitment.tie:
        problems.error(first.path, 'this needs "tie" in recruitment, to know those recruits')
    if first.years > len(model.axes.years):
        problems.error(f"{first.path}.years", f"the model has only {len(model.axes.years)}")
