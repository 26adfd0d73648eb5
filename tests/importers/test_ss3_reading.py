"""SS3 files as people have them."""

import random
import re

import pytest
from ss3_example import DATA, FILES, RICH, write

from mas.importers.ss3 import import_ss3
from mas.importers.ss3.read.folder import read_folder
from mas.model.errors import InputError

RESAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.replace("# ", "# år ").encode("cp1252"),
    "tight comments": lambda text: re.sub(r"(\d) #", r"\1#", text).encode(),
    "one entry a line": lambda text: "\n".join(re.sub("#.*", "", text).split()).encode(),
    "words after the end": lambda text: (text + "\nENDDATA 1 2").encode(),
}


@pytest.mark.parametrize("resave", RESAVED.values(), ids=RESAVED)
def test_how_a_file_was_saved_changes_nothing(tmp_path, resave):
    def imported():
        return re.sub(r"line \d+", "line", repr(import_ss3(tmp_path).document))

    write(tmp_path, **RICH)
    expected = imported()
    for name in FILES:
        (tmp_path / name).write_bytes(resave((tmp_path / name).read_text()))
    assert imported() == expected


@pytest.mark.parametrize(
    "names",
    [
        ["Starter.SS", "TINY.DAT", "Tiny.Ctl", "FORECAST.ss"],
        ["starter.ss_new", "data_echo.ss_new", "control.ss_new", "forecast.ss_new"],
        ["starter.ss_new", "data.ss_new", "control.ss_new", "forecast.ss_new"],
    ],
)
def test_files_are_found_under_other_names(tmp_path, converted, names):
    expected = converted()
    for old, new in zip(FILES, names, strict=True):
        (tmp_path / old).rename(tmp_path / new)
    assert import_ss3(tmp_path).document == expected


@pytest.mark.parametrize(
    "older",
    [
        {"version_entries": "0 0"},
        {"version_entries": "0 0 -1"},
        {"index_units": "1 1 0\n2 1 0"},
        {"length_settings": "-1 0.001 0 0 0 0\n-1 0.001 0 0 0 0"},
        {"selectivity_data": ""},
    ],
)
def test_layouts_of_older_versions(converted, older):
    assert converted(**{"version_entries": "0 0 -1 0"} | older) == converted(
        version_entries="0 0 -1 0"
    )


@pytest.mark.parametrize(
    ("label", "entry", "words"),
    [
        ("catches", "2001 1 1 1O 0.05", '"1O"'),
        ("catches", "2001 1 1 10,5 0.05", '"10,5"'),
        ("catches", "2001 1 7 10 0.05", "fleet 7 is not defined"),
        ("sexes", "3", "must be one of -1, 1, 2"),
        ("length_bins", "3 20 40 30", "must increase"),
        ("ages", "2004 4 2 3 0 2 -1 -1 30 4 3 2 5 3 1", "ageing error 2 is not defined"),
        ("lengths", "2003 7 1 3 1 50 1 5 9 2 6 8", "Trawl has no retention"),
        ("indices", "2002 4 2 0 0.2", "must be positive"),
        ("control_end", "0 999", "closing 999"),
        ("version_entries", "999", "SS 3.24"),
    ],
)
def test_a_malformed_entry_is_placed(tmp_path, label, entry, words):
    places = write(tmp_path, **{label: entry})
    with pytest.raises(InputError) as error:
        import_ss3(tmp_path)
    assert str(error.value).startswith(places[label] + ":")
    assert words in str(error.value)


def test_a_short_row_is_not_filled_from_the_next(converted):
    with pytest.raises(InputError, match="does not have 12 values"):
        converted(lengths=DATA["lengths"].replace(" 6 8", " 6"))


def test_missing_files_are_named(tmp_path):
    write(tmp_path)
    with pytest.raises(InputError, match=r"no ss3\.par or ss\.par"):
        import_ss3(tmp_path, use_par=True)
    (tmp_path / "tiny.ctl").unlink()
    with pytest.raises(InputError, match=r"no tiny\.ctl"):
        import_ss3(tmp_path)


def test_both_layouts_of_forecast_years(tmp_path):
    def read(**changes):
        write(tmp_path, **changes)
        return read_folder(tmp_path, use_par=False).forecast

    listed = read(forecast_years="-12345\n10 1 -2 0\n11 1 -1 0\n12 1 -999 0\n-9999 0 0 0")
    for forecast in (read(), listed):
        averages = {factor: row.values[1:] for factor, row in forecast.projection.averages.items()}
        assert averages == {10: [1, -2, 0], 11: [1, -1, 0], 12: [1, -999, 0]}
        assert (forecast.years, forecast.benchmarks.biomass_target) == (3, 0.35)
        assert [row.values for row in forecast.projection.inputs] == [[2007, 1, 1, 55]]


