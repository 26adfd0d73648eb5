"""The value of one number of a procedure at which a measure meets its level.

Every trial meets the same random numbers, so the measure is a fixed function of the value, though
a probability moves in small steps. The search is by false position (Dowell and Jarratt 1971).
"""

import json
import math
from collections.abc import Callable
from copy import deepcopy

from mas.management.mse.performance.measures import measured
from mas.model.errors import InputError
from mas.model.evaluation_file import evaluation_of
from mas.model.files.overrides import Override
from mas.model.model import Json
from mas.model.schema.evaluation import Tuning
from mas.results.arrays import Arrays

MOST_TRIALS = 14


def with_value(document: Json, name: str, settings: Tuning, value: float) -> Json:
    # Under a plain name, since its own may hold a dot or an equals sign.
    changed = deepcopy(document)
    change = Override(f"procedures.tuned.{settings.parameter}={json.dumps(value)}", lambda: None)
    change.apply({"procedures": {"tuned": changed["procedures"][name]}})
    return changed


def check_tuning(document: Json, name: str, settings: Tuning) -> None:
    low, high = settings.between
    try:
        for value in (low, high, low + (high - low) / math.pi):
            evaluation_of(with_value(document, name, settings, value))
    except InputError as error:
        raise InputError(f"{settings.path}: {text}" for text in error.problems) from None


def tune(document: Json, name: str, settings: Tuning, run: Callable[[Json], Arrays]) -> Json:
    """`run` evaluates a document. Returns what was tried and chosen, as plain data."""
    trials: list[tuple[float, float, float]] = []

    def gap(value: float) -> float:
        alone = with_value(document, name, settings, value)
        alone |= {
            "procedures": {name: alone["procedures"][name]},
            "tuning": {},
            "stored_simulations": 0,
        }
        found = measured(run(alone), settings.measure, name, settings.period, settings.stock)
        trials.append((value, *map(float, found)))  # type: ignore[arg-type]
        return found[0] - settings.level

    allowed = settings.tolerance * abs(settings.level)
    (a, gap_a), (b, gap_b) = ((value, gap(value)) for value in settings.between)
    is_bracketed = gap_a * gap_b <= 0

    def nearest() -> tuple[float, float, float]:
        return min(trials, key=lambda trial: abs(trial[1] - settings.level))

    while (
        is_bracketed and len(trials) < MOST_TRIALS and abs(nearest()[1] - settings.level) > allowed
    ):
        share = min(max(gap_b / (gap_b - gap_a), 0.1), 0.9)
        value = float(f"{b + share * (a - b):.6g}")
        new = gap(value)
        a, gap_a = (b, gap_b) if new * gap_b < 0 else (a, gap_a / 2)
        b, gap_b = value, new
    value, reached, _ = nearest()
    failure = ""
    if not abs(reached - settings.level) <= allowed:
        advice = (
            "run more simulations, or allow a wider tolerance"
            if is_bracketed
            else "widen `between`"
        )
        failure = (
            f'Tuning of "{name}" missed: {settings.measure} is {reached:.4g} at best, with '
            f"{settings.parameter} = {value:g}, and not {settings.level:g}; {advice}."
        )
    about = {key: getattr(settings, key) for key in ("parameter", "measure", "level")}
    return about | {"value": value, "trials": trials, "failure": failure}
