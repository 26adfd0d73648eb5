"""The operating model of Hicks et al. (2019), against a literal loop over its equations."""

from itertools import product

import numpy as np
import pytest

import mas
from mas.model.load import from_document

YEARS, PLUS = range(2001, 2013), 7
AREAS, SEXES = ["a", "b", "c"], ["female", "male"]
SECTORS = [
    ("line", 0, 0.6),
    ("sport", 0, 0.25),
    ("trawl", 1, 0.9),
    ("pots", 2, 0.0),
]  # region, time
R0, STEEPNESS, SIGMA, REGIME, START_REGIME, FEMALE, U_MAX = 900, 0.7, 0.5, 0.3, -0.2, 0.55, 0.6

random = np.random.default_rng(3)
SHAPE = (PLUS + 1, 2, 3)  # age, sex, region
M, WEIGHT = random.uniform(0.1, 0.35, SHAPE), random.uniform(0.5, 1.5, SHAPE).cumsum(0)
MATURE, SPAWNS = np.linspace(0, 1, PLUS + 1), random.uniform(0.7, 1, PLUS + 1)
SELECTED, RETAINED, DYING = random.uniform(0.2, 1, (3, len(SECTORS), PLUS + 1, 2))
MOVES = random.dirichlet([1, 1, 1], SHAPE) * 0.3 + 0.7 * np.eye(3)
SHARES = np.array([0.5, 0.3, 0.2])
INITIAL_U = np.array([0.05, 0.02, 0.08, 0.0])
WARM = random.integers(0, 2, len(YEARS))
DEVIATIONS = dict(
    zip(range(YEARS[0] - PLUS, YEARS[-1] + 1), random.normal(0, SIGMA, 19), strict=True)
)
CATCH = random.uniform(30, 160, (len(YEARS), len(SECTORS)))
CATCH[6, :2] *= 40  # more than the limit allows


def by_sex(values):
    rows = [[sex, *values[:, s].tolist()] for s, sex in enumerate(SEXES)]
    return {"columns": ["sex", *map(str, range(PLUS + 1))], "rows": rows}


def by_area(values):
    rows = [[a, *row] for r, a in enumerate(AREAS) for row in by_sex(values[:, :, r])["rows"]]
    return {"columns": ["area", "sex", *map(str, range(PLUS + 1))], "rows": rows}


def annual(values, name):
    return {
        "columns": ["year", name],
        "rows": [[y, float(v)] for y, v in zip(YEARS, values, strict=True)],
    }


@pytest.fixture(scope="module")
def result():
    values = list(DEVIATIONS.values())
    stock = {
        "natural_mortality": by_area(M),
        "weight_at_age": by_area(WEIGHT),
        "maturity": MATURE.tolist(),
        "female_fraction": FEMALE,
        "spawning": {"timing": 1, "skipped": (1 - SPAWNS).tolist()},
        "recruitment": {
            "r0": R0,
            "steepness": STEEPNESS,
            "regime": {"value": 0, "covariates": {"warm": {"slope": REGIME}}},
            "area_shares": dict(zip(AREAS, SHARES.tolist(), strict=True)),
            "deviations": {
                "sd": SIGMA,
                "values": values[PLUS:],
                "early": {"values": values[:PLUS]},
            },
        },
        "movement": {
            "timing": "before_mortality",
            "moves": {
                AREAS[i]: {AREAS[j]: by_sex(MOVES[:, :, i, j]) for j in range(3) if j != i}
                for i in range(3)
            },
        },
        "start": {
            "recruitment": "unfished",
            "offset": START_REGIME,
            "plus_group_deviation": "youngest",
        },
    }
    fleets = {
        name: {
            "areas": [AREAS[region]],
            "selectivity": by_sex(SELECTED[f]),
            "retention": by_sex(RETAINED[f]),
            "discard_mortality": by_sex(DYING[f]),
            "catch": {"data": annual(CATCH[:, f], "catch"), "timing": timing},
            "initial": {"f": float(INITIAL_U[f])},
        }
        for f, (name, region, timing) in enumerate(SECTORS)
    }
    document = {
        "domain": {
            "years": [YEARS[0], YEARS[-1]],
            "areas": AREAS,
            "ages": [0, PLUS],
            "sexes": 2,
            "recruitment_lag": 1,
        },
        "fishing": {"equation": "pulse", "limit": "proportional", "max_exploitation": U_MAX},
        "environment": {"warm": annual(WARM, "value")},
        "stocks": {"halibut": stock},
        "fleets": fleets,
    }
    return mas.fit(from_document(document), evaluate=True)


def cells():
    return product(*map(range, SHAPE))


