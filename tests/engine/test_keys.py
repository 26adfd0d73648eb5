"""Every accepted key has an effect, and the random models use every option.

A new key of a section that the random models use must be drawn by them, or be named in
`ELSEWHERE` once it has tests of its own.
"""

from collections import defaultdict
from copy import deepcopy
from functools import cache, reduce
from itertools import islice
from operator import getitem
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
from random_models import random_document
from small_models import COD, TRAWL, changed, free

import mas
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.model.schema.section import Section, Table
from mas.reference_points.assessment import Assessment

ELSEWHERE = {
    "Document.metadata": "labels only",
    "Analysis.projection": "the tests of projections",
    "Analysis.reference_points": "the tests of reference points",
    "Estimation.max_gradient": "test_the_settings_of_the_fit",
    "Estimation.max_iterations": "test_the_settings_of_the_fit",
    "Estimation.last_phase": "test_the_settings_of_the_fit",
    **dict.fromkeys(
        [
            *(f"{name}.random" for name in ("Parameter", "Deviations", "CurveDeviations")),
            *("RecruitmentDeviations.random", "EffortDeviations.random", "Estimation.reml"),
        ],
        "test_laplace.py and test_laplace_exact.py",
    ),
    "Fishing.historical_catch": "test_stock_reduction.py",
    "Fishing.max_exploitation": "test_pulse_model.py",
    "Composition.likelihood=self_scaling_multinomial": "test_sample_errors.py",
    "Start.recruitment_factors": "test_stock_reduction.py",
    "Domain.terminal_year": "test_lengthening.py",
    "RecruitmentDeviations.future": "test_lengthening.py",
    "Stock.areas": "test_conservation.py",
    "Parameter.polynomial": "test_polynomials.py",
    "Recruitment.polynomial": "test_polynomials.py",
    **dict.fromkeys(
        [
            f"Composition.{key}"
            for key in (
                *("max_sample_size", "trim", "nominal_size", "size_exponent", "size_group"),
                *("effective_size", "max_effective_size", "random_effects"),
            )
        ],
        "test_sample_errors.py",
    ),
    **dict.fromkeys(
        [
            *(f"Recruitment.{key}" for key in ("season_deviations", "area_deviations", "tie")),
            *("Recruitment.last_recruits", "Spawning.every_season", "Curve.non_decreasing"),
            *("Start.first_move", "Start.first_years", "Spline.growth_ages", "Spline.growth_k"),
        ],
        "test_seasonal_recruits.py",
    ),
    **dict.fromkeys(
        [
            *("Start.numbers", "Start.unfished_biology", "RecruitmentDeviations.density_of"),
            *("Fleet.discard_weight_at_age", "AgeComposition.measure", "Index.analytic_weights"),
        ],
        "test_starting_numbers.py",
    ),
    "SurvivalDeviations.random": "test_tmb.py",
    "Fleet.effort": "test_effort.py",
    "Stock.length_at_age": "test_given_lengths.py",
    "Recruitment.density_dependence": "test_local_recruitment.py",
}
# These act on the fit, and not on the numbers at its start.
OF_THE_FIT = ("phase", "last_phase", "bounds", "each", "age_classes", "sum_to_zero")
GROWTH = {"linf": 80, "k": 0.2, "spread.young": 0.15}
REMOVE = object()


def name_of(section, key):
    """By the class that declares the key, so that a modifier of curves is one key."""
    owner = [cls for cls in type(section).__mro__ if key in getattr(cls, "model_fields", ())][-1]
    return f"{owner.__name__}.{key}"


def choices(annotation):
    if get_origin(annotation) in (Literal, list):
        return set(get_args(annotation) if get_origin(annotation) is Literal else ())
    return set().union(*map(choices, get_args(annotation)))


def sections(part, written, path=()):
    """Each section that the document writes as an object, with the way to it."""
    if isinstance(written, dict) and not isinstance(part, Table):
        if isinstance(part, Section):
            yield part, written, path
        inside = vars(part) if isinstance(part, Section) else part
        for key in sorted(written.keys() & inside.keys()) if isinstance(inside, dict) else ():
            yield from sections(inside[key], written[key], (*path, key))


