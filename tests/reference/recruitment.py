"""One stock's curve, deviations and shares of recruits."""

import math

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from reference.curves import floor
from reference.parameters import At, ar1_terms, starts


class Recruitment:
    def __init__(self, name, model, parameters):
        self.axes, self.parameters = model.axes, parameters
        self.stock = model.spec.stocks[name]
        self.spec = self.stock.recruitment
        self.groups = np.flatnonzero(self.axes.group_mask([name])).tolist()
        self.deviation, self.weight = {}, {}  # by calendar year
        main = self.spec.deviations
        for era in filter(None, (main.early, main, main.late) if main else ()):
            values = starts(era)
            if era.sum_to_zero:
                values[-1] = -values[:-1].sum()
            for year, value in enumerate(values, era.years[0]):
                self.deviation[year], self.weight[year] = value, era.weight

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
        return r0 * self.relative(output / (r0 * phi), phi, year)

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
        if isinstance(ramp, int | float):
            return ramp
        return ramp.maximum * np.interp(year, ramp.years, [0, 1, 1, 0])

    def multiplier(self, year):
        """Of the cohort that has the first age in the year at this position."""
        calendar = self.axes.years[0] + year
        log = self.value(self.spec.regime, year, 0.0) if year >= 0 else 0.0
        if calendar in self.deviation:
            sd = self.parameters.base(self.spec.deviations.sd)
            log += self.deviation[calendar] - self.bias_share(calendar) * sd**2 / 2
        return math.exp(log)

    def shares(self, year):
        """[area, group]"""
        spec, axes, at = self.spec, self.axes, At(max(year, 0))
        shares = np.zeros((len(axes.areas), len(axes.groups)))
        for g in self.groups:
            group = axes.groups[g]

            def v(parameter, g=g):
                return self.parameters.value(parameter, at._replace(group=g), 1.0)

            female = v(self.stock.female_fraction)
            share = {"pooled": 1, "female": female, "male": 1 - female}[group.sex]
            share *= v((spec.morph_shares or {}).get(group.morph))
            share *= v(spec.settlements[group.settlement].share)
            share *= self.stock.platoons.shares[group.platoon] if self.stock.platoons else 1
            for area in self.stock.areas:
                shares[axes.areas.index(area), g] = share * v((spec.area_shares or {}).get(area))
        return shares / shares.sum()

    def deviation_nll(self):
        main, base = self.spec.deviations, self.parameters.base
        years, sd = list(self.deviation), base(main.sd)
        terms = ar1_terms([*self.deviation.values()], sd, base(main.autocorrelation, default=0.0))
        if main.log_sd_term == "bias_adjusted":
            terms -= np.array([1 - self.bias_share(year) for year in years]) * math.log(sd)
        return terms @ [*self.weight.values()]

    def offset_nll(self, mortality):
        base = self.parameters.base
        sd = base(self.spec.deviations.sd) / (1 / mortality - 0.5)
        return -stats.norm.logpdf(base(self.stock.start.offset), 0, sd)
