"""What SS3's settings become. Expected values are worked out from the SS3 manual's equations."""

import math

import pytest
from pytest import approx
from ss3_example import BLOCKS, CONTROL, DATA, DISCARDING, line, lines, short, write

from mas.importers.ss3 import import_ss3
from mas.model.errors import InputError


def stock(document):
    return document["stocks"]["stock"]


def records(section):
    return [
        dict(zip(section["data"]["columns"], row, strict=True)) for row in section["data"]["rows"]
    ]


def test_logs_become_natural_values_and_keep_their_priors(converted):
    document = converted(
        r0=line(7, 3, 12, 1, prior="8 2 6"), female_m=line(0.3, 0.1, 1, 2, prior="-1.2 0.4 4")
    )
    r0 = stock(document)["recruitment"]["r0"]
    assert [r0["value"], *r0["bounds"]] == approx([math.exp(7), math.exp(3), math.exp(12)])
    assert r0["prior"] == {"form": "normal", "mean": 8, "sd": 2, "scale": "log"}
    prior = stock(document)["natural_mortality"]["by_sex"]["female"]["prior"]
    assert prior == {"form": "normal", "mean": approx(-1.28), "sd": 0.4, "scale": "log"}


def test_fixed_parameters_are_bare_numbers(converted):
    document = converted(last_phase="1", steepness=line(0.8, 0.2, 1, -3, prior="0.7 0.1 2"))
    assert stock(document)["recruitment"]["steepness"] == 0.8
    assert document["fleets"]["Trawl"]["selectivity"]["x50"] == 30  # its phase is 2
    assert stock(document)["recruitment"]["r0"]["phase"] == 1


def test_a_start_outside_the_bounds_moves_inside_with_a_note(tmp_path):
    places = write(tmp_path, female_old=line(75, 30, 70, 2))
    imported = import_ss3(tmp_path)
    assert stock(imported.document)["growth"]["old_length"]["by_sex"]["female"]["value"] == 69.999
    assert [note for note in imported.notes if note.startswith(places["female_old"])]


def test_males_share_or_are_offset_from_females(converted):
    path = "stocks.stock.growth.old_length.by_sex.female"
    shared = stock(converted(male_old=line(0)))["growth"]["old_length"]
    assert shared == {"value": 48, "phase": 2, "bounds": [30, 70]}
    zeros = {f"male_{name}": line(0) for name in ("m", "young", "k", "cv_young", "cv_old")}
    growth = stock(converted(offsets="2", male_old=line(-0.1), **zeros))["growth"]
    male = {"value": -0.1, "offset_from": path, "scale": "log"}
    assert (growth["old_length"]["by_sex"]["male"], growth["k"]) == (male, 0.4)


def test_generated_block_lines_equal_written_ones(converted):
    base = lines(line(30, 15, 50, 2, varies="0 0 0 0 0 1 1"), 8)
    written = lines(base, *[short(0, -15, 20, 4, "0 8.75 6")] * 2)
    document = converted(selectivity=written)
    assert converted(selectivity=base, autogen="1 1 1 1 0") == document
    x50 = document["fleets"]["Trawl"]["selectivity"]["x50"]
    assert (list(x50["blocks"]), x50["block_effect"]) == (["2002-2003", "2005-"], "add")


def test_later_blocks_cover_earlier_ones(converted):
    selectivity = lines(line(30, varies=BLOCKS), 8, short(25, 15, 50, 2), short(35))
    document = converted(blocks="1 2\n2002 2005 2003 2003", selectivity=selectivity)
    assert document["fleets"]["Trawl"]["selectivity"]["x50"]["blocks"] == {
        "2002": {"value": 25, "phase": 2, "bounds": [15, 50]},
        "2003": 35,
        "2004-2005": {"same_as": "fleets.Trawl.selectivity.x50.blocks.2002"},
    }


def test_a_regime_before_the_start_is_an_initial_offset(converted):
    found = stock(
        converted(
            blocks="1 1\n2000 2000",
            regime=line(0, varies=BLOCKS),
            recruitment_variation=short(-0.2, -2, 2, 1),
        )
    )
    offset = {"value": -0.2, "phase": 1, "bounds": [-2, 2]}
    assert found["start"] == {"offset": offset, "offset_prior": "mean_age"}
    assert "regime" not in found["recruitment"]


