"""Length at exact age under one year's parameters."""

import math
from copy import copy

import numpy as np
from scipy.special import expit

from reference.curves import floor


class Curve:
    """The growth curve of one year, area and group, as a function of exact age."""

    def __init__(self, growth, at):
        self.spec = spec = growth.stock(at).growth
        axes, value = growth.axes, growth.parameters.value
        self.year_length = growth.spec.domain.year_length
        self.k = self.year_length * np.array(
            [
                [value(spec.k, at._replace(season=s, age=a), 0.0) for s in range(len(axes.seasons))]
                for a in growth.ages(at)
            ]
        )
        self.class_k = self.k @ axes.durations
        self.mean_k = self.class_k[-1]
        self.shape = value(spec.shape, at)
        self.young_age = spec.young_age if spec.t0 is None else value(spec.t0, at)
        self.young = value(spec.young_length, at, 0.0)
        self.old = value(spec.linf or spec.old_length, at)
        self.linf = self.old
        if spec.old_length and spec.k:
            left = math.exp(-self.mean_k * (spec.old_age - self.young_age))
            self.top = (self.size(self.old) - self.size(self.young) * left) / (1 - left)
            self.linf = self.length(self.top)
        else:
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

    def size_at(self, age, young=None, k=None):
        spec, since = self.spec, age - self.young_age
        young = self.size(self.young if young is None else young)
        if spec.form == "cessation":
            scale = self.mean_k / self.shape
            t50 = math.log(math.expm1((self.linf - self.young) / scale)) / self.shape
            rest = scale * np.logaddexp(0, -self.shape * (since - t50))
            return young - self.young + self.linf - rest
        if spec.k is None:
            return young + (self.top - young) * since / (spec.old_age - self.young_age)
        return self.top - (self.top - young) * np.exp(-(self.mean_k if k is None else k) * since)

    def increment(self, sizes, ages, spent, gated):
        """Of each class from the new year, with the time `spent` in each season."""
        time = spent.sum()
        if self.spec.within_year == "annual_increment" and time < 1 - 1e-9:
            pace = copy(self)
            if factor := self.spec.increment_k_factor:
                pace.mean_k *= factor / self.year_length
            step = pace.size_at(ages + time + 1) - pace.size_at(ages + time)
            return time * step * (self.year_length if factor else 1)
        if self.spec.form == "cessation" or self.spec.k is None:
            return self.size_at(ages + time) - self.size_at(ages)
        gap = self.top - sizes
        if gated:
            logged = self.spec.form == "schnute" and self.shape is None
            length_per_size = self.linf if logged else self.linf / self.top / (self.shape or 1)
            gap = gap * expit(200 * gap * length_per_size)
        return -gap * np.expm1(-self.k @ spent)

    def early_line(self, ages, lengths, young):
        at_zero = self.spec.length_at_zero
        if at_zero is None or not self.young_age:
            return lengths
        line = at_zero + (young - at_zero) * ages / self.young_age
        return np.where(ages < self.young_age, line, lengths)

    def length_at(self, age):
        return self.early_line(age, self.length(self.size_at(age)), self.young)
