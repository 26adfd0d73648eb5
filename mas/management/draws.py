"""The parameters of each trajectory: from a result's own draws, or from its fit's covariance."""

from collections.abc import Callable
from functools import partial
from itertools import chain, islice, repeat
from typing import Protocol

import numpy as np

from mas.model.errors import InputError
from mas.model.problems import first_few
from mas.numerics.correlation import sd_and_correlation
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.parameters import scales
from mas.parameters.layout import Layout
from mas.results.draws import draws_cautions, draws_group, parameter_draws
from mas.results.result import Result

INSTEAD = 'For recruitment variation alone, use --recruitment-only ("parameters": "estimates").'
PROBE = 1e-4  # of a standard error
Sampler = Callable[[int], Floats]  # the next so many draws


class Draws(Protocol):
    """A draw is a row of numbers, whose meaning only its source knows."""

    source: str  # "covariance", "posterior" or "bootstrap"
    cells: Node  # of the parameters that are drawn

    def sampler(self, stream: np.random.Generator) -> Sampler: ...

    def values(self, drawn: Floats) -> Floats:
        """[draw, cell], on the natural scale."""

    def warnings(self) -> list[str]: ...


def draws_of(fit: Result, layout: Layout, name: str, from_covariance: bool = False) -> Draws:
    """The result's own draws, if it has any and the covariance is not asked for."""
    if from_covariance or fit.is_fit:
        return CovarianceDraws(fit, layout, name)
    return StoredDraws(fit, layout, name)


class StoredDraws:
    """They come in random order, and none comes again until all have come."""

    def __init__(self, fit: Result, layout: Layout, name: str) -> None:
        values, estimated = parameter_draws(fit), fit["par/estimated"].astype(bool)
        if values is None or not len(values):
            raise InputError([f"{name}: it has no usable draws.", *fit.failures[:1], INSTEAD])
        self.source, self.cells = str(draws_group(fit)), layout.cells[estimated]
        self._values = np.ascontiguousarray(values[:, estimated])
        self._cautions = draws_cautions(name, fit)

    def sampler(self, stream: np.random.Generator) -> Sampler:
        rows = chain.from_iterable(map(stream.permutation, repeat(len(self._values))))
        return lambda count: self._values[list(islice(rows, count))]

    def numbered(self, seed: int, number: int) -> Floats:
        """[1, cell]: one of such a sequence, without those before it."""
        lap, place = divmod(number, len(self._values))
        order = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(lap,)))
        return self._values[order.permutation(len(self._values))[[place]]]

    def values(self, drawn: Floats) -> Floats:
        return drawn

    def warnings(self) -> list[str]:
        return self._cautions


class CovarianceDraws:
    """A draw is a shift: a change on the estimation scale. One beyond a parameter's bound is put
    on it."""

    source = "covariance"

    def __init__(self, fit: Result, layout: Layout, name: str) -> None:
        if "cov/matrix" not in fit:
            raise InputError([f"{name}: {_why_no_covariance(fit)}", INSTEAD])
        names = fit["cov/name"].tolist()
        position = {each: i for i, each in enumerate(layout.names)}
        chosen = np.array([position[each] for each in names], dtype=np.int64)
        self.cells, (self._codes, self._spans) = layout.cells[chosen], layout.scales_of(chosen)
        self._bounds = np.stack([layout.lower, layout.upper], 1)[chosen]
        self._centre = scales.to_working(fit["par/value"][chosen], self._codes, self._spans)
        slopes = self._natural(self._centre[None])[1][0]
        self._root = _root(fit["cov/matrix"] / np.outer(slopes, slopes), names, name)
        self.sd = np.sqrt((self._root**2).sum(1))
        ends = [scales.to_working(end, self._codes, self._spans) for end in self._bounds.T]
        self._least = np.where(np.isnan(ends[0]), -np.inf, ends[0]) - self._centre
        self._most = np.where(np.isnan(ends[1]), np.inf, ends[1]) - self._centre
        self._names, self._beyond, self._count = names, np.zeros(len(names)), 0

    def _natural(self, working: Floats) -> tuple[Floats, Floats]:
        values, slopes = np.empty((2, *working.shape))
        codes, spans = np.tile(self._codes, len(working)), np.tile(self._spans, (len(working), 1))
        at = np.arange(working.size, dtype=np.int64)
        scales.to_natural(codes, spans, at, working.ravel(), values.ravel(), slopes.ravel())
        return values, slopes

    def sampler(self, stream: np.random.Generator) -> Sampler:
        return partial(self.shifts, stream)

    def shifts(self, stream: np.random.Generator, count: int, noted: bool = True) -> Floats:
        """Those that are `noted` count towards the warning."""
        drawn = stream.standard_normal((count, len(self._centre))) @ self._root.T
        inside = self.bounded(drawn)
        if noted:
            self._beyond += (inside != drawn).sum(axis=0)
            self._count += count
        return inside

    def values(self, drawn: Floats) -> Floats:
        return self._natural(self._centre + drawn)[0]

    def bounded(self, shifts: Floats) -> Floats:
        return np.clip(shifts, self._least, self._most)

    def directions(self, slopes: Floats) -> Floats:
        """[quantity, parameter]: the most likely shift that raises each by 1, and no other."""
        return (self._root @ np.linalg.pinv(slopes.T @ self._root, 1e-6)).T

    def probes(self) -> Floats:
        """No shift, and then a small one in each parameter, away from its nearer bound."""
        steps = PROBE * self.sd * np.where(self._most < -self._least, -1, 1)
        return np.vstack([np.zeros(len(steps)), np.diag(steps)])

    def warnings(self) -> list[str]:
        share = self._beyond / max(self._count, 1)
        often = [
            f"{self._names[i]} ({share[i]:.0%})" for i in np.argsort(-share) if share[i] > 0.05
        ]
        text = f"Draws often fell beyond a bound, and were put on it: {first_few(often)}."
        return [text] if often else []


def _why_no_covariance(fit: Result) -> str:
    if fit.attributes.get("hessian") == "not positive definite":
        causes = " ".join(failure for failure in fit.failures if "gradient is above" not in failure)
        return f"there is no covariance to draw from. {causes}"
    return (
        "there is no covariance to draw from, because its Hessian was not computed. Fit it again "
        "without --no-hessian or --evaluate."
    )


def _root(covariance: Floats, names: list[str], source: str) -> Floats:
    """The Cholesky factor."""
    variance = covariance.diagonal()
    if not (usable := np.isfinite(covariance).all(axis=1) & (variance > 0)).all():
        cause = f"it has no usable variance for {names[int(np.argmin(usable))]}"
    else:
        sd, correlation = sd_and_correlation(covariance)
        try:
            return sd[:, None] * np.linalg.cholesky(correlation)
        except np.linalg.LinAlgError:
            size = np.abs(np.linalg.eigh(correlation)[1][:, 0])
            main = [names[i] for i in np.argsort(-size)[:5] if size[i] >= 0.2 * size.max()]
            cause = f"it has no variance along a combination of {', '.join(main)}"
    raise InputError([f"{source}: the covariance is not positive definite: {cause}.", INSTEAD])
