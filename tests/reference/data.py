"""The prediction and negative log likelihood of each record of a data set."""

import numpy as np
from scipy import stats
from scipy.special import exprel, ndtr

from mas.model.records import ALL_AREAS, AVERAGE, FEMALE, JOINT, MALE, POOLED
from reference import likelihoods
from reference.fishing import Deaths
from reference.parameters import At


class DataSet:
    """`evaluate` gives the predictions, and each record's negative log likelihood."""

    prior_nll = 0.0

    def __init__(self, spec, population):
        self.spec, self.population = spec, population
        self.axes, self.biology = population.axes, population.biology
        self.parameters = population.parameters
        self.records = population.model.records[spec.data.path]
        self.rows = range(self.records.year.size)
        self.fleet = population.spec.fleets.get(spec.fleet)
        self.stocks = spec.stocks or self.axes.stocks

    def at(self, row):
        records = self.records
        area = int(self.areas(row).argmax())
        return At(int(records.year[row] - self.axes.years[0]), int(records.season[row]), area)

    def areas(self, row):
        if self.records.area[row] != ALL_AREAS:
            return self.axes.area_mask([self.axes.areas[self.records.area[row]]])
        return self.axes.area_mask(self.spec.areas or (self.fleet and self.fleet.areas))

    def season(self, row):
        at = self.at(row)
        return self.population.seasons[at.year][at.season]

    def hauls(self, row):
        return [haul for haul in self.season(row).deaths.hauls if haul.fleet == self.spec.fleet]

    def f_by_area(self, row):
        return sum((haul.f * haul.areas for haul in self.hauls(row)), 0.0 * self.areas(row))

    def exposed(self, row):
        season, exposure = self.season(row), self.population.exposure(self.fleet, *self.at(row)[:2])
        unfished = Deaths(season.deaths.m, [], self.population.spec.fishing)
        late = self.population.spawned_late(self.at(row).season)
        return season.numbers * np.where(late, unfished.exposed, season.deaths.exposed) * exposure

    def seen(self, row, part=None, by_f=False):
        """Yields each cell's place and its selected fish [age, length]."""
        season, timing, weights = self.season(row), self.records.timing[row], 1.0 * self.areas(row)
        calendar = self.biology.calendar
        if timing == AVERAGE:
            numbers = self.exposed(row)
            f = self.f_by_area(row) * weights
            if by_f and len({*f[weights > 0]}) > 1:
                weights = f / f[weights > 0].mean()
        else:
            numbers = season.numbers * season.deaths.survival(timing)
        for r, g in self.population.cells:
            if weights[r] and self.axes.groups[g].stock in self.stocks:
                at, ages = self.at(row)._replace(area=r, group=g), self.biology.ages(At(group=g))
                here = weights[r] * numbers[r, g, : ages.size]
                settlement = timing != AVERAGE and calendar.settlements(at).get(at.season)
                if settlement and calendar.stepped(timing) < settlement.timing:
                    here[ages == settlement.age] = 0
                key = self.biology.key(at, 0.5 if timing == AVERAGE else timing)
                if within := getattr(self.spec, "density_within", None):
                    key = self.densities(at, 0.5 if timing == AVERAGE else timing, within)
                selected = self.biology.selected(self.fleet, at, part or self.spec.part)
                yield at, here[:, None] * key * selected

    def amount(self, row, weighed, **options):
        return sum(
            (fish * (self.biology.weight(at, self.fleet, self.spec.part) if weighed else 1)).sum()
            for at, fish in self.seen(row, **options)
        )

    def share_periods(self, values, alike=0):
        values, records = np.array(values), self.records
        shared = values.copy()
        alike = alike + np.zeros(len(values))
        for row in np.flatnonzero(records.period >= 0):
            rows = (records.period == records.period[row]) & (alike == alike[row])
            shared[rows] = np.average(values[rows], axis=0, weights=records.period_weight[rows])
        return shared

    def reading(self, row):
        """[true age, bin]"""
        ages, bins, which = self.axes.ages, self.records.bins, self.records.ageing_error[row]
        exact = 1.0 * (np.searchsorted(bins[1:], ages, "right")[:, None] == np.arange(bins.size))
        if which < 0:
            return exact
        error = list(self.population.spec.ageing_errors.values())[which]
        if error.matrix:
            return error.matrix @ exact
        mean, sd = np.array(error.mean or ages + 0.5), np.array(error.sd)
        if error.curve:
            bias, sd = self._ageing_curve(error.curve, self.biology.values(self.at(row)))
            mean = mean + bias
        return np.diff(ndtr((bins[1:] - mean[:, None]) / sd[:, None]), prepend=0, append=1)

    def _ageing_curve(self, curve, v):
        ages = self.axes.ages

        def between(young, old, curvature):
            way = ages - curve.first_age
            way = way * exprel(-v(curvature) * way)
            return v(young) + (v(old) - v(young)) * way / way[-1]

        younger = ages < curve.first_age
        bias = between(curve.bias_young, curve.bias_old, curve.bias_curvature)
        sd = between(curve.sd_young, curve.sd_old, curve.sd_curvature)
        early = v(curve.sd_young) * (ages + 0.5) / (curve.first_age + 0.5)
        return np.where(younger, 0, bias), np.where(younger, early, sd)

    def is_male(self, at):
        return int(self.axes.groups[at.group].sex == "male")

    def errors(self, predicted, sd):
        records, fit = self.records, self.records.fit
        nll = np.zeros(fit.size)
        nll[fit] = likelihoods.single_numbers(
            self.spec, records.value[fit], predicted[fit], sd[fit]
        )
        return predicted, nll


