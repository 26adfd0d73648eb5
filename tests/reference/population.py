"""The equilibria and the years. Numbers are [area, group, age]."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from mas.model.records import ALL_AREAS
from mas.model.schema.document import StockSeries
from reference.biology import Biology
from reference.fishing import Deaths, Haul, shortfall_penalty, solve
from reference.parameters import At, Parameters
from reference.recruitment import Recruitment


@dataclass
class Season:
    numbers: np.ndarray  # those that meet the season's mortality
    deaths: Deaths


class Population:
    def __init__(self, model, phase):
        self.model, self.spec, self.axes, self.phase = model, model.spec, model.axes, phase
        axes = self.axes
        self.parameters = Parameters(model)
        self.biology = Biology(model, self.parameters)
        self.recruitment = {name: Recruitment(name, model, self.parameters) for name in axes.stocks}
        self.shape = (len(axes.areas), len(axes.groups), axes.ages.size)
        self.cells = [
            (r, g)
            for g, group in enumerate(axes.groups)
            for r, area in enumerate(axes.areas)
            if area in self.spec.stocks[group.stock].areas
        ]
        self.fisheries = {name: fleet for name, fleet in self.spec.fleets.items() if fleet.catch}
        for name in ("mortality", "weight", "output", "movement", "caught"):
            setattr(self, name, cache(getattr(self, name)))
        self.penalty = 0.0
        self._start()
        self._years()

    def gather(self, function, year, season, areas=None):
        """An array of a function of one cell; zero where there are no fish."""
        array = np.zeros(self.shape)
        for r, g in self.cells:
            if areas is None or self.axes.areas[r] in areas:
                values = function(At(year, season, r, g))
                array[r, g, : values.size] = values
        return array

    def of(self, stock):
        return self.axes.group_mask([stock])[:, None]

    def mortality(self, year, season):
        time = self.axes.durations[season] * self.spec.domain.year_length
        return time * self.gather(self.biology.mortality, year, season)

    def weight(self, year):
        return self.gather(lambda at: self.biology.mean(self.biology.weight(at), at, 0), year, 0)

    def output(self, year, stock):
        season = self.axes.season_index(self.spec.stocks[stock].spawning.season)

        def output(at):
            mine = self.axes.groups[at.group].stock == stock
            return self.biology.output(at) if mine else np.zeros(1)

        return self.gather(output, year, season)

    def movement(self, year, season, group):
        return self.biology.movement(At(year, season, 0, group))

    def spawned_late(self, season):
        """[group, age]: the recruits that arrive only after the season's catch is taken."""
        late = np.zeros(self.shape[1:], dtype=bool)
        for g in range(self.shape[1]):
            spawning = self.biology.stock(At(group=g)).spawning
            late[g, 0] = self._newborn(g, season) and spawning.timing > 0
        return late

    def _newborn(self, group, season):
        at = At(group=group)
        settlement, spawning = self.biology.growth.settlement(at), self.biology.stock(at).spawning
        now = self.axes.seasons[season]
        return settlement.age == 0 and settlement.season == spawning.season == now

    def caught(self, name, year, season, part, weighed):
        """What a unit of F takes from each exposed fish."""
        fleet, biology = self.spec.fleets[name], self.biology

        def one(at):
            weight = biology.weight(at, fleet) if weighed else 1
            return biology.mean(biology.selected(fleet, at, part) * weight, at, 0.5)

        return self.gather(one, year, season, fleet.areas) * ~self.spawned_late(season)

    def haul(self, name, year, season, row=None, area=ALL_AREAS):
        fleet = self.spec.fleets[name]
        areas = self.axes.area_mask(fleet.areas if area == ALL_AREAS else [self.axes.areas[area]])
        kills = self.caught(name, year, season, "dead", False)
        lands = self.caught(name, year, season, "retained", fleet.catch.units == "biomass")
        return Haul(name, row, areas, kills * areas[:, None, None], lands * areas[:, None, None])

    def year(self, year, numbers, recruits, fish, starting=False):
        """Runs a year. `recruits(stock, age, output)` gives the [area, group] arriving at an age,
        and `fish(season, numbers, mortality)` the hauls. Returns the next year's numbers, the
        seasons, and each stock's spawning output by area."""
        numbers, seasons, output = numbers.copy(), [], {}
        last_season = len(self.axes.seasons) - 1

        def settle(season, stocks, newborn):
            for g, group in enumerate(self.axes.groups):
                settlement = self.biology.growth.settlement(At(group=g))
                due = group.stock in stocks and settlement.season == self.axes.seasons[season]
                if due and self._newborn(g, season) == newborn:
                    a = settlement.age - self.axes.ages[0]
                    early = np.exp(settlement.timing * self.mortality(year, season)[:, g, a])
                    numbers[:, g, a] += early * recruits(group.stock, settlement.age, output)[:, g]

        def move(season, *timings):
            for g, group in enumerate(self.axes.groups):
                stock = self.spec.stocks[group.stock]
                timing = starting and stock.start.movement_timing
                if stock.movement and (timing or stock.movement.timing) in timings:
                    shares = self.movement(year, season, g)
                    living = numbers[:, g, : shares.shape[2]]
                    living[:] = np.einsum("ia,ija->ja", living, shares)

        def spawn(season, z, late):
            for name, stock in self.spec.stocks.items():
                spawning = stock.spawning
                if spawning.season == self.axes.seasons[season] and (spawning.timing > 0) == late:
                    alive = numbers * np.exp(-spawning.timing * z)
                    output[name] = (alive * self.output(year, name)).sum(axis=(1, 2))
                    settle(season, [name], newborn=True)

        for season in range(last_season + 1):
            settle(season, self.axes.stocks, newborn=False)
            move(season, "before_mortality")
            spawn(season, 0, late=False)
            mortality = self.mortality(year, season)
            deaths = Deaths(mortality, fish(season, numbers, mortality), self.spec.fishing)
            spawn(season, deaths.z, late=True)
            seasons.append(Season(numbers.copy(), deaths))
            numbers *= np.exp(-deaths.z)
            move(season, "after_mortality", *["after_ageing"] * (season < last_season))
        for g in range(self.shape[1]):
            living = numbers[:, g, : self.biology.ages(At(group=g)).size]
            oldest = living[:, -1].copy()
            living[:] = np.roll(living, 1, axis=1)
            living[:, 0] = 0
            living[:, -1] += oldest
        move(last_season, "after_ageing")
        return numbers, seasons, output

    def equilibrium(self, initial_f):
        """The numbers at the new year, the seasons and the output, for one recruit a stock.

        A year is an affine map of each group's numbers; its matrix is found column by column.
        """
        shares = {name: recruitment.shares(0) for name, recruitment in self.recruitment.items()}
        hauls = [[] for _ in self.axes.seasons]
        for (name, season), f in initial_f.items():
            hauls[season].append(self.haul(name, 0, season))
            hauls[season][-1].f = f

        def run(numbers, recruits):
            return self.year(
                0, numbers, lambda stock, *_: recruits * shares[stock], lambda s, *_: hauls[s], True
            )

        areas, groups, ages = self.shape
        matrix = np.zeros((groups, areas * ages, areas * ages))
        for column, (r, a) in enumerate(np.ndindex(areas, ages)):
            unit = np.zeros(self.shape)
            for area, g in self.cells:
                unit[area, g, a] = area == r and a < self.biology.ages(At(group=g)).size
            matrix[:, :, column] = run(unit, 0)[0].transpose(1, 0, 2).reshape(groups, -1)
        inflow = run(np.zeros(self.shape), 1)[0].transpose(1, 0, 2).reshape(groups, -1, 1)
        numbers = np.linalg.solve(np.eye(areas * ages) - matrix, inflow)
        numbers = numbers.reshape(groups, areas, ages).transpose(1, 0, 2)
        return numbers, *run(numbers, 1)[1:]

    def fished_start(self, initial_f):
        """The equilibrium's numbers, seasons, recruits and output by stock, and its penalty."""
        numbers, seasons, per_recruit = self.equilibrium(initial_f)
        recruits, output, penalty = {}, {}, 0.0
        for name, recruitment in self.recruitment.items():
            base, phi = self.parameters.base, self.phi[name]
            share, charge = recruitment.equilibrium(per_recruit[name].sum() / phi, phi)
            offset = math.exp(base(recruitment.stock.start.offset, default=0.0))
            recruits[name] = base(recruitment.spec.r0) * share * offset
            output[name] = recruits[name] * per_recruit[name]
            penalty += charge
        scale = sum(recruits[name] * self.of(name) for name in recruits)
        seasons = [Season(season.numbers * scale, season.deaths) for season in seasons]
        return numbers * scale, seasons, recruits, output, penalty

    def _start(self):
        _, self.unfished_seasons, output = self.equilibrium({})
        self.phi = {name: amount.sum() for name, amount in output.items()}
        time = self.axes.durations * self.spec.domain.year_length
        self.initial_f = {
            (name, s): self.parameters.base(fleet.initial.f, At(season=s))
            * (time[s] if self.spec.fishing.equation == "baranov" else 1)
            for name, fleet in self.fisheries.items()
            for s in range(len(self.axes.seasons))
            if fleet.initial
        }
        numbers, self.initial_seasons, self.initial_recruits, self.initial_output, penalty = (
            self.fished_start(self.initial_f)
        )
        self.penalty += penalty
        for recruitment in self.recruitment.values():
            for a in range(self.shape[2]):
                numbers[:, recruitment.groups, a] *= recruitment.multiplier(-a) if a else 1
        self.new_year = [numbers]

    def on_curve(self, stock, cohort, this_year=None):
        """Recruits of the cohort at this position, before its deviation."""
        if cohort < 0:
            return self.initial_recruits[stock]
        spawned = cohort - self.axes.ages[0]
        outputs = self.initial_output if spawned < 0 else [*self.outputs, this_year][spawned]
        return self.recruitment[stock].recruits(outputs[stock].sum(), self.phi[stock], spawned)

    def _years(self):
        self.seasons, self.outputs = [], []
        self.biology.growth.numbers = self.new_year
        for year in range(self.axes.years.size):

            def recruits(stock, age, output, year=year):
                cohort, recruitment = year - (age - self.axes.ages[0]), self.recruitment[stock]
                total = self.on_curve(stock, cohort, output) * recruitment.multiplier(cohort)
                return total * recruitment.shares(cohort)

            def fish(season, numbers, mortality, year=year):
                return self._fish(year, season, numbers, mortality)

            self._state_series(year)
            numbers, seasons, output = self.year(year, self.new_year[year], recruits, fish)
            self.new_year.append(numbers)
            self.seasons.append(seasons)
            self.outputs.append(output)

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
                    share = self.parameters.value(fleet.catch.reported_fraction, At(year, season), 1)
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
                self.parameters.state[name, year] = forms[series.form]

    def _amount(self, series, year):
        if series.state == "spawning_biomass":
            output = self.outputs[year - 1] if year else self.initial_output
            amount = sum(output[stock] for stock in series.stocks or self.axes.stocks)
        else:
            counted = self.axes.group_mask(series.stocks)[:, None]
            counted = counted & (self.axes.ages >= (series.first_age or 0))
            weight = self.weight(max(year - 1, 0)) if series.state == "biomass" else 1
            amount = (self.new_year[year] * weight * counted).sum(axis=(1, 2))
        return amount if series.by_area else np.full(amount.size, amount.sum())
