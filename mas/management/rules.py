"""A control rule: from spawning output and the catch at some F to a catch limit, step by step.

The kernels work on a vector of steps, and know nothing of where the stock's state came from.
"""

import math
from statistics import NormalDist

import numpy as np

from mas.model.schema.projection import Harvest, Implementation
from mas.numerics.kernels import Floats, Vector, kernel

STEPS = {
    "status": "Spawning output that the ramp sees, over its basis",
    "ramp": "The ramp's factor",
    "buffer": "The buffer, with that of P*",
    "full_catch": "Catch at the harvest's amount, before any reduction",
    "ramped_catch": "After the ramp, and after a buffer on F",
    "buffered_catch": "After a buffer on catch",
    "catch_limit": "After any holding between decisions, and the caps",
    "intended_catch": "After implementation error",
    "taken_catch": "What the fleets under the limit took",
    "shortfall": "Largest share of a catch or an F that was asked for and could not be had",
    "capped": "1 where max_summed_f cut the F of the harvest or of the overfishing limit",
}
STATUS, RAMP, BUFFER, FULL, RAMPED, BUFFERED, LIMIT, INTENDED, TAKEN, SHORTFALL, CAPPED = range(11)
# Working values that follow the steps. LEVEL is the summed F, and PENDING is 1 if it has changed.
LEVEL, PENDING, LAST_LIMIT, ERROR, SIZE = range(11, 16)
UPPER, LOWER, FLOOR, CLOSED, CURVED, RAMP_ON_F, F_BUFFER, CATCH_BUFFER, RISE, FALL, MOST = range(11)


@kernel
def cap_level(most: float, steps: Vector) -> None:
    if steps[LEVEL] > most:
        steps[LEVEL], steps[CAPPED] = most, 1.0


@kernel
def judge(rule: Vector, spawners: Vector, basis: Vector, steps: Vector) -> None:
    """The factors, and the level of F that those on F leave."""
    status, factor = spawners[0] / basis[0], 1.0
    if status < rule[UPPER]:
        share = 0.0
        if status > rule[LOWER]:
            share = (status - rule[LOWER]) / (rule[UPPER] - rule[LOWER])
            share *= rule[UPPER] / status if rule[CURVED] else 1.0
        factor = rule[FLOOR] + (1.0 - rule[FLOOR]) * share
    factor = 0.0 if status < rule[CLOSED] else factor
    steps[STATUS], steps[RAMP] = status, factor
    steps[BUFFER] = rule[F_BUFFER] * rule[CATCH_BUFFER]
    on_f = rule[F_BUFFER] * (factor if rule[RAMP_ON_F] else 1.0)
    steps[LEVEL], steps[PENDING] = steps[LEVEL] * on_f, 1.0 if on_f != 1.0 else 0.0
    steps[RAMPED] = steps[FULL]


@kernel
def f_has_changed(steps: Vector) -> int:
    changed = steps[PENDING] > 0.0
    steps[PENDING] = 0.0
    return 1 if changed else 0


@kernel
def set_limit(rule: Vector, held: int, steps: Vector) -> None:
    """From the catch at the level that `judge` left. No cap on change follows a closure."""
    steps[RAMPED] *= 1.0 if rule[RAMP_ON_F] else steps[RAMP]
    limit = steps[BUFFERED] = steps[RAMPED] * rule[CATCH_BUFFER]
    last = steps[LAST_LIMIT]
    if held:
        limit = last
    elif last > 0.0 and not math.isnan(limit):
        limit = min(max(limit, last * (1.0 - rule[FALL])), last * (1.0 + rule[RISE]))
    limit = rule[MOST] if limit > rule[MOST] else limit
    steps[LIMIT] = steps[LAST_LIMIT] = limit
    steps[INTENDED] = limit * steps[ERROR]


def rule_of(harvest: Harvest) -> Floats:
    """The settings that the kernels read. A harvest given as catch has no F to reduce."""
    rule, ramp, has_f = np.zeros(MOST + 1), harvest.ramp, harvest.catch is None
    if ramp:
        on = ramp.on or ("f" if ramp.form == "hockey_stick" else "catch")
        rule[[UPPER, LOWER, FLOOR]] = ramp.upper, ramp.lower, ramp.floor
        rule[CLOSED], rule[CURVED] = ramp.closed_below or 0, ramp.form == "40-10"
        rule[RAMP_ON_F] = has_f and on == "f"
    rule[[F_BUFFER, CATCH_BUFFER]] = 1.0
    rule[F_BUFFER if has_f and harvest.buffer_on == "f" else CATCH_BUFFER] = harvest.buffer
    if p_star := harvest.p_star:
        rule[CATCH_BUFFER] *= math.exp(NormalDist().inv_cdf(p_star.probability) * p_star.sd)
    caps = (
        (harvest.max_increase, math.inf),
        (harvest.max_decrease, 1),
        (harvest.max_catch, math.inf),
    )
    rule[[RISE, FALL, MOST]] = [default if cap is None else cap for cap, default in caps]
    return rule


def implementation_errors(
    error: Implementation, stream: np.random.Generator, shape: int | tuple[int, ...]
) -> Floats:
    """The catch over the limit."""
    return stream.lognormal(math.log(error.mean) - error.sd**2 / 2, error.sd, shape)


def acts_on_catch(harvest: Harvest) -> bool:
    """Whether the limit can differ from the catch at the rule's F, or be shared otherwise."""
    rule = rule_of(harvest)
    given = harvest.catch, harvest.max_increase, harvest.max_decrease, harvest.max_catch
    return bool(
        any(value is not None for value in given)
        or harvest.allocation
        or harvest.every > 1
        or rule[CATCH_BUFFER] != 1
        or (harvest.ramp and not rule[RAMP_ON_F])
    )
