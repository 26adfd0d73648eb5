"""The operating model against `mas project`, and against the engine's own runs."""

import numpy as np
import pytest
from advice.small_stock import evaluated, fleet
from worlds import NO_ERROR, begin, followed, manager, operation, simulations, template, values

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document
from mas.results.draws import quantity_draws

LAST_YEAR = "analysis.reference_points.average_years=1"
WINDOWS = ("average", "biology", "selectivity", "fleet", "distribution", "recruitment")
DYNAMIC = {"limit": {"share": 1, "of": "dynamic_b0"}}
CROWDING = {
    "environment": {"stock": {"state": "biomass"}},
    "stocks.a.natural_mortality": {"value": 0.25, "covariates": {"stock": {"slope": 0.8}}},
}


def harvests(fit):
    names = fit["rep/fishery"].tolist()[:2]
    catch = float(mas.project(fit, years=1, harvest={"spr": 0.5})["proj/catch"][0, -1, 0])
    shares = dict(zip(names, (0.7, 0.3) if len(names) > 1 else (1,), strict=True))
    found = [
        {"f": 0.05},
        {"f": 0},
        {"spr": 0.45},
        {"f": "spr", "ramp": {"form": "40-10", "upper": 0.9}, "buffer": 0.9},
        {"spr": 0.4, "ramp": {"upper": 0.9}, "max_increase": 0.05, "max_decrease": 0.1},
        {"f": "limit", "every": 3, "max_catch": 1.1 * catch},
        {"spr": 0.5, "allocation": shares},
        {"catch": catch},
        {"catch": catch, "allocation": shares},
    ]
    return found + [{"spr": 0.4, "fleets": {names[-1]: {"effort": 0.1}}}] * (len(names) > 1)


def gap_from_projection(fit, rules, years=8, **keys):
    keys = NO_ERROR | keys
    world, worst = operation(fit, years, **keys), 0.0
    managers = [manager(world, **rule) for rule in rules]
    begin(world)
    del keys["deviations"]
    for rule, own in zip(rules, managers, strict=True):
        found = followed(world, own, rule.get("every", 1))
        wanted = mas.project(fit, years=years, harvest=rule, **keys)
        names = {"limit": "rule/catch_limit"}
        for name in ("ssb", "biomass", "recruits", "f", "catch", "catch_by_fleet", *names):
            theirs = wanted[f"proj/{names.get(name, name)}"][0]
            worst = max(worst, np.abs(found[name] - theirs).max() / (theirs.max() + 1e-300))
    return worst


SLOW = pytest.mark.validation


@pytest.mark.parametrize(
    "name",
    ["two-stock"]
    + [pytest.param(n, marks=SLOW) for n in ("simple", "halibut", "size-structured", "bluefin")],
)
def test_with_no_error_the_loop_is_the_projection(name):
    fit = template(name, LAST_YEAR)
    gap = gap_from_projection(fit, harvests(fit))
    print(f"{name}: {gap:.1e}")
    assert gap < 1e-9


@SLOW
@pytest.mark.parametrize("name", ["petrale_2023", "two_morph_seas_areas", "Sablefish2015"])
def test_so_it_is_for_real_models(shared_data, name):
    document = import_ss3(shared_data / "ss3" / name, use_par=True).document
    document["analysis"]["projection"] = {f"{window}_years": 1 for window in WINDOWS}
    fit = mas.fit(from_document(document), evaluate=True)
    gap = gap_from_projection(fit, harvests(fit))
    print(f"{name}: {gap:.1e}")
    assert gap < 1e-9


@pytest.mark.parametrize(
    "keys",
    [
        {"recruitment": {"sd": 0, "base": "mean", "multiplier": 0.7}},
        {"recruitment": {"sd": 0, "base": "unfished"}},
        {"recruitment": {"deviations": "resampled", "years": [2005, 2005]}},
        {"recruitment": {"sd": 0, "autocorrelation": 0.6}},
        {"implementation": {"mean": 1.2}},
    ],
)
def test_so_it_is_for_other_recruitment_and_fading_survival(keys):
    fit = evaluated(
        {
            "stocks.a.recruitment.deviations": {"sd": 0.5},
            "stocks.a.recruitment.deviations.values": [0.3, -0.2] * 5,
            "stocks.a.recruitment.regime": {
                "value": 0,
                "blocks": {
                    "2004-": -0.2,
                },
            },
            "stocks.a.survival_deviations": {
                "sd": 0.2,
                "year_correlation": 0.5,
                "random": False,
                "values": [[0.1] * 7] * 9,
            },
        }
    )
    assert gap_from_projection(fit, [{"f": 0.2}], **keys) < 1e-9


