"""Measurements of single fish that inform growth, maturity, fecundity and weight directly."""

from dataclasses import dataclass, replace

import numpy as np

from mas.distributions import multinomial, quantile_residuals
from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.distributions.quantile_residuals import Dither
from mas.dynamics.population import Population
from mas.model.axes import Axes
from mas.model.records import StudyRecords
from mas.model.schema.curves import Allometry, Breakpoints, Logistic, Spline
from mas.model.schema.observations import Study
from mas.model.schema.stock import Stock
from mas.numerics.functions import sqrt
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD, comparison, fit_flags, quantile
from mas.parameters.parameters import CLASS, along
from mas.processes.biology import Biology
from mas.processes.profiles import Separable
from mas.results.arrays import Arrays, Labelled

TRACE = 1e-100


@dataclass
class FittedStudy:
    path: str
    axes: Axes
    records: StudyRecords
    family: ErrorFamily | None  # None for the binomial of a maturity study
    predicted: Node  # of `value` over `examined`
    sd: Node

    def __post_init__(self) -> None:
        fit, share = self.records.fit, self.predicted[self.records.fit]
        value, examined = self.records.value[fit], self.records.examined[fit]
        if self.family is not None:
            self.nll = self.family.nll(value, share, self.sd[fit])
        elif fit.any():
            counts = np.stack([value, examined - value], 1).ravel()
            ends = 2 * np.arange(1, len(value) + 1)
            self.nll = multinomial.nll(ends, counts, stack([share, 1 - share]).reshape(-1))
        else:
            self.nll = share

    def _binomial_residuals(self, share: Floats) -> Floats:
        mature, examined, dither = self.records.value, self.records.examined, Dither(self.path)
        fish = np.stack([mature, examined - mature], 1)
        counts = quantile_residuals.whole_fish(fish, examined, dither)
        shares = np.stack([share, 1 - share], 1).clip(0) + multinomial.SMALLEST_SHARE
        return quantile_residuals.of_composition(counts, shares, dither)[:, 0]

    def report(self, read: Reader) -> Arrays:
        records, family = self.records, self.family or ErrorFamily()
        observed = records.value / records.examined
        arrays = comparison(observed, read(self.predicted), read(self.sd), family)
        if self.family is None:
            arrays |= quantile(self._binomial_residuals(read(self.predicted)))
        return (
            arrays
            | fit_flags(records.fit, read(self.nll))
            | {
                "year": Labelled(records.year, RECORD),
                "sex": Labelled(np.array([g.sex for g in self.axes.groups])[records.group], RECORD),
                "length" if records.x_is_length else "age": Labelled(records.x, RECORD),
            }
        )

    def draw(self, read: Reader, noise: Noise) -> StudyRecords:
        records, predicted = self.records, read(self.predicted)
        if self.family is not None:
            value = noise.numbers(self.family, predicted, read(self.sd), positive=True)
            return replace(records, value=value)
        samples = zip(records.examined, predicted.clip(0, 1), strict=True)
        mature = [n * noise.shares(n, np.array([share, 1 - share]))[0] for n, share in samples]
        return replace(records, value=np.minimum(np.round(mature, 12), records.examined))


def _maturity(biology: Biology, stock: Stock, x: Floats, at_length: bool) -> Node:
    """A smooth curve in the study's variable is taken at each x; anything else, in its class."""
    axes, profile = biology.axes, stock.maturity
    classes = axes.length_midpoints if at_length else axes.ages.astype(float)
    if (
        isinstance(profile, Logistic | Breakpoints | Spline)
        and (profile.at == "length") == at_length
        # These depend on the classes, so would be another curve on a finer grid.
        and (profile.normalise, profile.constant_above, profile.deviations) == ("none", None, None)
    ):
        grid = np.union1d(classes, x)
        return biology.profiles.curve(profile, grid)[..., np.searchsorted(grid, x)]
    values = biology.profiles(profile).length if at_length else biology.maturity
    position = np.searchsorted(axes.lengths if at_length else axes.ages, x, side="right") - 1
    return values[..., np.clip(position, 0, values.shape[CLASS] - 1)]


def _fecundity(biology: Biology, stock: Stock, lengths: Floats) -> Node:
    weight, profile = biology.weight_at_length(stock, lengths), stock.fecundity
    assert isinstance(profile, Allometry)
    x = biology.graph.constant(along(CLASS, lengths)) if profile.of == "length" else weight
    return biology.allometry(profile, x) * (weight if profile.form == "per_weight" else 1)


def _fecundity_at_age(biology: Biology, stock: Stock, ages: Floats) -> Node:
    """The mean over the class's mature fish, which are its longer ones if length matures them."""
    mature = Separable.at_length(biology.profiles(stock.maturity).length)
    each = mature * biology.profiles(stock.fecundity)
    # The trace is for classes and other stocks' groups in which no fish is mature.
    mean = biology.at_spawning(lambda *_: each) / (biology.at_spawning(lambda *_: mature) + TRACE)
    classes = biology.axes.ages[biology.axes.ages <= (stock.last_age or np.inf)]
    position = np.searchsorted(classes, ages, side="right") - 1
    return mean[..., np.clip(position, 0, mean.shape[CLASS] - 1)]


def fit_study(population: Population, spec: Study) -> FittedStudy:
    parameters, biology, axes = population.parameters, population.biology, population.axes
    records, name = parameters.model.table(spec.data, StudyRecords), str(spec.stock)
    stock, group = parameters.model.spec.stocks[name], records.group
    x, position = np.unique(records.x, return_inverse=True)

    def each(node: Node) -> Node:
        return node.pick(records.year - axes.years[0], 0, records.area, group, position)

    if spec.kind == "growth_study":
        growth = population.growth[name]
        group = group - growth.groups.start
        mean, sd = growth.on_curve(axes.years, x)
        lognormal = growth.spec.spread.form == "log_sd"
        family = ErrorFamily(lognormal, lognormal)
        return FittedStudy(spec.path, axes, records, family, each(mean), each(sd))
    if spec.kind == "maturity_study":
        share = each(_maturity(biology, stock, x, records.x_is_length))
        sd = sqrt(share * (1 - share) / records.examined)
        return FittedStudy(spec.path, axes, records, None, share, sd)
    assert spec.sd
    if spec.kind == "length_weight_study":
        mean = biology.weight_at_length(stock, x)
    else:
        mean = (_fecundity if records.x_is_length else _fecundity_at_age)(biology, stock, x)
    sd = parameters.scalar(spec.sd).broadcast(len(position))
    family = ErrorFamily(logged=True, mean_unbiased=True)
    return FittedStudy(spec.path, axes, records, family, each(mean), sd)
