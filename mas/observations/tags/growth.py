"""The growth of tagged fish.

A fish's two lengths are bivariate normal about the growth curve, given its age at release. That
age is unknown: it has the ages of the fish of its length at sea.
"""

from dataclasses import replace

import numpy as np

from mas.distributions import tails
from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.dynamics.population import Population
from mas.dynamics.tagged.lanes import steps_of
from mas.dynamics.tagged.release import TRACE, at_steps, possible_groups
from mas.model.records import TagLengths
from mas.model.schema.tags import TagGrowth
from mas.numerics.functions import exp, log, maximum, sqrt
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.numerics.special import HALF_LOG_2PI
from mas.observations.fitted import RECORD, comparison, fit_flags, quantile
from mas.results.arrays import Arrays, Labelled

IMPOSSIBLE = -1e6  # log weight


def _log_sum(logs: Node) -> Node:
    largest = maximum(logs)
    return log(exp(logs - largest).sum(1, keepdims=True)) + largest


def _log_normal(x: Floats, mean: Node, sd: Node) -> Node:
    z = (x[:, None] - mean) / sd
    return -0.5 * z * z - log(sd) - HALF_LOG_2PI


class FittedTagGrowth:
    """Nodes are [fish, group and class at release]; lengths are logs if their spread is."""

    def __init__(self, population: Population, spec: TagGrowth) -> None:
        parameters, axes, calendar = population.parameters, population.axes, population.calendar
        self.axes, self.records = axes, parameters.model.table(spec.data, TagLengths)
        records, self.growth = self.records, population.growth[str(spec.stock)]
        self.logged, groups = self.growth.spec.spread.form == "log_sd", self.growth.groups
        classes = slice(int(calendar.last_class[groups.start]) + 1)
        ages = calendar.exact_ages(spec.timing)[records.season, groups, classes]
        unborn, ages = ages < 0, ages.clip(0)
        later = ages + records.liberty[:, None, None] / parameters.model.spec.domain.year_length
        (first, first_sd), (second, second_sd) = self._on_curve(ages), self._on_curve(later)
        start, end = self._scaled(records.length), self._scaled(records.recapture_length)

        history, step = population.history, steps_of(records, population)
        alive = log(history.numbers + TRACE) - history.total_mortality * spec.timing
        alive = at_steps(alive, population, step, records.area)[:, groups, classes]
        possible = possible_groups(population, None, records.area, records.sex)[:, groups, None]
        alive = (alive + IMPOSSIBLE * (unborn | ~possible)).reshape(len(step), -1)
        logs = alive + _log_normal(start, first, first_sd)
        self.log_shares = logs - _log_sum(logs)

        assert spec.correlation
        correlation = parameters.scalar(spec.correlation)
        self.mean = second + correlation * second_sd * (start[:, None] - first) / first_sd
        self.sd = second_sd * sqrt(1 - correlation * correlation)
        density = _log_sum(self.log_shares + _log_normal(end, self.mean, self.sd))[:, 0]
        self.nll = (end * self.logged - density)[records.fit]

    def _scaled(self, length: Floats) -> Floats:
        return np.log(length) if self.logged else length

    def _on_curve(self, ages: Floats) -> tuple[Node, Node]:
        """On the curve of each fish's year and area of release."""
        records, (x, position) = self.records, np.unique(ages.round(12), return_inverse=True)
        row, area = (a[:, None, None] for a in (records.year - self.axes.years[0], records.area))
        index = row, 0, area, np.arange(ages.shape[1])[:, None], position.reshape(ages.shape)
        mean, sd = (
            node.pick(*index).reshape(len(ages), -1)
            for node in self.growth.on_curve(self.axes.years, x)
        )
        return (log(mean) - 0.5 * sd * sd if self.logged else mean), sd

    def moments(self, read: Reader) -> tuple[Floats, Floats]:
        """Of the length at recapture."""
        shares, mean, variance = np.exp(read(self.log_shares)), read(self.mean), read(self.sd) ** 2
        if self.logged:
            mean = np.exp(mean + variance / 2)
            variance = mean**2 * np.expm1(variance)
        overall = (shares * mean).sum(1)
        return overall, np.sqrt((shares * (variance + (mean - overall[:, None]) ** 2)).sum(1))

    def _quantile_residuals(self, read: Reader) -> Floats:
        """In the mixture over the ages at release."""
        end = self._scaled(self.records.recapture_length)[:, None]
        each = tails.normal((end - read(self.mean)) / read(self.sd)) + read(self.log_shares)
        return tails.normal_score(np.logaddexp.reduce(each, axis=2))

    def report(self, read: Reader) -> Arrays:
        records = self.records
        arrays = comparison(records.recapture_length, *self.moments(read), ErrorFamily())
        return (
            arrays
            | quantile(self._quantile_residuals(read))
            | fit_flags(records.fit, read(self.nll))
            | {
                "year": Labelled(records.year, RECORD, "Of release"),
                "length": Labelled(records.length, RECORD, "At release"),
                "years_at_liberty": Labelled(records.liberty, RECORD),
            }
        )

    def draw(self, read: Reader, noise: Noise) -> TagLengths:
        return replace(self.records, recapture_length=self.lengths(read, noise))

    def lengths(self, read: Reader, noise: Noise) -> Floats:
        """New ones at recapture."""
        if noise.random is None:
            return self.moments(read)[0]
        logs = read(self.log_shares)
        chosen = np.arange(len(logs)), (logs + noise.random.gumbel(size=logs.shape)).argmax(1)
        mean, sd = read(self.mean)[chosen], read(self.sd)[chosen]
        drawn = noise.numbers(ErrorFamily(), mean, sd, positive=not self.logged)
        return np.exp(drawn) if self.logged else drawn
