"""Small spatial models, and what the tests of them share."""

import numpy as np
import pytest

from mas.model.errors import InputError
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment

AREAS = ["west", "mid", "east"]


def table(columns, *rows):
    return {"columns": columns.split(), "rows": [list(row) for row in rows]}


def stock(r0=1000, **keys):
    return {
        "natural_mortality": 0.3,
        "weight_at_age": [0.5, 1, 2, 3],
        "maturity": [0, 0.5, 1, 1],
        "recruitment": {"r0": {"value": r0, "phase": 1}, "steepness": 0.8, "deviations": None},
    } | keys


def document(stocks, **sections):
    domain = {"years": [2001, 2004], "ages": [1, 4], "seasons": [0.25, 0.75], "areas": AREAS}
    return {"domain": domain, "stocks": stocks, "analysis": {"reference_points": None}} | sections


def reported(model, overrides=()):
    objective = Assessment(from_document(model, overrides=overrides))
    arrays = objective.report(objective.parameters.value)
    return {path: np.asarray(array.values) for path, array in arrays.items()}


def estimated(model, overrides=()):
    layout = Assessment(from_document(model, overrides=overrides)).parameters
    return [name for name, phase in zip(layout.names, layout.phase, strict=True) if phase > 0]


def refused(model, folder=None):
    with pytest.raises(InputError) as caught:
        from_document(model, folder)
    return "\n".join(caught.value.problems)


def assert_gradient(model):
    """The adjoint against central differences, away from the starting values."""
    objective = Assessment(from_document(model))
    phase = objective.phases[-1]
    values = objective.enter(phase, objective.parameters.value)
    problem = objective.problem(values, objective.active(phase))
    x = problem.start + 0.02 * np.random.default_rng(1).standard_normal(problem.start.size)
    gradient = problem.value_and_gradient(x)[1].copy()
    ends = [
        [problem.value_and_gradient(x + sign * step)[0] for step in 1e-5 * np.eye(x.size)]
        for sign in (1, -1)
    ]
    assert np.abs(gradient).max() > 1e-3
    differences = np.subtract(*ends) / 2e-5
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-7 * abs(gradient).max())


COUNTS = table(
    "year season area age_from age_to sample_size a b",
    (2002, 1, "mid", None, None, 30, 10, 20),
    (2003, 2, "mid", 2, 3, 40, 25, 15),
    (2004, 2, None, 3, 9, 20, 12, 8),
)
SHARES = table(
    "year season area age_from value se",
    (2002, 2, "mid", 1, 0.3, 0.1),
    (2004, 1, "mid", 3, 0.6, 0.2),
)
TAGS = table(
    "year season from to tags elapsed age_from age_to stock p_a p_b",
    (2002, 1, "mid", "west", 3, 1, 2, 2, "a", None, None),
    (2002, 1, "mid", "mid", 5, 1, 2, 2, "a", None, None),
    (2002, 2, "mid", "east", 1, 1, 3, 3, None, 0.3, 0.7),
    (2003, 1, "mid", "west", 4, 1, 1, 4, None, None, None),
    (2003, 1, "mid", "east", 6, 1, 1, 4, None, None, None),
    (2004, 1, "east", "mid", 2, 4, 2, 2, "b", None, None),
)


def mixture(timing="after_mortality", **observations):
    def moving(r0, areas, odds):
        by_age = {"by_age": {"1-2": {"value": odds, "phase": 1}, "3-": 2 * odds}}
        moves = {
            areas[0]: {areas[1]: by_age},
            areas[1]: {areas[0]: {"by_season": {"1": 0.2, "2": {"value": 0.9, "phase": 1}}}},
        }
        return stock(r0, areas=areas, movement={"form": "odds", "timing": timing, "moves": moves})

    def fleet(selectivity, catch):
        rows = [(year, season, "mid", catch) for year in range(2001, 2005) for season in (1, 2)]
        return {"selectivity": selectivity, "catch": table("year season area catch", *rows)}

    fleets = {
        "net": fleet({"by_stock": {"a": 1, "b": {"value": 0.4, "phase": 1}}}, 150),
        "line": fleet([0.1, 0.3, 1, 1], 100),
    }
    stocks = {"a": moving(1000, ["west", "mid"], 0.5), "b": moving(2000, ["mid", "east"], 0.3)}
    return document(stocks, fleets=fleets, observations=observations)


def everything():
    return mixture(
        counts={"kind": "stock_composition", "all_fleets": True, "data": COUNTS},
        shares={"kind": "stock_proportion", "stock": "a", "fleet": "net", "data": SHARES},
        tags={"kind": "tag_transitions", "data": TAGS},
    )
