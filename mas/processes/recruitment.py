"""One stock's recruitment deviations, and the shares in which its recruits settle."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mas.distributions import normal
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import BiasRamp, Era, RecruitmentDeviations
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp, log
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.kernels import Flags, Floats, Integers
from mas.parameters.deviations import DeviationProcess
from mas.parameters.parameters import AREA, CLASS, GROUP, SEASON, Parameters, along
from mas.parameters.terms import RECRUITMENT
from mas.processes.recruit_polynomial import RecruitSurface
from mas.processes.share_deviations import with_deviations


class CohortStrength:
    """Recruits over the curve's, for cohorts named by the year in which they have the first age."""

    def __init__(self, parameters: Parameters, stock: Stock) -> None:
        self.parameters, self.regime = parameters, stock.recruitment.regime
        self.years = np.zeros(0, dtype=np.int64)
        self.values = self.adjusted = parameters.graph.constant(np.zeros(0))
        spec = stock.recruitment.deviations
        self.late, self.future = (spec.late, spec.future) if spec else (None, None)
        if spec:
            self._add_deviations(spec)
        if polynomial := stock.recruitment.polynomial:
            usual = _usual_shares(parameters, stock.path.removeprefix("stocks."), None)
            surface = RecruitSurface(parameters, stock, polynomial)
            self.shift(parameters.model.axes.years, surface.log_totals(usual))

    def _add_deviations(self, spec: RecruitmentDeviations) -> None:
        parameters = self.parameters
        eras = spec.eras
        spans = [np.arange(era.years[0], era.years[1] + 1) for era in eras if era.years]
        self.years = np.concatenate(spans)
        starts = [span[:: era.block_years] for era, span in zip(eras, spans, strict=True)]
        first_years = np.concatenate(starts)  # of each block
        block = np.searchsorted(first_years, self.years, side="right") - 1
        values = concatenate([self._era(e, s, spec) for e, s in zip(eras, starts, strict=True)])
        sd, bias = self._sd(spec, first_years), bias_adjustment(spec, self.years)
        self.values = values[block]
        variance = (sd * sd).pick(block)
        self.adjusted = self.values - variance * (0.5 * bias * ~self._on_mean(self.years))
        correlation = parameters.optional(spec.autocorrelation)
        gaps = parameters.anchors.shifted(spec.path, values)
        if len(sd) == 1:
            density = normal.ar1_nll(gaps, sd, correlation)
        else:
            density = normal.ar1_nll(gaps / sd, 1, correlation) + log(sd)
        if spec.log_sd_term == "bias_adjusted":
            density = density - log(sd) * (1 - np.bincount(block, bias) / np.bincount(block))
        if correlation is not None and not spec.log_correlation_term:
            density = density - log(normal.whiten(values, correlation)[1])
        if spec.late and spec.late.shrinkage:
            z = (gaps / sd)[self.is_late(first_years)]
            parameters.terms.add(RECRUITMENT, 0.5 * z * z, spec.late.shrinkage)
        weights = np.repeat([era.weight for era in eras], [len(span) for span in starts])
        parameters.terms.add(RECRUITMENT, density * weights, spec.density_weight)
        sums = [np.isin(first_years, s) for e, s in zip(eras, starts, strict=True) if e.sum_to_zero]
        parameters.processes.append(
            DeviationProcess(spec.path, values[:, None], sd[:, None], correlation, zero_sums=sums)
        )

    def _sd(self, spec: RecruitmentDeviations, years: Integers) -> Node:
        """[year or 1]; years before the model's have the first year's."""
        every = self.parameters.model.axes.years
        series = self.parameters.at(spec.sd, every)[:, 0, 0, 0, 0]
        return series if len(series) == 1 else series[np.maximum(years - every[0], 0)]

    def _era(self, era: Era, years: Integers, spec: RecruitmentDeviations) -> Node:
        if not era.sum_to_zero:
            return self.parameters.vector(
                era, years.tolist(), era.values, era.phase, spec.bounds, spec.random
            )
        starts = era.values and (np.array(era.values) - np.mean(era.values)).tolist()
        free = self.parameters.vector(era, years[:-1].tolist(), starts, era.phase, spec.bounds)
        return concatenate([free, -free.sum(keepdims=True)])

    def shift(self, years: Integers, change: Node) -> None:
        """Adds to the deviations of these cohorts, as when they are restated about another base."""
        every = np.union1d(self.years, years)
        added = change.sum_into(np.searchsorted(every, years), len(every))
        self.values, self.adjusted = (
            self._in_years(own, every) + added for own in (self.values, self.adjusted)
        )
        self.years = every

    def is_late(self, years: Integers) -> Flags:
        first, last = (self.late and self.late.years) or (1, 0)
        return (first <= years) & (years <= last)

    def is_future(self, years: Integers) -> Flags:
        first, last = (self.future and self.future.years) or (1, 0)
        return (first <= years) & (years <= last)

    def _on_mean(self, years: Integers) -> Flags:
        return self.is_late(years) & bool(self.late and isinstance(self.late.base, tuple))

    def _in_years(self, values: Node, years: Integers) -> Node:
        position = np.searchsorted(self.years, years)
        padded = concatenate([values, np.zeros(1)])
        return padded[np.where(np.isin(years, self.years), position, len(self.years))]

    def deviations(self, years: Integers) -> Node:
        return self._in_years(self.values, years)

    def adjusted_deviations(self, years: Integers) -> Node:
        return self._in_years(self.adjusted, years)

    def multiplier(self, years: Integers) -> Node:
        """exp(deviation - bias adjustment + regime). No regime acts before the first year."""
        change = self.adjusted_deviations(years)
        if self.regime:
            first = self.parameters.model.axes.years[0]
            regime = self.parameters.at(self.regime, np.maximum(years, first))[:, 0, 0, 0, 0]
            change = change + regime * ((years >= first) & ~self._on_mean(years))
        return exp(change)