def test_spr_is_met_under_a_later_block_which_leaves_the_levels_stale():
    fit = evaluated({"stocks.a.natural_mortality": {"value": 0.25, "blocks": {"2013-": 0.4}}})
    assert gap_from_projection(fit, [{"spr": 0.4}]) < 1e-9
    assert any("later values of stocks.a.natural_mortality" in w for w in operation(fit).warnings)
    assert not any("True reference" in w for w in operation(evaluated()).warnings)


@pytest.mark.parametrize(("terms", "taken"), [("reported", 125), ("actual", 100)])
def test_the_record_has_the_actual_catch(terms, taken):
    fit = evaluated({"fleets.trawl.catch.reported_fraction": 0.8})
    world = operation(fit, catch_terms=terms)
    rule = manager(world, catch=100)
    begin(world)
    found = followed(world, rule)
    np.testing.assert_allclose(found["catch"], taken)
    np.testing.assert_allclose(found["past_catch"], 150 / 0.8)
    np.testing.assert_allclose(rule.last_catch, 150 * 125 / taken)
    np.testing.assert_allclose(world.data(6, found["limit"]).catch_weight[-1], 0.8 * taken)


def test_a_limit_is_shared_by_area_and_an_area_in_no_part_is_closed():
    world = operation(template("halibut", LAST_YEAR), 2)
    parts = {area: {"share": 1, "areas": [area]} for area in world.axes.areas[:3]}
    rule = manager(world, catch=1, allocation=parts)
    begin(world)
    rule.take(0, 900.0, np.array([2.0, 0.0, 1.0]))
    rule.take(1, 0.0, np.zeros(3))
    wanted = [[600, 0], [0, 0], [300, 0], [0, 0]]
    np.testing.assert_allclose(values(world)["catch_by_area"], wanted, atol=1e-9)


def test_advice_is_in_proportion_to_what_is_seen_and_does_not_fish():
    world = operation(evaluated(), 2)
    rule = manager(world, f=0.2, buffer=0.9)
    begin(world)
    true, high = rule.advise(0), rule.advise(0, 1.5)
    assert high.catch == pytest.approx(1.5 * true.catch)
    assert high.status == pytest.approx(1.5 * true.status)
    assert rule.follow(0, False) == pytest.approx(true.catch)


def test_a_catch_that_cannot_be_had_is_a_shortfall():
    world = operation(evaluated(), 2)
    rule = manager(world, catch=1e5)
    begin(world)
    found = followed(world, rule)
    np.testing.assert_allclose(found["shortfall"], 1 - found["catch"][0] / 1e5)


@pytest.mark.parametrize("changes", [{}, CROWDING])
def test_the_future_is_what_a_longer_model_gives_with_the_same_catch(changes):
    world = operation(evaluated(changes), 6)
    rule = manager(world, catch=150)
    begin(world)
    longer = evaluated(
        changes | {"domain.years": [2001, 2016]}, trawl=fleet(years=range(2001, 2017))
    )
    np.testing.assert_allclose(followed(world, rule)["ssb"], longer["rep/ssb"][:, 10:], 1e-10)


@pytest.mark.parametrize("changes", [{}, CROWDING, {"fleets.trawl.initial": {"f": 0.2}}])
@pytest.mark.parametrize("base", ["curve", "unfished"])
def test_dynamic_b0_is_the_same_simulation_never_fished(changes, base):
    keys = {"recruitment": {"sd": 0.6, "base": base}}
    keys["variation"] = {"m": {"of": ["stocks.a.natural_mortality"], "sd": 0.2}}
    fished = operation(evaluated(changes), 6, DYNAMIC, **keys)
    same = changes if changes is CROWDING else {}
    idle = operation(evaluated(same, trawl=fleet(catch=1e-10)), 6, **keys)
    found = simulations(fished, manager(fished, f=0.3), 2)
    wanted = simulations(idle, manager(idle, f=0), 2)["ssb"]
    np.testing.assert_allclose(found["ssb_limit"], wanted, 1e-9)
    np.testing.assert_allclose(found["ssb_limit_by_area"], wanted, 1e-9)


