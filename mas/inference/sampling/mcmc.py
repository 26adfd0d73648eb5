"""Draws from the posterior. Each chain is a job, which keeps its parts as it goes."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mas.inference.derived_draws import DRAW, is_drawn, summarise
from mas.inference.refit import FitStudy
from mas.inference.sampling import chain_checks, posterior_checks, posterior_notes
from mas.inference.sampling.chain import Chain, without_state
from mas.inference.sampling.nuts import require_sampler
from mas.inference.sampling.prior_curves import prior_curves
from mas.inference.sampling.target import Target
from mas.model import limits
from mas.model.errors import InputError
from mas.results.arrays import Arrays, Labelled, inside, text, under
from mas.runs.jobs import Failure, reached
from mas.runs.study import Done, Findings, whole_number

CHAIN, POINTWISE = "chain", "pointwise"


@dataclass
class Mcmc(FitStudy):
    chains: int = 4
    draws: int = 2000
    warmup: int = 500
    target_accept: float = 0.9
    max_depth: int = 10
    full_bias_adjustment: bool = False  # the source is then already the fit of that model
    seed: int = 0
    title = "Sampling"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_sampler()
        whole_number("chains", self.chains, 1, 1000)
        whole_number("draws", self.draws, 10, 1_000_000)
        whole_number("warmup", self.warmup, 100, 1_000_000)
        values = self.chains * self.steps * self.source["par/value"].size
        what = "chains x (warmup + draws) x parameters"
        limits.require("draws", what, values, limits.DRAWN_VALUES)
        whole_number("max_depth", self.max_depth, 1, 20)
        if not 0 < self.target_accept < 1:
            raise InputError(f"target_accept: give a share such as 0.95, not {self.target_accept}")

    @cached_property
    def target(self) -> Target:
        return Target(self.source)

    @property
    def steps(self) -> int:
        return self.warmup + self.draws

    def names(self) -> list[str]:
        if not self.target.sampled.any():
            raise InputError("this fit estimates nothing that can be sampled; give some a phase")
        return [f"{CHAIN} {number}" for number in range(self.chains)]

    def _chain(self, name: str) -> Chain:
        settings = self.warmup, self.draws, self.target_accept, self.max_depth
        return Chain(self.target, *settings, (self.seed, int(name.split()[1])))

    def run(self, name: str) -> Arrays:
        chain, part, parts = self._chain(name), None, []
        for number, end in enumerate(chain.ends):
            key = f"{name} part {number}"
            if kept := self.kept and self.kept.get(key):
                part = kept
            else:
                part = chain.part(number, part)
                if self.kept:
                    with suppress(FileNotFoundError):  # a cluster's worker may not see the folder
                        self.kept.put(key, part)
            parts.append(without_state(part))
            reached(end)
        drawn, random = _joined(parts), np.random.default_rng([*chain.seed, len(parts)])
        values = self._every_parameter(drawn["posterior/parameters"].values)
        pointwise = posterior_checks.pointwise(self.target.objective, values, random)
        return drawn | under(POINTWISE, pointwise)

    def _every_parameter(self, estimated: np.ndarray) -> np.ndarray:
        target = self.target
        return target.every_parameter(estimated[:, target.sampled[target.estimated]])

    def salvage(self) -> Findings | None:
        done = Done()
        for name in self.names():
            parts: list[Arrays] = []
            while self.kept and (part := self.kept.get(f"{name} part {len(parts)}")):
                parts.append(without_state(part))
            done[name] = (self.kept and self.kept.get(name)) or _joined(parts)
        return self.collect(done) if any(done.values()) else None

    def collect(self, done: Done) -> Findings:
        stopped = {name: job for name, job in done.items() if isinstance(job, Failure)}
        if len(stopped) == len(done):
            first = next(iter(stopped.values()))
            raise RuntimeError(first.trace) if first.trace else InputError(first.message)
        chains = [{} if isinstance(job, Failure) else job for job in done.values()]
        pointwise = [inside(POINTWISE, chain) for chain in chains]
        chains = [{p: a for p, a in c.items() if not p.startswith(POINTWISE)} for c in chains]
        made = np.array([len(c["posterior/parameters"].values) if c else 0 for c in chains])
        fit, target = self.source, self.target
        names = text(fit["par/name"][target.estimated].tolist(), "parameter", "Its path")
        pooled = inside("posterior", _joined(chains)) | {"parameter": names}
        arrays = _stacked(chains, made) | {"posterior/parameter": names}
        arrays |= under("posterior/percentiles", summarise(pooled))
        own = {
            "parameter": names,
            "chain": arrays["posterior/chain"],
            "draws": Labelled(made, (CHAIN,), "Draws made by each chain, after warm-up"),
            "warmup": Labelled(np.array(self.warmup), (), "Iterations of warm-up in each chain"),
            "target_accept": Labelled(np.array(self.target_accept), (), "Aim of the step size"),
            "max_depth": Labelled(np.array(self.max_depth), (), "Most doublings of a trajectory"),
        }
        own |= chain_checks.statistics(arrays, made)
        own |= prior_curves(target, pooled["parameters"].values)
        own |= posterior_notes.record(target, self.full_bias_adjustment)
        warnings, failures = chain_checks.verdict(own, target.sampled[target.estimated])
        if (made < self.draws).any():
            why = "".join(f" {name.capitalize()}: {job.message}." for name, job in stopped.items())
            failures = [
                f"The run stopped with {made.sum():,} of its {self.chains * self.draws:,} draws; "
                f"the same command goes on from them.{why}"
            ]
        if all(pointwise):  # every chain has ended
            mean = self._every_parameter(pooled["parameters"].values).mean(0)
            checks, doubts = posterior_checks.criteria(target.objective, mean, pointwise)
            arrays, warnings = arrays | checks, [*warnings, *doubts]
        own["converged"] = Labelled(np.array(not failures), (), "1 if the draws can be used")
        warnings = [*self.about_fit(), *posterior_notes.warnings(target), *warnings]
        attributes = self.fit_attributes(self.seed)
        arrays = fit.arrays | arrays | under("mcmc", own)
        return Findings(arrays, [*fit.warnings, *warnings], failures, attributes)


def _joined(parts: list[Arrays]) -> Arrays:
    """Draw after draw. Labels are the same in all."""
    parts = [part for part in parts if part]
    return {
        path: replace(array, values=np.concatenate([part[path].values for part in parts]))
        if is_drawn(array)
        else array
        for path, array in (parts[0] if parts else {}).items()
    }


def _stacked(chains: list[Arrays], made: np.ndarray) -> Arrays:
    """[chain, draw, ...] as ArviZ has it. Draws that were never made are NaN, or 0 in counts."""
    arrays = dict(chains[int(made.argmax())])
    for path, array in list(arrays.items()):
        if not is_drawn(array):
            continue
        values, group = array.values, path.partition("/")[0]
        is_flag = values.dtype in (np.bool_, np.int8)
        blank = np.nan if values.dtype.kind == "f" else 0
        whole = np.full((len(chains), *values.shape), blank, bool if is_flag else values.dtype)
        for row in np.flatnonzero(made):
            whole[row, : made[row]] = chains[row][path].values
        attrs = array.attrs | ({"dtype": "bool"} if is_flag else {})  # as xarray marks them
        arrays[path] = Labelled(whole, (CHAIN, *array.dims), array.description, attrs)
        arrays[f"{group}/{CHAIN}"] = Labelled(np.arange(len(chains)), (CHAIN,))
        arrays[f"{group}/{DRAW}"] = Labelled(np.arange(made.max()), (DRAW,))
    return arrays
