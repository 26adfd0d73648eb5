"""One small model, and ways to change and run it."""

from copy import deepcopy

import numpy as np
from agreement import report
from random_models.draws import table

from mas.model.load import from_document
from mas.reference_points.assessment import Assessment

YEARS = range(2001, 2009)
COD, TRAWL = "stocks.cod", "fleets.trawl"


def free(value, **keys):
    return {"value": value, "phase": 1} | keys


def catches(*amounts):
    """The first years' catches; later ones are 100."""
    return table(["year", "catch"], zip(YEARS, [*amounts, *[100] * 8], strict=False))


def composition(bins, years=YEARS):
    rows = [[year, 50, *(1 + (year + i) % 4 for i in range(len(bins)))] for year in years]
    return table(["year", "sample_size", *map(str, bins)], rows)


BASE = {
    "domain": {"years": [2001, 2008], "ages": [1, 6], "lengths": list(range(10, 90, 10))},
    "stocks": {
        "cod": {
            "natural_mortality": free(0.25),
            "growth": {
                "linf": free(80),
                "k": free(0.2),
                "t0": -1,
                "spread": {"form": "cv", "young": free(0.15)},
            },
            "length_weight": {"a": 1e-5, "b": 3},
            "maturity": {"form": "logistic", "x50": 3, "width": 0.5},
            "spawning": {"sexes": "both"},
            "recruitment": {
                "r0": free(1000),
                "steepness": free(0.7),
                "deviations": {"sd": 0.5, "values": [0.3, -0.2, 0.5, -0.6, 0.1, 0.4, -0.3, 0.2]},
            },
        }
    },
    "fleets": {
        "trawl": {
            "selectivity": {"form": "logistic", "x50": free(2.5), "width": free(0.6)},
            "catch": {"data": catches(150, 300, 250)},
        }
    },
    "observations": {
        "index": {
            "kind": "index",
            "measure": "numbers",
            "timing": 0,
            "sd": 0.2,
            "data": table(["year", "value"], [(year, 5 + year % 3) for year in YEARS]),
        },
        "ages": {"kind": "age_composition", "fleet": "trawl", "data": composition(range(1, 7))},
        "lengths": {
            "kind": "length_composition",
            "fleet": "trawl",
            "data": composition([20, 40, 60]),
        },
    },
    "analysis": {"reference_points": None},
}


def changed(changes, base=BASE):
    """Each change is a path and its new value; None removes the key."""
    document = deepcopy(base)
    for path, value in changes.items():
        *parents, key = path.split(".")
        section = document
        for parent in parents:
            section = section.setdefault(parent, {})
        if value is None:
            section.pop(key, None)
        else:
            section[key] = deepcopy(value)
    return document


def run(changes):
    return report(from_document(changed(changes)))


def assert_finite(changes):
    """The objective and gradient in every phase. Returns the report and the warnings."""
    objective = Assessment(from_document(changed(changes)))
    values = objective.parameters.value
    for phase in objective.phases:
        values = objective.enter(phase, values)
        problem = objective.problem(values, objective.active(phase))
        value, gradient = problem.value_and_gradient(problem.start)
        assert np.isfinite(value) and np.isfinite(gradient).all() and gradient.any()
        assert np.isfinite(problem.derived()).all()
    arrays = {path: np.array(array.values) for path, array in objective.report(values).items()}
    return arrays, objective.warnings(values)