def _share(part: ArrayLike, whole: float) -> Floats:
    whole = max(whole, 1e-9)
    return np.clip(np.asarray(part, float), 0, whole) / whole


def bias_adjustment(spec: RecruitmentDeviations, years: Integers) -> Floats:
    ramp, counts = spec.bias_adjustment, np.ones(len(years))
    for era in spec.eras:
        if era.years and not era.bias_adjusted:
            counts[(era.years[0] <= years) & (years <= era.years[1])] = 0
    if not isinstance(ramp, BiasRamp):
        return ramp * counts
    start, top, leave, end = ramp.years
    rising = _share(years - start, top - start)
    falling = _share(end - years, end - leave)
    share = np.where(years <= top, rising, np.where(years <= leave, 1, falling))
    return ramp.maximum * share * counts


def _choose(
    parameters: Parameters,
    years: Integers | None,
    named: dict[str, Parameter],
    labels: list[str],
    axis: int,
) -> Node:
    chosen = parameters.graph.constant(np.zeros((1, 1, 1, 1, 1)))
    for label, parameter in named.items():
        mask = along(axis, [each == label for each in labels])
        chosen = where(mask, parameters.at(parameter, years), chosen)
    return chosen


def _usual_shares(
    parameters: Parameters, name: str, years: Integers | None, by_size: Node | None = None
) -> Node:
    """[year, season, area, group, 1], before any polynomial, deviations or transport."""
    axes, stock = parameters.model.axes, parameters.model.spec.stocks[name]
    spec, choose = stock.recruitment, partial(_choose, parameters, years)
    is_local = spec.density_dependence == "area"
    sources = (is_local and stock.spawning.areas) or stock.areas
    allowed = along(AREA, axes.area_mask(sources)) * along(GROUP, axes.group_mask([name]))
    shares = parameters.graph.constant(allowed)
    if spec.area_shares:
        shares = shares * choose(spec.area_shares, axes.areas, AREA)
    if spec.morph_shares:
        shares = shares * choose(spec.morph_shares, [g.morph for g in axes.groups], GROUP)
    if axes.classes_a_year > 1:
        timings = {str(each.season): each.share for each in spec.settlements.values()}
        shares = shares * choose(timings, axes.seasons, SEASON)
    else:
        timings = {label: each.share for label, each in spec.settlements.items()}
        shares = shares * choose(timings, [g.settlement for g in axes.groups], GROUP)
    if by_size is not None:
        shares = shares * by_size
    if len(axes.sexes) == 2:
        female = parameters.at(stock.female_fraction, years)
        is_female = along(GROUP, [g.sex == "female" for g in axes.groups])
        shares = shares * where(is_female, female, 1 - female)
    if stock.platoons:
        each = stock.platoons.shares
        shares = shares * along(GROUP, [each[g.platoon % len(each)] for g in axes.groups])
    return shares / shares.sum((SEASON, AREA, GROUP), keepdims=True)


def settlement_shares(
    parameters: Parameters, name: str, years: Integers, by_size: Node | None = None
) -> Node:
    """[year, season, area, group, origin]: the share of each year's cohort, zero for other
    stocks. Origins are kept apart only if some stock has a curve in each area."""
    axes, stock = parameters.model.axes, parameters.model.spec.stocks[name]
    spec, choose = stock.recruitment, partial(_choose, parameters, years)
    shares = _usual_shares(parameters, name, years, by_size)
    if spec.polynomial:
        shares = RecruitSurface(parameters, stock, spec.polynomial).shares(shares, years)
    shares = with_deviations(parameters, stock, shares, years)
    stocks = parameters.model.spec.stocks.values()
    apart = any(each.recruitment.density_dependence == "area" for each in stocks)
    if not (spec.transport or apart):
        return shares
    carried = []
    for origin in axes.areas:
        to = parameters.graph.constant(along(AREA, axes.area_mask([origin])))
        if spec.transport and origin in spec.transport:
            to = choose(spec.transport[origin], axes.areas, AREA)
            to = to / to.sum(AREA, keepdims=True)
        carried.append(to)
    shares = shares.transpose(0, SEASON, CLASS, GROUP, AREA) * concatenate(carried, CLASS)
    return shares if apart else shares.sum(CLASS, keepdims=True)
