"""The objective's components and the reported series, under the result file's names."""

import math
from collections import defaultdict

import numpy as np
from scipy import stats

from mas.model.schema.curves import Curve
from reference import curves, data, likelihoods, studies, survival
from reference.parameters import At
from reference.population import Population


def weight_in(weight, phase):
    if not isinstance(weight, dict):
        return weight
    return weight[max(start for start in weight if start <= phase)] if min(weight) <= phase else 1


class Reference:
    """A model at its starting values, in one phase."""

    def __init__(self, model, phase):
        self.spec, self.axes, self.phase = model.spec, model.axes, phase
        self.population = Population(model, phase)
        self.arrays, self.components = {}, defaultdict(float)
        self._series()
        self._process_terms()
        for name, fleet in self.population.fisheries.items():
            self._catch_terms(name, fleet)
            if fleet.initial and fleet.initial.catch:
                self._initial_catch(name, fleet)
        for name, data_set in self.spec.observations.items():
            if data_set.kind.endswith("_study"):
                predicted, nll = studies.evaluate(data_set, self.population)
            else:
                sampled = data.KINDS.get(data_set.kind, data.Composition)(data_set, self.population)
                predicted, nll = sampled.evaluate()
                self._add("priors", sampled.prior_nll, self.spec.analysis.estimation.prior_weight)
            fit = model.records[data_set.data.path].fit
            self.arrays[f"obs/{name}/predicted"] = predicted
            self.arrays[f"obs/{name}/nll"] = np.where(fit, nll, np.nan)
            self._add(name, nll.sum(), data_set.weight)

    def _add(self, component, nll, weight=1):
        self.components[component] += weight_in(weight, self.phase) * nll

    def _process_terms(self):
        population, estimation = self.population, self.spec.analysis.estimation
        parameters = population.parameters
        self._add("priors", parameters.prior_nll(), estimation.prior_weight)
        self._add("priors", parameters.soft_bound_nll())
        self._add("penalties", population.penalty)
        deviations = parameters.deviation_nll()
        for curve in parameters.sections:
            if isinstance(curve, Curve) and curve.deviations:
                owner = population.recruitment.get(curve.path.split(".")[1])
                x = population.biology.classes(curve, At(group=owner.groups[0] if owner else 0))
                deviations += curves.deviation_nll(curve.deviations, x, parameters)
        self._add("parameter_deviations", deviations, estimation.deviation_weight)
        for recruitment in population.recruitment.values():
            if main := recruitment.spec.deviations:
                self._add("recruitment", recruitment.deviation_nll(), main.density_weight)
                self._add("recruitment", recruitment.shrinkage())
            if process := recruitment.stock.survival_deviations:
                self._add("survival", survival.nll(process, parameters))
            name = recruitment.stock.path.removeprefix("stocks.")
            if main and main.density_of == "recruits":
                for year in range(self.axes.years.size):
                    recruits = population.on_curve(name, year) * recruitment.multiplier(year)
                    self._add("recruitment", math.log(recruits), main.density_weight)
            if (given := recruitment.stock.start.numbers) and given.penalty:
                nll = population.starting_numbers_nll(name)
                self._add("starting_numbers", nll, given.penalty.weight)
            if recruitment.stock.start.offset_prior == "mean_age":
                area = self.axes.area_mask(recruitment.stock.areas).argmax()
                mortality = population.biology.mortality(At(0, 0, area, recruitment.groups[0]))
                self._add(
                    "recruitment", recruitment.offset_nll(mortality[(mortality.size - 1) // 2])
                )
        if penalty := estimation.f_penalty:
            for stock in self.axes.stocks:
                f = self.annual_f(stock, penalty.year - self.axes.years[0], penalty)
                self._add("penalties", math.log(f / penalty.value) ** 2 / 2, penalty.weight)

    def _catch_terms(self, name, fleet):
        population, catch = self.population, fleet.catch
        records, before = population.model.records[catch.data.path], {}
        for year, seasons in enumerate(population.seasons):
            for s, season in enumerate(seasons):
                for haul in (haul for haul in season.deaths.hauls if haul.fleet == name):
                    observed, place = records.catch[haul.row], (s, records.area[haul.row])
                    if haul.wanted is None and not np.isnan(observed):
                        share = population.parameters.value(catch.reported_fraction, At(year, s), 1)
                        predicted = share * season.deaths.catch(haul, season.numbers)
                        nll = _catch_nll(catch, observed, predicted, records.sd[haul.row])
                        self._add(f"{name}_catch", nll, catch.weight)
                    last_f, last_catch = before.get(place, (None, None))
                    if last_f and catch.unknown_sd and np.isnan(observed + last_catch):
                        step = math.log(haul.f / last_f)
                        self._add(f"{name}_catch", -stats.norm.logpdf(step, 0, catch.unknown_sd))
                    before[place] = haul.f, observed

    def _initial_catch(self, name, fleet):
        population, initial = self.population, fleet.initial

        def taken(seasons):
            catches = {
                self.axes.seasons[s]: season.deaths.catch(haul, season.numbers)
                * population.parameters.value(fleet.catch.reported_fraction, At(0, s), 1)
                for s, season in enumerate(seasons)
                for haul in season.deaths.hauls
                if haul.fleet == name
            }
            return catches | {None: sum(catches.values())}

        now = taken(population.initial.seasons)
        raised = {k: f * (1.01 if k[0] == name else 1) for k, f in population.initial_f.items()}
        then = taken(population.fished_start(raised)[0].seasons)
        wanted = initial.catch if isinstance(initial.catch, dict) else {None: initial.catch}
        sds = {s: initial.sd[s] if isinstance(initial.sd, dict) else initial.sd for s in wanted}
        for season, observed in wanted.items():
            nll = _catch_nll(fleet.catch, observed, now[season], sds[season])
            self._add("initial_catch", nll, initial.weight)
        fall = math.log(sum(map(now.get, wanted)) / sum(map(then.get, wanted))) / math.log(1.01)
        if initial.root == "low_f" and fall > -0.02:
            self._add("penalties", 1e4 * (fall + 0.02) ** 4 / min(*sds.values(), 0.1) ** 2)

    def _summary(self, stock, reporting):
        return self.population.of(stock) & (self.axes.ages >= (reporting.summary_age or 0))

    def _mean_f(self, year, members, over):
        total = 0.0
        for season in self.population.seasons[year]:
            numbers = season.numbers * members
            fished = (numbers * (season.deaths.z - season.deaths.m)).sum(axis=over)
            total += fished / (numbers.sum(axis=over) + 1e-100)
        return total

    def f_at_age(self, stock, year):
        return self._mean_f(year, self.population.of(stock), (0, 1))

    def annual_f(self, stock, year, reporting):
        population, f = self.population, self.f_at_age(stock, year)
        seasons = population.seasons[year]
        if reporting.f == "apical" and self.spec.stocks[stock].is_size_structured:
            bins = np.array([group.platoon for group in self.axes.groups])[:, None]
            chosen = (population.of(stock) & (bins == b) for b in range(self.axes.lengths.size))
            return max(self._mean_f(year, members, (0, 1, 2)) for members in chosen)
        if reporting.f == "apical":
            return f.max()
        if reporting.f == "sum":
            return sum(
                max((haul.f for haul in season.deaths.hauls if haul.fleet == name), default=0)
                for season in seasons
                for name in population.fisheries
            )
        if reporting.f_ages:
            alive = (seasons[0].numbers * population.of(stock)).sum(axis=(0, 1))
            weights = curves.inside(self.axes.ages, reporting.f_ages)
            return np.average(f, weights=weights * (1 if reporting.f == "mean" else alive))
        weighed = reporting.f == "exploitation"
        dead = self.removals(stock, "dead", weighed)[:, year].sum()
        summary = seasons[0].numbers * self._summary(stock, reporting)
        return dead / (summary * (population.weight(year) if weighed else 1)).sum()

    def removals(self, stock, part, weighed=None):
        """[fishery, year, season, area]; by default in each fishery's units."""
        population, axes = self.population, self.axes
        names = list(population.fisheries)
        amounts = np.zeros((len(names), axes.years.size, len(axes.seasons), len(axes.areas)))
        for year, s in np.ndindex(amounts.shape[1:3]):
            season = population.seasons[year][s]
            exposed = season.numbers * season.deaths.exposed * population.of(stock)
            for haul in season.deaths.hauls:
                own = population.fisheries[haul.fleet].catch.units == "biomass"
                each = population.caught(
                    haul.fleet, year, s, part, own if weighed is None else weighed
                )
                each = each * population.exposure(population.fisheries[haul.fleet], year, s)
                by_area = haul.f * haul.areas * (exposed * each).sum(axis=(1, 2))
                amounts[names.index(haul.fleet), year, s] += by_area
        return amounts

    def _series(self):
        population = self.population
        numbers = [[season.numbers for season in year] for year in population.seasons]
        self.arrays["rep/numbers"] = np.array(numbers)
        by_stock = [self._stock_series(stock) for stock in self.axes.stocks]
        self.arrays |= {f"rep/{k}": np.array([one[k] for one in by_stock]) for k in by_stock[0]}

    def _stock_series(self, stock):
        population, years = self.population, range(self.axes.years.size)
        recruitment, reporting = population.recruitment[stock], self.spec.analysis.reporting
        r0, summary = (
            population.parameters.base(recruitment.spec.r0),
            self._summary(stock, reporting),
        )
        ssb = np.array([output[stock] for output in population.outputs])
        biomass = np.array(
            [population.seasons[y][0].numbers * population.weight(y) * summary for y in years]
        ).sum(axis=(2, 3))
        expected = np.array([population.on_curve(stock, year) for year in years])
        unfished = population.unfished.seasons[0].numbers * population.weight(0) * summary
        series = {
            "unfished_ssb": r0 * population.phi[stock],
            "unfished_recruits": r0,
            "unfished_biomass": r0 * unfished.sum(),
            "initial_ssb": population.initial.output[stock].sum(),
            "ssb": ssb.sum(axis=1),
            "ssb_by_area": ssb,
            "depletion": ssb.sum(axis=1) / (r0 * population.phi[stock]),
            "expected_recruits": expected,
            "recruits": expected * [recruitment.multiplier(year) for year in years],
            "recruitment_deviation": [recruitment.deviation.get(y, 0.0) for y in self.axes.years],
            "biomass": biomass.sum(axis=1),
            "biomass_by_area": biomass,
            "f_at_age": [self.f_at_age(stock, year) for year in years],
            "f": [self.annual_f(stock, year, reporting) for year in years],
        }
        if population.fisheries:
            series["landings"] = self.removals(stock, "retained")
            series["retained_catch"] = self.removals(stock, "retained", True)
            series["dead_catch"] = self.removals(stock, "dead", True)
        return series


def _catch_nll(catch, observed, predicted, sd):
    added = catch.added_fraction * observed
    return likelihoods.single_numbers(catch, observed + added, predicted + added, sd)
