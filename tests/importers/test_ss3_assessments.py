"""Real SS3 models, against the results that SS3 itself wrote."""

import re
from dataclasses import replace

import pytest

import mas
from mas.importers.ss3 import import_ss3
from mas.importers.ss3.convert.document import convert
from mas.importers.ss3.read.folder import read_folder
from mas.model.errors import InputError
from mas.model.load import from_document

QUICK = ["Hake_2018", "Empirical_Wtatage_Age_Selex", "Simple_with_Discard", "two_morph_seas_areas"]
OTHERS = [
    *("BigSkate_2019", "Hake_2019_semi-parametric_selex", "Sablefish2015", "Simple"),
    *("Simple_Lorenzen_tv_trend", "Simple_NoCPUE", "Simple_with_DM_sizefreq", "Spinydogfish_2011"),
    *("growth_timevary", "petrale_2023", "platoons", "three_area_nomove"),
    *("vermillion_snapper", "vermillion_snapper_F4"),
]
TAGGED = ["tagging_mirrored_sel", "yellowfin_4area"]


def assert_series_agree(folder, document):
    result = mas.fit(from_document(document), evaluate=True)
    summary = (folder / "ss_summary.sso").read_text("latin-1")
    for label, name in (("SSB", "ssb"), ("Recr", "recruits")):
        theirs = dict(re.findall(rf"^{label}_(\d+) (\S+)", summary, re.M))
        expected = [float(theirs[str(year)]) for year in result["rep/year"]]
        assert result[f"rep/{name}"][0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.validation) for name in OTHERS)]
)
def test_series_agree_at_ss3s_estimates(shared_data, name):
    folder = shared_data / "ss3" / name
    assert_series_agree(folder, import_ss3(folder, use_par=True).document)


@pytest.mark.parametrize("name", TAGGED)
def test_tags_are_the_only_refusal(shared_data, name):
    with pytest.raises(InputError) as error:
        import_ss3(shared_data / "ss3" / name)
    (problem,) = error.value.problems
    assert "tag-recapture data" in problem


@pytest.mark.validation
@pytest.mark.parametrize("name", TAGGED)
def test_tagged_models_agree_without_their_tags(shared_data, name):
    folder = shared_data / "ss3" / name
    files = read_folder(folder, use_par=True)
    untagged = replace(files, data=replace(files.data, tags=None))
    assert_series_agree(folder, convert(untagged).document)
