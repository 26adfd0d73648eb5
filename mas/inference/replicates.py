"""Numbered replicates of the data of a model or a fit."""

from collections.abc import Iterable
from dataclasses import dataclass

from mas.inference import starts
from mas.model.errors import InputError
from mas.model.files.overrides import Override
from mas.model.model import Model
from mas.reference_points.assessment import Assessment
from mas.results.result import Result
from mas.runs.seeds import new_seed
from mas.simulation.simulator import Design, Replicate, Simulator

MOST_REPLICATES = 1_000_000


@dataclass
class Experiment:
    """A series of replicates. Each is settled by its number."""

    simulator: Simulator
    seed: int
    warnings: list[str]

    @classmethod
    def of(
        cls,
        model: Model,
        fit: Result | None,
        design: Design,
        seed: int | None,
        overrides: Iterable[str] = (),
    ) -> "Experiment":
        """The truth is the fit's estimates, but for values that the model's `overrides` state;
        or, with no fit, the model's starting values."""
        if seed is not None and seed < 0:
            raise InputError(f"seed: {seed} is negative; give a whole number from 0")
        objective, values, warnings = Assessment(model), None, list(model.warnings)
        if fit is not None:
            if "par/value" not in fit:
                command = fit.attributes.get("command")
                raise InputError(f"this is the result of mas {command}; give a model or a fit")
            start = starts.from_fit(objective, fit)
            layout, changes = objective.parameters, [Override(o, lambda: None) for o in overrides]
            for i, name in enumerate(layout.names):
                if any(change.gives_value_of(name) for change in changes):
                    start.values[i] = layout.value[i]
            has_new = not set(objective.parameters.names) <= set(fit["par/name"].tolist())
            values = objective.enter(objective.phases[-1], start.values, seed=has_new)
            warnings += start.warnings
            if fit.failures:
                warnings.append("The fit did not converge; its values are taken as true even so.")
        simulator = Simulator(objective, values, design)
        seed = new_seed() if seed is None else seed
        return cls(simulator, seed, warnings + simulator.warnings)

    def draw(self, number: int) -> Replicate:
        return self.simulator.draw(self.seed, number)

    @property
    def attributes(self) -> dict[str, str | int]:
        design = self.simulator.design
        return {
            "seed": str(self.seed),
            "observation_error": "none" if design.expected else "drawn",
            "deviations": f"drawn, keeping {design.keep}" if design.process else "kept",
        }


def numbered(count: int) -> dict[str, int]:
    """Replicates as jobs."""
    if not 1 <= count <= MOST_REPLICATES:
        raise InputError(f"replicates: give a whole number from 1 to {MOST_REPLICATES:,}")
    return {f"{number:04}": number for number in range(1, count + 1)}
