"""The assessor's own text in a report."""

import pytest
from PIL import Image
from reported import Html, tables

import mas
from mas.cli.main import run
from mas.report import write
from mas.report.sections import SECTIONS, settings

TEXT = """Opening *words* <script>alert(1)</script>

# Appendix A. Ageing

Otoliths were read [twice](javascript:alert(1)).

# Fishery

## Gear

Table: Mesh sizes

| Gear | Mesh |
|---|--:|
| trawl | 120 |

![The grounds](<the map.png>)
"""


def test_sections_come_before_the_results_and_appendices_after(fit, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "SECTIONS", SECTIONS[1:2])
    Image.new("RGB", (4, 4)).save(tmp_path / "the map.png")
    (tmp_path / "text.md").write_text(TEXT, "utf-16")
    fit.write(tmp_path / "fit.h5")
    assert run(["report", str(tmp_path / "fit.h5"), "--text", str(tmp_path / "text.md")]) == 0
    page = Html(tmp_path / "fit.html")
    order = ["Converged", "Introduction", "Opening words <script>", "Gear", "Table 2. Mesh sizes"]
    order += ["Figure 1. The grounds", "Figure 2. The main estimates", "Appendix A", "Otoliths"]
    assert sorted(order, key=page.text.index) == order
    assert "script" not in dict(page.tags) and "em" in dict(page.tags)
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert all(link.startswith(("data:", "#")) for link in links)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# A\n\n![x](absent.png)", "line 3: .*absent.png cannot be read"),
        ("![x](text.md)", "not a PNG"),
        ("![x](https://example.invalid/x.png)", "no network"),
        ("See ![x](x.png)", "a paragraph of its own"),
    ],
)
def test_a_picture_that_cannot_be_shown_is_named(fit, tmp_path, text, words):
    (tmp_path / "text.md").write_text(text)
    with pytest.raises(mas.InputError, match=words):
        mas.write_report(fit, tmp_path / "r.html", text=tmp_path / "text.md")


def test_the_models_keys_are_listed(fit):
    (table,) = tables(settings, fit)
    assert dict(table.rows)["stocks.cod.recruitment.steepness"] == "0.7"


def test_subscripts_are_kept_and_columns_keep_their_alignment(fit, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "SECTIONS", [])
    lines = ["F<sub>MSY</sub> `<sub>x</sub>` <sub onclick=x>y</sub> <sup>a&b</sup>", ""]
    lines += ["| Catch (10<sup>3</sup> t) | Why |", "|--:|---|", "| 4 | <i>Closed</i> & shut |"]
    (tmp_path / "text.md").write_text("\n".join(lines))
    mas.write_report(fit, tmp_path / "r.html", text=tmp_path / "text.md")
    page = Html(tmp_path / "r.html")
    assert [tag for tag in page.tags if tag[0] in ("sub", "sup", "i")] == [
        (name, {}) for name in ("sub", "sup", "sup")
    ]
    assert "<sub>x</sub> <sub onclick=x>y</sub> a&b" in page.text
    assert "<i>Closed</i> & shut" in page.text
    assert [attrs for tag, attrs in page.tags if tag == "th"][-2:] == [{"class": "n"}, {}]
