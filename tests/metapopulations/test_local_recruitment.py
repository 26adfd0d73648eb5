"""Curves by area and larval transport, against a plain loop over their equations."""

import numpy as np
import pytest
from mixing_models import AREAS, assert_gradient, refused, reported, table

import mas
from mas.model.load import from_document

YEARS = range(2001, 2013)
WEIGHT, MATURITY, SELECTED = np.array([[0.5, 1, 2, 3], [0, 0.5, 1, 1], [0.2, 0.7, 1, 1]])
SHARES, STEEPNESS = np.array([0.5, 0.3, 0.2]), np.array([0.6, 0.8, 0.45])
TRANSPORT = np.array([[0.6, 0.4, 0], [0, 1, 0], [0.1, 0.2, 0.7]])
MOVES = np.array([[0.9, 0.1, 0], [0.05, 0.8, 0.15], [0, 0, 1]])
FISHED = np.array([1, 1, 0])
CURVES = {
    "beverton_holt": lambda d, h: 4 * h * d / (1 - h + (5 * h - 1) * d),
    "ricker": lambda d, h: d * (5 * h) ** (1.25 * (1 - d)),
}


def by_area(values):
    return dict(zip(AREAS, values, strict=True))


def model(form="beverton_holt", initial_f=0.25, **recruitment):
    catch = table("year area catch", *((y, a, 30 + y % 7) for y in YEARS for a in AREAS[:2]))
    index = table("year area value", *((y, a, 100 + y % 5) for y in YEARS for a in AREAS))
    curve = {
        "form": form,
        "density_dependence": "area",
        "r0": {"value": 1000, "phase": 1},
        "steepness": {"by_area": by_area({"value": h, "phase": 1} for h in STEEPNESS.tolist())},
        "area_shares": by_area([0.5, {"value": 0.3, "phase": 1}, 0.2]),
        "transport": {
            "west": {"west": 0.6, "mid": {"value": 0.4, "phase": 1}},
            "east": {"west": 1, "mid": 2, "east": 7},
        },
        "deviations": None,
    }
    stock = {
        "natural_mortality": {"value": 0.3, "phase": 1},
        "weight_at_age": WEIGHT.tolist(),
        "maturity": MATURITY.tolist(),
        "recruitment": curve | recruitment,
        "movement": {"moves": {"west": {"mid": 0.1}, "mid": {"west": 0.05, "east": 0.15}}},
    }
    fleet = {"areas": AREAS[:2], "selectivity": SELECTED.tolist(), "catch": catch}
    young = {"kind": "index", "measure": "recruits", "catchability": 1, "sd": 0.3, "data": index}
    return {
        "domain": {"years": [YEARS[0], YEARS[-1]], "ages": [1, 4], "areas": AREAS},
        "stocks": {"cod": stock},
        "fleets": {"trawl": fleet | {"initial": {"f": {"value": initial_f, "phase": 1}}}},
        "observations": {"young": young},
    }


def advance(numbers, f, recruits):
    """From [area, age] after recruitment to the same a year later."""
    moved = MOVES.T @ (numbers * np.exp(-0.3 - f[:, None] * SELECTED))
    return np.column_stack([recruits, moved[:, 0], moved[:, 1], moved[:, 2] + moved[:, 3]])


def unfished():
    numbers = np.zeros((3, 4))
    for _ in range(300):
        numbers = advance(numbers, np.zeros(3), 1000 * SHARES @ TRANSPORT)
    return numbers


def loop(numbers, every_f, form):
    virgin, years = unfished() @ (WEIGHT * MATURITY), []
    for f in every_f:
        years.append(numbers)
        produced = 1000 * SHARES * CURVES[form](numbers @ (WEIGHT * MATURITY) / virgin, STEEPNESS)
        numbers = advance(numbers, f, produced @ TRANSPORT)
    return np.array(years)


