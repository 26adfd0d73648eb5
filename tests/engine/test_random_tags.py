"""Tags on the engine's random models, against a plain loop and against differences."""

import numpy as np
import pytest
from differences import slope_error
from random_models import random_document
from reference.population import Population
from reference.tags import Tags

from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Simulator

FORMS = [
    *("negative_binomial", "poisson", "negative_binomial_total", "censored_gamma"),
    *("robust_censored_gamma", "recapture_conditioned"),
]


def free(rng, low, high, **keys):
    return {"value": rng.uniform(low, high), "phase": 1, **keys}


def random_releases(rng, model, stocks, by_length):
    axes, rows = model.axes, []
    for number in range(5):
        stock = rng.choice(stocks)
        head = [f"r{number}", int(rng.choice(axes.years[:-1])), str(rng.choice(axes.seasons))]
        head += [str(rng.choice(model.spec.stocks[stock].areas)), [None, "b"][number % 2]]
        head += [[None, 0, 1, 2][rng.integers(4)], number != 3]
        for row in range(rng.integers(1, 4)):
            sex = [None, *axes.sexes][rng.integers(3)] if len(axes.sexes) == 2 else None
            at_length = by_length and number % 3 > 0
            size = [None, rng.uniform(15, 60)] if at_length else [int(axes.ages[1 + row]), None]
            rows.append(
                [*head, sex, [None, str(stock)][rng.integers(2)], *size, rng.uniform(50, 300)]
            )
    columns = "release year season area programme mixing fit sex stock age length released"
    return {"columns": columns.split(), "rows": rows}


def random_rates(rng, fleets, form):
    blocks = {"blocks": {"2003-": free(rng, 0.4, 0.9)}}
    own = {"reporting": {fleets[0]: free(rng, 0.4, 0.9)}, "loss_rate": free(rng, 0.05, 0.3)}
    tags = {"reporting": {name: free(rng, 0.4, 0.9, **blocks) for name in fleets}}
    tags |= {"programmes": {"b": own | {"initial_loss": free(rng, 0.05, 0.3)}}}
    if rng.random() < 0.5:
        tags |= {"initial_loss": free(rng, 0.05, 0.3), "loss_rate": free(rng, 0.05, 0.3)}
    if len(fleets) > 1 and rng.random() < 0.4:
        tags |= {"fleet_groups": {"both": fleets[:2]}}
    if "gamma" in form or "binomial" in form:
        tags["dispersion"] = free(rng, 0.5, 3)
        tags["programmes"]["b"]["dispersion"] = free(rng, 0.5, 3)
        if form != "negative_binomial_total" and "fleet_groups" not in tags:
            tags["fleet_dispersion"] = {fleets[-1]: free(rng, 0.5, 3)}
    extras = {
        "negative_binomial_total": {"split_weight": 0.3},
        "censored_gamma": {"censor_at": 1.05},
    }
    extras["recapture_conditioned"] = {"concentration": free(rng, 5, 20)}
    return tags | extras.get(form, {})


def tagged_model(seed):
    """Its recaptures are simulated under the stock's F, so most of them are possible."""
    rng, document, form = np.random.default_rng(seed), random_document(seed), FORMS[seed % 6]
    document["observations"], document["ageing_errors"] = {}, {}
    named = document.get("hyperparameters", {})
    while unused := [name for name in named if f"hyperparameters.{name}'" not in str(document)]:
        del named[unused[0]]
    model = from_document(document)
    stocks = model.axes.stocks[: rng.integers(1, 3)]
    own = [model.spec.stocks[name] for name in stocks]
    fleets = [name for name, fleet in model.spec.fleets.items() if fleet.catch]
    by_length = all(stock.growth for stock in own)
    tags = {
        "kind": "tags",
        "stocks": stocks,
        "added": 1e-12,
        "mixing": 1,
        "fit_mixing": seed % 5 == 1,
    }
    tags |= {"releases": random_releases(rng, model, stocks, by_length)}
    tags |= {"fish_per_unit": [1000, 3][seed % 7 == 2]} | random_rates(rng, fleets, form)
    after = [None, "pool", "pool", "accumulate", "drop"][rng.integers(5)]
    tags |= {"max_liberty": 2, "after_max": after} if after else {}
    if after == "pool":
        tags["pool"] = {"reporting": {fleets[0]: free(rng, 0.4, 0.9)}}
    elif rng.random() < 0.5:
        tags["reporting_decay"] = {fleets[0]: free(rng, 0.01, 0.2)}
    if after != "accumulate" and len({stock.last_age for stock in own}) == 1:
        tags["by_age"] = bool(rng.random() < 0.6)
    if not any(stock.is_size_structured for stock in own) and rng.random() < 0.5:
        tags["ages_from"] = "growth_curve"
    if any(stock.movement and stock.movement.timing == "before_mortality" for stock in own):
        tags["move_on_release"] = [False, True, "first_season"][rng.integers(3)]
    if any(stock.movement and stock.movement.timing == "after_ageing" for stock in own):
        tags["move_before_ageing"] = seed % 4 < 2
    first, area = tags["releases"]["rows"][0], model.spec.fleets[fleets[0]].areas[0]
    row = {"release": first[0], "year": first[1], "season": first[2], "fleet": fleets[0]}
    row |= {"recaptured": 0, "age": first[-3]} | ({"area": area} if rng.random() < 0.5 else {})
    drawing = {"likelihood": "negative_binomial", "during_mixing": "stock_f", "data": [row]}
    drawing |= dict.fromkeys(("split_weight", "censor_at", "concentration"))
    document["observations"] = {"tags": tags | drawing}
    drawn = Simulator(Assessment(from_document(document))).draw(seed).model
    table = drawn.document["observations"]["tags"]["data"]
    rows = [dict(zip(table["columns"], each, strict=True)) for each in table["rows"]]
    lengths = {each[0]: each[-2] for each in tags["releases"]["rows"] if each[-2]}
    for each in rows[::2] if tags.get("by_age") else []:
        each |= (
            {"age": None, "length": lengths[each["release"]]} if each["release"] in lengths else {}
        )
    rows = [{"length": None} | each for each in rows]
    during = ["own_f", "own_f", "own_f_reported", "stock_f"][rng.integers(4)]
    document["observations"] = {
        "tags": tags | {"likelihood": form, "during_mixing": during, "data": rows}
    }
    return from_document(document)


