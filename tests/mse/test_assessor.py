"""The assessment in the loop against `mas fit`, `mas project` and `mas retro` on the same data."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from worlds import begin, manager, operation, template

import mas
from mas.management.mse.assessment import refitter
from mas.management.mse.assessment.assessor import Assessor
from mas.management.mse.assessment.shelf import Shelf
from mas.model.errors import InputError
from mas.model.horizon import lengthened
from mas.model.load import from_document
from mas.model.records import taken
from mas.model.schema.procedures import Assessment, Rho
from mas.model.schema.projection import Harvest
from mas.simulation.replacing import with_records

RULE = {"f": "msy", "ramp": {"upper": 0.9, "lower": 0.01}, "buffer": 0.9}
F_PARAMETERS = ('fleets.trawl.catch={"data": "catch.csv", "sd": 0.05, "f_parameters": {}}',)
LATE = (
    'stocks.cod.recruitment.deviations={"sd": 0.5, "years": [1995, 2022], "late": {"phase": 1}}',
    "stocks.cod.spawning.timing=0.5",
)
RANDOM = ("stocks.cod.recruitment.deviations.random=true",)
SIMPLE = template("simple", fitted=True)


def slow(case):
    return pytest.param(case, marks=pytest.mark.validation)


def assessor(fit=SIMPLE, **keys):
    settings = Assessment.model_validate({"model": "fit.h5"} | keys)
    settings.assign_paths("assessments.usual")
    return Assessor(fit, settings, int(fit["rep/year"][-1]) + 6)


def harvest(**keys):
    made = Harvest.model_validate(keys)
    made.assign_paths("procedures.rule.harvest")
    return made


@cache
def history(shares=(1, 0.8, 1.1, 0.9, 1), number=1, name="simple", lag=0):
    """The data of each year, under limits that are these shares of the last catch."""
    sampling = {"survey_biomass": {"lag": lag}}
    world = operation(template(name, fitted=name == "simple"), sampling=sampling)
    taker = manager(world, catch=1)
    begin(world, number)
    limits, found = np.array(shares) * taker.last_catch, []
    for row, limit in enumerate(limits):
        found.append(world.data(row, limits[:row]))
        taker.take(row, limit)
    return [*found, world.data(len(limits), limits)]


def plain_fit(fit, data):
    """From a model file that has these data as its tables."""
    model = lengthened(fit.model, data.year - data.first_year, True)
    tables = {f"observations.{n}.data": taken(r, r.fit) for n, r in data.observations.items()}
    tables |= {f"fleets.{name}.catch.data": rows for name, rows in data.catch.items()}
    own = fit.model.records["fleets.trawl.catch.data"]
    rows = tables["fleets.trawl.catch.data"]
    tables["fleets.trawl.catch.data"] = replace(rows, sd=np.full(len(rows.year), own.sd[-1]))
    found = mas.fit(from_document(with_records(model, tables).document))
    assert found.converged
    return found


def projected(fit, rule, **keys):
    return mas.project(fit, years=1, harvest=rule, **keys)["proj/rule/buffered_catch"].item()


@pytest.mark.parametrize("changes", [F_PARAMETERS, slow(()), slow(LATE), slow(LATE + F_PARAMETERS)])
def test_advice_and_rho_are_those_of_a_plain_fit(changes):
    fit = template("simple", *changes, fitted=True)
    own, rule = assessor(fit), harvest(**RULE)
    for data in history(number=2)[::4]:  # so that the objectives have held other data
        own.advise(data, rule, Rho(peels=3, at="year_after"))
    own.restart()
    builds, series = own.shelf.builds, history((1, 0, 1.1, 0, 1))
    for data in series[::4]:
        ahead = own.advise(data, rule, Rho(peels=3, at="year_after", adjust=True))
    assert own.shelf.builds == builds, "closures must not need new objectives"
    advice, plain = own.advise(data, rule, Rho(peels=3)), plain_fit(fit, data)
    retro = mas.retro(plain, peels=3)
    assert advice.catch == pytest.approx(projected(plain, RULE), rel=1e-5)
    assert advice.notes["ssb"] == pytest.approx(plain["rep/ssb"][0, -1], rel=1e-5)
    assert advice.notes["rho"] == pytest.approx(retro["retro/rho_ssb"][0], abs=1e-5)
    assert ahead.notes["rho"] == pytest.approx(retro["retro/forecast_rho_ssb"][0], abs=1e-5)
    assert ahead.catch == pytest.approx(advice.catch / (1 + ahead.notes["rho"]))
    assert (ahead.notes["fits"], advice.notes["fits"], ahead.notes["failed_fits"]) == (4, 0, 0)


def test_the_first_assessment_is_the_source():
    advice = assessor().advise(history()[0], harvest(f=0.2), Rho(peels=2))
    assert advice.catch == pytest.approx(projected(SIMPLE, {"f": 0.2}), rel=1e-6)
    assert advice.notes["rho"] == pytest.approx(
        mas.retro(SIMPLE, peels=2)["retro/rho_ssb"][0], abs=1e-5
    )


@pytest.mark.parametrize("rule", [RULE, slow({"f": 0.2}), slow({"spr": 0.4})])
def test_no_simulation_leaves_a_trace(rule):
    def run(own, *series):
        for each in series:
            own.restart()
            found = [own.advise(data, harvest(**rule), Rho(peels=2)) for data in each[:4:3]]
        return found

    fit, mine = template("simple", *F_PARAMETERS, fitted=True), history((1, 0, 1.1, 0, 1))
    small = assessor(fit)
    small.shelf = Shelf(1)
    assert run(assessor(fit), history(number=2), mine) == run(small, mine)
    assert small.shelf.bytes < 4e6


@pytest.mark.validation
def test_a_peel_is_fitted_again_when_late_data_arrive():
    own, series = assessor(), history(lag=1)
    for data in series[1:4]:
        advice = own.advise(data, harvest(f=0.2), Rho(peels=2))
    retro = mas.retro(plain_fit(SIMPLE, data), peels=2)
    assert advice.notes["rho"] == pytest.approx(retro["retro/rho_ssb"][0], abs=1e-5)
    assert advice.notes["fits"] == 2


def test_a_long_closure_can_end():
    data = history((1, 0, 0, 0, 0))[-1]
    advice = assessor().advise(data, harvest(f="msy"), None)
    window = ["analysis.reference_points.fleet_years=[2023, 2025]"]
    expected = projected(plain_fit(SIMPLE, data), {"f": "msy"}, overrides=window)
    assert advice.catch == pytest.approx(expected, rel=1e-5)


@pytest.mark.validation
def test_new_years_holds_the_old_parameters():
    own, series = assessor(refit="new_years"), history()
    before, after = (
        (own.advise(data, harvest(f=0.2), None), own._latest["new years"])[1]
        for data in series[2::2]
    )
    assert all(after.values[name] == value for name, value in before.values.items())
    assert after.values["stocks.cod.recruitment.r0"] == pytest.approx(
        dict(zip(SIMPLE["par/name"], SIMPLE["par/value"], strict=True))["stocks.cod.recruitment.r0"]
    )
    assert after.values["stocks.cod.recruitment.deviations.2027"] != 0
    rho = [
        a.advise(series[4], harvest(f=0.2), Rho(peels=2)).notes["rho"] for a in (own, assessor())
    ]
    assert rho[0] == pytest.approx(rho[1], abs=1e-5)


@pytest.mark.validation
def test_random_effects_are_integrated():
    fit, data = template("simple", *RANDOM, fitted=True), history((1, 0, 1.1, 0, 1))[3]
    advice = assessor(fit).advise(data, harvest(**RULE), None)
    assert advice.catch == pytest.approx(projected(plain_fit(fit, data), RULE), rel=1e-4)


def test_failures_are_counted_and_left_out(monkeypatch):
    data, fit = history()[4], refitter.Refitter.fit

    def failing(years):
        def patched(self, near, only_new=False):
            found = fit(self, near, only_new)
            return replace(found, converged=found.last_year not in years)

        monkeypatch.setattr(refitter.Refitter, "fit", patched)
        return assessor().advise(data, harvest(f=0.2), Rho(peels=2, adjust=True))

    one = assessor().advise(data, harvest(f=0.2), Rho(peels=1)).notes["rho"]
    assert failing([2026]).notes == pytest.approx(
        failing([]).notes | {"rho": one, "failed_fits": 1}
    )
    assert np.isnan([failing([2028]).catch, failing([2026, 2027]).catch]).all()


def test_a_fit_that_stops_short_is_a_failure():
    own = assessor()
    own.advise(history()[0], harvest(f=0.2), None)
    own.model_of(2028).spec.analysis.estimation.max_iterations = 1
    advice = own.advise(history()[4], harvest(f=0.2), None)
    assert np.isnan(advice.catch)
    assert advice.notes == {"fits": 1, "failed_fits": 1}


def test_faults_of_the_rule_show_at_the_first_decision():
    with pytest.raises(InputError, match=r"harvest\.stock.*assessments\.usual"):
        assessor().advise(history()[0], harvest(f=0.2, stock="hake"), None)
    with pytest.raises(InputError, match="at most 28"):
        assessor().advise(history()[0], harvest(f=0.2), Rho(peels=29))
