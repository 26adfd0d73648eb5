"""The stocks through the model's years.

Schedules for all the years are made before the first step. Where the state feeds back on them,
they are made one year at a time.
"""

from collections.abc import Callable

import numpy as np

from mas.distributions import normal
from mas.dynamics.engine import Engine, Harvest, Year
from mas.dynamics.first_years import FirstYearsStart
from mas.dynamics.history import History
from mas.dynamics.landings import Landings
from mas.dynamics.rates import Rates
from mas.dynamics.reduction import Reduction
from mas.dynamics.start import Start
from mas.dynamics.starting_numbers import (
    penalise_given_numbers,
    spawn_given_numbers,
    with_given_numbers,
)
from mas.dynamics.survival import SurvivalProcess, fitted_survival
from mas.model.schema.document import StockSeries
from mas.model.schema.stock import Stock
from mas.numerics.functions import log
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import Integers
from mas.parameters.parameters import Parameters
from mas.parameters.terms import RECRUITMENT
from mas.processes.biology import Biology
from mas.processes.growth import StockGrowth
from mas.processes.local_recruits import stock_recruit_of
from mas.processes.recruitment import CohortStrength
from mas.processes.schedules import Schedules, cohort_multipliers
from mas.processes.size_structure import SizeGrowth
from mas.processes.stock_recruit import StockRecruit


class Lineage:
    """Recruits on the curve, by stock and by the year in which they were spawned."""

    def __init__(self, curves: list[StockRecruit], first_year: int) -> None:
        self.curves, self.first_year, self.year = curves, first_year, first_year
        self.expected: dict[tuple[int, int], Node] = {}
        self.over_curve: dict[tuple[int, int], Node] = {}  # where `rebase` leaves the curve
        self.rebase: Callable[[int, int, Node], Node] = lambda stock, year, on_curve: on_curve

    def spawned(self, stock: int, output: Node) -> None:
        row = self.year - self.first_year
        on_curve = self.curves[stock].recruits(output, row)
        expected = self.expected[stock, self.year] = self.rebase(stock, self.year, on_curve)
        if expected is not on_curve:
            self.over_curve[stock, self.year] = expected / on_curve

    def recruits(self, stock: int, age: int) -> Node:
        return self.expected[stock, self.year - age]