def worst_gap(seed):
    model = tagged_model(seed)
    objective = Assessment(model)
    values = objective.enter(objective.phase, objective.parameters.value, seed=False)
    found = {path: array.values for path, array in objective.report(values).items()}
    population = Population(model, objective.phase)
    expected = Tags(population, model.spec.observations["tags"])
    keys = ("release", "year", "season", "fleet", "area", "observed", "predicted", "fitted")
    gaps, axes = [0.0], model.axes
    left = {key: cell.sum(1) for key, cell in expected.cells.items()}
    predicted = objective.observations["tags"].predicted(objective.store.__getitem__)
    records = zip(*(found[f"obs/tags/{key}"].tolist() for key in keys), predicted, strict=True)
    for release, year, season, fleet, area, observed, _, fitted, mean in records:
        step = (year - axes.years[0]) * len(axes.seasons) + axes.seasons.index(season)
        key = release, step, fleet, area
        gaps += abs(left.pop(key) - [observed, mean]).tolist()
        assert fitted == (key not in expected.unfitted)
    gaps += [abs(cell).max() for cell in left.values()]
    components = dict(zip(found["rep/component"].tolist(), found["rep/likelihood"], strict=True))
    gaps.append(abs(components["tags"] - expected.nll()) / (1 + abs(expected.nll())))
    without = Assessment(from_document(model.document | {"observations": {}}))
    report = without.report(without.enter(objective.phase, without.parameters.value, seed=False))
    others = report["rep/likelihood"].values[report["rep/component"].values == "penalties"].sum()
    gaps.append(abs(components["penalties"] - others - expected.penalty) / (1 + expected.penalty))
    return np.max(gaps), seed


def worst_slope(seed):
    """Along random directions."""
    objective, rng = Assessment(tagged_model(seed)), np.random.default_rng(seed)
    active = objective.active(objective.phase)
    problem = objective.problem(
        objective.enter(objective.phase, objective.parameters.value), active
    )
    x = problem.start + 1e-4 * rng.normal(size=active.sum()) * problem.start.clip(-1, 1)
    value, gradient = problem.value_and_gradient(x)
    names = np.array(objective.parameters.names)[active]
    errors = []
    for prefix in ("observations", "stocks", "fleets"):
        direction = rng.normal(size=x.size) * np.char.startswith(names, prefix)
        size = max(np.linalg.norm(gradient * direction), 1e-5 * abs(value))
        moved = lambda h, d=direction: problem.value(x + h * d)  # noqa: E731
        errors.append(slope_error(moved, gradient @ direction, size))
    return max(errors), seed


@pytest.mark.parametrize("seed", range(12))
def test_tags_agree_with_the_reference(seed):
    assert worst_gap(seed) < (1e-7,)


@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_agrees_with_differences(seed):
    assert worst_slope(seed) < (1e-6,)


@pytest.mark.validation
@pytest.mark.parametrize(("check", "limit"), [(worst_gap, 1e-7), (worst_slope, 1e-6)])
def test_many_models(check, limit):
    found = sorted(map(check, range(36)))
    print(f"\n{check.__name__} of 36 tagged models: {found[-1]}; median {found[18][0]:.1e}")
    assert [one for one in found if not one[0] < limit] == []
