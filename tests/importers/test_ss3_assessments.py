"""Real SS3 models, against the results that SS3 itself wrote."""

import re

import numpy as np
import pytest
from scipy.special import gammaln

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document

UNTAGGED = [
    *("BigSkate_2019", "Empirical_Wtatage_Age_Selex", "Hake_2018"),
    *("Hake_2019_semi-parametric_selex", "Sablefish2015", "Simple", "Simple_Lorenzen_tv_trend"),
    *("Simple_NoCPUE", "Simple_with_DM_sizefreq", "Simple_with_Discard", "Spinydogfish_2011"),
    *("growth_timevary", "petrale_2023", "platoons", "three_area_nomove", "two_morph_seas_areas"),
    *("vermillion_snapper", "vermillion_snapper_F4"),
]
TAGGED = ["tagging_mirrored_sel", "yellowfin_4area"]
AT_ESTIMATES, AFTER_FIT, STANDARD_ERROR = 0.001, 0.005, 0.05
SERIES = {"ssb": ("SSB", 1), "recruits": ("Recr", 1), "ssb_se": ("SSB", 2)}  # label and column


def difference(folder, result, name):
    """The largest relative one over the years; None if SS3 gave no such series."""
    label, column = SERIES[name]
    summary = (folder / "ss_summary.sso").read_text("latin-1")
    rows = re.findall(rf"^{label}_(\d+) (\S+) (\S+)", summary, re.M)
    theirs = {int(row[0]): float(row[column]) for row in rows}
    pairs = zip(result["rep/year"], result[f"rep/{name}"][0], strict=True)
    found = [abs(ours / theirs[year] - 1) for year, ours in pairs if theirs[year]]
    assert all(each >= 0 for each in found), "not a number"
    return max(found, default=None)


def at_estimates(folder, document):
    result = mas.fit(from_document(document), evaluate=True)
    return [difference(folder, result, name) for name in ("ssb", "recruits")]


@pytest.mark.parametrize("name", UNTAGGED)
def test_series_agree_at_ss3s_estimates(shared_data, name):
    folder = shared_data / "ss3" / name
    assert max(at_estimates(folder, import_ss3(folder, use_par=True).document)) <= AT_ESTIMATES


@pytest.mark.validation
def test_fits_from_the_control_files_agree(shared_data):
    print("\n| Model | Parameters | SSB | Recruits | Fitted: SSB | Recruits | SE of SSB |")
    print("|---" * 7 + "|")
    failed = []
    for name in UNTAGGED:
        folder = shared_data / "ss3" / name
        given = at_estimates(folder, import_ss3(folder, use_par=True).document)
        result = mas.fit(from_document(import_ss3(folder).document))
        ssb, recruits, se = (difference(folder, result, series) for series in SERIES)
        cells = ["none" if x is None else f"{x:.1e}" for x in (*given, ssb, recruits, se)]
        print(f"| {name} | {(result['par/phase'] > 0).sum()} | {' | '.join(cells)} |", flush=True)
        agrees = max(given) <= AT_ESTIMATES and ssb <= AFTER_FIT and (se or 0) <= STANDARD_ERROR
        failed += [] if agrees and result.converged else [name]
    assert not failed


@pytest.mark.parametrize("name", TAGGED)
def test_tag_likelihoods_agree_at_ss3s_estimates(shared_data, name):
    """SS3 leaves out the multinomial coefficient."""
    folder = shared_data / "ss3" / name
    model = from_document(import_ss3(folder, use_par=True).document)
    result, weight = mas.fit(model, evaluate=True), model.spec.observations["tags"].split_weight
    assert max(difference(folder, result, each) for each in ("ssb", "recruits")) <= AT_ESTIMATES
    fitted = result["obs/tags/fitted"].astype(bool)
    counts, release, year = (
        result[f"obs/tags/{k}"][fitted] for k in ("observed", "release", "year")
    )
    periods = np.unique(np.char.add(release.astype(str), year.astype(str)), return_inverse=True)[1]
    coefficient = gammaln(counts + 1).sum() - gammaln(np.bincount(periods, counts) + 1).sum()
    summary = (folder / "ss_summary.sso").read_text("latin-1")
    theirs = sum(map(float, re.findall(r"^Tag_Data_\d (\S+)", summary, re.M)))
    ours = result["rep/likelihood"][result["rep/component"].tolist().index("tags")]
    ours -= coefficient * (1 if weight is None else weight)
    print(f"{name}: {ours:.3f} against {theirs:.3f}")
    assert ours == pytest.approx(theirs, rel=AT_ESTIMATES)


@pytest.mark.validation
def test_the_tagged_models_converge(shared_data):
    folders = [shared_data / "ss3" / name for name in TAGGED]
    fits = [mas.fit(from_document(import_ss3(folder).document)) for folder in folders]
    assert all(fit.converged for fit in fits)
    assert difference(folders[0], fits[0], "ssb") <= AFTER_FIT
    assert difference(folders[0], fits[0], "ssb_se") <= STANDARD_ERROR
    print(f"{TAGGED[1]}: fitted SSB differs by {difference(folders[1], fits[1], 'ssb'):.1e}")
