"""Fish and their biomass are conserved, by area, by stock and in all (MAS design, eq. 1 to 6)."""

from itertools import pairwise, product

import numpy as np
import pytest
from agreement import report
from numpy.testing import assert_allclose
from random_models import random_model
from random_models.draws import table
from reference.calendar import Calendar
from reference.parameters import At

from mas.model.load import from_document
from mas.objective.objective import Objective

AREAS, YEARS, DURATIONS = ["north", "mid", "south"], range(2001, 2007), [0.3, 0.7]
SHARES = {"coastal": np.array([3, 1, 0]) / 4, "ocean": np.array([1, 1, 2]) / 4}


def two_stocks(equation, form, timing, rng):
    def by_age(low, high):
        return np.sort(rng.uniform(low, high, 5)).tolist()

    def stock(name):
        moves = {a: {b: by_age(0.05, 0.4) for b in AREAS if b != a} for a in AREAS}
        pulls = {area: rng.uniform(0.5, 2) for area in AREAS}
        given = {"attraction": pulls} if form in ("gravity", "fractional") else {"moves": moves}
        return {
            "natural_mortality": {"by_area": {area: rng.uniform(0.1, 0.4) for area in AREAS}},
            "weight_at_age": by_age(0.2, 3),
            "maturity": by_age(0, 1),
            "movement": {"form": form, "timing": timing} | given,
            "recruitment": {
                "r0": 1000,
                "steepness": 0.7,
                "area_shares": dict(zip(AREAS, SHARES[name].tolist(), strict=True)),
                "deviations": {"values": rng.normal(0, 0.5, len(YEARS)).tolist()},
            },
        }

    def fleet(areas):
        rows = [(year, season, rng.uniform(20, 150)) for year in YEARS for season in (1, 2)]
        catch = {"data": table(["year", "season", "catch"], rows), "units": "numbers"}
        return {"areas": areas, "selectivity": by_age(0.1, 1), "catch": catch}

    return {
        "domain": {"years": [2001, 2006], "ages": [1, 5], "seasons": DURATIONS, "areas": AREAS},
        "stocks": {name: stock(name) for name in SHARES},
        "fleets": {"trawl": fleet(AREAS[:2]), "line": fleet(AREAS[1:])},
        "fishing": {"equation": equation},
        "analysis": {"reference_points": None},
    }


@pytest.mark.parametrize("timing", ["after_mortality", "before_mortality"])
@pytest.mark.parametrize(
    ("equation", "form"),
    [
        *product(["baranov"], ["proportions", "markov", "gravity", "rates"]),
        *product(["pulse"], ["odds", "fractional"]),
    ],
)
def test_the_ledger_of_each_area_balances(equation, form, timing):
    """Catch and recruits are the reported ones. Arrays are [area, stock, age]."""
    document = two_stocks(equation, form, timing, np.random.default_rng(len(form)))
    arrays = report(from_document(document))
    numbers, weight = arrays["rep/numbers"], arrays["rep/weight_at_age"][0]
    for position, fleet in enumerate(document["fleets"].values()):
        given = [row[2] for row in fleet["catch"]["data"]["rows"]]
        assert_allclose(arrays["rep/landings"][:, position].sum((0, 3)).ravel(), given, rtol=1e-11)

    steps = list(product(range(len(YEARS)), range(2)))
    for now, then in pairwise(steps):
        alive, (year, season) = numbers[now], now
        m = arrays["rep/natural_mortality"][now] * DURATIONS[season]
        f = arrays["rep/fleet_f"][:, year, season, :, None, None]
        f = (f * arrays["rep/selectivity"][:, year, season]).sum(0)
        if equation == "baranov":
            died, survivors = alive * m / (m + f) * -np.expm1(-m - f), alive * np.exp(-m - f)
        else:
            died = alive * -np.expm1(-m / 2) * (1 + np.exp(-m / 2) * (1 - f))
            survivors = alive * np.exp(-m) * (1 - f)

        def a_year_on(fish, season=season):
            if season == 0:
                return fish
            return np.dstack([0 * fish[..., 0], fish[..., :-2], fish[..., -2:].sum(2)])

        recruits = 0 * alive
        if season == 1:
            recruits[..., 0] = (
                np.transpose([*SHARES.values()]) * arrays["rep/recruits"][:, year + 1]
            )
        late = timing == "after_mortality"
        movers = survivors if late else a_year_on(survivors) + recruits
        flows = movers[:, None] * arrays["rep/movement"][now if late else then]
        flows = flows * (1 - np.eye(3))[:, :, None, None]
        immigrants, emigrants = flows.sum(0), flows.sum(1)
        growing = survivors + late * (immigrants - emigrants)

        for unit, catch in ((1, "rep/landings"), (weight, "rep/dead_catch")):
            caught = arrays[catch][:, :, year, season].sum(1).T
            growth = (a_year_on(growing) - growing) * unit
            born_less_dead = (growth + (recruits - died) * unit).sum(2) - caught
            change = ((numbers[then] - alive) * unit).sum(2)
            moved = ((immigrants - emigrants) * unit).sum(2)
            assert np.abs(moved).max() > 1
            assert_allclose(change, born_less_dead + moved, atol=1e-9)  # eq. 1 and 4
            assert_allclose(change.sum(0), born_less_dead.sum(0), atol=1e-9)  # eq. 2 and 5
            assert_allclose(change.sum(), born_less_dead.sum(), atol=1e-9)  # eq. 3 and 6


@pytest.mark.parametrize("seeds", [8, pytest.param(200, marks=pytest.mark.validation)])
def test_only_deaths_and_recruits_change_a_cohort(seeds):
    """Not movement, sex change, growth from bin to bin, or the plus group."""
    for model in map(random_model, range(seeds)):
        objective, axes, calendar = Objective(model), model.axes, Calendar(model)
        history = objective.population.history
        deviations = objective.population.survival_deviations(as_multipliers=True)
        numbers, z, survival = objective.evaluate(
            objective.parameters.value, history.numbers, history.total_mortality, deviations
        )
        assert (numbers >= 0).all()
        for name, stock in model.spec.stocks.items():
            groups = np.flatnonzero(axes.group_mask([name])).tolist()
            assert not numbers[:, :, ~axes.area_mask(stock.areas)][:, :, :, groups].any()
            alive, left = (
                x[:, :, :, groups].sum((2, 3)).reshape(-1, axes.ages.size)
                for x in (numbers, numbers * np.exp(-z))
            )
            for step in range(len(alive) - 1):
                ages = axes.ages + calendar.ages_after[step % len(axes.seasons)]
                classes = np.minimum(ages, stock.last_age) - axes.ages[0]
                expected = np.bincount(classes, left[step], axes.ages.size)
                year, season = divmod(step + 1, len(axes.seasons))
                expected *= 1 if season else survival[year, axes.stocks.index(name)]
                arrivals = (calendar.settlements(At(group=g)).get(season) for g in groups)
                closed = ~np.isin(axes.ages, [one.age for one in arrivals if one])
                assert_allclose(alive[step + 1, closed], expected[closed], rtol=1e-12)
