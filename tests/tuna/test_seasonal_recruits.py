"""Recruitment by season and area, its tie to the curve, and the start from the first years."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import norm

import mas
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.process import new_deviations

YEARS, AGES, M, Z, LEVEL, R0 = 8, 6, 0.8, 1.1, 900, 1000
RANDOM = np.random.default_rng(3)
ANNUAL, SEASONAL, REGIONAL = (RANDOM.normal(0, 0.4, s) for s in [YEARS, (YEARS, 2), (YEARS, 2, 2)])
SHARES, MOVES = np.array([0.25, 0.75]), np.array([[0.8, 0.1], [0.2, 0.9]])  # [to, from]
WEIGHT = np.arange(1.0, AGES + 1)
KNOTS, PLUS = {"0": 0.1, "0.4": 1, "0.7": 0.8, "1": 0.5}, np.array([0.5, 1.5])


def free(value):
    return {"value": value, "phase": 1}


def document():
    catch = [[2000 + y, s, 40 + 15 * y] for y in range(YEARS) for s in ("1", "2")]
    recruitment = {
        "r0": free(R0),
        "steepness": 0.7,
        "deviations": {"values": ANNUAL.tolist(), "bias_adjustment": 0, "sd": 0.5},
        "season_deviations": {"values": SEASONAL.tolist(), "sd": 0.3, "weight": 0.5},
        "area_deviations": {"values": REGIONAL.reshape(-1, 2).tolist(), "balance_sd": 0.2},
        "area_shares": {"a": free(SHARES[0]), "b": SHARES[1]},
        "tie": {"mean_recruits": free(LEVEL), "sd": 2, "years": [2002, 2006]},
        "last_recruits": {"steps": 1, "sd": 0.1},
    }
    first_years = {"years": 3, "total_mortality": free(Z), "survival_sd": 0.05}
    first_years["plus_group_factor"] = {"by_area": {"a": PLUS[0], "b": PLUS[1]}}
    selectivity = {"form": "spline", "values": {x: free(value) for x, value in KNOTS.items()}}
    selectivity |= {"growth_ages": [1, 6], "growth_k": free(0.9), "non_decreasing": 7}
    stock = {
        "natural_mortality": free(M),
        "weight_at_age": {"columns": ["age", "value"], "rows": [[w, w] for w in range(1, 7)]},
        "maturity": 1,
        "spawning": {"every_season": True},
        "recruitment": recruitment,
        "movement": {"timing": "before_mortality", "moves": {"a": {"b": 0.2}, "b": {"a": 0.1}}},
        "start": {"first_years": first_years, "first_move": False},
    }
    fleet = {"areas": ["a"], "selectivity": selectivity}
    fleet["catch"] = {"columns": ["year", "season", "catch"], "rows": catch}
    domain = {"years": [2000, 1999 + YEARS], "seasons": [0.5, 0.5], "areas": ["a", "b"]}
    domain |= {"ages": [1, AGES], "ageing": "every_season", "recruitment_lag": 1}
    return {"domain": domain, "stocks": {"tuna": stock}, "fleets": {"seine": fleet}}


def recruits():
    """[year, season, area]"""
    by_area = SHARES * np.exp(REGIONAL)
    by_season = np.exp(SEASONAL) / np.exp(SEASONAL).sum(1, keepdims=True)
    totals = LEVEL * np.exp(ANNUAL)[:, None] * by_season
    return totals[..., None] * by_area / by_area.sum(2, keepdims=True)


def year(numbers, arrivals, rate, first_move=True):
    """The numbers [area, age] that begin the next year, and biomass by season and area."""
    biomass = []
    for season in range(2):
        numbers = np.column_stack([arrivals[season], numbers[:, 1:]])
        biomass.append(numbers @ WEIGHT)
        left = (MOVES @ numbers if season or first_move else numbers) * np.exp(-rate / 2)
        numbers = np.column_stack([[0, 0], left[:, :-2], left[:, -2:].sum(1)])
    return numbers, np.array(biomass)


def steady(arrivals, rate):
    numbers = np.zeros((2, AGES))
    for _ in range(80):
        numbers, biomass = year(numbers, arrivals, rate)
    return numbers, biomass.sum() / 2


def curve(spawners):
    depletion = spawners / steady(np.full((2, 2), R0 / 4), M)[1]
    return R0 * 2.8 * depletion / (0.3 + 2.5 * depletion)


@pytest.fixture(scope="module")
def objective():
    return Assessment(from_document(document()))


@pytest.fixture(scope="module")
def found(objective):
    report = objective.report(objective.enter(objective.phases[-1], objective.parameters.value))
    values = {path: array.values for path, array in report.items()}
    return values | dict(zip(values["rep/component"], values["rep/likelihood"], strict=True))


def test_recruits_settle_as_their_deviations_say(found):
    arrived = recruits() @ MOVES.T
    arrived[0, 0] = recruits()[0, 0]
    assert found["rep/numbers"][:, :, :, 0, 0] == pytest.approx(arrived)
    assert found["rep/recruits"][0] == pytest.approx(LEVEL * np.exp(ANNUAL))
    assert found["rep/ssb"][0] == pytest.approx(found["rep/ssb_by_season"][0].sum(2).mean(1))
    balance = np.log(np.exp(REGIONAL) @ SHARES) / 0.2
    density = 0.5 * norm.logpdf(SEASONAL, 0, 0.3).sum() + norm.logpdf(REGIONAL, 0, 0.6).sum()
    assert found["recruit_shares"] == pytest.approx((balance**2).sum() / 2 - density)


def test_the_start_has_the_first_years_recruits_and_is_tied_to_their_mortality(found):
    numbers, _ = steady(recruits()[:3].mean(0), Z)
    numbers[:, -1] *= PLUS
    assert found["rep/numbers"][0, 0, :, 0, 1:] == pytest.approx(numbers[:, 1:])
    f = found["rep/fleet_f"][0, :3].mean(0)[..., None] * found["rep/selectivity"][0, 0, 0, 0, 0]
    gap = (np.exp(-Z / 2) - np.exp(-M / 2 - f)) / 0.05
    assert found["starting_mortality"] == pytest.approx((gap**2).sum() / 2)


def test_the_curve_is_fitted_to_the_recruits_and_deviations_are_reported_about_it(found):
    on_curve = curve(np.append(steady(recruits()[:3].mean(0), Z)[1], found["rep/ssb"][0, :-1]))
    residuals = np.log(recruits().sum((1, 2)) / on_curve)
    assert found["rep/expected_recruits"][0] == pytest.approx(on_curve)
    assert found["rep/recruitment_deviation"][0] == pytest.approx(residuals)
    logs = np.log(recruits().sum(2)).ravel()
    density = norm.logpdf(ANNUAL, 0, 0.5).sum() + norm.logpdf(residuals[2:7], 0, 2).sum()
    last = (logs[-1] - logs[:-1].mean()) / 0.1
    assert found["recruitment"] == pytest.approx(last**2 / 2 - density)


def test_dynamic_b0_starts_unfished_and_follows_the_curve(found):
    mean = recruits()[:3].mean(0)
    fished, (numbers, unfished), gain = steady(mean, Z)[1], steady(mean, M), 1
    for _ in range(100):
        gain = curve(gain * unfished) / curve(fished)
    numbers, expected = numbers * gain, []
    numbers[:, -1] *= PLUS
    for y in range(YEARS):
        numbers, biomass = year(numbers, gain * recruits()[y], M, first_move=y > 0)
        expected.append(biomass.sum() / 2)
        gain = curve(expected[-1]) / curve(found["rep/ssb"][0, y])
    assert found["ref/dynamic_b0"][0] == pytest.approx(expected)


def test_a_spline_along_growth_and_the_penalty_on_its_fall(found):
    grown = np.expm1(-0.45 * np.arange(AGES)) / np.expm1(-0.45 * 5)
    knots = [float(x) for x in KNOTS]
    logs = CubicSpline(knots, np.log(list(KNOTS.values())), bc_type="natural")(grown)
    assert found["rep/selectivity"][0, 0, 0, 0, 0] == pytest.approx(np.exp(logs))
    assert found["penalties"] == pytest.approx(7 * ((-np.diff(logs)).clip(0) ** 3).sum())


def test_the_gradient_is_that_of_differences(objective):
    last = objective.phases[-1]
    values = objective.enter(last, objective.parameters.value)
    problem = objective.problem(values, objective.active(last))
    x, steps = problem.start, 1e-5 * np.eye(len(problem.start))
    expected = [(problem.value(x + step) - problem.value(x - step)) / 2e-5 for step in steps]
    assert problem.value_and_gradient(x)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_simulation_draws_each_set_with_its_sd(objective):
    random, names = np.random.default_rng(1), np.array(objective.parameters.names)
    start = objective.parameters.value
    drawn = np.array([new_deviations(objective, start, lambda _: random)[0] for _ in range(100)])
    for name, sd in (("season_deviations.2", 0.3), ("area_deviations.2", 0.6)):
        assert drawn[:, np.char.find(names, name) > 0].std(0).mean() == pytest.approx(sd, rel=0.06)


def test_an_unfished_projection_settles_at_the_curves_equilibrium():
    model = document()
    model["analysis"] = {"projection": {"years": 60, "harvest": {"f": 0}}}
    projected = mas.project(mas.fit(from_document(model), evaluate=True))
    unfished = steady(np.full((2, 2), R0 / 4), M)[1]
    assert projected["proj/ssb"][0, 0, -1] == pytest.approx(unfished, rel=1e-4)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("recruitment.tie", None, 'needs "tie"'),
        ("recruitment.area_deviations.values", [[0, 0]], "give 16 rows of 2 values"),
        ("recruitment.last_recruits.steps", 16, "fewer steps"),
        ("start.first_years.years", 9, "has only 8"),
        ("movement.timing", "after_mortality", "needs movement before_mortality"),
        ("spawning.timing", 0.5, "needs a timing of 0"),
    ],
)
def test_settings_that_cannot_work_are_refused(path, value, message):
    model = deepcopy(document())
    section, (*parents, name) = model["stocks"]["tuna"], path.split(".")
    for parent in parents:
        section = section[parent]
    section[name] = value
    with pytest.raises(InputError, match=message):
        from_document(model)
