"""A small made-up model with every kind of data, and readers for its results."""

import numpy as np

from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Design, Simulator

YEARS = range(2001, 2007)


def table(columns, rows):
    return {"columns": columns.split(), "rows": [list(row) for row in rows]}


def document(observations, **catch):
    return {
        "domain": {
            "years": [2001, 2006],
            "ages": [1, 5],
            "sexes": 2,
            "lengths": {"first": 10, "last": 60, "width": 10},
        },
        "stocks": {
            "cod": {
                "natural_mortality": {"by_sex": {"female": 0.3, "male": 0.5}},
                "growth": {"linf": 60, "k": 0.4, "t0": -0.2, "spread": {"young": 0.15}},
                "length_weight": {"a": 1e-5, "b": 3},
                "fecundity": {"form": "power", "of": "length", "a": 1e-5, "b": 3},
                "maturity": {"form": "logistic", "at": "length", "x50": 35, "width": 5},
                "recruitment": {"r0": {"value": 1000, "phase": 1}, "steepness": 0.8},
            }
        },
        "fleets": {
            "trawl": {
                "selectivity": {"form": "logistic", "x50": 1.5, "width": 0.7},
                "retention": {"form": "logistic", "at": "length", "x50": 28, "width": 4},
                "catch": {"data": table("year catch", [(y, 100) for y in YEARS])} | catch,
            }
        },
        "ageing_errors": {"poor": {"sd": [0.5] * 5}, "good": {"sd": [0.2] * 5}},
        "observations": observations,
        "analysis": {"reference_points": None},
    }


def series(kind, copies=1, **keys):
    rows = [(y, f"s{i}", 1.5) for y in YEARS for i in range(copies)]
    return {"kind": kind, "fleet": "trawl", "data": table("year sample value", rows)} | keys


def composition(kind, bins, size, copies=1, sexes=("pooled",), **keys):
    flat = [1] * len(bins.split())
    rows = [(2003, f"s{i}", sex, size, *flat) for i in range(copies) for sex in sexes]
    data = table(f"year sample sex sample_size {bins}", rows)
    return {"kind": f"{kind}_composition", "fleet": "trawl", "data": data} | keys


def sex_ratio(size, copies=1, **keys):
    rows = [(2003, f"s{i}", size, 1, 1) for i in range(copies)]
    data = table("year sample sample_size female male", rows)
    return {"kind": "sex_composition", "fleet": "trawl", "data": data} | keys


def size_at_age(copies=1, **keys):
    rows = [(2003, f"s{i}", "male", age, 30, 8) for i in range(copies) for age in (2, 4)]
    data = table("year sample sex age value sample_size", rows)
    return {"kind": "size_at_age", "fleet": "trawl", "data": data} | keys


def study(kind, columns, *rows, copies=1, **keys):
    data = table(f"sex {columns}", [("female", *row) for row in rows] * copies)
    return {"kind": f"{kind}_study", "data": data} | keys


def every_kind():
    """Also the awkward rows: unfitted, empty, conditional, in periods, and of one sex."""
    index = table(
        "year timing value sd fit period period_weight",
        [
            (2001, 0.25, 5.0, 0.2, True, None, None),
            (2001, "average", 5.0, 0.3, False, None, None),
            (2002, None, None, None, False, None, None),
            (2003, None, 4.0, 0.2, True, "late", 2),
            (2004, None, 4.0, 0.2, False, "late", 1),
        ],
    )
    ages = table(
        "year sample sex length_from length_to ageing_error fit sample_size 1 2 3 5",
        [
            (2002, "b", "female", None, None, None, True, 40, 1, 2, 3, 4),
            (2002, "c", "male", None, None, None, True, 30.5, 4, 3, 2, 1),
            (2002, "a", "female", None, None, None, True, 50, 1, 2, 3, 4),
            (2002, "a", "male", None, None, None, True, 50, 1, 1, 1, 1),
            (2003, None, "pooled", 30, 30, "good", True, 20, 1, 1, 1, 1),
            (2003, None, "pooled", 40, None, "good", True, 20, 1, 1, 1, 1),
            (2004, None, "pooled", None, None, None, False, 60, 1, 1, 1, 1),
            (2005, None, "pooled", None, None, None, False, 0, 0, 0, 0, 0),
        ],
    )
    long = table("year sample_size length value", [(2002, 90, x, 1) for x in (10, 25, 40)])
    observations = {
        "index": series("index", data=index, extra_sd=0.1),
        "discards": series("discards", likelihood="normal", cv=0.2, measure="numbers"),
        "mean_size": series("mean_size", likelihood="gamma", cv=0.1),
        "ages": {"kind": "age_composition", "fleet": "trawl", "ageing_error": "poor", "data": ages},
        "lengths": composition("length", "10", 1, data=long, likelihood="dirichlet_multinomial"),
        "weights": composition("weight", "0 0.25 0.8", 70, likelihood="robust_normal"),
        "sexes": sex_ratio(400),
        "sizes": size_at_age(copies=11),
        "growth": study("growth", "age length", (2, 30), (3.5, 40)),
        "maturity": study("maturity", "length mature examined", (30, 4, 200), (40, 4, 300)),
        "fecundity": study("fecundity", "length fecundity", (40, 1)),
        "weight": study("length_weight", "length weight", (40, 1)),
        "tags": {
            "kind": "tags",
            "fish_per_unit": 1000,
            "reporting": {"trawl": 0.7},
            "releases": table("release year age released", [("a", 2003, 2, 4000)]),
            "data": table("release year fleet recaptured", [("a", 2004, "trawl", 80)]),
        },
        "increments": {
            "kind": "tag_growth",
            "data": table("year length years_at_liberty recapture_length", [(2002, 30, 1.5, 44)]),
        },
    }
    made = document(observations, f_parameters={"years": [2003, 2006]}, sd=0.05)
    made["fleets"]["trawl"]["catch"]["data"]["rows"][1][1] = 0
    made["fleets"]["trawl"]["catch"]["data"]["rows"][4][1] = None
    del made["analysis"]
    made["fleets"]["trawl"]["initial"] = {"f": {"value": 0.05, "phase": 1}, "catch": 50, "sd": 0.1}
    return made


def simulator(made, **design):
    return Simulator(Assessment(from_document(made)), design=Design(**design))


def at_truth(replicate, model=None):
    """What the likelihood makes of the simulated data, at the true parameters."""
    objective = Assessment(model or replicate.model)
    with np.errstate(all="ignore"):
        return {path: a.values for path, a in objective.report(replicate.values).items()}


def assert_mean(draws, mean):
    """Along the first axis, within 4.5 standard errors."""
    error = draws.std(0) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(0) - mean) <= 4.5 * error + 1e-12).all(), (draws.mean(0), mean)


def assert_moments(draws, mean, variance):
    assert_mean(draws, mean)
    assert_mean((draws - mean) ** 2, variance)
