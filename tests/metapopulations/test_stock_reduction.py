"""A start by stock reduction, against a loop over its equations."""

import numpy as np
import pytest
from mixing_models import assert_gradient, document, refused, reported, stock, table

import mas
from mas.model.load import from_document

YEARS = range(1995, 2001)
SPAWNERS = np.array([0.5, 1, 2, 3]) * [0, 0.5, 1, 1]
FACTORS = {"-1997": {"value": 1.3, "phase": 1}, "1999-": 0.7}


def reduced(scale=1.0, recruitment="curve", **history):
    def moving(r0, odds, **start):
        moves = {"west": {"mid": {"value": odds, "phase": 1}}, "mid": {"west": 0.2, "east": 0.1}}
        moves["east"] = {"mid": 0.5}
        start["recruitment"] = recruitment
        return stock(r0, movement={"form": "odds", "moves": moves}, start=start)

    rows = [(y, 2, "mid", *(scale * np.array([0, 60, 90, y - 1900])).tolist()) for y in YEARS]
    data = table("year season area 1 2 3 4", *rows, (1997, 1, "west", 0, 0, 0, 50 * scale))
    catch = table("year season catch", *((year, 1, 200) for year in range(2001, 2005)))
    return document(
        {"a": moving(1000, 0.3, recruitment_factors=FACTORS), "b": moving(500, 1.5)},
        fleets={"net": {"catch": catch}},
        fishing={"historical_catch": {"data": data} | history},
    )


def by_loop(moves, on_curve):
    """Numbers [area, stock, age] at the start of 2001, and spawning output [stock, year]."""
    r0, first = np.array([1000.0, 500.0]), np.array([1.3, 1])

    def year(numbers, recruits, catch):
        numbers[:, :, 0] = recruits / 3
        output = numbers.sum(0) @ SPAWNERS
        for season, m in enumerate((0.075, 0.225)):
            rate = catch[season] / (numbers.sum(1) * np.exp(-m / 2) + 1e-300)
            numbers = numbers * np.exp(-m) * (1 - rate[:, None])
            numbers = np.einsum("isa,ijsa->jsa", numbers, moves[season])
        older = np.roll(numbers, 1, 2)
        older[..., -1] += numbers[..., -1]
        return older, output

    numbers = np.zeros((3, 2, 4))
    for _ in range(300):
        numbers, output = year(numbers, r0 * first, np.zeros((2, 3, 4)))
    unfished, outputs = output / first, []

    def curve(output):
        return r0 * 3.2 * output / (0.2 * unfished + 3 * output)

    for y in YEARS:
        catch = np.zeros((2, 3, 4))
        catch[1, 1], catch[0, 0, 3] = [0, 60, 90, y - 1900], 50 * (y == 1997)
        factor = np.array([1.3 if y <= 1997 else 0.7 if y >= 1999 else 1, 1])
        numbers, output = year(numbers, (curve(output) if on_curve else r0) * factor, catch)
        outputs.append(output)
    numbers[:, :, 0] = curve(output) / 3
    return numbers, np.transpose(outputs)


@pytest.mark.parametrize("recruitment", ["curve", "unfished"])
def test_the_start_is_what_the_historical_catch_leaves(recruitment):
    found = reported(reduced(recruitment=recruitment))
    numbers, ssb = by_loop(found["rep/movement"][0], recruitment == "curve")
    np.testing.assert_allclose(found["rep/numbers"][0, 0], numbers, rtol=1e-10)
    np.testing.assert_allclose(found["historical/ssb"], ssb, rtol=1e-10)
    assert not found["historical/untaken"].any()
    assert found["rep/objective"] == pytest.approx(0, abs=1e-12)


def test_a_catch_beyond_the_stock_is_limited_penalised_and_told():
    fit = mas.fit(from_document(reduced(8, max_exploitation=0.6)), evaluate=True)
    assert 0.59 < fit["historical/exploitation"].max() <= 0.6
    assert (fit["historical/untaken"] > 0).all() and fit["rep/objective"] > 10
    assert "historical catch of 1995-2000 could not all be taken" in "".join(fit.warnings)


def test_the_gradient_where_the_limit_acts():
    assert_gradient(reduced(3))


def test_dynamic_b0_is_without_the_historical_catch_and_the_fit_projects():
    fit = mas.fit(from_document(reduced() | {"analysis": {}}), evaluate=True)
    (path,) = (path for path in fit.arrays if path.endswith("/dynamic_b0"))
    idle = reported(reduced(0) | {"fleets": {}})
    np.testing.assert_allclose(fit[path][:2], idle["rep/ssb"], rtol=1e-9)
    assert not mas.project(fit, years=2, harvest={"catch": 100}).failures


@pytest.mark.parametrize("dependence", ["stock", "area"])
@pytest.mark.parametrize(("ageing", "lag"), [(None, 1), (1, 3)])
def test_with_no_catch_it_is_the_ordinary_start(dependence, ageing, lag):
    model = reduced(0)
    model["domain"] |= {"ageing": ageing, "recruitment_lag": lag}
    early = {"years": [1999, 2000], "values": [-0.5, 0.2]}
    for each in model["stocks"].values():
        each["start"] = {"recruitment": "unfished"}
        each["recruitment"] |= {"density_dependence": dependence, "deviations": {"early": early}}
    found, plain = reported(model), reported(model | {"fishing": {}})
    # Cohorts of the model's own years come from spawners that the deviations have changed.
    older = [each["rep/numbers"][0, 0, :, :, 1:] for each in (found, plain)]
    np.testing.assert_allclose(*older, rtol=1e-10)


def changed(path, value):
    model = node = reduced()
    *way, last = path.split(".")
    for name in way:
        node = node[name]
    node[last] = value
    return model


def history(*row):
    return changed("fishing.historical_catch.data", table("year season area age catch", row))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (history(2001, 1, "mid", 2, 5), "later catch is a fleet's"),
        (history(1999, 1, "mid", 0, 5), "below the model's first age"),
        (history(1999, 1, "mid", 2, 5), "give years of the historical catch"),
        (changed("fleets.net.initial", {"f": 0.1}), "starts unfished"),
        (changed("stocks.a.start.offset", 0.1), "use recruitment_factors"),
        (changed("fishing", {}), 'need "historical_catch"'),
    ],
)
def test_slips_are_named(model, message):
    assert message in refused(model)
