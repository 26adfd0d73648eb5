"""Indices of abundance, recruitment, depletion and effort."""

from mas.distributions import normal
from mas.distributions.errors import ErrorFamily
from mas.dynamics.population import Population
from mas.model.records import Series
from mas.model.schema.observations import Index
from mas.numerics.functions import exp, log, power, sqrt
from mas.numerics.graph import Node, stack
from mas.observations.catch_sizes import size_measure
from mas.observations.fitted import FittedSeries, filled
from mas.observations.sampling import Sampling
from mas.parameters.terms import PRIORS
from mas.processes.recruitment import settlement_shares

TRACE = 1e-30  # keeps the ratio to an empty prediction finite


def _recruits(sampling: Sampling, stocks: list[int]) -> Node:
    """[slot]: those that settle in its areas."""
    population, axes = sampling.population, sampling.population.axes
    shares = [settlement_shares(population.parameters, axes.stocks[i], axes.years) for i in stocks]
    rows = sampling.row[:, 0]
    on_curve = population.on_curve(axes.years - population.calendar.lag)
    recruits = (on_curve * population.cohort_strengths()[..., None])[stocks][:, rows]
    settled = [sampling.at(each.sum(1, keepdims=True)).sum(2) for each in shares]
    here = [(each * sampling.counts[..., None]).sum(1) for each in settled]
    return (recruits * stack(here, 0)).sum((0, 2))


def _spawners(sampling: Sampling, stocks: list[int]) -> Node:
    """[slot]: the output in its areas."""
    by_area = sampling.population.history.spawners[stocks].sum(0)[sampling.row, sampling.area]
    return (by_area * sampling.counts).sum(1)


def _measure(sampling: Sampling, spec: Index) -> Node:
    """[slot]"""
    population, axes = sampling.population, sampling.population.axes
    stocks = [i for i, name in enumerate(axes.stocks) if spec.stocks is None or name in spec.stocks]
    row = sampling.row[:, 0]
    match spec.measure:
        case "biomass" | "numbers":
            in_weight = spec.measure == "biomass"
            weight = size_measure(sampling, "weight") if in_weight else None
            return sampling.total(sampling.present(), sampling.terms, weight).sum(1)
        case "spawning_biomass":
            return _spawners(sampling, stocks)
        case "depletion":
            return _spawners(sampling, stocks) / population.start.unfished_spawners[stocks].sum()
        case "recruits":
            return _recruits(sampling, stocks)
        case "effort":
            return sampling.f().sum(1) / sampling.counts.sum(1)
    deviations = stack([population.strengths[i].deviations(axes.years[row]) for i in stocks]).mean(
        1
    )
    if spec.measure == "pre_recruits":
        return _spawners(sampling, stocks) * exp(deviations)
    return deviations if spec.measure == "recruitment_deviation" else exp(deviations)


def fit_index(population: Population, spec: Index) -> FittedSeries:
    parameters, axes = population.parameters, population.axes
    records, family = parameters.model.table(spec.data, Series), ErrorFamily.of(spec)
    sampling = Sampling(population, spec, records)
    area = sampling.area[sampling.slot, 0]

    def given(name: str) -> Node:
        node = parameters.at(getattr(spec, name), axes.years)
        return node.pick(records.year - axes.years[0], records.season, area, 0, 0)

    x = _measure(sampling, spec)[sampling.slot]
    x = x + given("offset") if spec.offset else x
    x = power(x, given("power")) if spec.power else x
    sd = parameters.graph.given(lambda: records.sd)
    if spec.extra_sd:
        extra = given("extra_sd")
        sd = sd + extra if spec.extra_sd_adds == "sd" else sqrt(sd * sd + extra * extra)
    q = given("catchability") if spec.catchability else None
    predicted = (x + TRACE) * (1 if q is None else q)
    if family.logged and (records.period >= 0).any():
        predicted = exp(sampling.over_periods(log(predicted)))
    else:
        predicted = sampling.over_periods(predicted)
    if q is None:
        fit = records.fit
        q = parameters.graph.constant(1.0)
        if fit.any():
            spread, counts = sd[fit], filled(parameters, spec.data, fit)
            if spec.analytic_weights == "equal":
                squares = spread * spread
                mean = (
                    squares.mean(0) if counts is None else (squares * counts).sum() / counts.sum()
                )
                spread = sqrt(mean).broadcast(len(spread))
            observed = parameters.graph.kept(lambda: records.value[fit])
            q = family.best_multiplier(
                observed, predicted[fit], spread, spec.analytic_bias_correction, counts
            )
        if prior := spec.analytic_prior:
            weight = parameters.model.spec.analysis.estimation.prior_weight
            gap = parameters.anchors.normal(prior.path, log(q) - prior.mean, prior.sd)
            parameters.terms.add(PRIORS, normal.nll(gap, 0, prior.sd), weight)
        predicted = predicted * q
    return FittedSeries(axes, records, family, predicted, sd, q.broadcast(len(records.year)))
