"""What is true of the fish in one year, season, area and group, by age and by length."""

import math
from functools import cache, partial

import numpy as np

from mas.model.checks.profiles import factors
from mas.model.schema.curves import Allometry, Lorenzen, Mirror
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Table
from reference import curves
from reference.calendar import Calendar
from reference.growth import Growth


class Biology:
    """Arrays are [age, length], with one column for a stock without growth. They stop at the
    stock's last age."""

    def __init__(self, model, parameters):
        self.model, self.spec, self.axes = model, model.spec, model.axes
        self.parameters = parameters
        self.calendar = Calendar(model)
        self.growth = Growth(self.calendar, parameters)
        self.stock, self.ages = self.calendar.stock, self.calendar.ages
        self.key = cache(self.growth.age_length_key)
        self.known = {}

    def values(self, at):
        return lambda parameter, default=None: self.parameters.value(parameter, at, default)

    def profile(self, profile, at, default=1.0):
        if profile is None:
            return np.full((1, 1), default)
        if (place := (profile.path, at)) not in self.known:
            self.known[place] = math.prod(self._factor(factor, at) for factor in factors(profile))
        return self.known[place]

    def _factor(self, factor, at):
        ages = self.ages(at)
        if isinstance(factor, Parameter):
            return np.array([[self.parameters.value(factor, at._replace(age=a))] for a in ages])
        if isinstance(factor, Table):
            table = self.model.records[factor.path].values
            index = tuple(i if n > 1 else 0 for i, n in zip(at[:4], table.shape[:4], strict=True))
            return table[index][: ages.size, None]
        if isinstance(factor, Lorenzen):
            return self._lorenzen(factor, at)[:, None]
        if isinstance(factor, Allometry):
            return self._allometry(factor, at)
        y = self.curve(factor, at)
        return y[None, :] if factor.at == "length" else y[: ages.size, None]

    def classes(self, curve, at):
        if curve.at == "length":
            return self.axes.length_midpoints
        ages = 1.0 * (self.ages(at) if curve.path.startswith("stocks") else self.axes.ages)
        if curve.at == "age":
            return ages
        return np.maximum(self.calendar.exact_ages(at, 0, ages), 0)

    def curve(self, curve, at, x=None):
        x = self.classes(curve, at) if x is None else x
        y = self._offset_sexes(curve, at, x) if curve.sex_offset else self._modified(curve, at, x)
        if curve.deviations:
            year, terminal = self.axes.years[at.year], self.spec.domain.laid_out[1]
            y = y * np.exp(curves.deviations_in(curve.deviations, year, x, terminal))
        return y

    def _modified(self, curve, at, x):
        v = self.values(at)
        if isinstance(curve, Mirror):
            y = self._mirrored(curve, at, x)
        elif curve.form == "double_normal" and curve.at == "length":
            widths = np.diff(self.axes.length_edges)
            y = curves.double_normal(curve, x, v, widths[widths.size // 2 - 1])
        else:
            y = curves.FORMS[curve.form](curve, x, v)
        return curves.modify(curve, x, y, v)

    def _mirrored(self, mirror, at, x):
        y = np.ones(x.size)
        for part in factors(getattr(self.spec.fleets[mirror.fleet], mirror.path.split(".")[2])):
            if (getattr(part, "at", "age") == "length") != (mirror.at == "length"):
                continue
            if isinstance(part, Parameter | Table):
                values = self._factor(part, at)[:, 0]
                y *= np.pad(values, (0, x.size - values.size), mode="edge")
            else:
                y *= self.curve(part, at)
        return y

    def _offset_sexes(self, curve, at, x):
        offset, v, plain = curve.sex_offset, self.values(at), self._modified(curve, at, x)
        line = np.interp(x, offset.knots, [v(offset.first), v(offset.middle), v(offset.last)])
        shifted = plain * np.exp(line)
        own = shifted if self.axes.groups[at.group].sex == offset.sex else plain
        return own / max(shifted.max(), plain.max())

    def _lorenzen(self, form, at):
        value = self.parameters.value(form.value, at)
        at = at if form.varies_with_growth else at._replace(year=0)
        curve = self.growth.curve(at._replace(season=0))

        def shape(at):
            length = self.growth.mean_length(at, 0.5)
            if form.shape == "inverse_length":
                return 1 / length
            linf, k = curve.linf, curve.mean_k
            return np.log(1 + linf * np.expm1(k if form.shape == "year_ahead" else -k) / length)

        reference = at if form.reference == "same_season" else at._replace(year=0, season=0)
        mean = shape(reference)[curves.inside(self.ages(at), form.ages)].mean()
        return value * shape(at) / mean

    def _allometry(self, form, at):
        x = self.axes.length_midpoints[None, :] if form.of == "length" else self.weight(at)
        return self.allometry(form, at, x, self.weight(at))

    def allometry(self, form, at, x, weight):
        a, b = map(self.values(at), (form.a, form.b))
        if form.form == "power":
            return a * x**b
        return np.maximum(a + b * x, 0) * (1 if form.form == "linear" else weight)

    def weight_at_length(self, at, length=None):
        v, relation = self.values(at), self.stock(at).length_weight
        length = self.axes.length_midpoints if length is None else length
        return v(relation.a) * length ** v(relation.b)

    def weight(self, at, fleet=None, part="all"):
        if part == "discarded" and fleet and fleet.discard_weight_at_age:
            return self.profile(fleet.discard_weight_at_age, at)
        empirical = (fleet and fleet.weight_at_age) or self.stock(at).weight_at_age
        return self.profile(empirical, at) if empirical else self.weight_at_length(at)[None, :]

    def mean(self, values, at, fraction):
        """[age]: the average over each class's lengths."""
        return (self.key(at, fraction) * values).sum(axis=1)

    def mortality(self, at):
        """[age]: the annual rate."""
        return self.profile(self.stock(at).natural_mortality, at)[:, 0] + 0 * self.ages(at)

    def output(self, at):
        """[age]: the spawning output of one fish; `at` is in the spawning season."""
        stock, sex = self.stock(at), self.axes.groups[at.group].sex
        of = partial(self.profile, at=at)
        fecundity = of(stock.fecundity) if stock.fecundity else self.weight(at)
        output = of(stock.maturity) * fecundity * (1 - of(stock.spawning.skipped, default=0.0))
        share = 1.0
        if stock.spawning.sexes == "female" and sex != "female":
            share = self.parameters.value(stock.female_fraction, at) if sex == "pooled" else 0.0
        output = share * output + (sex == "male") * stock.spawning.male_weight * self.weight(at)
        return self.mean(output, at, stock.spawning.timing) * (self.ages(at) > 0)

    def selected(self, fleet, at, part="all"):
        if fleet is None:
            return np.ones((1, 1))
        kept = self.profile(fleet.retention, at)
        dead = kept + (1 - kept) * self.profile(fleet.discard_mortality, at)
        shares = {"all": 1, "retained": kept, "discarded": 1 - kept, "dead": dead}
        return self.profile(fleet.selectivity, at) * shares[part]