def write_par(folder, label="SRparm", selectivity=(31.123456789012, 9)):
    biology = [line.value for line in read_folder(folder, False).control.biology.lines]
    groups = {
        "MGparm": biology,
        label: [7.5, 0.8, 0.5, 0, 0],
        "Q_parm": [0],
        "selparm": selectivity,
    }
    text = "# Number of parameters = 12 Objective function value = 1\n# dummy_parm:\n1\n"
    for name, values in groups.items():
        text += "".join(f"# {name}[{k}]:\n{value}\n" for k, value in enumerate(values, 1))
    text += "# recdev2:\n 0.1 0.2 0.3 0.4 0.5\n# Fcast_recruitments:\n 0.6 0 0 0\n"
    (folder / "ss.par").write_text(text)


@pytest.mark.parametrize("label", ["SRparm", "SR_parm"])
def test_par_values_replace_the_control_files(tmp_path, label):
    write(tmp_path)
    write_par(tmp_path, label)
    document = import_ss3(tmp_path, use_par=True).document
    recruitment = document["stocks"]["stock"]["recruitment"]
    assert recruitment["r0"]["value"] == pytest.approx(1808.042414456063, rel=1e-14)
    assert recruitment["deviations"]["values"] == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert recruitment["deviations"]["late"]["values"] == [0.6]
    assert document["fleets"]["Trawl"]["selectivity"]["x50"]["value"] == 31.123456789012


def test_the_par_file_of_another_model_is_refused(tmp_path):
    write(tmp_path)
    write_par(tmp_path, selectivity=(31, 9, 4))
    with pytest.raises(InputError, match="3 values of selparm, but the model has 2"):
        import_ss3(tmp_path, use_par=True)


ODD_WORDS = [*map(str, [*range(-3, 9), 0, 0, 0.5, 13, 24, 99, 999, -999, -1000, -1003, -9999])]
ODD_WORDS += ["", "1 1", "x", "nan", "1e99", "-1e99", "1e-300", "1e9", "2000", "2003", "2050"]


def mutate(folder, seed):
    """Replace a few words of one file."""
    generator = random.Random(seed)
    write(folder, **(RICH if seed % 4 else {}))
    path = folder / generator.choices(list(FILES), [1, 8, 12, 1])[0]
    rows = [row.partition("#")[0].split() for row in path.read_text().splitlines()]
    for row in generator.choices([row for row in rows if row], k=generator.choice([1, 1, 2, 3])):
        row[generator.randrange(len(row))] = generator.choice(ODD_WORDS)
    path.write_text("\n".join(map(" ".join, rows)))


@pytest.mark.parametrize(
    "seeds", [range(400), pytest.param(range(400, 10_000), marks=pytest.mark.validation)]
)
def test_damaged_files_convert_or_raise_input_error(tmp_path, seeds):
    refused = 0
    for seed in seeds:
        mutate(tmp_path, seed)
        try:
            import_ss3(tmp_path)
        except InputError:
            refused += 1
    assert 0.2 < refused / len(seeds) < 0.9


def test_the_control_file_of_version_8(converted):
    def settings(width):
        return (
            "1\n1 2002 2004 1 2 1 0 2 4"
            + " 0" * (width - 9)
            + "\n0 1 0.5 0 1 0 -1\n-9999"
            + " 0" * (width - 1)
        )

    expected = converted(semi_parametric=settings(11))
    assert converted(settlements="4\n1\n1 1 1 0", semi_parametric=settings(9)) == expected


def test_a_survey_is_never_an_average(converted):
    assert converted(fleets="2\n1 -1 1 1 0 Trawl\n3 -1 1 1 0 Survey") == converted()


@pytest.mark.parametrize(("version", "pace"), [("22.1", 0.25), ("25.00", None), ("xx.yy", None)])
def test_the_results_in_the_folder_tell_the_version(tmp_path, converted, version, pace):
    (tmp_path / "report.sso").write_text(f"#V3.30.{version};_safe\n")
    growth = converted(seasons="1 3 2")["stocks"]["stock"]["growth"]
    assert growth.get("within_season_pace") == pace
