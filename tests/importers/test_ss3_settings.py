"""No setting that can move SS3's results passes without being converted, noted or refused.
What SS3 makes of each was found by running it."""

import pytest
from ss3_example import BLOCKS, CONTROL, DATA, DISCARDING, line, lines, short, write

from mas.importers.ss3 import import_ss3
from mas.model.errors import InputError

TO_THE_END = {"deviations": "2 2001 2006 3"}
IDLE_FISHERY = {
    "fleets": "2\n1 -1 1 1 0 Trawl\n1 -1 1 1 0 Survey",
    "caps_from": "2050 0 0 -1 -1 2 2\n1 1 0.5\n1 2 0.5\n-9999 0 0",
}
SURVIVAL = {"curve": "7 0 0", "steepness": lines(0.5, 1), "forecast_recruitment": "1 0.5 0"}
MOVING = {
    "areas": "2",
    "moves": "1 1\n1 1 1 2 1 4",
    "other_biology": lines(line(-2, varies=BLOCKS), -1),
    "biology_variation": lines(short(-1), short(-3)),
}


def listed(*rows):
    return {"forecast_years": "\n".join(["-12345", *rows, "-9999 0 0 0"])}


def forecast_deviation(phase):
    return {"advanced": f"1 0 -4 {phase} 1 2000 2002 2004 2007 0.8 0 -5 5 1\n2008 0.3"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sigma_r": line(0.5, varies=BLOCKS)}, "variation of SR_sigmaR has no effect"),
        ({"autocorrelation": line(0, varies="0 2 2002 2004 3 0 0")}, "variation of SR_autocorr"),
        (
            {"q_setup": "2 1 0 1 0 0\n-9999 0 0 0 0 0", "q": lines(0, line(0.1, varies=BLOCKS))},
            "variation of Q_extra_sd",
        ),
        (
            {"male_m": line(0, varies=BLOCKS), "biology_variation": lines(short(1), short(1))},
            "variation of NatM (male",
        ),
        ({"male_m": line(0.3, 0.1, 1, 0)}, "phase 0"),
        ({"mcmc_and_years": "0 1 0.1 -1 -1 0 0.0001"}, "jitters"),
        ({"depletion": "2 1 4"}, "Bratio_"),
        ({"depletion": "1 0.4 4"}, "Bratio_"),
        ({"depletion": "1 1 1"}, "SPRratio_"),
        ({"f_reporting": "1 2"}, "F_ on a basis"),
        ({"lambdas": "13 1 1 0 1\n-9999 0 0 0 0"}, "crash penalty"),
        ({"lambdas": "1 2 6 0 1\n-9999 0 0 0 0"}, "SS3 ignores it"),
        ({"f_method": "3 3 1"}, "tuning iterations"),
        ({"f_method": "2 3 0.1 1 0", "last_phase": "0"}, "keeps F at its starting value"),
        ({"catches": DATA["catches"] + "\n2003 1 1 5 0.05"}, "are added"),
        ({"forecast": "0"}, "no forecast settings"),
        ({"caps_from": "2050 0 1 -1 -1 1 2"}, "rebuilder"),
        ({"forecast_catches": "2\n2006 1 1 55\n-9999 0 0 0"}, "outside its years"),
        (IDLE_FISHERY | {"benchmark_years": "0 0 0 0 0 0 0 0 0 0 2"}, "leave out its relative F"),
        (SURVIVAL, "ignores this option"),
        (MOVING, "other years' rates"),
    ],
)
def test_what_has_no_counterpart_is_noted(tmp_path, changes, words):
    write(tmp_path, **changes)
    assert [note for note in import_ss3(tmp_path).notes if words in note]


def test_the_plain_model_has_no_notes(tmp_path):
    write(tmp_path)
    assert not import_ss3(tmp_path).notes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"retro": "1"}, "retrospective year"),
        ({"q_setup": "2 1 0 0 0 -1\n-9999 0 0 0 0 0"}, "floating"),
        ({"forecast": "0", "benchmark_years": "0 0 0 0 0 0 0 0 0 0 2"}, "no forecast"),
        ({"fleets": "2\n2 -1 1 1 0 Trawl\n3 1 1 1 0 Survey\n2 1 1 0 0 0"}, "not a bycatch"),
        ({"fleets": "2\n2 -1 1 1 0 Trawl\n3 1 1 1 0 Survey\n1 0 1 0 0 0"}, "bycatch in yield"),
        ({"fleets": "2\n2 -1 1 1 0 Trawl\n3 1 1 1 0 Survey\n1 1 4 0 0 0"}, "bycatch fleet's F"),
    ],
)
def test_what_ss3_gives_no_meaning_is_refused(converted, changes, words):
    with pytest.raises(InputError, match=words):
        converted(**changes)