class Population:
    start: Start
    lineage: Lineage
    reduction: Reduction | None = None
    first_years: FirstYearsStart | None = None

    def __init__(self, parameters: Parameters) -> None:
        model = parameters.model
        self.parameters, self.axes, self.stocks = parameters, model.axes, model.spec.stocks
        self.engine = Engine(model, parameters.graph)
        self.calendar = self.engine.calendar
        environment = model.spec.environment.items()
        self.series = {name: s for name, s in environment if isinstance(s, StockSeries)}
        for name in self.series:
            parameters.states[name, int(self.axes.years[0])] = parameters.graph.constant([0.0])
        self.growth = {
            name: (SizeGrowth if stock.is_size_structured else StockGrowth)(
                parameters, self.calendar, i
            )
            for i, (name, stock) in enumerate(self.stocks.items())
            if stock.growth
        }
        self.strengths = [self._strength(stock) for stock in self.stocks.values()]
        self.survival = [
            SurvivalProcess(parameters, self.calendar, i)
            for i, stock in enumerate(self.stocks.values())
            if stock.survival_deviations
        ]
        self.landings = self._landings(1.0 if self.engine.is_pulse else self.engine.limit)
        self.years: list[Year] = []
        self._first_amounts: dict[str, Node] = {}
        self._untied: dict[tuple[int, int], Node] = {}  # the curve's, where a tie replaces them

        blocks = []
        for years in self._blocks():
            self.biology = self._biology(years)
            self.schedules = Schedules.of(self.biology)
            self._advance(years)
            blocks.append((self.biology, self.schedules))
        if len(blocks) > 1:
            self.biology = self._biology(self.axes.years)
            self.biology.blocks = [biology for biology, _ in blocks]
            self.schedules = Schedules.joined([(s, len(biology.years)) for biology, s in blocks])
        self.landings.fit(self.years)
        self.history = History.of(self.calendar, self.schedules, self.years)
        if self.first_years:
            self.first_years.penalise(self.history)
        self._tie_to_curves()
        self._weigh_numbers()
        for process in self.survival:
            process.add_density()

    def _strength(self, stock: Stock) -> CohortStrength:
        return CohortStrength(self.parameters, stock)

    def _landings(self, max_f: float) -> Landings:
        return Landings(self.parameters, max_f)

    def _weigh_numbers(self) -> None:
        """The terms that are on numbers of fish, and not on deviations."""
        for i, stock in enumerate(self.stocks.values()):
            deviations, given = stock.recruitment.deviations, stock.start.numbers
            if deviations and deviations.density_of == "recruits":
                recruits = self.recruits()[i]
                self.parameters.terms.add(RECRUITMENT, log(recruits), deviations.density_weight)
            if given and given.penalty:
                on_curve = self.expected_recruits()[i, :1]
                penalise_given_numbers(self.start, i, given.penalty, self.years[0], on_curve)

    def _blocks(self) -> list[Integers]:
        """The years before any feedback together, and then each year alone."""
        years = self.axes.years
        starts = [growth.first_change for growth in self.growth.values() if growth.needs_numbers]
        last_free = years[0] if self.series else max(min(starts, default=years[-1]), years[0])
        return [years[years <= last_free], *years[years > last_free, None]]

    def _biology(self, years: Integers) -> Biology:
        return Biology(self.parameters, self.calendar, self.growth, years)

    def _begin(self, rates: Rates, harvests: list[Harvest]) -> None:
        start = self.start = Start(self.engine, self.biology, rates)
        stock = start.stocks[0]
        if stock.start.first_years and stock.recruitment.tie:
            arrivals = self.schedules.settlement * cohort_multipliers(self.biology, self.strengths)
            level = self.parameters.scalar(stock.recruitment.tie.mean_recruits)
            self.first_years = FirstYearsStart(start, stock.start.first_years, arrivals, level)
            start.year, start.recruits = self.first_years.year, self.first_years.level
        self.numbers = start.numbers(self.strengths)  # at the start of the year to come
        if any(each.start.numbers for each in start.stocks):
            self.numbers = with_given_numbers(start, self.numbers)
            spawn_given_numbers(start, self.numbers, rates, harvests)
        curves = [
            stock_recruit_of(stock.recruitment, self.parameters, self.axes.years, per_recruit)
            for stock, per_recruit in zip(
                self.stocks.values(), start.spawners_per_recruit, strict=True
            )
        ]
        self.lineage = Lineage(curves, int(self.axes.years[0]))
        self.lineage.rebase = self._late_base
        if history := self.parameters.model.spec.fishing.historical_catch:
            self.reduction = Reduction(start, history, curves, self.strengths)
            self.reduction.penalise()
            self.numbers = self.reduction.numbers
            self.lineage.expected |= self.reduction.expected
        else:
            self.lineage.expected |= self.before_first_year(start.year, start.recruits)
        for (i, spawned), on_curve in self.lineage.expected.items():
            self.lineage.expected[i, spawned] = self._tied_base(i, spawned, on_curve)

    def _tied_base(self, stock: int, spawned: int, on_curve: Node) -> Node:
        tie = self.start.stocks[stock].recruitment.tie
        if tie is None or spawned + self.calendar.lag not in self._tied_years(stock):
            return on_curve
        self._untied[stock, spawned] = on_curve
        return self.parameters.scalar(tie.mean_recruits)[None]

    def _tied_years(self, stock: int) -> Integers:
        return self.axes.years[~self.strengths[stock].is_future(self.axes.years)]

    def _tie_to_curves(self) -> None:
        """Restates recruits that deviate about a constant as deviations about the curve, which is
        how all that follows the fit takes them."""
        lineage = self.lineage
        for i, stock in enumerate(self.stocks.values()):
            if tie := stock.recruitment.tie:
                years = self._tied_years(i)
                keys = [(i, year) for year in (years - self.calendar.lag).tolist()]
                on_curve = concatenate([self._untied[key] for key in keys])
                level = self.parameters.scalar(tie.mean_recruits)
                self.strengths[i].shift(years, log(level / on_curve))
                for key in keys:
                    lineage.expected[key] = self._untied[key]
                    lineage.over_curve.pop(key, None)
                first, last = tie.years or (years[0], years[-1])
                residuals = self.strengths[i].adjusted_deviations(np.arange(first, last + 1))
                residuals = self.parameters.anchors.normal(tie.path, residuals, tie.sd)
                self.parameters.terms.add(RECRUITMENT, normal.nll(residuals, 0, tie.sd))

    def before_first_year(self, start: Year, recruits: Node) -> dict[tuple[int, int], Node]:
        """Cohorts spawned before the first year are the equilibrium's own if they reached the first
        age before it, and otherwise the curve's from the equilibrium's spawners."""
        first, lag, expected = int(self.axes.years[0]), self.calendar.lag, {}
        for stock, curve in enumerate(self.lineage.curves):
            own = recruits[stock]
            on_curve = curve.recruits(start.spawners[stock]) if lag else own
            for ago in range(1, int(self.calendar.delay.max()) + 1):
                expected[stock, first - ago] = on_curve if ago <= lag else own
        return expected

    def _late_base(self, stock: int, spawned: int, on_curve: Node) -> Node:
        strength, lag = self.strengths[stock], self.calendar.lag
        is_tied = self.start.stocks[stock].recruitment.tie
        if is_tied or strength.late is None or not strength.is_late(np.array(spawned + lag)):
            return self._tied_base(stock, spawned, on_curve)
        base = (
            self.start.unfished_recruits[stock, None]
            if strength.late.base == "unfished"
            else on_curve
        )
        if isinstance(strength.late.base, tuple):
            years = np.arange(strength.late.base[0], strength.late.base[1] + 1)
            expected = stack([self.lineage.expected[stock, y] for y in (years - lag).tolist()])
            base = (expected * strength.multiplier(years)).mean(1)
        return base * strength.late.multiplier

    def _advance(self, years: Integers) -> None:
        rates = Rates(self.schedules, self.engine.shape)
        by_year = self.landings.harvests(years)
        if not self.years:
            self._begin(rates, by_year[0])
        rates = rates.with_cohorts(cohort_multipliers(self.biology, self.strengths))
        for row, harvests in enumerate(by_year):
            year = self.lineage.year = int(years[row])
            for growth in self.growth.values():
                growth.numbers[year] = self.numbers
            self.years.append(self.engine.year(self.numbers, rates, row, harvests, self.lineage))
            self.numbers = self.engine.grow_older(self.years[-1].end)
            for process in self.survival:
                self.numbers = process.begin(year + 1, self.numbers)
        for name, series in self.series.items():
            if name not in self._first_amounts:
                first = self._amount(
                    series, self.years[0].start, (self.reduction or self.start).year
                )
                self._first_amounts[name] = first
            now, first = (
                self._amount(series, self.numbers, self.years[-1]),
                self._first_amounts[name],
            )
            change = now - first if series.form == "change" else (now + 1e-100) / (first + 1e-100)
            change = (
                log(change) if series.form == "log_ratio" else change - (series.form == "ratio")
            )
            self.parameters.states[name, int(years[-1]) + 1] = change

    def _amount(self, series: StockSeries, numbers: Node, year_before: Year) -> Node:
        """[area or 1]. Fish have the weights at age of the year just ended."""
        if series.state == "spawning_biomass":
            names = series.stocks or self.axes.stocks
            by_area = stack([year_before.spawners[self.axes.stocks.index(n)] for n in names]).sum(1)
        else:
            old_enough = self.axes.ages >= (series.first_age or 0)
            counted = numbers * (self.axes.group_mask(series.stocks)[:, None] & old_enough)
            each = self.schedules.weight[0, 0] if series.state == "biomass" else 1
            by_area = (counted * each).sum((1, 2))
        return by_area if series.by_area else by_area.sum(keepdims=True)

    def on_curve(self, spawned: Integers) -> Node:
        """[stock, ..., origin]: the curve's recruits from the spawning of those years."""
        origins, expected = self.calendar.origins, self.lineage.expected
        stocks, years = range(len(self.stocks)), spawned.ravel().tolist()
        at = [[expected[s, year].broadcast(origins).at for year in years] for s in stocks]
        shape = len(stocks), *spawned.shape, origins
        return Node(self.parameters.graph, np.array(at, dtype=np.int64).reshape(shape))

    def expected_recruits(self) -> Node:
        """[stock, year]: on the curve, by the year in which they have the first age."""
        shares = self.schedules.origin_shares.transpose(1, 0, 2)
        return (self.on_curve(self.axes.years - self.calendar.lag) * shares).sum(2)

    def rebased(self, stock: int, cohorts: Integers) -> Node:
        """A late era's base over the curve's recruits; 1 for other cohorts."""
        one, ratios = self.parameters.graph.constant([1.0]), self.lineage.over_curve
        at = [ratios.get((stock, y), one).at[0] for y in (cohorts - self.calendar.lag).tolist()]
        return Node(one.graph, np.array(at, dtype=np.int64))

    def survival_deviations(self, as_multipliers: bool = False) -> Node:
        """[year, stock, class]"""
        return fitted_survival(self.survival, self.calendar, self.parameters.graph, as_multipliers)

    def cohort_strengths(self) -> Node:
        """[stock, year]"""
        return stack([strength.multiplier(self.axes.years) for strength in self.strengths], 0)

    def recruits(self) -> Node:
        """[stock, year]"""
        return self.expected_recruits() * self.cohort_strengths()