def test_fixed_deviations_have_no_bias_adjustment(converted):
    estimated = stock(converted())["recruitment"]["deviations"]
    assert estimated["bias_adjustment"] == {"years": [2000, 2002, 2004, 2007], "maximum": 0.8}
    assert estimated["late"] == {"years": [2006, 2006], "phase": 4}
    fixed = stock(converted(deviations="2 2001 2006 -3"))["recruitment"]["deviations"]
    assert (fixed["phase"], fixed["bias_adjustment"]) == (None, 0)


def test_retention_and_discards(converted):
    document = converted(**DISCARDING)
    trawl, discards = document["fleets"]["Trawl"], document["observations"]["Trawl_discards"]
    height = trawl["retention"]["height"]
    assert (height["value"], height["scale"]) == (approx(0.880797078), "logit")
    assert (trawl["discard_mortality"]["floor"], trawl["discard_mortality"]["height"]) == (1, 0.4)
    assert (discards["measure"], discards["likelihood"]) == ("biomass_fraction", "normal")
    assert records(discards) == [{"year": 2003, "value": 0.2, "sd": 0.1}]


def test_adjustments_lambdas_and_the_retrospective_year(converted):
    document = converted(
        adjustments="1 2 0.1\n4 1 0.01\n-9999 0 0",
        lambdas="1 2 1 0 1\n1 2 3 2 1\n1 2 5 9 1\n-9999 0 0 0 0",  # SS3 ends in phase 4
        retro="-3",
    )
    index, lengths = (document["observations"][name] for name in ("Survey_index", "Trawl_lengths"))
    assert index["weight"] == {"1": 0, "3": 2}
    assert [(row["sd"], row["fit"]) for row in records(index)] == [
        (0.3, True),
        (0.3, False),
        (0.4, False),
    ]
    assert (lengths["sample_size_multiplier"], lengths["min_sample_size"]) == (0.01, 1)
    assert stock(document)["recruitment"]["deviations"]["years"] == [2001, 2003]
    assert len(records(document["fleets"]["Trawl"]["catch"])) == 6


def test_sex_codes_and_ages_at_length(converted):
    extra = "\n2003 7 1 2 0 20 0 0 0 7 8 9"
    observations = converted(
        lengths=DATA["lengths"] + extra, ages="2004 4 2 1 0 1 20 30 9 4 3 2 0 0 0"
    )["observations"]
    joint, apart = observations["Trawl_lengths"], observations["Trawl_lengths_by_sex"]
    assert [(row["sex"], row["40"]) for row in records(joint)] == [
        ("female", 9),
        ("male", 8),
        ("pooled", 12),
    ]
    assert (apart["sexes"], records(apart)[0]["sex"], records(apart)[0]["20"]) == (
        "apart",
        "male",
        7,
    )
    (row,) = records(observations["Survey_ages_at_length"])
    assert (row["length_from"], row["length_to"]) == (20, 30)


def test_months_become_seasons_and_timings(converted):
    indices = "2002 4 2 900 0.2\n2003 11 2 800 0.2\n2004 4 2 700 0.2"
    document = converted(seasons="2 9 3 2", indices=indices, catches="2001 0 1 10 0.05")
    rows = records(document["observations"]["Survey_index"])
    assert [row["season"] for row in rows] == [1, 2, 1]
    assert document["fleets"]["Survey"]["timing"] == approx(1 / 3)
    assert [row["catch"] for row in records(document["fleets"]["Trawl"]["catch"])] == [5, 5, 0]


def test_superperiods(converted):
    indices = "2002 -4 2 900 0.2\n2003 4 -2 1 2\n2004 -4 -2 1 3\n2005 4 2 700 0.2"
    rows = records(converted(indices=indices)["observations"]["Survey_index"])
    assert [(row["period"], row["period_weight"]) for row in rows] == [
        (1, 1),
        (1, 2),
        (1, 3),
        (None, None),
    ]