@pytest.mark.parametrize(
    ("changes", "needs"),
    [
        (forecast_deviation(-1), ["recruitment"]),
        (forecast_deviation(0), []),  # only a starting value
        (forecast_deviation(-1) | {"loops": "2 3"}, []),
        (IDLE_FISHERY, ["relative_f"]),
        ({"rule": "-1 0.4 0.1 0.9"}, ["harvest"]),
        ({"forecast_recruitment": "0 1 4"}, ["harvest"]),
        (
            {
                "blocks": "1 1\n2005 2007",
                "female_fraction": line(0.5, varies=BLOCKS),
                "biology_variation": short(0.6),
            },
            ["distribution_years"],
        ),
    ],
)
def test_a_forecast_that_cannot_be_expressed_needs_its_key(converted, changes, needs):
    assert list(converted(**changes)["analysis"]["projection"].get("needs", {})) == needs


def test_phase_0_is_estimated(converted):
    def with_phase(phase):
        return converted(
            male_m=line(0.3, 0.1, 1, phase, "0.3 0.02 6"),
            deviations=f"2 2001 2005 {phase}",
            q=lines(line(0, varies=f"0 2 2002 2005 {phase} 0 0"), short(0.3), short(0)),
        )

    assert with_phase(0) == with_phase(1) != with_phase(-1)
    assert converted(autocorrelation=line(0, -1, 1, 0)) == converted()


def test_an_estimated_code_moves_inside_its_bounds(converted):
    selectivity = lines(35, -2, 4, 5, line(-999, -9, 9, 2), -999)
    document = converted(size_patterns="24 0 0 0\n0 0 0 0", selectivity=selectivity)
    curve = document["fleets"]["Trawl"]["selectivity"]
    assert curve["initial"]["value"] == pytest.approx(1.235e-4, rel=1e-3)
    assert "final" not in curve


@pytest.mark.parametrize(
    ("years", "key", "expected"),
    [
        (listed("10 1 2003 -999", "11 1 0 0"), "selectivity_years", [2003, 2006]),
        (listed("11 1 2005 2003"), "fleet_years", [2005, 2005]),
        (listed("11 1 0 0"), "recruitment", 1),
        (listed("11 1 0 0", "12 0 2002 2004"), "recruitment", [2002, 2004]),
    ],
)
def test_listed_forecast_years(converted, years, key, expected):
    found = converted(forecast_recruitment="4 1 0", **years, **TO_THE_END)["analysis"]["projection"]
    assert (found[key]["years"] if key == "recruitment" else found[key]) == expected


def test_in_the_older_layout_minus_999_is_always_the_start_year(converted):
    document = converted(forecast_years="0 0 0 0 -999 -999 0", forecast_recruitment="4 1 0")
    assert document["stocks"]["stock"]["recruitment"]["deviations"]["late"]["base"] == [2001, 2001]


def test_the_survival_curve_has_no_forecast_option(converted):
    assert "recruitment" not in converted(**SURVIVAL)["analysis"]["projection"]


@pytest.mark.parametrize("basis", ["1.1", "21"])
def test_the_depletion_basis_is_read_without_its_tens_and_decimal(converted, basis):
    points = converted(depletion=f"{basis} 1 4")["analysis"]["reference_points"]
    assert points["biomass_of"] == "first_year"


def test_every_partition_has_the_least_sample_size_of_the_whole_catch(converted):
    settings = "-1 0 -1 0.001 0 0 0 0 60\n1 2 -1 0.001 0 0 0 0 1\n-9999" + " 0" * 8
    lengths = "2003 7 1 3 2 50 1 5 9 2 6 8"
    document = converted(**DISCARDING, use_lengths="2", length_settings=settings, lengths=lengths)
    assert document["observations"]["Trawl_lengths"]["min_sample_size"] == 60


def test_dispersions_are_numbered_by_fleet_whatever_the_order_of_rows(converted):
    settings = "2 0 -1 0.001 0 0 1 2 1\n1 0 -1 0.001 0 0 1 1 1\n-9999" + " 0" * 8
    selectivity = lines(CONTROL["selectivity"], 0, 5)
    document = converted(use_lengths="2", length_settings=settings, selectivity=selectivity)
    assert document["observations"]["Trawl_lengths"]["theta"] == 1
