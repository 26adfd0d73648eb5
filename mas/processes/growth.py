"""One stock's mean length and its spread, by year, season, area, group and class.

Constant growth follows the curve. Where it varies, each cohort carries its size into the next year
and adds that year's increment.
"""

import numpy as np

from mas.model.schema.growth import Growth, PlusGroup
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import parse_span
from mas.numerics.functions import exp, log, recurrence, sqrt
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.kernels import Floats, Integers
from mas.parameters.parameters import CLASS, GROUP, Parameters, along
from mas.processes.calendar import Calendar
from mas.processes.growth_curves import Cessation, Schnute

CURVE_KEYS = ("linf", "k", "t0", "young_length", "old_length", "shape", "cohort")


class StockGrowth:
    def __init__(self, parameters: Parameters, calendar: Calendar, stock: int) -> None:
        self.parameters, self.calendar, self.axes = parameters, calendar, calendar.axes
        self.stock = parameters.model.spec.stocks[self.axes.stocks[stock]]
        assert self.stock.growth
        self.spec: Growth = self.stock.growth
        self.groups = calendar.groups[stock]
        self.ages = calendar.age_at_new_year[self.groups][None, None, None]
        self.plus = int(calendar.last_class[self.groups][0])
        self.first_year = self.axes.years[:1]
        self.first_change = min(parameters.first_change(getattr(self.spec, k)) for k in CURVE_KEYS)
        if self.spec.varies_from is not None:
            self.first_change = self.spec.varies_from
        self.varies = self.first_change <= self.axes.years[-1]
        # Classes that start the year below the young age are put on the current curve.
        self.is_young = self.ages < (self.spec.young_age or 0.0)
        if self.spec.on_curve_to is not None:
            self.is_young = self.ages <= self.spec.on_curve_to + 1e-6
        self.is_young[..., 0] = True
        self._curves: dict[bytes, Schnute | Cessation] = {}
        self._sizes = [self._first_sizes()]
        self.numbers: dict[int, Node] = {}  # [area, group, class] at the start of each year

    @property
    def needs_numbers(self) -> bool:
        return self.varies and self.spec.plus_group is not None and self.spec.plus_group.update

    def given(self, parameter: Parameter | None, years: Integers | None) -> Node:
        assert parameter is not None
        node = self.parameters.at(parameter, years)
        node = node[..., np.minimum(np.arange(node.shape[CLASS]), self.plus)]
        return node if node.shape[GROUP] == 1 else node[:, :, :, self.groups]

    def curve(self, years: Integers) -> Schnute | Cessation:
        years = years if self.varies else self.first_year
        if years.tobytes() not in self._curves:
            year_length = self.parameters.model.spec.domain.year_length

            def given(parameter: Parameter | None) -> Node:
                return self.given(parameter, years)

            self._curves[years.tobytes()] = (
                Cessation(self.spec, given, year_length)
                if self.spec.form == "cessation"
                else Schnute(self.spec, given, self.axes.durations, year_length)
            )
        return self._curves[years.tobytes()]

    def _at_birth(self, parameter: Parameter, years: Integers, before: Node | None) -> Node:
        """Its value in each class's year of birth; `before` for births before the first year."""
        if not self.parameters.varies(parameter):
            return self.given(parameter, None)
        born = years[:, None] - self.axes.ages - self.first_year
        series = self.given(parameter, np.arange(self.first_year[0], years.max() + 1))
        values = series.pick(np.maximum(born, 0))[..., 0].transpose(0, 2, 3, 4, 1)
        return values if before is None else where(born[:, None, None, None] < 0, before, values)

    def _cohort_factor(self, years: Integers) -> Node | float:
        cohort = self.spec.cohort
        return self._at_birth(cohort, years, self.given(cohort, None)) if cohort else 1.0

    def _young_sizes(self, years: Integers) -> Node:
        curve = self.curve(years)
        young = curve.young
        if self.spec.young_length and self.parameters.varies(self.spec.young_length):
            young = curve.size(self._at_birth(self.spec.young_length, years, None))
        sizes = curve.size_at(self.ages, young)
        return young + (sizes - young) * self._cohort_factor(years) if self.spec.cohort else sizes

    def _grown(self, sizes: Node, years: Integers, elapsed: Floats) -> Node:
        increment = self.curve(years).increment(sizes, self.ages, elapsed, self.varies)
        return sizes + increment * self._cohort_factor(years)

    def _first_sizes(self) -> Node:
        curve, sizes = self.curve(self.first_year), self._young_sizes(self.first_year)
        if isinstance(curve, Schnute) and curve.k is not None and curve.k.shape[-1] > 1:
            before = np.maximum(np.arange(len(self.axes.ages)) - 1, 0)
            kept = exp(-curve.annual_k)[..., before] * ~self.is_young
            gaps = recurrence(kept, (curve.asymptote - sizes) * self.is_young)
            sizes = curve.asymptote - gaps
        if self.spec.plus_group and self.spec.plus_group.mortality:
            length = curve.length(sizes[..., self.plus, None])
            length = length + (curve.linf - length) * self._plus_gain(self.spec.plus_group)
            sizes = where(self._is_plus(), curve.size(length), sizes)
        return sizes

    def _is_plus(self) -> np.ndarray:
        return np.arange(len(self.axes.ages)) >= self.plus

    def _plus_gain(self, plus_group: PlusGroup) -> Node | float:
        """The mean share of the way to Linf that the fish of the plus group have gone."""
        last_age = max(int(self.axes.ages[self.plus]) // self.axes.classes_a_year, 1)
        beyond = np.arange((last_age if plus_group.approach == "linear" else 2 * last_age) + 1)
        weights = np.exp(-(plus_group.mortality or 0) * beyond)
        weights /= weights.sum()
        if plus_group.approach == "linear":
            return float(weights @ beyond / last_age)
        k = self.curve(self.first_year).annual_k[..., -1:]
        return 1 - (exp(k * -beyond) * weights).sum(-1, keepdims=True)

    def _next_sizes(self, year: int) -> Node:
        """At the start of the year after."""
        years, sizes = np.array([year]), self._sizes[-1]
        if year < self.first_change:
            aged = sizes
        else:
            grown = self._grown(sizes, years, self.axes.durations[None])
            aged = grown[..., np.maximum(np.arange(len(self.axes.ages)) - 1, 0)]
            if self.needs_numbers:
                pair = slice(self.plus - 1, self.plus + 1)
                curve, numbers = self.curve(years), self.numbers[year][:, self.groups, pair]
                numbers = numbers.sum(0) + 1e-9
                length = (curve.length(grown[..., pair]) * numbers).sum(-1, keepdims=True)
                aged = where(
                    self._is_plus(), curve.size(length / numbers.sum(-1, keepdims=True)), aged
                )
            elif self.spec.plus_group:
                aged = where(self._is_plus(), sizes, aged)
        if year + 1 < self.first_change:
            return aged
        return where(self.is_young, self._young_sizes(years + 1), aged)

    def _start_sizes(self, years: Integers) -> Node:
        if not self.varies:
            return self._sizes[0]
        while len(self._sizes) <= years.max() - self.first_year[0]:
            self._sizes.append(self._next_sizes(int(self.first_year[0]) + len(self._sizes) - 1))
        return concatenate([self._sizes[row] for row in years - self.first_year[0]])

    def _curve_lengths(self, years: Integers, timing: float) -> Node:
        curve, ages, durations = self.curve(years), self._exact_ages(timing), self.axes.durations
        if self.calendar.ages_at_new_year:
            timing *= self.spec.within_season_pace
            elapsed = (np.tri(len(durations), k=-1) + timing * np.eye(len(durations))) * durations
            sizes = self._start_sizes(years)
            lengths = curve.length(self._grown(sizes, years, elapsed) if elapsed.any() else sizes)
        else:
            lengths = curve.length(curve.size_at(ages, curve.young))
            if self.spec.plus_group and self.spec.plus_group.mortality:
                gain = (curve.linf - lengths) * self._plus_gain(self.spec.plus_group)
                lengths = lengths + gain * self._is_plus()
        young = (
            self._at_birth(self.spec.young_length, years, None) if self.spec.young_length else None
        )
        return self._with_early_line(lengths, ages, young)

    def _off_the_curve(self, years: Integers) -> Node:
        """What the classes with their own mean length add to the curve's, at all times."""
        offsets = self.parameters.graph.constant(0)
        for name, parameter in (self.spec.mean_lengths or {}).items():
            at_start = self._curve_lengths(years, 0.0)[:, self.calendar.legs[0][:1]]
            gap = self.given(parameter, years) - at_start
            offsets = where(self.axes.ages == parse_span(name)[0], gap, offsets)
        return offsets

    def mean_lengths(self, years: Integers, timing: float) -> Node:
        """A fraction of the way through each season, for the central platoon."""
        return self._curve_lengths(years, timing) + self._off_the_curve(years)

    def _with_early_line(self, lengths: Node, ages: Floats, young_length: Node | None) -> Node:
        at_zero = self.spec.length_at_zero
        if at_zero is None or young_length is None or not self.spec.young_age:
            return lengths
        progress = ages / self.spec.young_age
        return where(progress < 1, at_zero + (young_length - at_zero) * progress, lengths)

    def on_curve(self, years: Integers, ages: Floats) -> tuple[Node, Node]:
        """Mean and SD of length at any ages, on each year's curve."""
        curve, ages = self.curve(years), along(CLASS, ages)
        young = self.given(self.spec.young_length, years) if self.spec.young_length else None
        mean = self._with_early_line(curve.length(curve.size_at(ages, curve.young)), ages, young)
        return mean, self._as_sd(self._spread(years, ages, mean), mean)

    def _as_sd(self, spread: Node, mean: Node) -> Node:
        return (spread * mean if self.spec.spread.form == "cv" else spread) + self.spec.spread.added

    def _exact_ages(self, timing: float) -> Floats:
        timing *= self.spec.within_season_pace
        return np.maximum(self.calendar.exact_ages(timing)[None, :, None, self.groups], 0).round(12)

    def _spread(self, years: Integers, ages: Floats, mean: Node) -> Node:
        """The CV or SD, as the file states it."""
        spec, spread = self.spec, self.spec.spread
        young = self.given(spread.young, years)
        if spread.old is None:
            return young
        assert spread.ages
        old, (first, last) = self.given(spread.old, years), spread.ages
        progress: Node | Floats = (ages - first) / (last - first)
        if spread.linear_in == "length":
            curve = self.curve(years)
            if spec.young_length:
                short = self.given(spec.young_length, years)
            else:
                short = curve.length(curve.size_at(np.array(float(first)), curve.young))
                own = int(first * self.axes.classes_a_year) - self.axes.ages[0]
                short = short[..., [np.clip(own, 0, short.shape[CLASS] - 1)]]  # where k is by age
            progress = (mean - short) / (self.given(spec.old_length or spec.linf, years) - short)
        if spread.log:
            between = young * exp(log(old / young) * progress)
        else:
            between = young + (old - young) * progress
        return where(ages < first, young, where(ages >= last, old, between))

    def distribution(self, years: Integers, timing: float) -> tuple[Node, Node]:
        """Mean and SD of length, each platoon with its own."""
        spread, mean = self.spec.spread, self.mean_lengths(years, timing)
        ages = self._exact_ages(timing)
        if spread.varies_with_growth or not self.varies:
            sd = self._spread(years, ages, mean)
        else:
            sd = self._spread(self.first_year, ages, self.mean_lengths(self.first_year, timing))
        sd = self._as_sd(sd, mean)
        if self.stock.platoons is None:
            return mean, sd
        ratio = self.parameters.scalar(self.stock.platoons.sd_ratio)
        between = sd * (1 / sqrt(1 + ratio * ratio))
        centre = (len(self.stock.platoons.shares) - 1) / 2
        shift = between * along(GROUP, [g.platoon - centre for g in self.axes.groups[self.groups]])
        return (mean * exp(shift) if spread.form == "log_sd" else mean + shift), between * ratio