def killed(rates, a, s, r):
    """The sum in eq. 1.19, with dead discards removing fish."""
    return sum(
        rates[f]
        * SELECTED[f, a, s]
        * (RETAINED[f, a, s] + (1 - RETAINED[f, a, s]) * DYING[f, a, s])
        for f, (_, region, _) in enumerate(SECTORS)
        if region == r
    )


def moved(n):
    out = np.zeros(SHAPE)
    for (a, s, r), k in product(cells(), range(3)):
        out[a, s, r] += n[a, s, k] * MOVES[a, s, k, r]  # 1.5
    return out


def survivors(n, rates):
    out = np.zeros(SHAPE)
    for a, s, r in cells():
        out[a, s, r] = n[a, s, r] * np.exp(-M[a, s, r]) * (1 - killed(rates, a, s, r))  # 1.19
    return out


def spawning_biomass(n):
    return sum(
        n[a, 0, r] * MATURE[a] * SPAWNS[a] * WEIGHT[a, 0, r] for a, s, r in cells() if s == 0
    )


def aged(n):
    out = np.zeros(SHAPE)
    out[1:] = n[:-1]
    out[PLUS] += n[PLUS]  # 1.2
    return out


def with_recruits(n, recruits):
    n = n.copy()
    n[0] = recruits * np.outer([FEMALE, 1 - FEMALE], SHARES)
    return n


def cohort_by_cohort(multiplier, rates, recruits, deviations):
    """Eq. 1.25 to 1.28: every cohort up to `multiplier` times the plus age, from its birth."""
    total, unit = np.zeros(SHAPE), with_recruits(np.zeros(SHAPE), 1)
    for age in range(1, multiplier * PLUS + 1):
        unit = aged(survivors(moved(unit), rates))
        deviation = deviations.get(YEARS[0] - age)
        total += unit * recruits * (1 if deviation is None else np.exp(deviation - SIGMA**2 / 2))
    return total


def equilibrium_spawners(rates, recruits):
    start = with_recruits(cohort_by_cohort(60, rates, recruits, {}), recruits)
    return spawning_biomass(survivors(moved(start), rates))


def engine_numbers(result, year):
    return result["rep/numbers"][year, 0].transpose(2, 1, 0)


def test_every_year_agrees_with_the_literal_loop(result):
    initial = R0 * np.exp(START_REGIME)
    b0, spawners = equilibrium_spawners(0 * INITIAL_U, R0), equilibrium_spawners(INITIAL_U, initial)
    n, capped = cohort_by_cohort(60, INITIAL_U, initial, DEVIATIONS), 0
    for t, year in enumerate(YEARS):
        curve = (
            4 * STEEPNESS * R0 * spawners / (b0 * (1 - STEEPNESS) + spawners * (5 * STEEPNESS - 1))
        )
        recruits = curve * np.exp(DEVIATIONS[year] - SIGMA**2 / 2 + WARM[t] * REGIME)  # 1.3
        n = moved(with_recruits(n, recruits))
        available = np.zeros(len(SECTORS))
        for (f, (_, region, timing)), (a, s, r) in product(enumerate(SECTORS), cells()):
            kept = n[a, s, r] * SELECTED[f, a, s] * RETAINED[f, a, s] * WEIGHT[a, s, r]
            available[f] += (r == region) * kept * np.exp(-timing * M[a, s, r])  # 1.12
        wanted = CATCH[t] / available  # 1.11
        worst = [max(killed(wanted, a, s, r) for a, s, k in cells() if k == r) for r in range(3)]
        rates = wanted * [min(1, U_MAX / worst[region]) for _, region, _ in SECTORS]  # 1.21
        capped += max(worst) > U_MAX
        np.testing.assert_allclose(engine_numbers(result, t), n, rtol=1e-10)
        taken = result["rep/landings"][0, :, t].sum((1, 2))
        np.testing.assert_allclose(taken, rates * available, rtol=1e-10)
        n = survivors(n, rates)
        spawners = spawning_biomass(n)  # 1.24
        assert result["rep/ssb"][0, t] == pytest.approx(spawners, rel=1e-10)
        n = aged(n)
    assert 0 < capped < len(YEARS)
    assert any("could not take its catch" in warning for warning in result.warnings)


def test_the_exact_start_is_the_limit_of_the_cohort_procedure(result):
    def error(multiplier):
        n = cohort_by_cohort(multiplier, INITIAL_U, R0 * np.exp(START_REGIME), DEVIATIONS)
        return np.abs(moved(n)[1:] / engine_numbers(result, 0)[1:] - 1).max()

    errors = [error(multiplier) for multiplier in (2, 3, 6, 12, 24)]
    print("errors by multiplier:", errors)
    assert errors[1] > 1e-3 and (np.diff(errors) < 0).all() and errors[-1] < 1e-10
