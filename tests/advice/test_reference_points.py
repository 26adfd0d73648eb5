"""Reference points against a textbook calculation, and against long projections."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import mas
from mas.model.load import from_document

CURVES = {
    "mean": {},
    "beverton_holt": {"steepness": 0.7},
    "ricker": {"steepness": 0.7},
    "shepherd": {"steepness": 0.7, "shape": 1.4},
    "hockey_stick": {"hinge": 0.6, "minimum": 0.2},
    "survival": {"z_fraction": 0.8, "shape": 1.3},
}
OUTPUTS = {"ssb": "ssb", "catch": "yield", "recruits": "recruits", "biomass": "biomass", "f": "f"}
WEIGHT = np.array([0.2, 0.7, 1.4, 2.2, 3.0, 3.7, 4.3, 5.1])
MATURITY = np.array([0, 0.1, 0.5, 0.9, 1, 1, 1, 1])


def at(fit, name, point):
    return fit[f"ref/{name}"][-1, fit["ref/point"].tolist().index(point)]


def textbook(values):
    """F at each point of the simple template, and its equilibrium as a function of F."""
    x50, width = (values[f"fleets.trawl.selectivity.{key}"] for key in ("x50", "width"))
    selected = 1 / (1 + np.exp(-(np.arange(1, 9) - x50) / width))
    selected /= selected.max()

    def per_recruit(f):
        z = 0.25 + f * selected
        alive = np.exp(z - z.cumsum())
        alive[-1] /= 1 - np.exp(-z[-1])
        return alive @ (WEIGHT * MATURITY), (alive * (1 - np.exp(-z)) * f * selected / z) @ WEIGHT

    def state(f):
        spawners, caught = per_recruit(f)
        spr = spawners / per_recruit(0)[0]
        ratio = (3.2 * spr - 0.2) / (3 * spr)
        recruits = values["stocks.cod.recruitment.r0"] * ratio
        return {"f": f, "spr": spr, "depletion": spr * ratio} | {
            "ssb": recruits * spawners,
            "yield": recruits * caught,
        }

    def slope(f):
        return per_recruit(f + 1e-30j)[1].imag * 1e30

    best = minimize_scalar(lambda f: -state(f)["yield"], bounds=(0, 1), options={"xatol": 1e-10})
    found = {
        "msy": best.x,
        "spr": brentq(lambda f: state(f)["spr"] - 0.4, 0, 1),
        "biomass": brentq(lambda f: state(f)["depletion"] - 0.4, 0, 1),
        "f01": brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 1),
        "fmax": brentq(slope, 0, 3),
    }
    return {(name, point): x for point, f in found.items() for name, x in state(f).items()}


def test_points_and_their_errors_are_the_textbooks(cod):
    values = dict(zip(cod["par/name"], cod["par/value"], strict=True))
    expected = textbook(values)
    assert {key: at(cod, *key) for key in expected} == pytest.approx(expected, rel=1e-5)
    slopes = np.zeros((len(expected), len(cod["cov/name"])))
    for column, name in enumerate(cod["cov/name"]):
        if name.endswith("r0") or name.startswith("fleets.trawl"):
            step = 1e-3 * values[name]
            up, down = (textbook(values | {name: values[name] + s}) for s in (step, -step))
            slopes[:, column] = [(up[key] - down[key]) / (2 * step) for key in expected]
    errors = np.sqrt(((slopes @ cod["cov/matrix"]) * slopes).sum(1))
    ours = [at(cod, f"{name}_se", point) for name, point in expected]
    assert ours == pytest.approx(errors, rel=0.01, abs=1e-6)


def assert_reaches_equilibrium(fit, point):
    projection = mas.project(fit, years=600, harvest={"f": point})
    assert at(fit, "depletion", point) > 0.05
    for ours, theirs in OUTPUTS.items():
        last = projection[f"proj/{ours}"][0, -1, -1]
        assert last == pytest.approx(at(fit, theirs, point), rel=1e-6), ours
    return projection


@pytest.mark.parametrize("form", CURVES)
def test_a_long_projection_reaches_the_equilibrium_of_each_curve(template, form):
    curve = json.dumps({"form": form, "r0": 10000} | CURVES[form])
    fit = template("simple", "stocks.cod.recruitment=null", f"stocks.cod.recruitment={curve}")
    assert_reaches_equilibrium(fit, "biomass")


def test_it_does_so_for_two_stocks_with_movement_and_seasons(two_stocks):
    projection = assert_reaches_equilibrium(two_stocks, "msy")
    msy = two_stocks["ref/point"].tolist().index("msy")
    each = two_stocks["ref/ssb_at_total"][:, msy]
    assert projection["proj/ssb"][0, :, -1] == pytest.approx(each, rel=1e-6)


@pytest.mark.parametrize("name", ["halibut", "size-structured", "lengths"])
def test_it_does_so_with_pulses_sizes_and_discards(template, name):
    assert_reaches_equilibrium(template(name), "spr")


def test_steepness_of_one_gives_r0(template):
    fit = template("simple", "stocks.cod.recruitment.steepness=1")
    assert fit["ref/recruits"][0] == pytest.approx(10000)
    assert at(fit, "f", "msy") == pytest.approx(at(fit, "f", "fmax"), rel=1e-6)
    assert_reaches_equilibrium(fit, "msy")


def test_biology_comes_from_one_recorded_window(template):
    changing = 'stocks.cod.natural_mortality={"value": 0.25, "blocks": {"2015-": 0.4}}'
    window = "analysis.reference_points.biology_years=[1995, 2000]"
    constant, recent = template("simple"), template("simple", changing)
    early = template("simple", changing, window, "analysis.projection.years=40")
    assert early["ref/ssb"][0, 2:] == pytest.approx(constant["ref/ssb"][0, 2:], rel=1e-6)
    assert at(recent, "ssb", "unfished") < 0.6 * at(early, "ssb", "unfished")
    biology = early["ref/window"].tolist().index("biology")
    assert (early["ref/first_year"][biology], early["ref/last_year"][biology]) == (1995, 2000)


def test_drifting_deviations_are_reported(template):
    deviations = json.dumps({"sd": 0.5, "years": [1995, 2024], "values": [0.3] * 30})
    fit = template("simple", f"stocks.cod.recruitment.deviations={deviations}")
    assert fit["ref/mean_deviation"][0] == pytest.approx(0.3)
    assert fit["ref/mean_recruit_ratio"][0] == pytest.approx(np.exp(0.3 - 0.125))
    assert "no deviations" in fit["ref/recruitment_basis"].item()


def test_dynamic_b0_is_the_same_model_without_catch(cod):
    rows = [[year, 0] for year in cod["rep/year"].tolist()]
    catch = json.dumps({"columns": ["year", "catch"], "rows": rows})
    model = from_document(cod.document, overrides=[f"fleets.trawl.catch={catch}"])
    unfished = mas.fit(model, start=cod, evaluate=True)["rep/ssb"]
    assert cod["ref/dynamic_b0"] == pytest.approx(unfished, rel=1e-9)
    assert cod["ref/impact"][:, 0] == pytest.approx(1 - cod["rep/ssb"] / unfished, abs=1e-9)
    assert cod["ref/ssb_status"] == pytest.approx(cod["rep/ssb"] / at(cod, "ssb", "msy"))


def test_forecast_settings_never_alter_the_fit(template, cod):
    settings = {
        "years": 30,
        "average_years": 10,
        "harvest": {"catch": 9000},
        "recruitment": {"base": "mean", "years": [2000, 2010], "multiplier": 0.5},
    }
    other = template("simple", f"analysis.projection={json.dumps(settings)}", fitted=True)
    for path in (path for path in cod if path.startswith(("par/", "cov/", "rep/", "ref/"))):
        np.testing.assert_array_equal(other[path], cod[path], path)