class Index(DataSet):
    def measure(self, row):
        measure, population, year = self.spec.measure, self.population, self.at(row).year
        if measure in ("biomass", "numbers"):
            return self.amount(row, measure == "biomass")
        if measure == "effort":
            return self.f_by_area(row)[self.areas(row)].mean()
        recruitments = {name: population.recruitment[name] for name in self.stocks}
        if measure == "recruits":
            return sum(
                population.on_curve(name, year) * one.multiplier(year) * share
                for name, one in recruitments.items()
                for share in [one.shares(year)[:, self.areas(row)].sum()]
            )
        deviation = recruitments[self.stocks[0]].deviation.get(self.axes.years[year], 0.0)
        if measure.startswith("recruitment"):
            return deviation if measure == "recruitment_deviation" else np.exp(deviation)
        output = sum(population.outputs[year][name] @ self.areas(row) for name in self.stocks)
        if measure != "depletion":
            return output if measure == "spawning_biomass" else output * np.exp(deviation)
        base = self.parameters.base
        return output / sum(base(r.spec.r0) * population.phi[n] for n, r in recruitments.items())

    def evaluate(self):
        spec, records = self.spec, self.records

        def each(parameter, default):
            return np.array(
                [self.parameters.value(parameter, self.at(i), default) for i in self.rows]
            )

        x = np.array([self.measure(row) for row in self.rows]) + each(spec.offset, 0.0)
        x = each(spec.catchability, 1.0) * x ** each(spec.power, 1.0)
        logs = spec.likelihood in likelihoods.LOG_FORMS
        x = np.exp(self.share_periods(np.log(x))) if logs else self.share_periods(x)
        extra = each(spec.extra_sd, 0.0)
        sd = records.sd + extra if spec.extra_sd_adds == "sd" else np.hypot(records.sd, extra)
        if spec.catchability is None and (fit := records.fit).any():
            q = likelihoods.analytic_catchability(spec, records.value[fit], x[fit], sd[fit])
            if prior := spec.analytic_prior:
                self.prior_nll = -stats.norm.logpdf(np.log(q), prior.mean, prior.sd)
            x = x * q
        return self.errors(x, sd)


class Discards(DataSet):
    def predict(self, row):
        at = self.at(row)
        weights = (self.f_by_area(row) * self.areas(row))[:, None, None]
        exposed = self.exposed(row) * self.axes.group_mask(self.stocks)[:, None]
        discarded, caught = (
            exposed
            * self.population.caught(self.spec.fleet, *at[:2], part, "biomass" in self.spec.measure)
            for part in ("discarded", "all")
        )
        if "fraction" not in self.spec.measure:
            return (weights * discarded).sum()
        weights = weights if weights.any() else self.areas(row)[:, None, None]
        return (weights * discarded).sum() / (weights * caught).sum()

    def evaluate(self):
        predicted = self.share_periods([self.predict(row) for row in self.rows])
        return self.errors(predicted, self.records.sd)


class MeanSize(Discards):
    def predict(self, row):
        if self.spec.measure == "weight":
            total = self.amount(row, True, by_f=True)
        else:
            lengths = self.axes.length_midpoints
            total = sum((fish * lengths).sum() for _, fish in self.seen(row, by_f=True))
        return total / self.amount(row, False, by_f=True)


class SizeAtAge(DataSet):
    def moments(self, row):
        records, sums = self.records, np.zeros(3)
        read = self.reading(row)[:, records.bin[row]]
        for at, fish in self.seen(row, by_f=True):
            if records.sex[row] in (POOLED, MALE if self.is_male(at) else FEMALE):
                lengths = self.spec.measure == "length"
                size = self.axes.length_midpoints if lengths else self.biology.weight_at_length(at)
                sums += [read[: len(fish)] @ fish @ size**power for power in range(3)]
        mean = sums[1] / sums[0]
        return mean, sums[2] / sums[0] - mean**2

    def evaluate(self):
        records = self.records
        mean, variance = np.array([self.moments(row) for row in self.rows]).T
        mean, sd = self.share_periods(mean, 3 * records.bin + records.sex), np.sqrt(variance)
        sd = sd / np.sqrt(records.sample_size * self.spec.sample_size_multiplier)
        return mean, np.where(records.fit, -stats.norm.logpdf(records.value, mean, sd), 0)


