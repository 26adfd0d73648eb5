"""Reference points and forecasts against those that SS3 itself wrote."""

import gzip
import re

import numpy as np
import pytest

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document

QUICK = ["Hake_2018", "three_area_nomove", "vermillion_snapper"]
OTHERS = [
    *("BigSkate_2019", "Empirical_Wtatage_Age_Selex", "Hake_2019_semi-parametric_selex"),
    *("Sablefish2015", "Simple", "Simple_Lorenzen_tv_trend", "Simple_NoCPUE"),
    *("Simple_with_DM_sizefreq", "Simple_with_Discard", "Spinydogfish_2011", "growth_timevary"),
    *("petrale_2023", "platoons", "two_morph_seas_areas", "vermillion_snapper_F4"),
    "tagging_mirrored_sel",
]
REFUSED = {"growth_timevary": "the course of L_at_Amax"}
FORECAST = {"ssb": "SSB", "recruits": "Recr", "dead_catch": "ForeCatch", "ofl": "OFLCatch"}


def theirs(folder):
    """Values and standard errors by label."""
    text = (folder / "ss_summary.sso").read_text("latin-1")
    rows = re.findall(r"^(\S+) (\d[-\d.e+]*) (\d[-\d.e+]*)", text, re.M)
    found = {label: (float(value), float(se)) for label, value, se in rows}
    years = [label.removeprefix("ForeCatch_") for label in found if label.startswith("ForeCatch_")]
    if all(f"SSB_{year}" in found for year in years):
        return found
    # The summary stops at the last fitted year. These rows are the forecast's last loop.
    with gzip.open(folder / "Forecast-report.sso.gz", "rt", encoding="latin-1") as report:
        rows = re.findall(r"^1 (\d{4}) 3 1 (?:\S+ ){4}(\S+) \S+ (\S+)", report.read(), re.M)
    for year, ssb, recruits in rows:
        found.setdefault(f"SSB_{year}", (float(ssb), np.nan))
        found.setdefault(f"Recr_{year}", (float(recruits), np.nan))
    return found


def ours(fit, name, point):
    return fit[f"ref/{name}"][0, fit["ref/point"].tolist().index(point)]


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.validation) for name in OTHERS)]
)
def test_msy_and_the_forecast_agree_at_ss3s_estimates(shared_data, name):
    folder = shared_data / "ss3" / name
    fit = mas.fit(from_document(import_ss3(folder, use_par=True).document), evaluate=True)
    ss3, point = theirs(folder), fit["ref/status_point"].item()
    pairs = {"yield": "Dead_Catch_MSY", "ssb": "SSB_MSY"}
    gaps = {label: abs(ours(fit, key, point) / ss3[label][0] - 1) for key, label in pairs.items()}
    assert max(gaps.values()) < 0.01
    if name in REFUSED:
        with pytest.raises(mas.InputError, match=REFUSED[name]):
            mas.project(fit)
    elif any(label.startswith("ForeCatch") for label in ss3):
        result = mas.project(fit)
        for key, label in FORECAST.items():
            expected = np.array([ss3[f"{label}_{year}"][0] for year in result["proj/year"]])
            # Where the rule closes the fishery SS3 keeps 0.0001 of F, so catch is judged against
            # the overfishing limit.
            scale = result["proj/ofl"][0, 0] if key == "dead_catch" else expected
            gaps[label] = (abs(result[f"proj/{key}"][0, 0] - expected) / scale).max()
            assert gaps[label] < 0.005, label
    print(name, point, ", ".join(f"{label} {gap:.3%}" for label, gap in gaps.items()))


def test_hakes_fitted_points_errors_and_forecast_agree(shared_data):
    folder = shared_data / "ss3" / "Hake_2018"
    fit, ss3 = mas.fit(from_document(import_ss3(folder).document)), theirs(folder)
    for label, name, point in (
        ("SSB_unfished", "ssb", "unfished"),
        ("Dead_Catch_MSY", "yield", "msy"),
        ("SSB_MSY", "ssb", "msy"),
        ("SSB_SPR", "ssb", "spr"),
    ):
        value, se = np.array([ours(fit, name + end, point) for end in ("", "_se")]) / ss3[label] - 1
        print(f"Hake_2018 {label}: {value:+.4%}, standard error {se:+.3%}")
        assert abs(value) < 0.01 and abs(se) < 0.05
    years = range(2018, 2021)
    catches = {str(year): {"catch": ss3[f"ForeCatch_{year}"][0]} for year in years}
    ssb = mas.project(fit, by_year=catches)["proj/ssb"][0, 0]
    gap = abs(ssb / [ss3[f"SSB_{year}"][0] for year in years] - 1).max()
    print(f"Hake_2018 forecast spawning output: {gap:.4%}")
    assert gap < 0.005
