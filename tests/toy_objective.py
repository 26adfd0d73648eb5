"""Any complex-differentiable function behind the engine's interface, for testing the fit alone."""

from types import SimpleNamespace

import numpy as np

from mas.results.arrays import Labelled, text

SETTINGS = SimpleNamespace(max_gradient=1e-4, max_iterations=5000, reml=False)


class ToyObjective:
    def __init__(
        self, function, start, lower=-np.inf, upper=np.inf, phase=1, log=False, derived=None
    ):
        self.function, self.derived = function, derived or (lambda p: p[:1])
        value = np.array(start, dtype=float)
        lower, upper, phase, self.log = (np.full(value.size, v) for v in (lower, upper, phase, log))
        self.parameters = SimpleNamespace(
            names=[f"p{i}" for i in range(value.size)],
            value=value,
            variance=np.zeros(value.size, dtype=bool),
            random=np.zeros(value.size, dtype=bool),
            lower=lower.astype(float),
            upper=upper.astype(float),
            phase=phase,
            scale=["log" if flag else "linear" for flag in self.log],
        )
        self.phases = sorted(set(phase.tolist()) - {0}) or [1]
        self.uncertain = {"rep/derived": self.derived(value).shape}

    def active(self, phase):
        return (self.parameters.phase > 0) & (self.parameters.phase <= phase)

    def enter(self, phase, values, seed=True):
        return values.copy()

    def problem(self, values, active):
        return ToyProblem(self, values, active)

    def report(self, values):
        return {
            "rep/derived": Labelled(self.derived(values), ("item",)),
            "rep/component": text(["toy"], "component"),
            "rep/likelihood": Labelled(np.array([self.function(values)]), ("component",)),
        }


class ToyProblem:
    def __init__(self, toy, values, active):
        self.toy, self.base, self.active, self.log = toy, values, active, toy.log[active]
        with np.errstate(all="ignore"):
            self.start, self.lower, self.upper = (
                np.where(self.log, np.log(np.maximum(v[active], 0)), v[active])
                for v in (values, toy.parameters.lower, toy.parameters.upper)
            )

    def values(self, x):
        values = self.base.astype(x.dtype)
        values[self.active] = np.where(self.log, np.exp(x * self.log), x)
        return values

    def slopes(self, x):
        return np.exp(x * self.log)

    def value_and_gradient(self, x):
        assert np.all((self.lower <= x) & (x <= self.upper)), "evaluated out of bounds"
        self.x = x
        steps = x + 1e-30j * np.eye(x.size)
        gradient = np.array([self.toy.function(self.values(z)).imag * 1e30 for z in steps])
        return float(self.toy.function(self.values(x))), gradient

    def advice(self, centre=False):
        return np.zeros(0)

    def derived(self):
        return self.toy.derived(self.values(self.x))
