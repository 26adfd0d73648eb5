"""One stock's curve, deviations and shares of recruits."""

import math
from functools import cache

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from reference.curves import floor
from reference.parameters import At, ar1_terms


class Recruitment:
    def __init__(self, name, biology):
        self.axes, self.parameters, self.biology = biology.axes, biology.parameters, biology
        self.stock = biology.spec.stocks[name]
        self.spec = self.stock.recruitment
        self.groups = np.flatnonzero(self.axes.group_mask([name])).tolist()
        self.shares = cache(self.shares)
        self.unadjusted = set()  # calendar years
        self.blocks = []  # the calendar years, value and weight of each deviation
        main = self.spec.deviations
        for era in filter(None, (main.early, main, main.late, main.future) if main else ()):
            years = range(era.years[0], era.years[1] + 1)
            blocks = [years[i : i + era.block_years] for i in range(0, len(years), era.block_years)]
            self.unadjusted.update(() if era.bias_adjusted else years)
            values = np.array(era.values or np.zeros(len(blocks)))
            if era.sum_to_zero:
                values[-1] = -values[:-1].sum()
            self.blocks += [(*pair, era.weight) for pair in zip(blocks, values, strict=True)]
        self.deviation = {year: value for years, value, _ in self.blocks for year in years}

    def sd(self, calendar_year):
        first = next(years[0] for years, *_ in self.blocks if calendar_year in years)
        return self.value(self.spec.deviations.sd, max(first - self.axes.years[0], 0))

    def value(self, parameter, year, default=None):
        """In the year at this position, or the base value before the first."""
        return self.parameters.value(parameter, At(year), default, varied=year >= 0)

    def relative(self, depletion, phi, year):
        """Recruits over r0."""
        spec, d = self.spec, depletion
        h, shape = self.value(spec.steepness, year), self.value(spec.shape, year)
        if spec.form == "beverton_holt":
            return 4 * h * d / (1 - h + (5 * h - 1) * d)
        if spec.form == "ricker":
            return d * math.exp(self._compensation(year) * (1 - d))
        if spec.form == "shepherd":
            a = (0.2 / h - 0.2**shape) / (1 - 0.2**shape)
            return d / (a + (1 - a) * d**shape)
        if spec.form == "hockey_stick":
            least = self.value(spec.minimum, year)
            return min(1, least + (1 - least) * d / self.value(spec.hinge, year))
        if spec.form == "survival":
            return d * math.exp(self.value(spec.z_fraction, year) * math.log(phi) * (1 - d**shape))
        return 1.0

    def _compensation(self, year):
        if self.spec.compensation:
            return self.value(self.spec.compensation, year)
        return 1.25 * math.log(5 * self.value(self.spec.steepness, year))

    def recruits(self, output, phi, year):
        r0 = self.value(self.spec.r0, year)
        return r0 * self.relative((output + self.spec.added_spawners) / (r0 * phi), phi, year)

    def equilibrium(self, ratio, phi):
        """Recruits over r0 where output per recruit is `ratio` of the unfished, and the penalty."""
        spec = self.spec
        if spec.form == "mean" or self.stock.start.recruitment == "unfished":
            return 1.0, 0.0
        shape, least = self.value(spec.shape, -1, 1.0), 1e-3

        def surplus(power):
            d = power ** (1 / shape)
            return ratio * self.relative(d, phi, -1) / d - 1

        if surplus(least) > 0:
            power = brentq(surplus, least, 4, xtol=1e-300, rtol=1e-15)
            return power ** (1 / shape) / ratio, 0.0
        # The stock would collapse. The ratio that a D^shape needs, or its log or reciprocal, is
        # linear in it, so the root is found by extending that line.
        line = {"ricker": math.log, "survival": math.log}.get(spec.form, lambda x: 1 / x)
        here, there = line(surplus(least) + 1) - line(1), line(surplus(2 * least) + 1) - line(1)
        power = least - here * least / (there - here)
        kept = least * floor(power / least)
        return kept ** (1 / shape) / ratio, 1e4 * (kept - power) ** 2

    def bias_share(self, year):
        ramp = self.spec.deviations.bias_adjustment
        if year in self.unadjusted:
            return 0
        if isinstance(ramp, int | float):
            return ramp
        return ramp.maximum * np.interp(year, ramp.years, [0, 1, 1, 0])

    def late_era(self, year):
        """The late era, if the cohort at this position is in it."""
        late = self.spec.deviations and self.spec.deviations.late
        return (
            late if late and late.years[0] <= self.axes.years[0] + year <= late.years[1] else None
        )

    def multiplier(self, year):
        """Of the cohort that has the first age in the year at this position."""
        calendar, late = self.axes.years[0] + year, self.late_era(year)
        if late and isinstance(late.base, tuple):
            return math.exp(self.deviation[calendar])
        log = self.value(self.spec.regime, year, 0.0) if year >= 0 else 0.0
        if calendar in self.deviation:
            sd = self.sd(calendar)
            log += self.deviation[calendar] - self.bias_share(calendar) * sd**2 / 2
        return math.exp(log)

    def shares(self, year):
        """[season, area, group]"""
        axes = self.axes
        shares = np.zeros((len(axes.seasons), len(axes.areas), len(axes.groups)))
        for g in self.groups:
            for season, settlement in self.biology.calendar.settlements(At(group=g)).items():
                for r in np.flatnonzero(axes.area_mask(self.stock.areas)).tolist():
                    shares[season, r, g] = self._share(At(max(year, 0), season, r, g), settlement)
        carried, value = np.eye(len(axes.areas)), self.parameters.value
        for origin, targets in (self.spec.transport or {}).items():
            row = np.array([value(targets.get(to), At(max(year, 0)), 0.0) for to in axes.areas])
            carried[axes.areas.index(origin)] = row / row.sum()
        return carried.T @ shares / shares.sum()

    def _share(self, at, settlement):
        v, group, growth = self.biology.values(at), self.axes.groups[at.group], self.biology.growth
        female = v(self.stock.female_fraction)
        share = v(settlement.share) * {"pooled": 1, "female": female, "male": 1 - female}[group.sex]
        share *= v((self.spec.morph_shares or {}).get(group.morph), 1)
        share *= v((self.spec.area_shares or {}).get(self.axes.areas[at.area]), 1)
        if self.stock.is_size_structured:
            mean, sd = growth.on_curve(at._replace(season=0), settlement.exact_age)
            return share * growth.shares_at_length(at, mean, sd)[0, group.platoon]
        return share * (self.stock.platoons.shares[group.platoon] if self.stock.platoons else 1)

    def deviation_nll(self):
        main, (blocks, values, weights) = self.spec.deviations, zip(*self.blocks, strict=True)
        sd = np.array([self.sd(years[0]) for years in blocks])
        rho = self.parameters.base(main.autocorrelation, default=0.0)
        terms = ar1_terms(values / sd, 1, rho)
        if not main.log_correlation_term:
            terms[1:] -= math.log(1 - rho**2) / 2
        counted = 1
        if main.log_sd_term == "bias_adjusted":
            counted = [np.mean([self.bias_share(year) for year in years]) for years in blocks]
        return (terms + counted * np.log(sd)) @ weights

    def shrinkage(self):
        late = self.spec.deviations.late
        years = range(late.years[0], late.years[1] + 1) if late else ()
        return sum(late.shrinkage * (self.deviation[y] / self.sd(y)) ** 2 / 2 for y in years)

    def offset_nll(self, mortality):
        base = self.parameters.base
        sd = base(self.spec.deviations.sd) / (1 / mortality - 0.5)
        start = self.stock.start
        return -start.offset_weight * stats.norm.logpdf(self.value(start.offset, 0) / sd)