class Composition(DataSet):
    def numbers(self, row):
        """[female or pooled, male; bin]"""
        records, kind = self.records, self.spec.kind
        numbers = np.zeros((2, records.bins.size))
        for at, fish in self.seen(row, by_f=True):
            if kind == "sex_composition":
                numbers[self.is_male(at)] += fish.sum()
            elif kind == "age_composition":
                if self.spec.measure == "biomass":
                    fish = fish * self.biology.weight(at, self.fleet, self.spec.part)
                if fish.shape[1] > 1:
                    lengths = self.axes.lengths
                    fish = fish * (lengths >= records.length_from[row])
                    fish = fish * (lengths <= records.length_to[row])
                numbers[self.is_male(at)] += fish.sum(axis=1) @ self.reading(row)[: len(fish)]
            else:
                weight = self.biology.weight_at_length(at) if self.spec.measure == "biomass" else 1
                numbers[self.is_male(at)] += (fish * weight).sum(axis=0) @ self.overlap(at)
        return numbers

    def densities(self, at, fraction, within):
        """[age, population bin]"""
        mean, sd = self.biology.growth.distribution(at, self.biology.calendar.stepped(fraction))
        z = (self.axes.length_midpoints - np.c_[mean]) / np.c_[sd]
        u = np.clip((1.01**2 - (z / within) ** 2) / (1.01**2 - 1), 0, 1)
        density = np.exp(-(z**2) / 2) / (np.c_[sd] * np.sqrt(2 * np.pi))
        return density * np.diff(self.axes.length_edges) * (10 * u**3 - 15 * u**4 + 6 * u**5)

    def overlap(self, at):
        """[population bin, data bin]"""
        edges = self.axes.length_edges
        if self.spec.kind == "weight_composition":
            edges = self.biology.weight_at_length(at, edges)
        bins = np.append(self.records.bins, np.inf)
        if self.spec.below_first_bin == "pool":
            bins[0] = -np.inf
        if self.spec.above_last_bin == "drop":
            bins[-1] = bins[-2] + np.diff(self.records.bins)[-1]
        return np.diff(np.clip(bins, edges[:-1, None], edges[1:, None])) / np.diff(edges)[:, None]

    def cells(self, row):
        """For each sex and bin, the label of the cell in which it is counted; -1 for none."""
        spec, records, sex = self.spec, self.records, self.records.sex[row]
        bins, observed = records.bins, records.shares[row].copy()
        position = np.tile(np.arange(bins.size), (2, 1))
        half = np.array([[0], [sex != POOLED]]) * np.ones(bins.size, dtype=int)
        if sex == JOINT and spec.pool_sexes_below is not None:
            young = bins < spec.pool_sexes_below
            half[1, young] = 0
            observed[:, young] = [observed[:, young].sum(axis=0), 0 * bins[young]]
        top = bins.size - 1 if spec.pool_above is None else np.argmax(bins >= spec.pool_above)
        for h in (0, 1):
            low, high = 0, bins.size - 1
            if spec.tail_compression is not None and np.count_nonzero(observed[h]) > 1:
                low, above = (
                    np.searchsorted(np.cumsum(shares), spec.tail_compression, "right")
                    for shares in (observed[h], observed[h, ::-1])
                )
                low = min(low, high)
                high = max(high - above, low)
            position[half == h] = np.minimum(position[half == h].clip(low, high), top)
        labels = half * bins.size + position
        if sex in (FEMALE, MALE):
            labels[int(sex == FEMALE)] = -1
        return labels

    def evaluate(self):
        spec, records = self.spec, self.records
        numbers = [self.numbers(row) for row in self.rows]
        if spec.period_mean == "shares":
            numbers = [one / one[self.cells(row) >= 0].sum() for row, one in enumerate(numbers)]
        numbers = self.share_periods(numbers)
        predictions, nll = np.full(numbers.shape, np.nan), np.zeros(len(numbers))
        for row in self.rows:
            labels = self.cells(row)
            cells = np.unique(labels[labels >= 0])
            observed, predicted = (
                np.array([amounts[labels == cell].sum() for cell in cells])
                for amounts in (records.shares[row], numbers[row])
            )
            observed, predicted = (
                (shares + spec.added) / (1 + cells.size * spec.added)
                for shares in (observed, predicted / predicted.sum())
            )
            predictions[row].flat[cells] = predicted
            size = records.sample_size[row] * spec.sample_size_multiplier
            size = max(size, spec.min_sample_size)
            base = self.parameters.base
            concentration = base(spec.concentration) or base(spec.theta, default=0) * size
            if records.fit[row]:
                nll[row] = likelihoods.composition(spec, observed, predicted, size, concentration)
        return predictions[:, : len(self.axes.sexes)], nll


KINDS = {"index": Index, "discards": Discards, "mean_size": MeanSize, "size_at_age": SizeAtAge}
