"""One chain, as a run of parts. Each is made from the one before, and holds the state it left."""

from dataclasses import dataclass

import numpy as np

from mas.inference.derived_draws import DRAW, derived_draws
from mas.inference.sampling import metric, nuts
from mas.inference.sampling.target import Target
from mas.results.arrays import Arrays, Labelled, under

WINDOWS = (0.15, 0.4, 0.75, 1.0)  # the share of the warm-up that is over at the end of each
PART_DRAWS = 50
STATE = "state"


@dataclass
class Chain:
    target: Target
    warmup: int
    draws: int
    target_accept: float
    max_depth: int
    seed: tuple[int, int]  # the run's, and the chain's number

    @property
    def ends(self) -> list[int]:
        """The iterations made by the end of each part."""
        drawn = [*range(PART_DRAWS, self.draws, PART_DRAWS), self.draws]
        return [round(share * self.warmup) for share in WINDOWS] + [self.warmup + n for n in drawn]

    def part(self, number: int, before: Arrays | None) -> Arrays:
        random = np.random.default_rng([*self.seed, number])
        seed, count = int(random.integers(2**63)), int(np.diff([0, *self.ends])[number])
        if before is None:
            normal = self.target.normal
            density = self.target.density()
            state = nuts.State(metric.dispersed_start(density, normal, random), normal.root)
        else:
            density, state = self.target.density(), _state_of(before)
        if number < len(WINDOWS):
            run = nuts.tune(density, state, count, seed, self.max_depth, self.target_accept)
            if number < len(WINDOWS) - 1:
                settled = slice(count // 2 if number == 0 else 0, None)
                seen = run.positions[settled], run.gradients[settled]
                run.end.root = metric.improved(state.root, *seen)
            return _state_arrays(run.end)

        run = nuts.sample(density, state, count, seed, self.max_depth)
        natural = [density.scale.natural(u) for u in run.positions]
        sampled = np.array([each[0] for each in natural])
        statistics = {
            name: Labelled(values, (DRAW,), nuts.STATISTICS[name][1])
            for name, values in run.statistics.items()
        }
        statistics["objective"] = Labelled(
            np.array([density.problem.value(x) for x in sampled]),
            (DRAW,),
            "The objective, with random effects as parameters",
        )
        statistics["log_jacobian"] = Labelled(
            np.array([each[2] for each in natural]),
            (DRAW,),
            "From the unbounded scale to that of the base measure",
        )
        values, objective = self.target.every_parameter(sampled), self.target.objective
        estimated = values[:, self.target.estimated]
        posterior = {"parameters": Labelled(estimated, (DRAW, "parameter"), "On the natural scale")}
        posterior |= derived_draws(objective, values)
        arrays = under("posterior", posterior) | under("sample_stats", statistics)
        return arrays | _state_arrays(run.end)


def _state_arrays(state: nuts.State) -> Arrays:
    arrays = {
        "position": Labelled(state.position, ("row",)),
        "root": Labelled(state.root, ("row", "column")),
        "step_size": Labelled(np.array(state.step_size)),
    }
    return under(STATE, arrays)


def _state_of(part: Arrays) -> nuts.State:
    # In one layout, whether read from a file or not, so that products are rounded alike.
    position, root, step = (part[f"{STATE}/{k}"].values for k in ("position", "root", "step_size"))
    return nuts.State(np.array(position), np.array(root, order="C"), float(step))


def without_state(part: Arrays) -> Arrays:
    return {path: array for path, array in part.items() if not path.startswith(f"{STATE}/")}
