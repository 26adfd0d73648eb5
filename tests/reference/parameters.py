"""A parameter's value for one fish in one year, and the densities of priors and deviations."""

import math
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import expit, logit, ndtr

from mas.model.schema.parameter import Deviations, Parameter
from mas.model.schema.section import parse_span


class At(NamedTuple):
    """Positions on the model's axes; `age` is a real age."""

    year: int = 0
    season: int = 0
    area: int = 0
    group: int = 0
    age: float = 0


def limits(parameter):
    lower, upper = parameter.bounds or (None, None)
    role = parameter.own_role
    return role.lower if lower is None else lower, role.upper if upper is None else upper


def transform(scale, bounds=None):
    """The function onto a scale, and its inverse."""
    if scale == "bounded":
        low, high = bounds
        return lambda x: logit((x - low) / (high - low)), lambda u: low + (high - low) * expit(u)
    return {"linear": (float, float), "log": (np.log, np.exp), "logit": (logit, expit)}[scale]


def covers(span, x):
    first, last = parse_span(span)
    return first <= x <= last


def ar1_terms(values, sd, rho, stationary=True):
    """The negative log density of each value of an AR(1), given the one before."""
    values = np.asarray(values)
    first = -stats.norm.logpdf(values[:1], 0, sd if stationary else sd * math.sqrt(1 - rho**2))
    later = -stats.norm.logpdf(values[1:], rho * values[:-1], sd * math.sqrt(1 - rho**2))
    return np.concatenate([first, later])


def starts(run):
    """The values of a run of deviations."""
    return np.array(run.values or [0.0] * (run.years[1] - run.years[0] + 1))


class Parameters:
    def __init__(self, model):
        self.model, self.axes = model, model.axes
        self.sections = list(model.spec.walk())
        self.by_path = {s.path: s for s in self.sections if isinstance(s, Parameter)}
        self.state = {}  # (series, year): [area], filled in as the years go by

    def value(self, parameter, at, default=None, varied=True):
        if parameter is None:
            return default
        if parameter.same_as:
            return self.value(self.by_path[parameter.same_as], at, varied=varied)
        if parameter.value is None:
            return self.value(self._part(parameter, at), at, varied=varied)
        scale = parameter.scale or parameter.role.varies_on
        x = parameter.value
        if varied and parameter.varies:
            x = self._vary(parameter, at, "linear" if parameter.offset_from else scale)
        if not parameter.offset_from:
            return x
        other = self.by_path[parameter.offset_from]
        onto, back = transform(scale, limits(other))
        return back(onto(self.value(other, at, varied=varied)) + x)

    def base(self, parameter, at=None, default=None):
        return self.value(parameter, at or At(), default, varied=False)

    def _sources(self, parameter):
        """The parameter, and all from which it takes its value."""
        if parameter is not None:
            yield parameter
            parts = [part for _, parts in parameter.splits() for part in parts.values()]
            for source in (*parts, self.by_path.get(parameter.same_as or parameter.offset_from)):
                yield from self._sources(source)

    def is_split(self, parameter, split):
        return any(getattr(source, split) for source in self._sources(parameter))

    def first_change(self, parameter):
        """The first calendar year in which it may vary."""
        years = [math.inf]
        for source in self._sources(parameter):
            years += [parse_span(span)[0] for span in source.blocks or {}]
            years += [source.deviations.years[0]] if source.deviations else []
            years += [-math.inf] if source.trend or source.covariates else []
        return min(years)

    def _part(self, parameter, at):
        split, parts = parameter.splits()[0]
        if split == "by_age":
            return next(part for span, part in parts.items() if covers(span, at.age))
        if split == "by_area":
            return parts[self.axes.areas[at.area]]
        if split == "by_season":
            return parts[self.axes.seasons[at.season]]
        return parts[getattr(self.axes.groups[at.group], split.removeprefix("by_"))]

    def _vary(self, parameter, at, scale):
        years, x = self.axes.years, parameter.value
        year = years[at.year]
        onto, back = transform(scale, limits(parameter))
        so_far, terminal = 0.0, self.model.spec.domain.laid_out[1]
        later = [span for span in parameter.blocks or {} if parse_span(span)[0] > terminal]
        block_year = year if any(covers(span, year) for span in later) else min(year, terminal)
        for span in sorted(parameter.blocks or {}, key=parse_span):
            b = self.base(parameter.blocks[span])
            so_far += b
            if not covers(span, block_year):
                continue
            if parameter.block_effect == "replace":
                x = b
            elif parameter.block_effect == "multiply":
                x = back(onto(x) * math.exp(b))
            else:
                x = back(onto(x) + (b if parameter.block_effect == "add" else so_far))
        if trend := parameter.trend:
            ogive = ndtr(
                (years.clip(max=terminal) - self.base(trend.midpoint)) / self.base(trend.width)
            )
            way = (ogive[at.year] - ogive[0]) / (ogive[-1] - ogive[0])
            there, home = transform(trend.scale)
            x = home((1 - way) * there(x) + way * there(self.base(trend.final)))
        for name, covariate in (parameter.covariates or {}).items():
            there, home = transform(covariate.scale or scale, limits(parameter))
            c = self.base(covariate.slope) * (self._series(name, at) - self.base(covariate.centre))
            u = there(x)
            effects = {"add": u + c, "multiply": u * math.exp(c), "logistic": 2 * u * expit(c)}
            x = home(effects[covariate.effect])
        if deviations := parameter.deviations:
            d = self._deviation(deviations, year)
            x = back(onto(x) + d if deviations.effect == "add" else onto(x) * math.exp(d))
        return x

    def _series(self, name, at):
        table = self.model.records.get(f"environment.{name}")
        if table is not None:
            return table.values[at.year, at.area if table.values.shape[1] > 1 else 0]
        return self.state[name, at.year][at.area] if at.year else 0.0

    def _deviation(self, deviations, year):
        first, last = deviations.years
        if year < first or (year > last and deviations.after == "base"):
            return 0.0
        carried = self.base(deviations.persistence, default=1.0)
        d = 0.0
        for value in starts(deviations)[: year - first + 1]:
            step = value * self.base(deviations.sd) if deviations.standardised else value
            d = step + (carried * d if deviations.form == "random_walk" else 0.0)
        return d

    def deviation_nll(self):
        return sum(
            ar1_terms(
                starts(run),
                1.0 if run.standardised else self.base(run.sd),
                self.base(run.autocorrelation, default=0.0),
                run.stationary,
            ).sum()
            for run in self.sections
            if isinstance(run, Deviations)
        )

    def prior_nll(self):
        with_priors = [p for p in self.by_path.values() if p.prior and p.value is not None]
        total = sum(-_log_prior(p, self.base) for p in with_priors)
        for prior in self.model.spec.analysis.estimation.joint_priors.values():
            onto, _ = transform(prior.scale)
            x = [onto(self.base(self.by_path[path])) for path in prior.parameters]
            total -= stats.multivariate_normal.logpdf(x, prior.mean, prior.covariance)
        return total

    def soft_bound_nll(self):
        total = 0.0
        for parameter in self.by_path.values():
            if parameter.soft_bounds and parameter.phase:
                scale = None if parameter.offset_from else parameter.scale
                scale = scale or parameter.own_role.estimated_on
                onto, _ = transform("linear" if scale == "bounded" else scale)
                low, high = map(onto, limits(parameter))
                p = (onto(parameter.value) - low) / (high - low)
                total -= 0.001 * math.log(4 * p * (1 - p) + 4e-5)
        return total


