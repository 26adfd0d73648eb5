"""The likelihoods of recaptures."""

import numpy as np

from mas.distributions import censored_gamma, counts
from mas.model.schema.tags import GAMMA_FORMS
from mas.numerics.functions import log, log_gamma
from mas.numerics.graph import Node, stack
from mas.observations.tags.cells import Cells


class Likelihood:
    """`nll` and `split` are by visit, each period's at its first. Only the censored gammas need
    the empty cells one by one: the other forms need just their sum."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.spec, self.graph = cells, cells.spec, cells.graph
        spec, form = self.spec, self.spec.likelihood
        self.dispersion = self._dispersions()  # of each record
        chosen = cells.fit & ((cells.observed > 0) | (form in GAMMA_FORMS))
        record = np.repeat(np.arange(len(chosen)), cells.width * chosen)
        runs, sums = cells.prediction(chosen)
        self._period, self._periods = cells.period[record], len(cells.lanes.step)
        x, mean = cells.counts(chosen), runs.sum_into(*sums) + spec.added
        ones = self.graph.constant(np.ones(len(chosen)))
        self.split = self.graph.constant(np.zeros(self._periods))

        if form in GAMMA_FORMS:
            assert spec.censor_at
            robust = form == "robust_censored_gamma"
            each = censored_gamma.nll(x, mean, self.dispersion[record], spec.censor_at, robust)
            self.nll = self._by_period(each)
        elif form == "poisson":
            self.nll = self._by_period(counts.poisson_part(x, mean)) + cells.totals(ones)
        elif form == "negative_binomial":
            each = counts.negative_binomial_part(x, mean, self.dispersion[record])
            rates = counts.negative_binomial_rate(self.dispersion)
            self.nll = self._by_period(each) + cells.totals(rates)
        else:
            added = spec.added * np.bincount(self._period, minlength=self._periods).clip(1)
            self._total_and_split(x, mean, cells.totals(ones) + added)

    def _dispersions(self) -> Node:
        spec, cells, parameters = self.spec, self.cells, self.cells.cohorts.population.parameters
        table = [
            [
                spec.fleet_dispersion.get(name) or rates.dispersion or spec.dispersion
                for name in cells.fleet_groups
            ]
            for rates in spec.all_rates()
        ]
        one = self.graph.constant(1.0)
        nodes = stack(
            [stack([parameters.scalar(p) if p else one for p in row]) for row in table], 0
        )
        return nodes[cells.cohorts.programme[cells.period], cells.fleet_group]

    def _by_period(self, each: Node) -> Node:
        return each.sum_into(self._period, self._periods)

    def _total_and_split(self, x: Node, mean: Node, expected: Node) -> None:
        cells, graph = self.cells, self.graph
        caught = np.bincount(cells.period, cells.observed * cells.fit, self._periods).astype(float)
        total, shares = graph.constant(caught), mean / expected[self._period]
        coefficient = (self._by_period(log_gamma(x + 1)) - log_gamma(total + 1)) * (caught > 0)
        if self.spec.concentration:
            whole = cells.cohorts.population.parameters.scalar(self.spec.concentration)
            parts = self._by_period(log_gamma(shares * whole + x) - log_gamma(shares * whole))
            rising = (log_gamma(whole + total) - log_gamma(whole)) * (caught > 0)
            self.nll = coefficient + rising - parts
            return
        self.split = coefficient - self._by_period(x * log(shares))
        periods, record = np.unique(cells.period[cells.fit], return_index=True)
        excess = self.dispersion[cells.fit][record]
        each = counts.negative_binomial_nll(total[periods], expected[periods], excess)
        self.nll = each.sum_into(periods, self._periods)