@cache
def survey():
    """By key: its field, the values that it has, and the seeds and paths at which it is written."""
    fields, values, uses = {}, defaultdict(set), defaultdict(list)
    for seed in range(200):
        document = random_document(seed)
        for section, written, path in sections(from_document(document).spec, document):
            for key, field in type(section).model_fields.items():
                name, value = name_of(section, key), getattr(section, key)
                fields[name] = field
                values[name] |= {value} if isinstance(value, str | int) else set()
                if written.get(key) not in (None, field.default):
                    # A key that holds a prior would have an effect through that alone.
                    rank = any(word in str(written[key]) for word in ("prior", "deviations"))
                    uses[name].append((rank, seed, (*path, key)))
    return {name: field for name, field in fields.items() if name not in ELSEWHERE}, values, uses


def outcome(document, key):
    objective = Assessment(from_document(document))
    layout = objective.parameters
    arrays = objective.report(objective.enter(2, layout.value, seed=False))
    found = [array.values for array in arrays.values() if array.values.dtype == float]
    if key in OF_THE_FIT:
        found += [layout.phase, layout.last_phase, layout.lower, layout.upper]
    return np.concatenate([np.ravel(numbers) for numbers in found])


@cache
def unchanged(seed, key):
    document = random_document(seed)
    return document, outcome(document, key)


def nudges(value):
    """The value with one of its numbers changed."""
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float):
        yield from (value + 1, value - 1) if isinstance(value, int) else [0.97 * value]
    elif isinstance(value, dict):
        yield from (value | {key: other} for key in value for other in nudges(value[key]))
    elif isinstance(value, list):
        for i in reversed(range(len(value))):
            yield from ([*value[:i], other, *value[i + 1 :]] for other in nudges(value[i]))


def shifts(value):
    """A range moved as a whole, a shorter list of names, or the other stock."""
    if isinstance(value, list) and all(isinstance(one, int) for one in value):
        return [[one + step for one in value] for step in (1, 8)]
    if isinstance(value, list):
        return [value[:-1], value[1:]] if all(isinstance(one, str) for one in value) else []
    return [{"a": "b", "b": "a"}[value]] if value in ("a", "b") else []


def effects(field, seed, path):
    """For each accepted change to one use of a key, whether any number changed."""
    document, before = unchanged(seed, path[-1] if path[-1] in OF_THE_FIT else None)
    value = reduce(getitem, path, document)
    options = sorted(choices(field.annotation), key=str)
    for other in [REMOVE, *options, *islice(nudges(value), 4), *shifts(value)]:
        edited = deepcopy(document)
        section = reduce(getitem, path[:-1], edited)
        section[path[-1]] = other
        if other is REMOVE:
            del section[path[-1]]
        if other != value:
            try:
                after = outcome(edited, path[-1])
            except InputError:
                continue
            yield after.shape != before.shape or not np.allclose(after, before, 1e-9, 1e-12, True)


@pytest.mark.validation
def test_the_random_models_use_every_key_and_option():
    fields, values, uses = survey()
    unused = [name for name in fields if not uses[name]]
    for name, field in fields.items():
        unused += [f"{name}={option}" for option in choices(field.annotation) - values[name]]
    assert not set(unused) - ELSEWHERE.keys(), " ".join(unused)


@pytest.mark.validation
def test_every_key_has_an_effect():
    fields, _, uses = survey()
    idle, needed = [], []
    for name in filter(uses.get, fields):
        tried = False
        best = {seed: (rank, seed, path) for rank, seed, path in sorted(uses[name], reverse=True)}
        for count, (_, seed, path) in enumerate(sorted(best.values())[:30]):
            if count > 4 and not tried:
                continue
            found = effects(fields[name], seed, path)
            first = next(found, None)
            tried |= first is not None
            if first or any(found):
                break
        else:
            (idle if tried else needed).append(name)
    print(f"\n{len(fields)} keys; no change to these was accepted: {', '.join(needed)}")
    assert not idle, " ".join(idle)


def test_the_settings_of_the_fit():
    def fit(**settings):
        curve = {"r0": free(3000), "steepness": 0.7, "deviations": {"phase": 2}}
        changes = {f"{COD}.recruitment": curve, f"{COD}.natural_mortality": 0.25}
        changes |= {f"{COD}.growth.{key}": value for key, value in GROWTH.items()}
        changes |= {f"{TRAWL}.selectivity.width": 0.6, "observations.index.catchability": 0.002}
        return mas.fit(from_document(changed(changes | {"analysis.estimation": settings})))

    whole = fit()
    assert whole.converged and whole["rep/recruitment_deviation"].any()
    assert not fit(last_phase=1)["rep/recruitment_deviation"].any()
    assert not fit(max_gradient=1e-30).converged
    assert fit(max_iterations=1)["rep/objective"] != whole["rep/objective"]
