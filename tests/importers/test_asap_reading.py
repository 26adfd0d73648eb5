"""Files as they are saved, edited and damaged, and settings that are refused."""

import random

import pytest
from asap_example import changed, dat_text, estimates, settings, write
from click.testing import CliRunner

from mas.cli.importing import command
from mas.importers.asap import import_asap
from mas.model.errors import InputError

TEXT = dat_text(settings())


def imported(folder, content, **options):
    path = folder / "stock.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return import_asap(path, **options)


def line_of(heading):
    return TEXT.split("\n").index(f"# {heading}") + 2


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace(" ", "\t"),
        TEXT.replace("# maturity", "\n  # 3 matrices, 2019, Rivière\n").encode("cp1252"),
        TEXT.replace("0.25\n", "0.25 # 1 April\n"),
        TEXT.replace("\n2013\n", "\n2015\n"),
        TEXT + "\n\x1a",
    ],
    ids=range(9),
)
def test_a_file_saved_another_way_gives_the_same_model(content, tmp_path):
    assert imported(tmp_path, content).document == imported(tmp_path, TEXT).document


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n0.25\n", "\n0,25\n", r'line \d+: fraction of the year.*"0,25" is not a number'),
        ("\n0.25\n", "\nnan\n", "is not a number"),
        (
            "# maturity\n0.1 ",
            "# maturity\n",
            f"line {line_of('maturity') + 1}: maturity: a row ends",
        ),
        ("\n-23456\n", "\n", "the file ends before all of: test value"),
        ("\n-23456\n", "\n-234\n", "test value is -234"),
        ("# sizes\n12\n", "# sizes\n1e9\n", "number of years is 1e.09"),
    ],
)
def test_a_malformed_file_is_refused_at_its_line(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, TEXT.replace(old, new))


def test_all_refusals_come_at_once(tmp_path):
    faults = {
        "selectivity option": [1, 4, 2, 2],
        "ignore guesses": 1,
        "index month": [14, 1, 1],
        "weight pointers": [1, 1, 7, 2, 1, 1, 2, 3],
        "natural mortality": -0.2,
        "index end age": [5, 5, 6],
    }
    with pytest.raises(InputError) as caught:
        import_asap(write(tmp_path, changed(faults)))
    for name in faults:
        assert f"stock.dat, line {line_of(name)}: {name}: " in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({}, "unused is not in use"),
        ({}, "neither fitted nor removed"),
        ({"index month": [0.3, 1, 1]}, "before 1 January"),
        ({"do projections": 1}, "not carried over"),
        ({"average F option": 3}, "not by biomass"),
        ({("catch", 1, 2, -1): 0}, "F is 0 in the 1 years"),
        ({("selectivity", 0, 1, 0): 1.4}, "outside ASAP's bounds"),
        ({"selectivity block": 1}, "no fleet uses it"),
    ],
)
def test_what_is_approximate_or_left_out_is_noted(changes, note, tmp_path):
    assert any(note in each for each in import_asap(write(tmp_path, changed(changes))).notes)


def test_names_are_made_distinct(tmp_path):
    text = dat_text(settings(), ["a.b", "a b", "a_b_ages", "", "recruitment"])
    assert len(imported(tmp_path, text).document["fleets"]) == 4
    assert "fleet_2" in imported(tmp_path, dat_text(settings(), [])).document["fleets"]


def test_a_par_file_from_another_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"needs stock\.par"):
        import_asap(write(tmp_path, settings()), use_par=True)
    p = estimates(settings(), 1)
    for changes, message in [
        ({"use index": 1}, "log_q_year1"),
        ({"phase for steepness": -1}, "fixes"),
    ]:
        with pytest.raises(InputError, match=message):
            import_asap(write(tmp_path, changed(changes), p), use_par=True)


def damaged(text, draw):
    words = text.replace("\n", " \n ").split(" ")
    at = draw.randrange(len(words)) if draw.random() < 0.5 else -draw.randrange(1, 400)
    at %= len(words)
    if draw.random() < 0.1:
        return " ".join(words[:at])
    words[at] = draw.choice(
        ["", "0", "-1", "2", "0.5", "1e300", "1e-320", "-999", "7 7", "x", "\0"]
    )
    return " ".join(words)


def survives_damage(folder, seeds):
    d = changed({"release proportion": 0.2, "release mortality": 0.5, "lambda for steepness": 1})
    path = write(folder, d, estimates(d, 1))
    whole = {each: each.read_text() for each in (path, path.with_suffix(".par"))}
    for seed in seeds:
        draw = random.Random(seed)
        target = list(whole)[seed % 6 == 0]
        target.write_text(damaged(whole[target], draw))
        try:
            import_asap(path, use_par=seed % 3 == 0, stock_reduction=seed % 3 == 1)
        except InputError as error:
            assert all(str(folder) in problem for problem in error.problems), seed
        target.write_text(whole[target])


def test_damage_gives_a_model_or_an_input_error(tmp_path):
    survives_damage(tmp_path, range(40))


@pytest.mark.validation
def test_much_damage(tmp_path):
    survives_damage(tmp_path, range(40, 1500))


def test_the_command_writes_a_model(tmp_path):
    arguments = ["asap", str(write(tmp_path, settings())), "-o", str(tmp_path / "model.json")]
    for flags in ([], ["--stock-reduction"]):
        result = CliRunner().invoke(command, arguments + flags)
        assert result.exit_code == 0
        assert "gillnet_catch.csv" in result.output
