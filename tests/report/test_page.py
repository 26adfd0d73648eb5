"""`mas report` as a user meets it."""

import numpy as np
import pytest
from PIL import Image
from reported import Html, cod

import mas
from mas.cli.main import run
from mas.model.load import from_document
from mas.report.sections import status
from mas.report.source import sources_of
from mas.results.arrays import Labelled, text


def test_a_fit_with_its_projection_and_self_test(fit, projection, tmp_path, capsys):
    results = {"next": projection, "fit": fit, "test": mas.selftest(fit, replicates=2, seed=1)}
    files = [str(tmp_path / f"{name}.h5") for name in results]
    for file, result in zip(files, results.values(), strict=True):
        result.write(file)
    assert run(["report", *files, "--figures", str(tmp_path / "figures")]) == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "next.html")
    page = Html(tmp_path / "next.html")
    order = ["fit.h5: Converged", "Checks of convergence", "Kobe", "Decision table", "Recovery of"]
    assert sorted(order, key=page.text.index) == order
    assert "not in this report" not in page.text and "no section" not in page.text
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    anchors = {f"#{attrs['id']}" for _, attrs in page.tags if "id" in attrs}
    assert all(link.startswith("data:") or link in anchors for link in links)
    assert len(list((tmp_path / "figures").glob("*.svg"))) == len(page.figures()) > 25
    assert "Spawning output (t)" in page.figures()[0]


def test_a_failed_fit_says_so_first_and_on_every_figure(tmp_path):
    made = cod()
    made["analysis"] = {"estimation": {"max_gradient": 1e-300}}
    failed = mas.fit(from_document(made), hessian=False)
    for array in failed.arrays.values():  # as after a search that went wrong
        if array.values.dtype.kind == "f" and array.values.ndim > 1:
            array.values = np.full(array.values.shape, np.nan)
    warnings = mas.write_report(failed, tmp_path / "r.html")
    page = Html(tmp_path / "r.html")
    assert failed.failures[0] in warnings[0]
    assert page.text.index("NOT CONVERGED") < page.text.index(failed.failures[0]) < 300
    assert all("NOT CONVERGED" in texts for texts in page.figures())
    assert "Intervals are 95%" not in page.text


def test_fits_are_compared_and_their_weaknesses_stated(fit, tmp_path):
    others = [mas.fit(fit.model, hessian=False), mas.fit(fit.model, evaluate=True)]
    mas.write_report(others, tmp_path / "r.html", figures=tmp_path)
    page = Html(tmp_path / "r.html")
    assert "result 1: Converged on the gradient alone" in page.text
    assert "result 2: Evaluated at the starting values" in page.text
    assert {"result 1", "result 2 (EVALUATED, NOT FITTED)"} <= set(page.figures()[0])
    assert (tmp_path / "result_1_ssb.svg").exists() and (tmp_path / "result_2_ssb.svg").exists()


def test_a_test_of_an_earlier_model_is_marked(fit):
    other = mas.fit(fit.model, overrides="analysis.estimation.max_gradient=0.001", hessian=False)
    retro = mas.retro(fit, peels=1)
    for shown, is_stale in ((fit, False), (other, True)):
        sources = sources_of([shown, retro])
        notes = [block.text for block in status.verdicts(sources) if hasattr(block, "tone")]
        assert any("not in this report" in note for note in notes) == is_stale


def test_a_projection_carries_the_weakness_of_its_fit(fit, tmp_path):
    evaluated = mas.fit(fit.model, evaluate=True)
    mas.write_report([fit, mas.project(evaluated, harvest={"f": 0.1})], tmp_path / "r.html")
    page = Html(tmp_path / "r.html")
    assert "result 2: Starts from a fit that is not in this report" in page.text
    assert ["EVALUATED, NOT FITTED" in page.figures()[i] for i in (0, -1)] == [False, True]


def test_names_stay_text(tmp_path):
    stock, fleet, index = "<script>alert(1)", r"$\frac{a$ & {{7*7}}", '鱈"><img src=x>:*?'
    result = mas.fit(from_document(cod(stock, fleet, index)), evaluate=True)
    mas.write_report(result, tmp_path / "r.html", figures=tmp_path / "figures")
    page = Html(tmp_path / "r.html")
    assert all(name in page.text for name in (stock, fleet, index))
    assert "script" not in {tag for tag, _ in page.tags}
    assert {fleet, index} <= {words for texts in page.figures() for words in texts}
    files = [path.stem for path in (tmp_path / "figures").iterdir()]
    assert len(files) == len(page.figures())
    assert all(name.isascii() and name.replace("_", "").isalnum() for name in files)


def test_png_files_and_a_repeatable_page(fit, tmp_path):
    projection = mas.project(fit, years=3, harvest={"catch": 200})
    mas.write_report(projection, tmp_path / "a.html", figures=tmp_path, figure_format="png")
    mas.write_report(projection, tmp_path / "b.html")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    with Image.open(tmp_path / "projection_base.png") as image:
        assert image.width == round(500 / 72 * 300)
        assert (np.asarray(image) == (0x00, 0x72, 0xB2)).all(2).sum() > 1000


def test_what_no_section_shows_is_named(fit, tmp_path):
    arrays = {"future/x": Labelled(np.ones(2), ("k",)), "model/json": fit.arrays["model/json"]}
    arrays["messages/warnings"] = text(["Mind the gap."], "warning")
    mas.write_report(mas.Result(arrays, fit.attributes | {"command": "x"}), tmp_path / "r.html")
    page = Html(tmp_path / "r.html")
    assert "/future" in page.text and "Mind the gap." in page.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.h5"], "absent.h5"),
        (["notes.txt"], "notes.txt"),
        (["fit.h5", "fit.h5"], "each of them once"),
        (["fit.h5", "-o", "fit.h5"], "is not a report"),
        (["fit.h5", "-o", "nowhere/r.html"], "does not exist"),
        (["fit.h5", "--figures", "notes.txt"], "cannot be made as a folder"),
        (["fit.h5", "--figure-format", "png"], "goes with --figures"),
    ],
)
def test_bad_input(fit, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    fit.write("fit.h5")
    (tmp_path / "notes.txt").write_text("mine")
    assert run(["report", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.h5", "notes.txt"]
    assert mas.read("fit.h5").converged


@pytest.mark.parametrize("years", [[2001, 2001], [2001, 2004]])
def test_a_model_with_no_fleets_or_data(tmp_path, years):
    made = {"domain": {"years": years, "ages": [1, 4]}, "stocks": cod()["stocks"]}
    mas.write_report(mas.fit(from_document(made), evaluate=True), tmp_path / "r.html")
    text = Html(tmp_path / "r.html").text
    assert "Summary biomass" in text and "Fits to the data" not in text


def test_a_self_test_in_which_no_refit_converged(fit, tmp_path):
    strict = ["analysis.estimation.max_gradient=1e-300"]
    result = mas.selftest(fit, replicates=1, seed=1, overrides=strict)
    mas.write_report(result, tmp_path / "r.html")
    text = Html(tmp_path / "r.html").text
    assert "FAILED" in text and "0 of 1 refits converged" in text and "Coverage" not in text
