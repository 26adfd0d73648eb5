"""Mean length at age, its spread, and the age-length key."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.hermite import hermgauss
from scipy.interpolate import BSpline
from scipy.special import ndtr

from reference.growth_curve import Curve
from reference.parameters import At

CUBIC = BSpline.basis_element([-2, -1, 0, 1, 2], extrapolate=False)


class Growth:
    def __init__(self, calendar, parameters):
        self.spec, self.axes, self.parameters = calendar.spec, calendar.axes, parameters
        self.calendar, self.stock, self.ages = calendar, calendar.stock, calendar.ages
        self.numbers = []  # [year][area, group, age] at the new year, as the years go by
        for name in ("curve", "first_change", "at_birth", "new_year_sizes", "mean_length"):
            setattr(self, name, cache(getattr(self, name)))

    def exact_ages(self, at, fraction):
        fraction *= self.stock(at).growth.within_season_pace
        return np.maximum(self.calendar.exact_ages(at, fraction), 0)

    def curve(self, at):
        return Curve(self, at)

    def first_change(self, group):
        """The position of the first year in which a parameter of the curve may vary."""
        spec = self.stock(At(group=group)).growth
        if spec.varies_from is not None:
            return spec.varies_from - self.axes.years[0]
        own = (spec.linf, spec.k, spec.t0, spec.young_length, spec.old_length, spec.shape)
        return min(map(self.parameters.first_change, (*own, spec.cohort))) - self.axes.years[0]

    def varies(self, at):
        return self.first_change(at.group) < self.axes.years.size

    def at_birth(self, at):
        """[age] twice: young_length and the cohort factor of each class's year of birth."""
        spec, value = self.stock(at).growth, self.parameters.value
        births = [(at._replace(year=max(at.year - a, 0)), a <= at.year) for a in self.ages(at)]
        young = [value(spec.young_length, born, 0.0) for born, _ in births]
        return np.array(young), np.array([value(spec.cohort, b, 1.0, seen) for b, seen in births])

    def _on_curve(self, at):
        """The sizes at the new year on this year's curve, and which classes are put on it."""
        curve, ages = self.curve(at), self.calendar.exact_ages(at, 0)
        young, cohort = self.at_birth(at)
        sizes = curve.size_at(ages, young, curve.class_k)
        last = curve.spec.on_curve_to
        is_young = ages < (curve.spec.young_age or 0) if last is None else ages <= last
        is_young[0] = True
        return curve.size(young) + cohort * (sizes - curve.size(young)), is_young

    def _first_sizes(self, at):
        curve, (sizes, is_young) = self.curve(at), self._on_curve(at)
        if self.parameters.is_split(curve.spec.k, "by_age"):
            for a in np.flatnonzero(~is_young):
                sizes[a] = curve.top - (curve.top - sizes[a - 1]) * math.exp(-curve.class_k[a - 1])
        if curve.spec.plus_group and curve.spec.plus_group.mortality:
            sizes[-1] = curve.size(self._with_older_fish(at, curve.length(sizes[-1])))
        return sizes

    def _with_older_fish(self, at, length):
        """The mean length of a plus group whose youngest fish have this one."""
        curve = self.curve(at)
        if not (plus := curve.spec.plus_group) or not plus.mortality:
            return length
        last = max(self.ages(at)[-1] // self.calendar.classes_a_year, 1)
        beyond = np.arange((last if plus.approach == "linear" else 2 * last) + 1)
        way = beyond / last if plus.approach == "linear" else -np.expm1(-curve.mean_k * beyond)
        weights = np.exp(-plus.mortality * beyond)
        return np.average(length + (curve.linf - length) * way, weights=weights)

    def _grown(self, at, spent):
        sizes, ages = self.new_year_sizes(at), self.calendar.exact_ages(at, 0)
        increment = self.curve(at).increment(sizes, ages, spent, self.varies(at))
        return sizes + self.at_birth(at)[1] * increment

    def new_year_sizes(self, at):
        if at.year == 0:
            return self._first_sizes(at)
        before, change = at._replace(year=at.year - 1), self.first_change(at.group)
        sizes = self.new_year_sizes(before).copy()
        if before.year >= change:
            curve, grown = self.curve(before), self._grown(before, self.axes.durations)
            plus, kept = curve.spec.plus_group, sizes[-1]
            sizes[1:] = grown[:-1]
            if plus and plus.update:
                numbers = self.numbers[before.year][:, at.group, : sizes.size].sum(axis=0) + 1e-9
                sizes[-1] = curve.size(np.average(curve.length(grown[-2:]), weights=numbers[-2:]))
            elif plus:
                sizes[-1] = kept
        if at.year < change:
            return sizes
        on_curve, is_young = self._on_curve(at)
        return np.where(is_young, on_curve, sizes)

    def _curve_length(self, at, fraction):
        new_year, ages = at._replace(season=0), self.exact_ages(at, fraction)
        curve = self.curve(new_year)
        if self.calendar.ages_at_new_year:
            time = self.calendar.since_ageing(at.season, fraction * curve.spec.within_season_pace)
            spent = np.clip(time - self.axes.season_starts, 0, self.axes.durations)
            lengths = curve.length(self._grown(new_year, spent))
        else:
            lengths = curve.length(curve.size_at(ages))
            lengths[-1] = self._with_older_fish(new_year, lengths[-1])
        return curve.early_line(ages, lengths, self.at_birth(new_year)[0])

    def mean_length(self, at, fraction):
        spec, ages = self.stock(at).growth, self.ages(at)
        if spec.transition:
            return np.full(
                ages.size, self.axes.length_midpoints[self.axes.groups[at.group].platoon]
            )
        lengths = self._curve_length(at, fraction)
        first_season = (self.calendar.ages_after.index(True) + 1) % len(self.axes.seasons)
        for age, own in (spec.mean_lengths or {}).items():
            at_start = self._curve_length(at._replace(season=first_season), 0)
            lengths += (ages == int(age)) * (self.parameters.value(own, at) - at_start)
        return lengths

    def transition(self, at):
        """[bin]: where the fish of a size-structured stock's bin go in a season."""
        curve, midpoints = self.curve(at._replace(season=0)), self.axes.length_midpoints
        spec, length = curve.spec.transition, self.mean_length(at, 0)[0]
        points, weights = hermgauss(spec.curves)
        if spec.weights:
            weights = np.array([self.parameters.base(weight) for weight in spec.weights.values()])
        sd = self.parameters.value(spec.sd, at)
        asymptotes = curve.linf * np.exp(sd * math.sqrt(2) * points - sd**2 / 2)
        closed = -math.expm1(-curve.k[0, at.season] * self.axes.durations[at.season])
        reached = length + (asymptotes - length) * closed
        bins = np.arange(-50, midpoints.size + 50)
        gaps = bins - (reached[:, None] - midpoints[0]) / (midpoints[1] - midpoints[0])
        shares = weights @ np.nan_to_num(CUBIC(gaps)) / weights.sum()
        return np.bincount(bins.clip(0, midpoints.size - 1), shares)

    def on_curve(self, at, age):
        """The mean and SD of length at one exact age."""
        mean, spread = self.curve(at).length_at(age), self.stock(at).growth.spread
        return mean, self.spread(at, age, mean) * (
            mean if spread.form == "cv" else 1
        ) + spread.added

    def spread(self, at, age, length):
        """The CV or SD at these exact ages and mean lengths."""
        curve, value = self.curve(at._replace(season=0)), self.parameters.value
        spread = curve.spec.spread
        young = value(spread.young, at)
        first, last = spread.ages
        if spread.linear_in == "age":
            way = (age - first) / (last - first)
        else:
            own = np.searchsorted(self.ages(at)[1:], first * self.calendar.classes_a_year, "right")
            start = curve.length(curve.size_at(first, k=curve.class_k[own]))
            start = start if curve.spec.t0 else curve.young
            way = (length - start) / (curve.old - start)
        way = np.where(age < first, 0, np.where(age >= last, 1, way))
        old = value(spread.old, at, young)
        return young * (old / young) ** way if spread.log else young + (old - young) * way

    def distribution(self, at, fraction):
        """Mean length and SD (of the log, for a lognormal) in each class of this platoon."""
        stock, mean = self.stock(at), self.mean_length(at, fraction)
        spread = stock.growth.spread
        source = at if spread.varies_with_growth or not self.varies(at) else at._replace(year=0)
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
        if self.stock(at).is_size_structured:
            return 1.0 * (self.mean_length(at, 0)[:, None] == self.axes.length_midpoints)
        return self.shares_at_length(at, *self.distribution(at, self.calendar.stepped(fraction)))

    def shares_at_length(self, at, mean, sd):
        edges = self.axes.lengths[1:]
        if self.stock(at).growth.spread.form == "log_sd":
            edges, mean = np.log(edges), np.log(mean) - sd**2 / 2
        return np.diff(ndtr((edges - np.c_[mean]) / np.c_[sd]), prepend=0, append=1)