@pytest.mark.parametrize("form", CURVES)
def test_the_start_and_the_years_follow_the_equations(form):
    found = reported(model(form))
    start = loop(unfished(), [0.25 * FISHED] * 1500, form)[-1]
    expected = loop(start, found["rep/fleet_f"][0, :, 0], form)
    np.testing.assert_allclose(found["rep/numbers"][:, 0, :, 0], expected, rtol=1e-10)
    np.testing.assert_allclose(found["rep/recruits"][0], expected[..., 0].sum(1), rtol=1e-10)
    np.testing.assert_allclose(found["obs/young/predicted"], expected[..., 0].ravel(), rtol=1e-10)
    unfished_ssb = (unfished() @ (WEIGHT * MATURITY)).sum()
    np.testing.assert_allclose(found["ref/dynamic_b0"], unfished_ssb, rtol=1e-10)


def test_transport_under_one_curve_only_changes_the_shares():
    one = {"density_dependence": "stock", "steepness": 0.7}
    shares = by_area((SHARES @ TRANSPORT).tolist())
    carried, direct = model(**one), model(**one, transport=None, area_shares=shares)
    np.testing.assert_allclose(*(reported(m)["rep/numbers"] for m in (carried, direct)), 1e-12)


def test_a_stock_with_one_curve_is_the_same_beside_one_with_several():
    plain = model(density_dependence="stock", steepness=0.7)["stocks"]["cod"]
    alone, both = model(), model()
    alone["stocks"], both["stocks"]["hake"] = {"hake": plain}, plain
    for each in (alone, both):
        each["fleets"]["trawl"]["catch"] = table("year catch", (2001, 0))
    for path in ("rep/ssb", "rep/recruits"):
        np.testing.assert_allclose(reported(both)[path][1], reported(alone)[path][0], rtol=1e-12)


@pytest.mark.parametrize("form", CURVES)
def test_gradient(form):
    assert_gradient(model(form))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"form": "ricker"},
        {"form": "shepherd", "shape": 1.4},
        {"form": "hockey_stick", "steepness": None, "hinge": 0.5, "minimum": 0.1},
        {"form": "survival", "steepness": None, "z_fraction": 0.6, "shape": 1.2},
    ],
    ids=lambda keys: keys.get("form", "beverton_holt"),
)
def test_a_long_projection_reaches_the_equilibrium(keys):
    document = model(**keys)
    document["stocks"]["cod"]["weight_at_age"] = (WEIGHT / 10).tolist()
    document["stocks"]["cod"]["recruitment"]["r0"] = 10_000
    if keys.get("form") == "survival":  # its output must be in the units of recruits
        document["stocks"]["cod"]["fecundity"] = (5 * WEIGHT).tolist()
    fit = mas.fit(from_document(document), evaluate=True)
    point = fit["ref/point"].tolist().index("spr")
    future = mas.project(fit, years=1500, harvest={"f": "spr"})
    for name, own in (("ssb", "ssb"), ("recruits", "recruits"), ("catch", "yield")):
        last = future[f"proj/{name}"].ravel()[-1]
        assert last == pytest.approx(fit[f"ref/{own}"][0, point], rel=1e-6)


def test_an_area_that_collapses_leaves_the_others():
    document = model(initial_f=4, transport=None)
    document["stocks"]["cod"]["movement"] = None
    document["fleets"]["trawl"]["catch"] = table("year catch", (2001, 0))
    recruits = reported(document)["rep/numbers"][0, 0, :, 0, 0]
    np.testing.assert_allclose(recruits, [0, 0, 200], atol=1e-8)


def test_an_area_that_produces_recruits_but_never_holds_spawners_is_reported():
    document = model(transport={"east": {"west": 1}})
    document["stocks"]["cod"]["movement"] = None
    warnings = mas.fit(from_document(document), evaluate=True).warnings
    assert any('no spawners in "east"' in warning for warning in warnings)


def test_mistakes_are_named():
    assert 'Did you mean "west"' in refused(model(transport={"wset": {"mid": 1}}))
    assert "at least one value above 0" in refused(model(transport={"west": {"mid": 0}}))
    assert "by_area" in refused(model(density_dependence="stock"))
    document = model()
    document["stocks"]["cod"]["spawning"] = {"areas": ["west", "mid"]}
    assert "area_shares.east: no fish spawn here" in refused(document)


def test_a_survival_curve_in_the_wrong_units_is_reported():
    document = model("survival", steepness=None, z_fraction=0.6, shape=1.2)
    document["stocks"]["cod"]["fecundity"] = (WEIGHT / 100).tolist()
    assert "no compensation" in " ".join(mas.fit(from_document(document), evaluate=True).warnings)