def test_empirical_weights_fill_years_and_fleets_and_drop_growth(tmp_path, converted):
    rows = [f"-2001 -1 {sex} 1 1 -2 0 1 2" for sex in (1, 2)] + ["-2004 1 2 1 1 1 0 3 4"]
    (tmp_path / "wtatage.ss").write_text("\n".join(["2", *rows, "-9999" + " 0" * 8]))
    document = converted(
        empirical="1", lengths="", size_patterns="0 0 0 0\n0 0 0 0", selectivity=""
    )
    assert stock(document)["weight_at_age"] == [0, 1, 2, 2, 2, 2]
    assert "growth" not in stock(document) and "lengths" not in document["domain"]
    weights = records({"data": document["fleets"]["Trawl"]["weight_at_age"]})
    heavier = [(row["year"], row["sex"]) for row in weights if row["5"] == 4]
    assert heavier == [(2004, "male"), (2005, "male"), (2006, "male")]


def test_bycatch_is_unknown_catch(converted):
    fleets = "2\n2 -1 1 1 0 Trawl\n3 1 1 1 0 Survey\n1 1 1 2001 2006 0"
    catch = converted(fleets=fleets, f_method="2 3 0.07 1 0")["fleets"]["Trawl"]["catch"]
    assert catch["unknown_sd"] is None
    assert {(row["catch"], row["f"]) for row in records(catch)} == {(None, 0.07)}


def test_the_forecast_option_sets_late_recruits(converted):
    document = converted(forecast_years="0 0 0 0 -999 -2 0", forecast_recruitment="4 1.2 0")
    late = stock(document)["recruitment"]["deviations"]["late"]
    assert (late["base"], late["multiplier"]) == ([2001, 2004], 1.2)


def test_sex_change(converted):
    found = stock(converted(sex_change="1 1.2 0.5", distribution=lines(3, 1, 0.4)))
    ogive = {"form": "normal_ogive", "x50": 3, "sd": 1, "between": [0, 5], "height": 0.4}
    assert found["sex_change"]["starting_share"] == ogive | {"zero_below": 2}
    assert found["sex_change"]["share"] == ogive | {"zero_below": 2, "zero_above": 3}
    assert found["spawning"] == {"male_weight": 0.5}


def test_knots_are_placed_at_quantiles_of_the_data(converted):
    document = converted(
        lengths="2003 7 1 3 0 50 0 10 30 0 15 45",
        length_settings="-1 0 0 0 0 0 1\n-1 0 0 0 0 0 1",
        size_patterns="27 0 0 3\n0 0 0 0",
        selectivity=lines(1, 0.1, 0, 1, 2, 3, -1, 0, 0),
    )
    knots = map(float, document["fleets"]["Trawl"]["selectivity"]["values"])
    assert list(knots) == approx([21, 30 + 10 / 3, 30 + 29 / 3])


def test_all_refusals_come_at_once_with_their_places(tmp_path):
    places = write(
        tmp_path,
        morph_compositions="1 1 1 0.001\n2003 7 1 0 20 1",
        seasonal="0 0 0 0 0 0 0 0 0 1\n" + short(0.1),
        curve="6 0 0",
        deviations="3 2001 2005 3",
        size_patterns="22 0 0 0\n0 0 0 0",
        selectivity=lines(CONTROL["selectivity"], 1, 1),
        index_units="1 1 0 0\n2 35 0 0",
    )
    with pytest.raises(InputError) as error:
        import_ss3(tmp_path)
    expected = {
        "curve": "flat-topped",
        "deviations": "do_recdev 3",
        "size_patterns": "pattern 22 for the size selectivity of Trawl",
    }
    problems = error.value.problems
    for label, words in expected.items():
        assert [each for each in problems if each.startswith(places[label] + ":") and words in each]
    assert "morph composition" in str(error.value) and "unit 35" in str(error.value)
    assert "seasonal effect on the K" in str(error.value)


def test_what_has_no_weight_is_left_out_with_a_note(tmp_path):
    write(tmp_path, index_units="1 1 0 0\n2 35 0 0", lambdas="1 2 1 0 1\n-9999 0 0 0 0")
    imported = import_ss3(tmp_path)
    assert "Survey_index" not in imported.document["observations"]
    assert any("lambda of 0" in note for note in imported.notes)


@pytest.mark.parametrize(("mortality", "noted"), [(0.3, True), (1.4, False)])
def test_a_plus_group_that_ss3_approximates_has_a_note(tmp_path, mortality, noted):
    write(tmp_path, seasons="1 6 2", female_m=line(mortality))
    assert any("outlive" in note for note in import_ss3(tmp_path).notes) == noted
