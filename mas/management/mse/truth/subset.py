"""Some of an operating model's parameters, drawn with a given bias and covariance.

Nothing is fitted again. The past is run with each draw, and a draw is made again if it lies beyond
a bound or if its stock could not have given the past's catch.
"""

from collections.abc import Iterator

import numpy as np

from mas.management.future import Future
from mas.model.errors import InputError
from mas.model.problems import undefined
from mas.model.schema.operating_model import Subset
from mas.numerics.graph import concatenate
from mas.numerics.kernels import Floats
from mas.objective.cautions import NOTICEABLE
from mas.objective.objective import Objective
from mas.results.result import Result

TRIAL_DRAWS, MOST_TRIES = 200, 200
LEAST_KEPT = 0.2  # of the trial draws


class SubsetDraws:
    """The store must be at the estimates, and is left at them."""

    def __init__(self, spec: Subset, fit: Result, fitted: Objective, future: Future) -> None:
        layout, store, population = fitted.parameters, fitted.store, fitted.population
        if unknown := [name for name in spec.parameters if name not in layout.names]:
            raise InputError(
                f"{spec.path}.parameters: {undefined('parameter', name, layout.names)}"
                for name in unknown
            )
        chosen = np.array([layout.names.index(name) for name in spec.parameters])
        self._spec, self._store, self._cells = spec, store, layout.cells[chosen]
        self._lower, self._upper = layout.lower[chosen], layout.upper[chosen]
        self._estimates = store[self._cells]
        if spec.scale == "log" and (self._estimates <= 0).any():
            name = spec.parameters[int(self._estimates.argmin())]
            raise InputError(f'{spec.path}: {name} has no log; give "scale": "linear"')
        spread, directions = np.linalg.eigh(self._covariance(fit))
        self._root = directions * np.sqrt(spread.clip(0)) @ directions.T
        self._bias = np.array(spec.bias or [0.0] * len(chosen))
        phase, catches, taken = fitted.phases[-1], [], []
        for fishery in population.landings.fisheries:
            assert fishery.fished is not None
            solved = ~fishery.is_fitted(phase) & (fishery.records.catch > 0)
            catches.append(fishery.records.catch[solved])
            taken.append(fishery.fished[solved, 1])
        self._taken, self._spawners = concatenate(taken), population.history.spawners[:, -1]
        # No more is asked of a draw than the fit itself takes.
        self._least = (1 - NOTICEABLE) * np.minimum(
            np.concatenate(catches), store.evaluate(self._taken)[0]
        )
        moved = store.moved_by(self._cells)
        needed = store.needed_for([*future.nodes(), self._taken, self._spawners])
        self._run = store.runner([step for step in needed if moved[step]])
        self._kept, self._ratios = self._trial()

    def _covariance(self, fit: Result) -> Floats:
        spec = self._spec
        if spec.covariance is not None:
            return np.array(spec.covariance, dtype=float)
        names = fit["cov/name"].tolist() if "cov/name" in fit else []
        if lacking := [name for name in spec.parameters if name not in names]:
            raise InputError(
                f'{spec.path}: the fit has no variance of {lacking[0]}; give "covariance"'
            )
        own = [names.index(name) for name in spec.parameters]
        slopes = 1 / self._estimates if spec.scale == "log" else np.ones(len(own))
        return fit["cov/matrix"][np.ix_(own, own)] * np.outer(slopes, slopes)

    def _try(self, random: np.random.Generator) -> bool:
        shift = self._bias + self._root @ random.standard_normal(len(self._bias))
        is_log = self._spec.scale == "log"
        values = self._estimates * np.exp(shift) if is_log else self._estimates + shift
        if (values < self._lower).any() or (values > self._upper).any():
            return False
        self._store[self._cells] = values
        self._run()
        is_finite = np.isfinite(self._store[self._spawners]).all()
        return bool(is_finite and (self._store[self._taken] >= self._least).all())

    def _trial(self) -> tuple[float, Floats]:
        """The share of draws that are kept, and their last spawning output over the fit's."""
        random, own = np.random.default_rng(0), self._store[self._spawners].sum()
        kept = [self._store[self._spawners].sum() for _ in range(TRIAL_DRAWS) if self._try(random)]
        self._store[self._cells] = self._estimates
        self._run()
        if (share := len(kept) / TRIAL_DRAWS) < LEAST_KEPT:
            raise InputError(
                f"{self._spec.path}: {1 - share:.0%} of the draws are beyond a bound, or cannot "
                "give the past's catch; give a smaller bias or covariance"
            )
        return share, np.array(kept) / own

    def place(self, random: np.random.Generator) -> None:
        if not any(self._try(random) for _ in range(MOST_TRIES)):
            raise InputError(f"{self._spec.path}: no draw could give the past's catch")

    def warnings(self) -> Iterator[str]:
        low, high = np.percentile(self._ratios, [5, 95])
        yield (
            f"The draws of the subset are not fitted to the data. In 90% of them the last year's "
            f"spawning output is {low:.3g} to {high:.3g} times the fit's."
        )
        if self._kept < 1:
            yield (
                f"{1 - self._kept:.0%} of the subset's draws are beyond a bound or cannot give the "
                "past's catch, and are made again. That changes their bias and covariance."
            )
