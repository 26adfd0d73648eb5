"""An assessment that has fewer areas, seasons or fleets than the operating model."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from evaluations import TEMPLATES
from test_assessor import assessor, harvest, history
from worlds import begin, manager, operation, template

import mas
from mas.management.mse.assessment.feed import Feed
from mas.management.mse.assessment.feed_checks import check_feed
from mas.management.mse.assessment.own_harvest import own_harvest
from mas.model.errors import InputError
from mas.model.problems import Problems
from mas.model.records import taken
from mas.model.schema.procedures import Assessment

LUMPED = {"trawl": ["trawl", "longline"], "longline": []}


@cache
def one_stock():
    return mas.load(TEMPLATES / "two-stock" / "one_stock.json")


def feed(model=None, **keys):
    settings = Assessment.model_validate({"model": "fit.h5"} | keys)
    settings.assign_paths("assessments.one")
    return Feed(model or one_stock(), settings)


def said(own, ended=()):
    theirs, problems = template("two-stock").model, Problems()
    check_feed(own, theirs, [n for n in theirs.spec.observations if n not in ended], problems)
    return "\n".join(problems.errors), "\n".join(problems.warnings)


def data():
    return history((1, 0.5), name="two-stock")[-1]


def in_year(rows, year=2026):
    return taken(rows, rows.year == year)


def test_areas_and_seasons_are_added_up():
    assert said(feed()) == ("", "")
    rows, given = feed().rows(data()), data().observations
    catch = in_year(rows["fleets.trawl.catch.data"]).catch
    assert catch == pytest.approx([in_year(data().catch["trawl"]).catch.sum()])
    index, parts = (
        in_year(rows["observations.survey_biomass.data"]),
        in_year(given["survey_biomass"]),
    )
    assert len(parts.year) > 1
    assert (index.value, index.sd, index.timing) == pytest.approx((parts.value.sum(), 0.15, 0.2))
    ages, parts = in_year(rows["observations.survey_ages.data"]), in_year(given["survey_ages"])
    fish = (parts.shares * parts.sample_size[:, None, None]).sum(0)
    assert ages.sample_size == pytest.approx([parts.sample_size.sum()])
    assert ages.shares[0] == pytest.approx(fish / fish.sum())


def test_the_sd_of_a_sum_is_that_of_its_parts():
    model = deepcopy(one_stock())
    model.spec.observations["survey_biomass"].sd = None
    parts = in_year(data().observations["survey_biomass"])
    errors = np.random.default_rng(1).standard_normal((200_000, len(parts.sd))) * parts.sd
    sd = in_year(feed(model).rows(data())["observations.survey_biomass.data"]).sd
    assert sd == pytest.approx([np.log(np.exp(errors) @ parts.value).std()], rel=0.02)


def test_a_sum_that_lacks_an_area_is_left_out():
    short = deepcopy(data())
    short.observations["survey_biomass"].fit[-1] = False
    assert feed().rows(short)["observations.survey_biomass.data"].year.tolist() == [2025]


def test_fleets_are_added_up_and_areas_left_out():
    area = data().axes.areas[0]
    rows = feed(catch=LUMPED, areas=[area]).rows(data())
    parts = [in_year(data().catch[name]) for name in ("trawl", "longline")]
    inside = sum(part.catch[part.area == 0].sum() for part in parts)
    assert in_year(rows["fleets.trawl.catch.data"]).catch == pytest.approx([inside])
    assert "fleets.longline.catch.data" not in rows
    assert "may jump" in said(feed(catch=LUMPED))[1]


@pytest.mark.parametrize(
    ("keys", "units", "error"),
    [
        ({"catch": {"trawl": ["trawl", "longline"]}}, "biomass", "counted twice"),
        ({"catch": {"trawl": ["trwal"]}}, "biomass", 'Did you mean "trawl"'),
        ({"areas": ["moon"]}, "biomass", "assessments.one.areas"),
        ({"data": {"survey_ages": "survey_biomass"}}, "biomass", "is index of biomass"),
        ({"data": {"survey_ages": "ages"}}, "biomass", '"ages" is not defined'),
        ({}, "numbers", "in numbers"),
    ],
)
def test_what_cannot_be_fed_is_refused(keys, units, error):
    model = deepcopy(one_stock())
    model.spec.fleets["trawl"].catch.units = units
    assert error in said(feed(model, **keys))[0]


def test_nothing_is_lost_without_a_word():
    assert '"survey_ages" has no future' in said(feed(), ["survey_ages"])[1]
    assert 'takes the catch of "longline"' in said(feed(catch={"longline": []}))[1]
    with pytest.raises(InputError, match=r"assessments\.one\.data"):
        feed(data={"typo": None})
    with pytest.raises(InputError, match=r"assessments\.usual\.catch"):
        world = operation(template("simple", fitted=True))
        assessor(catch={"trawl": ["net"]}).check(*world.observer.offered)


def test_an_own_fleet_is_counted_once():
    rule = harvest(f=0.2, fleets={"longline": {"catch": 300}})
    apart, lumped = (own_harvest(rule, own, data()) for own in (feed(), feed(catch=LUMPED)))
    assert (apart.harvest.fleets["longline"].catch, apart.outside, apart.warnings) == (300, 0, [])
    assert (lumped.harvest.fleets, lumped.outside, len(lumped.warnings)) == (None, 300, 1)
    renamed = feed(catch={"trawl": ["longline"], "longline": ["trawl"]})
    assert list(own_harvest(rule, renamed, data()).harvest.fleets) == ["trawl"]


def test_an_allocation_is_used_where_its_parts_exist():
    rule = harvest(f=0.2, allocation={"trawl": 0.7, "longline": 0.3})
    assert own_harvest(rule, feed(), data()).harvest.shares() == rule.shares()
    lumped = own_harvest(rule, feed(catch=LUMPED), data())
    assert lumped.harvest.allocation is None
    assert "recent shares" in lumped.warnings[0]


@pytest.mark.validation
@pytest.mark.parametrize("name", ["lengths", "tags", "two-stock", "halibut", "size-structured"])
def test_a_model_that_is_right_gets_the_data_as_they_are(name):
    fit = template(name, fitted=True)
    data_sets = fit.model.spec.observations
    world = operation(fit, 3, sampling={n: {} for n, d in data_sets.items() if d.kind == "tags"})
    taker, own = manager(world, catch=1), assessor(fit)
    begin(world)
    own.check(*world.observer.offered)
    limits = np.array([1, 0, 1]) * taker.last_catch
    for row, limit in enumerate(limits):
        taker.take(row, limit)
    given = world.data(3, limits)
    advice, model = own.advise(given, harvest(f="spr"), None), own.model_of(given.year - 1)
    for data_set, spec in data_sets.items():
        ours, theirs = (
            taken(rows, rows.fit)
            for rows in (model.records[spec.data.path], given.observations[data_set])
        )
        for column, values in vars(ours).items():
            expected = np.sort(vars(theirs)[column], None)
            np.testing.assert_allclose(np.sort(values, None), expected, err_msg=column)
    ratio = advice.notes["ssb"] / world.record()["ssb"].values[-1, -1]
    print(f"{name}: estimated over true spawning output {ratio:.3f}")
    assert (own.warnings, advice.notes["failed_fits"]) == ([], 0)
    assert 0.8 < ratio < 1.25
