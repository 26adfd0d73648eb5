"""Every kind of file that users write gives the same result however it was saved."""

import json
import random
import re
import unicodedata
from importlib.resources import files

import pytest
from importers import asap_example, mfcl_example, ss3_example
from made_up_models import changed, errors_of, simple, spatial

import mas
from mas.importers.asap import import_asap
from mas.importers.mfcl.source import read_folder
from mas.importers.ss3 import import_ss3
from mas.management.settings import read_scenario
from mas.model.errors import InputError
from mas.model.evaluation_file import read_evaluation
from mas.model.grid_file import read_grid
from mas.model.load import from_document, load
from mas.model.write import write_model

NAME = "Côte d’œuf"  # noqa: RUF001 (Latin-1 lacks two of these)
TEMPLATES = files("mas") / "templates"
LAID_OUT = ("tags", "bluefin", "halibut", "lengths", "size-structured", "two-stock")
INDEX = "observations.index.data"
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "edited in both": lambda text: text.encode("utf-8-sig") + b"\n# \xe9",
    "accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
}


def save(path, content):
    """With a comment and a trailing comma."""
    text = json.dumps(content, indent=1, ensure_ascii=False)
    path.write_text(f"// {NAME}\n{text[:-2]},\n}}", encoding="utf-8")
    return path


def model(folder):
    (folder / "été.csv").write_text(f"year,area,value,cv\n2001,{NAME},5,0.2\n", encoding="utf-8")
    path = save(folder / "m.json", changed(simple(), {INDEX: "été.csv", "domain.areas": [NAME]}))
    return lambda: load(path).document


def grid(folder):
    save(folder / "été.json", simple())
    factors = {"M": {NAME: {"stocks.cod.natural_mortality": 0.3}}}
    path = save(folder / "grid.json", {"model": "été.json", "factors": factors})
    return lambda: read_grid(path)[1]


def scenario(folder):
    path = save(folder / "s.json", {"scenarios": {NAME: {"harvest": {"f": 0.1}}}})
    return lambda: read_scenario(path, [])


def evaluation(folder):
    procedures = {NAME: {"kind": "constant", "harvest": {"catch": 5}}}
    content = {"operating_models": {"a": {"model": "été.json"}}, "procedures": procedures}
    path = save(folder / "mse.json", content)
    return lambda: read_evaluation(path).document


def ss3(folder):
    ss3_example.write(folder, files="été.dat\ntiny.ctl")
    text = (folder / "tiny.dat").read_text().replace("Trawl", NAME.replace(" ", "_"))
    (folder / "été.dat").write_text(text, encoding="utf-8")
    return lambda: import_ss3(folder).document


def asap(folder):
    text = asap_example.dat_text(asap_example.settings(), [NAME, *asap_example.NAMES[1:]])
    (folder / "été.dat").write_text(text, encoding="utf-8")
    return lambda: import_asap(folder / "été.dat").document


def mfcl(folder):
    mfcl_example.write(folder, files={"made.tag": f"# {NAME}\n{mfcl_example.TAG}"})

    def read():  # converting is slow, and sees only this
        source = read_folder(folder, use_par=True)
        return source.frq, source.releases, source.values

    return read


@pytest.mark.parametrize("written", [model, grid, scenario, evaluation, ss3, asap, mfcl])
def test_encodings_and_accents(tmp_path, written):
    (folder := tmp_path / "Île d'Yeu").mkdir()
    read = written(folder)

    def result():
        return re.sub(r"line \d+", "", repr(read()))

    expected = result()
    assert "d’œuf" in expected or "d_œuf" in expected or written is mfcl  # noqa: RUF001
    texts = {path: path.read_text("utf-8") for path in folder.iterdir()}
    for form, encoded in SAVED.items():
        for path, text in texts.items():
            path.write_bytes(encoded(text))
        assert result() == expected, form
    for path in texts:  # as macOS may leave them
        path.rename(path.with_name(unicodedata.normalize("NFD", path.name)))
    assert result() == expected


def test_another_code_page_is_named_as_the_cause(tmp_path):
    (tmp_path / "i.csv").write_bytes("year,area,value,cv\n2001,Север,5,0.2".encode("cp1251"))
    document = changed(simple(), {INDEX: "i.csv", "domain.areas": ["Север"]})
    undefined, cause = errors_of(document, folder=tmp_path)
    assert "is not defined" in undefined and "i.csv: not UTF-8" in cause


def test_scenario_and_grid_files_warn_of_a_code_page(tmp_path):
    grid(tmp_path), scenario(tmp_path)
    for path in (tmp_path / "grid.json", tmp_path / "s.json"):
        path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    warnings = read_grid(tmp_path / "grid.json")[0].warnings
    read_scenario(tmp_path / "s.json", warnings)
    assert ["Windows-1252" in text for text in warnings] == [True, True]


@pytest.mark.parametrize("read", [read_grid, read_evaluation, lambda p: read_scenario(p, [])])
def test_an_empty_file_is_called_so(tmp_path, read):
    (tmp_path / "a.json").write_text("\n")
    with pytest.raises(InputError, match=r"a\.json: the file is empty"):
        read(tmp_path / "a.json")


def test_whole_numbers_may_have_a_point():
    pointed = from_document(json.loads(json.dumps(spatial()), parse_int=float))
    plain = from_document(spatial())
    assert pointed.spec.model_dump(warnings=False) == plain.spec.model_dump(warnings=False)
    assert repr(pointed.records) == repr(plain.records)


def as_excel(header, rows):
    """In a German locale, under a title, with spare rows and columns."""
    header = [f" {name.replace('_', ' ').title()} " for name in header]
    rows = [[re.sub(r"^(20\d\d)$", r"\1.0", cell).replace(".", ",") for cell in r] for r in rows]
    table = [["", *row, "", ""] for row in (header, *rows)]
    spare = [""] * len(table[0])
    return "\n".join(map(";".join, [["Table 3", *spare[1:]], spare, *table, spare]))


def as_r(header, rows):
    """write.table of a subset, which keeps the names of its rows."""
    lines = ([f'"{3 * i + 2}"', *(cell or "NA" for cell in row)] for i, row in enumerate(rows))
    return "\n".join(map("\t".join, [[f'"{name}"' for name in header], *lines]))


@pytest.mark.parametrize("layout", [as_excel, as_r])
@pytest.mark.parametrize(
    "name", ["", *(pytest.param(name, marks=pytest.mark.validation) for name in LAID_OUT)]
)
def test_every_table_with_its_rows_and_columns_in_any_order(tmp_path, layout, name):
    rng = random.Random(0)
    document = load(TEMPLATES / name / "model.json").document if name else spatial()
    path, *tables = write_model(document, tmp_path / "model.json")

    def outcome():  # tag releases keep the order of their file, which the objective ignores
        return mas.fit(path, evaluate=True)["rep/objective"] if name else repr(load(path).records)

    expected = outcome()
    for table in tables:
        cells = [line.split(",") for line in table.read_text().splitlines()]
        order = rng.sample(range(len(cells[0])), len(cells[0]))
        header, *rows = ([row[column] for column in order] for row in cells)
        table.write_text(layout(header, rng.sample(rows, len(rows))))
    assert outcome() == (pytest.approx(expected, rel=1e-12) if name else expected)
