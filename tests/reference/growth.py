"""Mean length at age, its spread, and the age-length key."""

import math
from functools import cache

import numpy as np
from scipy.special import expit, ndtr

from reference.curves import floor


class Curve:
    """The growth curve of one year, area and group, as a function of exact age."""

    def __init__(self, growth, at):
        self.spec = spec = growth.stock(at).growth
        axes, value = growth.axes, growth.parameters.value
        self.first_age, self.last_age = growth.ages(at)[[0, -1]]
        self.season_edges = np.append(axes.season_starts, 1)
        self.age_at_new_year = growth.exact_age(at, 0, 0)  # of class 0
        self.k = growth.spec.domain.year_length * np.array(
            [
                [value(spec.k, at._replace(season=s, age=a), 0.0) for s in range(len(axes.seasons))]
                for a in growth.ages(at)
            ]
        )
        self.mean_k = self.k[-1] @ axes.durations
        self.shape = value(spec.shape, at)
        self.young_age = spec.young_age if spec.t0 is None else value(spec.t0, at)
        self.young = value(spec.young_length, at, 0.0)
        self.old = value(spec.linf or spec.old_length, at)
        self.linf = self.old
        if spec.old_length and spec.k:
            left = math.exp(-self.mean_k * (spec.old_age - self.young_age))
            self.top = (self.size(self.old) - self.size(self.young) * left) / (1 - left)
            self.linf = self.length(self.top)
        elif spec.form != "cessation":
            self.top = self.size(self.old)

    def size(self, length):
        if self.spec.form in ("von_bertalanffy", "cessation"):
            return length
        return np.log(length) if self.shape is None else length**self.shape

    def length(self, size):
        if self.spec.form in ("von_bertalanffy", "cessation"):
            return 1e-3 * self.old * floor(size / (1e-3 * self.old))
        if self.shape is None:
            return np.exp(size)
        least = 1e-9 * self.size(self.old)
        return (least * floor(size / least)) ** (1 / self.shape)

    def rate_integral(self, start, end):
        """The integral of k between two exact ages."""
        low, high = sorted((start - self.age_at_new_year, end - self.age_at_new_year))
        total = 0.0
        for age in range(math.floor(low), math.floor(high) + 1):
            spent = np.diff(np.clip(age + self.season_edges, low, high))
            total += self.k[np.clip(age, self.first_age, self.last_age) - self.first_age] @ spent
        return total if end >= start else -total

    def advance(self, size, start, end, gate=False):
        """The size at exact age `end` of a fish that had `size` at `start`."""
        spec = self.spec
        if spec.form == "cessation":
            return size + self.size_at(end) - self.size_at(start)
        if spec.k is None:
            slope = (self.top - self.size(self.young)) / (spec.old_age - self.young_age)
            return size + slope * (end - start)
        gap = (self.top - size) * (expit(200 * (self.linf - self.length(size))) if gate else 1)
        return size - gap * math.expm1(-self.rate_integral(start, end))

    def size_at(self, age):
        if self.spec.form != "cessation":
            return self.advance(self.size(self.young), self.young_age, age)
        scale = self.mean_k / self.shape
        t50 = math.log(math.expm1((self.linf - self.young) / scale)) / self.shape
        return self.linf - scale * np.logaddexp(0, -self.shape * (age - self.young_age - t50))

    def length_at(self, age):
        at_zero = self.spec.length_at_zero
        if at_zero is not None and age < self.young_age:
            return at_zero + (self.young - at_zero) * max(age, 0) / self.young_age
        return self.length(self.size_at(age))


class Growth:
    def __init__(self, model, parameters):
        self.spec, self.axes, self.parameters = model.spec, model.axes, parameters
        self.mean_length = cache(self.mean_length)

    def stock(self, at):
        return self.spec.stocks[self.axes.groups[at.group].stock]

    def ages(self, at):
        return self.axes.ages[self.axes.ages <= self.stock(at).last_age]

    def settlement(self, at):
        return self.stock(at).recruitment.settlements[self.axes.groups[at.group].settlement]

    def time(self, season, fraction):
        return self.axes.season_starts[season] + fraction * self.axes.durations[season]

    def exact_age(self, at, age, time):
        settlement = self.settlement(at)
        arrival = self.time(self.axes.season_index(settlement.season), settlement.timing)
        return settlement.exact_age + age - settlement.age + time - arrival

    def exact_ages(self, at, fraction):
        if steps := self.spec.domain.growth_steps:
            fraction = math.floor(steps * fraction + 1e-9) / steps
        return self.exact_age(at, self.ages(at), self.time(at.season, fraction))

    def asymptote_and_rate(self, at):
        curve = Curve(self, at)
        return curve.linf, curve.mean_k

    def mean_length(self, at, fraction):
        curve = Curve(self, at)
        return np.array([curve.length_at(age) for age in self.exact_ages(at, fraction)])

    def spread(self, at, age, length):
        """The CV or SD at these exact ages and mean lengths."""
        curve, value = Curve(self, at), self.parameters.value
        spread = curve.spec.spread
        young = value(spread.young, at)
        first, last = spread.ages
        if spread.linear_in == "age":
            way = (age - first) / (last - first)
        else:
            start = curve.length_at(first) if curve.spec.t0 else curve.young
            way = (length - start) / (curve.old - start)
        way = np.where(age < first, 0, np.where(age >= last, 1, way))
        return young + (value(spread.old, at, young) - young) * way

    def distribution(self, at, fraction):
        """Mean length and SD (of the log, for a lognormal) in each class of this platoon."""
        stock, mean = self.stock(at), self.mean_length(at, fraction)
        spread = stock.growth.spread
        source = at if spread.varies_with_growth else at._replace(year=0)
        sd = self.spread(source, self.exact_ages(at, fraction), self.mean_length(source, fraction))
        sd = (sd * mean if spread.form == "cv" else sd) + spread.added
        if platoons := stock.platoons:
            ratio = self.parameters.base(platoons.sd_ratio)
            between = sd / math.sqrt(1 + ratio**2)
            step = self.axes.groups[at.group].platoon - (len(platoons.shares) - 1) / 2
            shift = step * between
            mean = mean * np.exp(shift) if spread.form == "log_sd" else mean + shift
            sd = ratio * between
        return mean, sd

    def age_length_key(self, at, fraction):
        """[age, length]"""
        if self.stock(at).growth is None:
            return np.ones((self.ages(at).size, 1))
        mean, sd = self.distribution(at, fraction)
        edges = self.axes.lengths[1:]
        if self.stock(at).growth.spread.form == "log_sd":
            edges, mean = np.log(edges), np.log(mean) - sd**2 / 2
        return np.diff(ndtr((edges - mean[:, None]) / sd[:, None]), prepend=0, append=1)
