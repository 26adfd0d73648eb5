"""What whoever reads an evaluation must be told of an operating model."""

from collections.abc import Iterator

import numpy as np

from mas.management.draws import CovarianceDraws
from mas.management.mse.truth.course import Course
from mas.model.problems import listing
from mas.model.schema.operating_model import OperatingModel
from mas.numerics.kernels import Floats

TRIAL_DRAWS = 1000
APART = 0.05  # of the largest value of a schedule
RATES = {
    "natural mortality": "mortality",
    "spawning output at age": "fecundity",
    "movement": "early_moves late_moves",
    "recruit shares": "settlement",
    "selectivity": "dead",
}


def about_start(course: Course) -> Iterator[str]:
    if isinstance(course.draws, CovarianceDraws):
        course.draws.shifts(np.random.default_rng(0), TRIAL_DRAWS)
    yield from course.draws.warnings() if course.draws else ()
    yield from course.subset.warnings() if course.subset else ()
    future = course.future
    for key, reason in future.settings.needs.items():
        if not key.startswith(("harvest", "by_year", "recruitment", "implementation")):
            yield f"analysis.projection.{key} has its default, though {reason}."
    terms = "as reported" if future.is_reported else "actual removals, not as reported"
    for name, fraction in future.typical.reported.items():
        if (course.store[fraction] != 1).any():
            yield (
                f'"{name}" reports {course.store[fraction].mean():.3g} of its catch lately. '
                f"Limits are {terms} (catch_terms); the catch that is recorded is actual removals."
            )


def about_levels(course: Course, settings: OperatingModel, walks: list[str]) -> Iterator[str]:
    """After a run of the past at the estimates, with no random change."""
    future = course.future
    lasting = [f"the later values of {each.path}" for each in future.outlook.given]
    lasting += [f'the regimes of "{name}"' for name in settings.regimes]
    lasting += [f"the random walk {path}" for path in walks]
    lasting += ["density-dependent rates"] * bool(future.population.series)
    recruitment = settings.recruitment
    if recruitment.base != "curve" or recruitment.multiplier != 1:
        lasting.append(f"the base or multiplier of {recruitment.path or 'recruitment'}")
    if not (settings.regimes or future.population.series) and (changed := _changed_rates(course)):
        lasting.append(f"the future's change in {listing(changed)}")
    if lasting:
        yield (
            "True reference points keep the fit's conditions (analysis.reference_points), and do "
            f"not follow {listing(lasting)}. Of the levels, only dynamic_b0 does."
        )


def _changed_rates(course: Course) -> list[str]:
    def values(schedules: object, names: str) -> list[Floats]:
        own = [getattr(schedules, name) for name in names.split()]
        nodes = [n for each in own for n in (each.values() if isinstance(each, dict) else [each])]
        return [course.store[node] for node in nodes]

    sides = course.ahead.schedules, course.future.reference.schedules
    return [
        label
        for label, names in RATES.items()
        if any(
            np.abs(later - usual).max() > APART * np.abs(usual).max()
            for later, usual in zip(*(values(side, names) for side in sides), strict=True)
        )
    ]