def _log_prior(parameter, base):
    prior = parameter.prior
    onto, _ = transform(prior.scale)
    x = onto(parameter.value)
    with np.errstate(divide="ignore"):
        domain = {"log": (0, math.inf), "logit": (0, 1)}.get(prior.scale, (-math.inf, math.inf))
        low, high = map(onto, np.clip(limits(parameter), *domain))
    estimated = {key: base(n) for key, n in prior if isinstance(n, Parameter)}
    n = SimpleNamespace(**dict(prior) | estimated)
    unbounded = {
        "normal": lambda: stats.norm(n.mean, n.sd),
        "lognormal": lambda: stats.lognorm(n.sd, scale=n.median),
        "student_t": lambda: stats.t(n.degrees_of_freedom, n.median, n.sd),
        "cauchy": lambda: stats.cauchy(n.median, n.sd),
        "gamma": lambda: stats.gamma((n.mean / n.sd) ** 2, scale=n.sd**2 / n.mean),
        "inverse_gamma": lambda: stats.invgamma(n.shape, scale=n.rate),
        "exponential": lambda: stats.expon(scale=n.mean),
    }
    if prior.form in unbounded:
        law = unbounded[prior.form]()
        return law.logpdf(x) - (math.log(law.cdf(high) - law.cdf(low)) if estimated else 0)
    if prior.form == "uniform":
        return -math.log(high - low)
    if prior.form == "beta":
        mean = (n.mean - low) / (high - low)
        size = n.concentration or mean * (1 - mean) * ((high - low) / n.sd) ** 2 - 1
        a, b = mean * size, (1 - mean) * size
    else:
        a = b = n.shape + 1
    stretch = 1 + 2e-7  # the support is wider than the bounds; the constant is theirs
    density = stats.beta.logpdf(x, a, b, low - 1e-7 * (high - low), stretch * (high - low))
    return density + (a + b - 1) * math.log(stretch)
