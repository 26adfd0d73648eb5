"""A start from numbers at age, and the other options of catch-at-age models, against the
reference."""

import numpy as np
import pytest
from agreement import gaps, report
from differences import slope_error
from random_models.draws import table
from small_models import COD, TRAWL, YEARS, changed, composition, free

from mas.model.errors import InputError
from mas.model.load import from_document
from mas.objective.objective import Objective

NUMBERS = {f"{COD}.start.numbers.at_age": {"2": free(700), "3-4": free(300), "5-": free(150)}}
PENALTY = f"{COD}.start.numbers.penalty"
SERIES = table(
    ["year", "value", "cv"], [[year, 20 + year % 5, year % 3 / 10 + 0.1] for year in YEARS]
)
AGES = {"kind": "age_composition", "fleet": "trawl", "data": composition(range(1, 7))}
DISCARDING = {
    f"{TRAWL}.retention": {"form": "logistic", "x50": free(2), "width": 1},
    f"{TRAWL}.discard_mortality": 0.4,
    f"{TRAWL}.discard_weight_at_age": [0.1, 0.2, 0.4, 0.5, 0.7, 0.8],
    "analysis.reporting.f": "exploitation",
}
CASES = {
    "numbers": NUMBERS | {f"{COD}.spawning.timing": 0.4},
    "a longer lag": NUMBERS | {"domain.recruitment_lag": 2},
    "no lag": NUMBERS | {"domain.recruitment_lag": 0},
    "sexes, areas and seasons": NUMBERS
    | {"domain.sexes": 2, "domain.areas": ["north", "south"], f"{COD}.female_fraction": 0.6}
    | {f"{COD}.recruitment.area_shares": {"north": 1, "south": free(2)}, PENALTY: {"sd": 0.5}},
    "about equilibrium": NUMBERS | {PENALTY: {"sd": 0.5, "weight": 2}},
    "about a list": NUMBERS | {PENALTY: {"sd": 0.5, "expected": [900, 600, 400, 200, 100, 90]}},
    "the last year's biology": NUMBERS
    | {f"{COD}.start.unfished_biology": "last_year"}
    | {f"{COD}.natural_mortality": free(0.25, blocks={"2006-": free(0.4)})},
    "the density of recruits": {f"{COD}.recruitment.deviations.density_of": "recruits"},
    "discard weights": DISCARDING
    | {
        f"observations.{measure}": {"kind": "discards", "fleet": "trawl", "measure": measure}
        | {"sd": 0.2, "data": table(["year", "value"], [[2002, 0.3]])}
        for measure in ("biomass", "biomass_fraction")
    },
    "ages in weight": DISCARDING
    | {
        f"observations.{part}": AGES | {"measure": "biomass", "part": part}
        for part in ("all", "discarded")
    },
    "equal weights": {
        "observations.cpue": {"kind": "index", "analytic_weights": "equal", "data": SERIES}
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_engine_agrees_with_the_reference_and_with_differences(case):
    model = from_document(changed(CASES[case]))
    assert {name: gap for name, gap in gaps(model, 2).items() if not gap < 1e-9} == {}
    objective = Objective(model)
    problem = objective.problem(objective.enter(2, objective.parameters.value), objective.active(2))
    x = problem.start
    way = np.random.default_rng(1).standard_normal(x.size)
    slope = problem.value_and_gradient(x)[1] @ way
    assert (
        slope_error(lambda h: problem.value_and_gradient(x + h * way)[0], slope, abs(slope)) < 1e-6
    )


def test_the_first_year_has_the_numbers_given():
    found = report(from_document(changed(NUMBERS)))
    assert found["rep/numbers"].reshape(-1, 6)[0, 1:] == pytest.approx([700, 300, 300, 150, 150])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{COD}.start.numbers.at_age": {"1-": 5}}, "name the ages 2-6"),
        ({f"{COD}.start.numbers.at_age": {"2-5": 5}}, "name the ages 2-6"),
        (NUMBERS | {f"{TRAWL}.initial": {"f": 0.1}}, "initial fishing"),
        (NUMBERS | {f"{COD}.recruitment.deviations.early": {}}, "before the first year"),
        (NUMBERS | {PENALTY: {"sd": 1, "expected": [1, 2]}}, "give 6 numbers"),
        ({f"{COD}.start.unfished_biology": "last_year"}, 'needs "numbers"'),
        ({f"{TRAWL}.discard_weight_at_age": 1}, "nothing is discarded"),
    ],
)
def test_what_could_have_no_effect_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        from_document(changed(changes))
