"""The equilibria and the years. Numbers are [area, group, age]."""

import math
from functools import partial

import numpy as np
from scipy import stats
from scipy.sparse.linalg import LinearOperator, gmres

from mas.model.schema.document import StockSeries
from mas.model.schema.section import parse_span
from reference import survival
from reference.fishing import Deaths, shortfall_penalty, solve
from reference.parameters import At
from reference.rates import Rates
from reference.recruitment import Recruitment
from reference.year import Year


class Population(Rates):
    def __init__(self, model, phase):
        super().__init__(model)
        self.phase, self.penalty = phase, 0.0
        self.recruitment = {name: Recruitment(name, self.biology) for name in self.axes.stocks}
        self.fisheries = {name: fleet for name, fleet in self.spec.fleets.items() if fleet.catch}
        self._start()
        self._years()

    def equilibrium(self, initial_f, year=0):
        """The year that repeats itself under these F, with one recruit for each stock.

        A year is an affine map of the numbers, whose fixed point is found by GMRES.
        """
        hauls = [[] for _ in self.axes.seasons]
        for (name, season), f in initial_f.items():
            hauls[season].append(self.haul(name, 0, season))
            hauls[season][-1].f = f

        def run(numbers, supplied):
            def arriving(stock, *_):
                return supplied * self.recruitment[stock].shares(year)

            return Year(
                self, year, numbers.reshape(self.shape), arriving, lambda s, *_: hauls[s], True
            )

        inflow = run(np.zeros(self.shape), 1).numbers.ravel()
        loss = LinearOperator(
            (inflow.size,) * 2, lambda n: n - run(n, 0).numbers.ravel(), dtype=float
        )
        return run(gmres(loss, inflow, rtol=2e-15, restart=99, maxiter=2)[0], 1)

    def fished_start(self, initial_f):
        """The starting equilibrium, its recruits by stock, and its penalty."""
        unit = self.equilibrium(initial_f) if initial_f else self.unfished
        recruits, penalty = {}, 0.0
        for name, recruitment in self.recruitment.items():
            base, phi = self.parameters.base, self.phi[name]
            share, charge = recruitment.equilibrium(unit.output[name].sum() / phi, phi)
            offset = math.exp(recruitment.value(recruitment.stock.start.offset, 0, 0.0))
            recruits[name] = base(recruitment.spec.r0) * share * offset
            penalty += charge
        return unit.scaled(recruits), recruits, penalty

    def _start(self):
        last = any(s.start.unfished_biology == "last_year" for s in self.spec.stocks.values())
        self.unfished = self.equilibrium({}, last * (self.axes.years.size - 1))
        self.phi = {name: amount.sum() for name, amount in self.unfished.output.items()}
        self.initial_f = {
            (name, s): self.parameters.base(fleet.initial.f, At(season=s)) * self.axes.durations[s]
            for name, fleet in self.fisheries.items()
            for s in range(len(self.axes.seasons))
            if fleet.initial
        }
        self.initial, self.initial_recruits, self.penalty = self.fished_start(self.initial_f)
        numbers = self.initial.numbers.copy()
        for g, group in enumerate(self.axes.groups):
            recruitment, at = self.recruitment[group.stock], At(group=g)
            youngest = recruitment.stock.start.plus_group_deviation == "youngest"
            for a, age in enumerate(self.calendar.ages(at)):
                if (cohort := self.calendar.cohort(at, age)) is not None:
                    affected = numbers[:, g, a] - youngest * self.initial.older[:, g, a]
                    numbers[:, g, a] += affected * (recruitment.multiplier(cohort) - 1)
        self.new_year = [numbers]
        for name, stock in self.spec.stocks.items():
            for label, number in stock.start.numbers.at_age.items() if stock.start.numbers else ():
                first, last = parse_span(label)
                for age in range(int(first), int(min(last, stock.last_age)) + 1):
                    cells = np.s_[:, self.axes.group_mask([name]), age - self.axes.ages[0]]
                    shares = self.unfished.numbers[cells] / self.unfished.numbers[cells].sum()
                    numbers[cells] = self.parameters.base(number) * shares

    def _spawn_given_numbers(self):
        """The first year without recruits gives the output from which its recruits come."""
        given = [name for name, stock in self.spec.stocks.items() if stock.start.numbers]
        if given:
            penalty = self.penalty

            def none(stock, *_):
                return 0 * self.recruitment[stock].shares(0)

            run = Year(self, 0, self.new_year[0], none, partial(self._fish, 0))
            self.initial.output.update({name: run.output[name] for name in given})
            self.penalty = penalty

    def starting_numbers_nll(self, name):
        """Of the penalty on a stock's given numbers, before its weight."""
        stock, own = self.spec.stocks[name], self.axes.group_mask([name])
        penalty, ages = stock.start.numbers.penalty, stock.last_age - self.axes.ages[0] + 1
        numbers = self.seasons[0][0].numbers[:, own, :ages].sum(axis=(0, 1))
        expected = penalty.expected
        if expected == "equilibrium":
            last = self.seasons[0][-1]
            alive = (last.numbers * last.deaths.survival(1))[:, own, :ages].sum(axis=(0, 1))
            expected = np.cumprod([self.on_curve(name, 0), *(alive / numbers)[:-1]])
            expected[-1] /= 1 - alive[-1] / numbers[-1]
        return -stats.lognorm.logpdf(expected, penalty.sd, scale=numbers).sum()

    def on_curve(self, stock, cohort, this_year=None):
        """Recruits of the cohort at this position, before its deviation."""
        if cohort < 0:
            return self.initial_recruits[stock]
        recruitment, spawned = self.recruitment[stock], cohort - self.calendar.lag
        late = recruitment.late_era(cohort)
        if late and late.base == "unfished":
            return late.multiplier * self.parameters.base(recruitment.spec.r0)
        if late and late.base != "curve":
            years = np.arange(late.base[0], late.base[1] + 1) - self.axes.years[0]
            earlier = [self.on_curve(stock, y) * recruitment.multiplier(y) for y in years]
            return late.multiplier * np.mean(earlier)
        outputs = self.initial.output if spawned < 0 else [*self.outputs, this_year][spawned]
        recruits = recruitment.recruits(outputs[stock].sum(), self.phi[stock], max(spawned, 0))
        return recruits * (late.multiplier if late else 1)

    def _years(self):
        self.seasons, self.outputs = [], []
        self.biology.growth.numbers = self.new_year
        self._spawn_given_numbers()
        for year in range(self.axes.years.size):

            def recruits(stock, entry, output, year=year):
                cohort, recruitment = year - entry, self.recruitment[stock]
                total = self.on_curve(stock, cohort, output) * recruitment.multiplier(cohort)
                return total * recruitment.shares(cohort)

            def fish(season, numbers, mortality, year=year):
                return self._fish(year, season, numbers, mortality)

            self._state_series(year)
            run = Year(self, year, self.new_year[year], recruits, fish)
            factors = survival.multipliers(self.model, self.parameters, self.axes.years[year] + 1)
            self.new_year.append(run.numbers * factors)
            self.seasons.append(run.seasons)
            self.outputs.append(run.output)

    def f_is_parameter(self, fleet, year):
        settings = fleet.catch.f_parameters
        if settings is None:
            return False
        first, last = settings.years or self.spec.domain.years
        in_phase = settings.phase <= self.phase <= (settings.last_phase or math.inf)
        return in_phase and first <= year <= last

    def _fish(self, year, season, numbers, mortality):
        hauls = []
        for name, fleet in self.fisheries.items():
            records = self.model.records[fleet.catch.data.path]
            now = (records.year == self.axes.years[year]) & (records.season == season)
            for row in np.flatnonzero(now & (records.catch != 0)):
                haul = self.haul(name, year, season, row, records.area[row])
                if np.isnan(records.catch[row]) or self.f_is_parameter(fleet, records.year[row]):
                    haul.f = records.f[row]
                else:
                    share = self.parameters.value(
                        fleet.catch.reported_fraction, At(year, season), 1
                    )
                    haul.wanted = records.catch[row] / share
                hauls.append(haul)
        solve(numbers, mortality, hauls, self.spec.fishing)
        deaths = Deaths(mortality, hauls, self.spec.fishing)
        for haul in hauls:
            if haul.wanted is not None:
                self.penalty += shortfall_penalty(deaths.catch(haul, numbers), haul.wanted)
        return hauls

    def _state_series(self, year):
        for name, series in self.spec.environment.items():
            if year and isinstance(series, StockSeries):
                now, first = (self._amount(series, y) for y in (year, 0))
                with np.errstate(all="ignore"):  # areas without the stock have no ratio
                    forms = {"change": now - first, "ratio": now / first - 1}
                    forms["log_ratio"] = np.log(now / first)
                self.parameters.state[name, year] = np.where(now + first, forms[series.form], 0)

    def _amount(self, series, year):
        if series.state == "spawning_biomass":
            output = self.outputs[year - 1] if year else self.initial.output
            amount = sum(output[stock] for stock in series.stocks or self.axes.stocks)
        else:
            counted = self.axes.group_mask(series.stocks)[:, None]
            counted = counted & (self.axes.ages >= (series.first_age or 0))
            weight = self.weight(max(year - 1, 0)) if series.state == "biomass" else 1
            amount = (self.new_year[year] * weight * counted).sum(axis=(1, 2))
        return amount if series.by_area else np.full(amount.size, amount.sum())