@SLOW
def test_a_long_run_reaches_the_levels_in_each_area():
    fit = template("two-stock", LAST_YEAR)
    levels = {"limit": {"share": 1, "of": "unfished"}, "target": {"share": 1, "of": "spr"}}
    world = operation(
        fit,
        200,
        levels | {"limit_f": "spr"},
        **NO_ERROR,
        sampling=dict.fromkeys(fit.model.spec.observations),
    )
    rules = {"limit": manager(world, f=0), "target": manager(world, f="spr")}
    begin(world)
    for name, rule in rules.items():
        found = followed(world, rule)
        wanted = found[f"ssb_{name}_by_area"][:, -1]
        np.testing.assert_allclose(found["ssb_by_area"][:, -1], wanted, 1e-5)
        np.testing.assert_allclose(found["ssb"][-1, -1], found[f"ssb_{name}"][-1, -1], 1e-5)
    np.testing.assert_allclose(found["f"][-1, -1], found["f_limit"][-1], 1e-5)


def test_no_simulation_depends_on_those_before_it():
    keys = {"parameters": "covariance", "implementation": {"sd": 0.2}}
    name = next(iter(template("simple").model.spec.stocks))
    keys["variation"] = {"m": {"of": [f"stocks.{name}.natural_mortality"], "sd": 0.2}}
    runs = []
    for numbers in ([3], [1, 2, 3]):
        world = operation(template("simple", fitted=True), 6, DYNAMIC, **keys)
        rule, other = manager(world, spr=0.4, max_increase=0.1), manager(world, f=0.9)
        for number in numbers:
            begin(world, number)
            if len(numbers) > 1:
                followed(world, other)
                world.data(6, np.zeros(6))
            found = followed(world, rule)
        runs.append(found)
    for name, array in runs[0].items():
        np.testing.assert_array_equal(array, runs[1][name])


@SLOW
@pytest.mark.parametrize("name", ["simple", "two-stock", "halibut"])
def test_draws_from_the_covariance_start_about_the_fit(name):
    fit = template(name, fitted=True)
    world = operation(fit, 1, parameters="covariance")
    found = simulations(world, manager(world, f=0), 2000)
    stocks = len(fit["rep/ssb"])
    logs = np.log(found["past_ssb"][:, :stocks, -1] / fit["rep/ssb"][:, -1])
    cv = fit["rep/ssb_se"][:, -1] / fit["rep/ssb"][:, -1]
    print(f"{name}: median {np.median(logs, 0)}, SD {logs.std(0)}, the fit's CV {cv}")
    assert (np.abs(np.median(logs, 0)) < 0.2 * cv).all()
    np.testing.assert_allclose(logs.std(0), cv, 0.12)
    assert np.nanstd(found["ssb_target"][:, -1, 0]) > 0


@SLOW
def test_so_they_do_where_a_few_uncertain_cohorts_make_the_stock(shared_data):
    document = import_ss3(shared_data / "ss3" / "Hake_2018", use_par=True).document
    fit = mas.fit(from_document(document))
    world = operation(fit, 1, parameters="covariance", **NO_ERROR)
    found = simulations(world, manager(world, f=0), 4000)
    start = mas.project(fit, years=1, harvest={"f": 0})["proj/ssb"].item()
    medians = (
        np.median(found["ssb"]) / start,
        np.median(found["past_ssb"][..., -1]) / fit["rep/ssb"][0, -1],
    )
    print(f"Hake_2018: medians over the fit's, of the start and of the last year: {medians}")
    assert medians == pytest.approx((1, 1), abs=0.025)


@SLOW
def test_each_simulation_has_another_draw_of_a_bootstrap():
    drawn = mas.bootstrap(template("simple", fitted=True), replicates=4, seed=1, jobs=1)
    world = operation(drawn, 1, parameters="draws")
    found = simulations(world, manager(world, f=0), 4)["past_ssb"][:, 0, -1]
    wanted = quantity_draws(drawn, "rep/ssb")[:, 0, -1]
    np.testing.assert_allclose(np.sort(found), np.sort(wanted), 1e-9)


def test_a_fit_whose_parameters_are_not_its_stocks_is_refused():
    fit = evaluated()
    fit["par/value"][fit["par/name"] == "stocks.a.recruitment.r0"] *= 1.1
    with pytest.raises(mas.InputError, match="fit it again"):
        operation(fit)
