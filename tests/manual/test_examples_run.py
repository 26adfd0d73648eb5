"""Each page's commands, scripts and files, run as they are printed."""

import json
import shutil
import time

import numpy as np
import pytest
from manual.pages import PAGES, ROOT, blocks_of
from manual.reader import RUNNABLE, Reader, first_lacking

import mas

QUICK = ("tutorial", "model-file")
FROM_NOTHING = ("README", "tutorial", "model-file", "ss3", "mfcl", "asap", "tags")
WITH_EXAMPLES = [
    page
    for page in PAGES
    if page != "architecture"  # its example edits the package, and has a test of its own
    if any(block.language in RUNNABLE and "needs" not in block.marks for block in blocks_of(page))
]

# What a page takes its reader to have, beside the template `simple` and its fit.h5.
HAS = {
    "advice": """
        mas new two-stock -o mixed; mas fit mixed/model.json -o mixed/fit.h5
        cp fit.h5 base.h5
        mas fit model.json -o low_m.h5 --set stocks.cod.natural_mortality=0.2
        mas fit model.json -o high_m.h5 --set stocks.cod.natural_mortality=0.3""",
    "model-sets": """
        cp fit.h5 base.h5; cp catch.csv revised.csv
        mas fit model.json -o low_m.h5 --set stocks.cod.natural_mortality=0.2""",
}


def their_own_files(page, folder, request):
    """The importers' made-up assessments, and the like, stand for the reader's."""
    request.getfixturevalue("monkeypatch").syspath_prepend(ROOT / "tests" / "importers")
    if page == "ss3":
        shutil.copytree(
            request.getfixturevalue("shared_data") / "ss3/Simple", folder / "my_ss3_folder"
        )
    elif page == "README":
        import ss3_example

        ss3_example.write(folder / "my_ss3_folder")
    elif page == "mfcl":
        import mfcl_example

        (folder / "my_mfcl_folder").mkdir()
        mfcl_example.write(folder / "my_mfcl_folder")
    elif page == "asap":
        import asap_example

        settings = asap_example.settings()
        asap_example.write(folder, settings, asap_example.estimates(settings, 1))
    elif page == "metapopulations":
        for part in ("testdata/two_stock", "mas/templates/two-stock"):
            shutil.copytree(ROOT / part, folder / part)
        rows = "".join(f"{year},1\n" for year in range(1995, 2025))
        (folder / "master_index.csv").write_text(f"year,value\n{rows}")


@pytest.mark.parametrize(
    "page",
    [pytest.param(p, marks=[] if p in QUICK else pytest.mark.validation) for p in WITH_EXAMPLES],
)
def test_the_page_can_be_followed(page, tmp_path, request):
    start, reader = time.perf_counter(), Reader(tmp_path)
    if page not in FROM_NOTHING:
        shutil.copytree(ROOT / "mas" / "templates" / "simple", tmp_path, dirs_exist_ok=True)
        mas.fit(tmp_path / "model.json", output=tmp_path / "fit.h5")
    if page in HAS:
        reader.sh(HAS[page])
    their_own_files(page, tmp_path, request)
    reader.follow(page)
    print(f"{page}: {time.perf_counter() - start:.0f} s")


def test_quoted_output_must_be_what_was_printed():
    printed = "Converged. gradient 3e-07, fine.\nYear  Catch  F\n2025  3,781  0.2767\n"
    assert not first_lacking("Converged. gradient ..., fine.\n...\n2025 3,781 0.2768", printed)
    for wrong in ("2025 3,783 0.2767", "2026 3,781 0.2767", "2025 3,781 0.277 1", "Year Yield F"):
        assert first_lacking(wrong, printed) == wrong
    assert first_lacking("2025 ...\nYear ...", printed) == "Year ..."


@pytest.mark.validation
def test_a_selectivity_form_can_be_added_as_the_architecture_says(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mas", tmp_path / "mas", ignore=ignored)
    shutil.copytree(ROOT / "mas" / "templates" / "simple", tmp_path, dirs_exist_ok=True)
    for block in blocks_of("architecture"):
        if "patch" in block.marks:
            path, lines = tmp_path / block.marks["patch"], block.text.splitlines(keepends=True)
            old, new = ("".join(x[1:] or "\n" for x in lines if x[0] != c) for c in "+-")
            source = path.read_text(encoding="utf-8")
            assert source.count(old) == 1, block.place
            path.write_text(source.replace(old, new), encoding="utf-8")
        elif block.file:
            (tmp_path / block.file).write_text(block.text, encoding="utf-8")
    # `python -m` takes the package in the folder, in place of the installed one.
    curve = {"form": "gompertz"} | {
        key: {"value": 2, "phase": 2} for key in ("inflection", "slope")
    }
    Reader(tmp_path).sh(
        f"python -m mas fit model.json --set 'fleets.trawl.selectivity={json.dumps(curve)}'\n"
        "python -m mas.model.reference | grep '## Gompertz'"
    )
    fit = mas.read(tmp_path / "model.h5")
    value = dict(zip(fit["par/name"], fit["par/value"], strict=True))
    inflection, slope = (value[f"fleets.trawl.selectivity.{k}"] for k in ("inflection", "slope"))
    expected = np.exp(-np.exp(-slope * (np.arange(1, 9) - inflection)))
    assert fit.converged and 2.2 < inflection < 3.2
    np.testing.assert_allclose(fit["rep/selectivity"][0, 0].ravel(), expected, 1e-9, 1e-12)
