"""Starting values: from an earlier fit or a killed run, and jittered."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.checkpoint import SUFFIX, Checkpoint, checkpoint_beside
from mas.inference.phases import enter
from mas.model.errors import InputError
from mas.model.problems import first_few
from mas.numerics.kernels import Flags, Vector
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.objective.objective import Objective


@dataclass
class Start:
    values: Vector
    phases: list[int]  # those still to run
    seed_f: bool = True  # whether F parameters start from the F that takes the catch
    warnings: list[str] = field(default_factory=list)
    origin: dict[str, str | float] = field(default_factory=dict)  # recorded in the result


def from_model(objective: "Objective") -> Start:
    return Start(objective.parameters.value.copy(), list(objective.phases))


def from_fit(objective: "Objective", fit: Result) -> Start:
    return _from_result(objective, fit, "an earlier result")


def from_earlier(objective: "Objective", source: Result | Path, sha256: str) -> Start:
    """Start from a result, or from the checkpoint that a killed run left beside it."""
    if isinstance(source, Result):
        return from_fit(objective, source)
    if source.name.endswith(SUFFIX):
        return _from_checkpoint(objective, source, sha256)
    beside = checkpoint_beside(source)
    if beside.exists() and (not source.exists() or _is_for(beside, sha256)):
        return _from_checkpoint(objective, beside, sha256)
    return _from_result(objective, Result.read(source), str(source))


def _is_for(checkpoint: Path, sha256: str) -> bool:
    try:
        return Checkpoint.read(checkpoint).model_sha256 == sha256
    except InputError:
        return False


def _from_result(objective: "Objective", result: Result, name: str) -> Start:
    if "par/name" not in result or "par/value" not in result:
        raise InputError(f"{name}: holds no parameters; --start takes the result of mas fit")
    values = dict(zip(result["par/name"].tolist(), result["par/value"].tolist(), strict=True))
    start = _matched(objective, values, name)
    if np.isfinite(result.get("phases/objective", [np.nan])[-1]):
        start.phases = start.phases[-1:]
    else:
        start.seed_f = True
    return start


def _from_checkpoint(objective: "Objective", path: Path, sha256: str) -> Start:
    saved = Checkpoint.read(path)
    start = _matched(objective, saved.values, str(path))
    start.origin = saved.origin | start.origin
    if saved.model_sha256 == sha256:
        later = [phase for phase in start.phases if phase > saved.phase]
        start.phases, start.seed_f = later or start.phases[-1:], bool(later)
    else:
        start.seed_f = True
        start.warnings.append(f"{path} was saved for a different model, so every phase is run.")
    return start


def _matched(objective: "Objective", earlier: dict[str, float], source: str) -> Start:
    """Estimated parameters take the earlier values by name; fixed ones keep the model's."""
    parameters = objective.parameters
    names = np.array(parameters.names, dtype=str)
    given = np.array([earlier.get(name, np.nan) for name in parameters.names], dtype=float)
    known = np.isfinite(given)
    if not known.any():
        raise InputError(f"{source}: none of its parameters is in this model; check --start")
    estimated = np.any([objective.active(phase) for phase in objective.phases], axis=0)
    inside = np.clip(given, parameters.lower, parameters.upper)
    usable = known & ~_at_infinity(objective, inside)
    start = from_model(objective)
    start.values = np.where(estimated & usable, inside, parameters.value)
    start.seed_f = bool((estimated & ~usable).any())
    start.origin = {"start": source}
    ours = set(parameters.names)
    differs = known & ~np.isclose(given, parameters.value, rtol=1e-12, atol=0)
    mismatches = {
        "Not in {}, so started from the model's values": names[estimated & ~known],
        "In {} but not in this model": [name for name in earlier if name not in ours],
        "Fixed at the model's values, not those of {}": names[~estimated & differs],
        "Out of bounds in {}, so started on the bound": names[
            estimated & usable & (inside != given)
        ],
        "Out of range in {}, so started from the model's values": names[
            estimated & known & ~usable
        ],
    }
    for message, which in mismatches.items():
        if len(which):
            start.warnings.append(f"{message.format(source)}: {first_few(which)}.")
    return start


def _at_infinity(objective: "Objective", values: Vector) -> Flags:
    """Values that have no finite image on their estimation scale."""
    parameters = objective.parameters
    scale = np.array(parameters.scale, dtype=str)
    return (
        ((scale == "log") & (values <= 0))
        | ((scale == "logit") & ((values <= 0) | (values >= 1)))
        | ((scale == "bounded") & ((values <= parameters.lower) | (values >= parameters.upper)))
    )


def jittered(objective: "Objective", start: Start, size: float, seed: int) -> Start:
    """Add normal noise with an SD of `size` reaches, reflected at the bounds; run every phase."""
    surface, _ = enter(objective, objective.phases[-1], start.values, start.seed_f)
    x, lower, upper = surface.problem.start, surface.lower, surface.upper
    x = x + size * surface.reach(x) * np.random.default_rng(seed).standard_normal(x.size)
    for _ in range(100):
        x = 2 * surface.clip(x) - x
        if ((lower <= x) & (x <= upper)).all():
            break
    return replace(
        start,
        values=surface.problem.values(surface.clip(x)),
        phases=list(objective.phases),
        seed_f=True,
        origin=start.origin | {"jitter": size, "seed": str(seed)},
    )
