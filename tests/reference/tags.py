"""Conventional tags, one cohort and one season at a time. Tags are [area, group, age]."""

import math
from collections import defaultdict

import numpy as np
from scipy import stats
from scipy.special import gammaln

from reference.curves import floor
from reference.fishing import Deaths, solve
from reference.parameters import At
from reference.year import Year

POOL = "(pool)"


class Swimming(Year):
    """Tagged fish, with the events of a year."""

    def __init__(self, population):
        self.rates, self.axes, self.calendar = population, population.axes, population.calendar
        self.numbers, self.starting, self.year = np.zeros(population.shape), False, 0


def censored_gamma(x, mean, scale, cut):
    gamma, y = stats.gamma(mean / scale, scale=scale), np.clip((x - cut) / 0.1, -1, 1)
    w = 0.5 + y - y * abs(y) / 2
    return (1 - w) * gamma.cdf(cut) + w * gamma.pdf(np.maximum(x, 1e-3))


def negative_binomial(x, mean, excess):
    h, t = mean / excess, 1 + excess
    return gammaln(h) + gammaln(x + 1) - gammaln(x + h) + (x + h) * np.log(t) - x * np.log(excess)


class Tags:
    """`cells` maps cohort, first step, fleet group and area to [observed or predicted, age]."""

    def __init__(self, population, spec):
        self.population, self.spec, self.axes = population, spec, population.axes
        self.releases = releases = population.model.records[spec.releases.path]
        self.caught = population.model.records[spec.data.path]
        self.value, self.seasons = population.parameters.value, len(self.axes.seasons)
        self.steps, self.penalty = len(self.axes.years) * self.seasons, 0.0
        self.start = (releases.year - self.axes.years[0]) * self.seasons + releases.season
        self.when = (self.caught.year - self.axes.years[0]) * self.seasons + self.caught.season
        self.limit = math.inf if spec.max_liberty is None else spec.max_liberty
        self.cells = defaultdict(lambda: np.zeros((2, self.axes.ages.size)))
        self.unfitted, self.rates_of = set(), {POOL: spec.pool or spec}
        wanted, joining = [self.released(r) for r in range(len(releases.names))], defaultdict(int)
        for r, name in enumerate(releases.names):
            programme = releases.programme[r]
            self.rates_of[name] = spec if programme < 0 else [*spec.programmes.values()][programme]
            left = self.follow(r, self.limited(r, wanted))
            if releases.fit[r] and spec.after_max == "pool":
                joining[self.start[r] + self.limit + 1] += left
        pool = Swimming(population)
        for step in range(self.steps):
            pool.numbers += joining[step]
            self.season(pool, None, step)
        for row in range(len(self.when)):
            self.observe(row)

    def shares(self, release, groups, age, length):
        """[group, age] of the fish of one age or length."""
        population, (year, season) = self.population, divmod(self.start[release], self.seasons)
        area, shares = self.releases.area[release], np.zeros(self.population.shape[1:])
        fish = population.seasons[year][season].numbers[area] + 1e-30
        for g in groups:
            at, growth = At(year, season, area, g), population.biology.growth
            ages = population.calendar.ages(at)
            if np.isnan(length):
                own = (ages == age) * fish[g, : ages.size]
            elif self.spec.ages_from == "numbers":
                position = max(np.searchsorted(self.axes.lengths, length, "right") - 1, 0)
                own = (growth.age_length_key(at, 0)[:, position] + 1e-30) * fish[g, : ages.size]
            else:
                means, own, left = growth.mean_length(at, 0), np.zeros(ages.size), 1.0
                for a in range(ages.size - 1):
                    gap = 1e-3 * floor((means[a + 1] - means[a]) / 1e-3)
                    x = np.clip((length - means[a]) / gap, 0, 1)
                    u = min(x, 1 - x)
                    passed = abs((x > 0.5) - (24 * u**3 - 64 * u**4 + 48 * u**5))
                    own[a], left = left * (1 - passed), left * passed
                own[-1] = left
                own *= own @ fish[g, : ages.size]
            shares[g, : ages.size] = own
        return shares / shares.sum()

    def groups(self, row):
        releases, axes = self.releases, self.axes
        stock, area = releases.stock[row], releases.area[releases.release[row]]
        return {
            g
            for g, group in enumerate(axes.groups)
            if (area, g) in self.population.cells
            and group.stock
            in ([axes.stocks[stock]] if stock >= 0 else self.spec.stocks or axes.stocks)
            and ["any", "female", "male"][releases.sex[row]] in ("any", group.sex)
        }

    def released(self, r):
        own = self.releases
        return sum(
            own.released[i] * self.shares(r, self.groups(i), own.age[i], own.length[i])
            for i in np.flatnonzero(own.release == r)
        )

    def limited(self, r, wanted):
        area, (year, season) = self.releases.area, divmod(self.start[r], self.seasons)
        rivals = np.flatnonzero((self.start == self.start[r]) & (area == area[r]))
        fish = self.population.seasons[year][season].numbers[area[r]] * self.spec.fish_per_unit
        share = sum(wanted[other] for other in rivals) / (fish + 1e-30)
        tagged = wanted[r] / (share + 0.1 * floor((1 - share) / 0.1))
        self.penalty += (
            self.releases.fit[r]
            * (np.log((tagged.sum() + 1e-30) / wanted[r].sum()) / 0.05) ** 2
            / 2
        )
        return tagged

    def rate(self, name, key, year):
        parameter = getattr(self.rates_of[name], key) or getattr(self.spec, key)
        return self.value(parameter, At(year), 0.0)

    def follow(self, r, tagged):
        tags, first = Swimming(self.population), self.start[r]
        lost = self.rate(self.releases.names[r], "initial_loss", first // self.seasons)
        tags.numbers[self.releases.area[r]] = tagged * (1 - lost)
        for step in range(first, self.steps):
            if step - first > self.limit and self.spec.after_max != "accumulate":
                break
            self.season(tags, r, step)
        return tags.numbers

    def key(self, r, step, fleet, area):
        """A fleet group's cell; r is None for the pool."""
        group = next((k for k, own in self.spec.fleet_groups.items() if fleet in own), fleet)
        place = self.axes.areas[area] if (self.caught.area >= 0).any() else ""
        if r is None:
            return POOL, step, group, place
        key = self.releases.names[r], min(step, self.start[r] + self.limit), group, place
        mixing = step - self.start[r] < self.releases.mixing[r] and not self.spec.fit_mixing
        if mixing or not self.releases.fit[r]:
            self.unfitted.add(key)
        return key

    def reporting(self, r, step, fleet):
        name, _, group, _ = self.key(r, step, fleet, 0)
        at, tables = At(step // self.seasons), (self.rates_of[name].reporting, self.spec.reporting)
        given = next((t[k] for t in tables for k in (fleet, group) if k in t), None)
        decay = self.spec.reporting_decay.get(fleet) or self.spec.reporting_decay.get(group)
        elapsed = 0 if r is None else min(step - self.start[r], self.limit)
        return self.value(given, at, 0.0) * math.exp(-self.value(decay, at, 0.0) * elapsed)

    def season(self, tags, r, step):
        population, spec, (year, season) = self.population, self.spec, divmod(step, self.seasons)
        tags.year, elapsed = year, math.inf if r is None else step - self.start[r]
        if elapsed or spec.move_on_release:
            first = not elapsed and spec.move_on_release == "first_season"
            tags.move(tags.numbers, 0 if first else season, "before_mortality")
        time = self.axes.durations[season] * population.spec.domain.year_length
        shed = self.rate(POOL if r is None else self.releases.names[r], "loss_rate", year) * time
        mortality = population.mortality(year, season) + shed

        def haul(fleet, areas):
            one = population.haul(fleet, year, season)
            early = 0.5 - population.spec.fleets[fleet].catch.timing
            kept = population.caught(fleet, year, season, "retained", False)
            one.kills, one.lands = (
                x * areas[:, None, None] for x in (one.kills, kept * np.exp(early * mortality))
            )
            return one

        hauls = []
        if r is not None and elapsed < self.releases.mixing[r] and spec.during_mixing != "stock_f":
            counts, caught = defaultdict(float), self.caught
            for i in np.flatnonzero(
                (caught.release == r) & (self.when == step) & (caught.recaptured > 0)
            ):
                counts[self.axes.fleets[caught.fleet[i]], caught.area[i]] += caught.recaptured[i]
            for (fleet, area), count in counts.items():
                hauls.append(haul(fleet, (area < 0) | (np.arange(len(self.axes.areas)) == area)))
                rate = self.reporting(r, step, fleet) + 1e-6 if spec.during_mixing == "own_f" else 1
                hauls[-1].wanted = count / rate
            solve(tags.numbers, mortality, hauls, population.spec.fishing)
            deaths = Deaths(mortality, hauls, population.spec.fishing)
            for one, count in zip(hauls, counts.values(), strict=True):
                share = deaths.catch(one, tags.numbers) / one.wanted + 1e-10
                charged = self.releases.fit[r] and not spec.fit_mixing
                self.penalty += charged * count * (share - 1 - math.log(share))
        else:
            for own in population.seasons[year][season].deaths.hauls:
                hauls.append(haul(own.fleet, own.areas))
                hauls[-1].f = own.f
            deaths = Deaths(mortality, hauls, population.spec.fishing)
        for one in hauls:
            taken = one.f * one.lands * deaths.exposed * tags.numbers
            for area, own in enumerate(taken * self.reporting(r, step, one.fleet)):
                self.cells[self.key(r, step, one.fleet, area)][1] += own.sum(0)
        tags.numbers = tags.numbers * np.exp(-deaths.z)
        tags.change_groups(season)
        tags.move(tags.numbers, season, "after_mortality")
        if spec.move_before_ageing:
            tags.move(tags.numbers, season, "after_ageing")
        if population.calendar.ages_after[season]:
            tags.grow_older()
        if not spec.move_before_ageing:
            tags.move(tags.numbers, season, "after_ageing")

    def observe(self, row):
        caught, ages = self.caught, self.axes.ages
        r, step, shares = caught.release[row], self.when[row], np.eye(ages.size)[0]
        if self.spec.by_age:
            groups = set().union(*map(self.groups, np.flatnonzero(self.releases.release == r)))
            at_release = self.shares(r, groups, caught.age[row], caught.length[row]).sum(0)
            older = sum(
                self.population.calendar.ages_after[t % self.seasons]
                for t in range(self.start[r], step)
            )
            last = self.population.calendar.ages(At(group=min(groups))).size - 1
            shares = np.bincount(
                np.minimum(np.arange(ages.size) + older, last), at_release, ages.size
            )
        if step - self.start[r] > self.limit and self.spec.after_max != "accumulate":
            if self.spec.after_max == "drop" or not self.releases.fit[r]:
                return
            r = None
        key = self.key(r, step, self.axes.fleets[caught.fleet[row]], caught.area[row])
        self.cells[key][0] += caught.recaptured[row] * shares

    def nll(self):
        spec, base, periods = self.spec, self.population.parameters.base, defaultdict(list)
        for key, cell in self.cells.items():
            if key not in self.unfitted:
                own = spec.fleet_dispersion.get(key[2]) or self.rates_of[key[0]].dispersion
                dispersion = base(own or spec.dispersion, default=1.0)
                cell = cell if spec.by_age else cell.sum(1, keepdims=True)
                periods[key[:2]] += [(x, m + spec.added, dispersion) for x, m in cell.T]
        return sum(self._period(*np.array(cells).T) for cells in periods.values())

    def _period(self, x, mean, dispersion):
        spec, form = self.spec, self.spec.likelihood
        if form == "poisson":
            return (mean - x * np.log(mean) + gammaln(x + 1)).sum()
        if form == "negative_binomial":
            return negative_binomial(x, mean, dispersion).sum()
        if form.endswith("gamma"):
            plain, wide = (censored_gamma(x, mean, k * dispersion, spec.censor_at) for k in (1, 9))
            mixed = 0.95 * plain + 0.05 * wide if form.startswith("robust") else plain
            return -np.log(mixed + 1e-10).sum()
        coefficient, shares = gammaln(x + 1).sum() - gammaln(x.sum() + 1), mean / mean.sum()
        if form == "negative_binomial_total":
            split = coefficient - x @ np.log(shares)
            weight = 1 if spec.split_weight is None else spec.split_weight
            return negative_binomial(x.sum(), mean.sum(), dispersion[0]) + weight * split
        whole = self.population.parameters.base(spec.concentration)
        rising = gammaln(whole * shares + x) - gammaln(whole * shares)
        return coefficient + gammaln(whole + x.sum()) - gammaln(whole) - rising.sum()
