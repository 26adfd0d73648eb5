"""The regression of ln(F / effort) on time, where F is solved from catch (Davies et al. 2020)."""

import math
from dataclasses import dataclass

import numpy as np

from mas.model.orthogonal import orthonormal, polynomials
from mas.model.records import CatchRecords
from mas.model.schema.fleet import EffortRegression
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log, log_gamma, sqrt
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.special import HALF_LOG_2PI
from mas.parameters.layout import Entry
from mas.parameters.parameters import Parameters

LEAST_F = 1e-5
LEAST_SD = 0.025  # of Student's t
WIDE_SHARE, WIDE_FACTOR = 0.05, 3.0  # the mixture's second normal


@dataclass
class RegressionErrors:
    """What a simulator needs of a regression, as numbers."""

    trend: Floats
    scale: float
    freedom: float | None

    def draw(self, random: "np.random.Generator", count: int) -> Floats:
        if self.freedom:
            return self.scale * random.standard_t(self.freedom, count)
        wide = random.random(count) < WIDE_SHARE
        return self.scale * np.where(wide, WIDE_FACTOR, 1.0) * random.standard_normal(count)


class Regression:
    residuals: Node  # of the fitted records
    nll: Node
    scale: Node

    def __init__(
        self, parameters: Parameters, spec: EffortRegression, records: CatchRecords
    ) -> None:
        self.parameters, self.spec, self.records = parameters, spec, records
        self.fitted = ~np.isnan(records.catch + records.effort)
        self.component = f"{spec.path.split('.')[1]}_effort"
        self.switch = {1: 0.0} | {spec.phase: 1.0}
        self.freedom = self._scalar(spec.degrees_of_freedom) if spec.degrees_of_freedom else None
        self.trend = self._trend()  # [record]: added to ln(catchability)

    def _scalar(self, parameter: Parameter) -> Node:
        self.parameters.confine(parameter, self.spec.phase, None)
        return self.parameters.scalar(parameter)

    def _trend(self) -> Node:
        spec, records, axes = self.spec, self.records, self.parameters.model.axes
        within = (axes.durations.cumsum() - axes.durations / 2)[records.season]
        within = within / axes.durations.sum()
        powers = polynomials(records.year + within, spec.degree, self.fitted).T
        angle = 2 * np.pi * within
        waves = {"sine": np.sin(angle), "cosine": np.cos(angle)} if spec.seasonal else {}
        design = np.column_stack([powers[0], *waves.values(), *powers[1:]])
        basis, kept = orthonormal(design, self.fitted)
        names = np.array(["", *waves, *map(str, range(1, spec.degree + 1))])[kept[1:]].tolist()
        starts = spec.values or {}
        entries = [Entry(f"{spec.path}.{n}", starts.get(n, 0.0), phase=spec.phase) for n in names]
        slopes = self.parameters.declare(spec, entries)
        bends = slopes[np.array(kept[1:], dtype=np.int64) > len(waves) + 1]
        terms = self.parameters.terms
        terms.add(self.component, bends * bends, spec.penalty, spec.weight, self.switch)
        return slopes.sum_into(np.arange(len(basis))[:, None], len(basis), basis[:, 1:])

    def fit(self, f: Node, catchability: Node) -> None:
        """Adds the likelihood, given each record's F and its catchability with the trend."""
        own, spec = self.fitted, self.spec
        r = self.residuals = log(
            (f[own] + LEAST_F) / (catchability[own] * self.records.effort[own])
        )
        size = sqrt((r * r).mean(0) + 1e-12)
        if (v := self.freedom) is not None:
            self.scale = (size + LEAST_SD) * sqrt((v - 2) / v)
            z = r / self.scale
            constant = log_gamma(v / 2) - log_gamma((v + 1) / 2) + 0.5 * log(v * math.pi)
            nll = (v + 1) / 2 * log(1 + z * z / v) + constant
        else:
            assert spec.sd_ratio
            self.scale = size * self._scalar(spec.sd_ratio)
            z = r / self.scale
            wide = z * z * (0.5 / WIDE_FACTOR**2)
            narrow = (1 - WIDE_SHARE) * exp(wide * (1 - WIDE_FACTOR**2))
            nll = wide - log(narrow + WIDE_SHARE / WIDE_FACTOR) + HALF_LOG_2PI
        self.nll = nll + log(self.scale)
        self.parameters.terms.add(self.component, self.nll, spec.weight, self.switch)
