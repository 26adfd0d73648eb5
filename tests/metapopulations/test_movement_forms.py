import numpy as np
import pytest
from mixing_models import (
    AREAS,
    assert_gradient,
    document,
    estimated,
    refused,
    reported,
    stock,
    table,
)
from scipy.linalg import expm

RATES = {"west": {"mid": 0.7}, "mid": {"west": 0.2, "east": 3.0}, "east": {"mid": 0.05}}
CHAIN = {"west": ["mid"], "mid": ["west", "east"], "east": ["mid"]}


def moving(**movement):
    return document({"tuna": stock(movement=movement)})


def shares(model, overrides=()):
    """[season, from, to, age]"""
    return reported(model, overrides)["rep/movement"][0, :, :, :, 0]


@pytest.mark.parametrize("scale", [1e-6, 1, 300])
@pytest.mark.parametrize("step", ["exponential", "implicit"])
def test_rates_agree_with_scipy(step, scale):
    moves = {i: {j: rate * scale for j, rate in row.items()} for i, row in RATES.items()}
    rates = np.array([[moves[i].get(j, 0) for j in AREAS] for i in AREAS])
    generator = rates - np.diag(rates.sum(1))
    found = shares(moving(form="rates", moves=moves, step=step))
    for season, duration in enumerate([0.25, 0.75]):
        q = generator * duration
        true = expm(q) if step == "exponential" else np.linalg.inv(np.eye(3) - q)
        np.testing.assert_allclose(found[season, :, :, 2], true, atol=1e-12)
    assert found[0, 0, 2, 0] > 0  # two edges in one step


@pytest.mark.parametrize(
    "movement",
    [
        {"form": "rates", "neighbours": CHAIN},
        {"form": "rates", "step": "implicit", "each": ["season"]},
        {"form": "markov", "age_classes": ["1", "2-"], "closed": {"west": [1]}, "prior_sd": 1},
        {"form": "fractional", "each": ["season"]},
    ],
)
def test_gradients(movement):
    rows = [(2002, s, area, 100.0 * (s + i)) for s in (1, 2) for i, area in enumerate(AREAS)]
    index = {"kind": "index", "sd": 0.2, "data": table("year season area value", *rows)}
    assert_gradient(moving(**movement) | {"observations": {"survey": index}})


def test_markov_needs_only_a_mask():
    model = moving(form="markov", neighbours=CHAIN)
    assert len(estimated(model)) == 1 + 4
    found = shares(model, ["stocks.tuna.movement.moves.mid.east=3"])[0, :, :, 0]
    odds = np.array([[1, 0.2, 0], [0.2, 1, 3], [0, 0.2, 1]])
    np.testing.assert_allclose(found, odds / odds.sum(1, keepdims=True))


def test_masks_by_season_leave_no_idle_parameter():
    model = moving(
        form="markov",
        each=["season"],
        neighbours_by_season={"1": {"west": ["mid"]}},
        closed={"west": [2]},
    )
    names = [name.removeprefix("stocks.tuna.movement.moves.") for name in estimated(model)[1:]]
    assert sorted(names) == [
        "east.mid.by_season.2",
        "mid.east.by_season.2",
        "west.east.by_season.2",
        "west.mid.by_season.1",
    ]
    true = [[[5, 1, 0], [0, 6, 0], [0, 0, 6]], [[0, 5, 1], [0, 5, 1], [0, 1, 5]]]
    np.testing.assert_allclose(shares(model)[..., 0], np.array(true) / 6)


def test_fractional_fish_forget_where_they_were():
    found = shares(moving(form="fractional", attraction={"west": 1, "mid": 3, "east": 4}))
    np.testing.assert_allclose(found[1, :, :, 0], np.tile([1 / 8, 3 / 8, 4 / 8], (3, 1)))


def test_gravity_fixes_the_first_open_area_of_each_season():
    model = moving(form="gravity", each=["season"], closed={"west": [2]})
    names = [name.removeprefix("stocks.tuna.movement.") for name in estimated(model)[1:]]
    assert [name for name in names if name.endswith(".2")] == [
        "attraction.east.by_season.2",
        "viscosity.by_season.2",
    ]
    true = np.array([[0, 1, 1], [0, np.e, 1], [0, 1, np.e]])
    np.testing.assert_allclose(shares(model)[1, :, :, 0], true / true.sum(1, keepdims=True))


def test_type_two_curve():
    curve = {"form": "type_ii", "x50": 2, "height": 0.6}
    ages = np.arange(1, 5)
    found = shares(moving(moves={"west": {"mid": curve}}))
    np.testing.assert_allclose(found[0, 0, 1], 0.6 * ages / (2 + ages))


def test_each_is_the_splits_written_out():
    short = {"value": 0.3, "phase": 2, "each": ["season"], "age_classes": ["1", "2-"]}
    by_age = {"by_age": {ages: {"value": 0.3, "phase": 2} for ages in ("1", "2-")}}
    long = {"by_season": {"1": by_age, "2": by_age}}
    models = [document({"tuna": stock(natural_mortality=m)}) for m in (short, long)]
    assert estimated(models[0]) == estimated(models[1]) and len(estimated(models[0])) == 5
    change = ["stocks.tuna.natural_mortality.by_season.2.by_age.2-=0.5"]
    found = reported(models[0], change)["rep/natural_mortality"][0, :, 0, 0]
    np.testing.assert_allclose(found, [[0.3] * 4, [0.3, 0.5, 0.5, 0.5]])


@pytest.mark.parametrize(
    ("movement", "message"),
    [
        ({"form": "fractional", "viscosity": 1}, "not viscosity"),
        ({"form": "odds", "moves": RATES, "step": "implicit"}, "not step"),
        ({"form": "markov", "neighbours": {"west": []}, "closed": {"west": [1]}}, "nowhere to go"),
        ({"form": "markov", "neighbours": CHAIN, "moves": {"west": {"east": 1}}}, "in no season"),
        ({"form": "markov", "closed": {"west": [3]}}, 'season "3" is not defined'),
        ({"form": "markov", "each": ["area"]}, "by_area is not possible"),
        ({"form": "markov", "age_classes": ["1-2"]}, "no value for 3-4"),
        ({"form": "markov", "age_classes": ["1-2", "2-"]}, "overlap"),
        ({"form": "rates", "moves": {"west": {"west": 1}}}, "do not leave stay"),
        ({"form": "rates", "moves": RATES, "each": ["season"]}, "moves left out"),
    ],
)
def test_bad_movement_is_refused(movement, message):
    assert message in refused(moving(**movement))


def test_each_age_within_one_stock_stops_at_its_last_age():
    each = {"value": 0.5, "phase": 1, "each": ["age"]}
    short = stock(last_age=3, weight_at_age=[1, 2, 3], maturity=[0, 1, 1])
    fleets = {"survey": {"selectivity": {"by_stock": {"long": 1, "short": each}}}}
    names = estimated(document({"long": stock(), "short": short}, fleets=fleets))
    assert [name[-1] for name in names if "selectivity" in name] == ["1", "2", "3"]
