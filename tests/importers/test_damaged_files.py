"""What holds for every importer: a file that is cut short or changed is never misread unsaid."""

import random
import re
import time

import asap_example
import damage
import mfcl_example
import pytest
import ss3_example

from mas.importers.asap import import_asap
from mas.importers.mfcl import import_mfcl
from mas.importers.ss3 import import_ss3
from mas.model.errors import InputError


def rounds(quick, long):
    return pytest.mark.parametrize(
        "count", [quick, pytest.param(long, marks=pytest.mark.validation)]
    )


def ss3(folder):
    ss3_example.write(folder, **ss3_example.RICH)
    return lambda: import_ss3(folder)


def asap(folder):
    settings = asap_example.settings()
    path = asap_example.write(folder, settings, asap_example.estimates(settings, 1))
    return lambda: import_asap(path, use_par=True)


def mfcl(folder):
    mfcl_example.write(folder)
    return lambda: import_mfcl(folder, use_par=True)


def outcome(read, path, text):
    """With `text` in place of the file's; None if that is refused."""
    whole = path.read_text()
    path.write_text(text)
    try:
        return read()
    except InputError:
        return None
    finally:
        path.write_text(whole)


@rounds(2, 100)
@pytest.mark.parametrize("written", [ss3, asap, mfcl])
def test_a_file_that_is_cut_short(tmp_path, written, count):
    read, rng = written(tmp_path), random.Random(0)
    for path in sorted(tmp_path.iterdir()):
        text = path.read_text().rstrip()
        text = text[: text.find("-23456") + 6] if "-23456" in text else text  # then only names
        whole = outcome(read, path, text + "\n")
        ends = [*range(1, 1 + count // 2), *rng.sample(range(1, len(text)), count // 2)]
        for lost in ends:
            cut = outcome(read, path, text[:-lost])
            is_said = not cut or set(cut.notes) - set(whole.notes)
            assert is_said or cut.document == whole.document, (path.name, lost)


@rounds(1, 60)
@pytest.mark.parametrize("written", [ss3, asap, mfcl])
def test_each_kind_of_damage_converts_or_is_refused(tmp_path, written, count):
    read, draw = written(tmp_path), random.Random(1)
    whole, paths = read(), sorted(tmp_path.iterdir())
    for kind, spoil in [*(damage.SPOILING | damage.CHANGING).items()] * count:
        path = draw.choice(paths)
        found = outcome(read, path, spoil(path.read_text(), draw))
        # The starter's last entries are optional, so one more or fewer can pass for a version.
        if found and kind in damage.SPOILING and path.name != "starter.ss":
            assert found.document == whole.document or found.notes != whole.notes, (kind, path)


@pytest.mark.parametrize(
    ("written", "name"), [(ss3, "tiny.dat"), (asap, "stock.dat"), (mfcl, "made.frq")]
)
def test_a_very_long_word_is_refused_at_once(tmp_path, written, name):
    read, start = written(tmp_path), time.process_time()
    assert not outcome(read, tmp_path / name, "1" * 30_000 + "x")
    assert time.process_time() - start < 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"version_entries": "0 0 0 -1"}, "one too many"),
        ({"version_entries": "0 -1 1"}, "is missing"),
        ({"catch_end": "-9999 0 0 0"}, "the row that ends catches"),
    ],
)
def test_entries_of_ss3_out_of_step_are_refused(converted, changes, words):
    with pytest.raises(InputError, match=words):
        converted(**changes)


def test_a_par_table_of_mfcl_that_has_lost_a_row_is_refused(tmp_path):
    rows = mfcl_example.lines(*[[0.1, -0.1, 0, 0, 0, 0, 0, 0]] * 7)
    with pytest.raises(InputError, match="has 7 rows"):
        import_mfcl(mfcl_example.write(tmp_path, {"kludged_equilib_coffs": rows}), use_par=True)


def test_the_movement_map_of_the_par_file_is_followed(tmp_path):
    mfcl_example.write(tmp_path, {"movement map": "1 2 1 2\n"})
    moves = import_mfcl(tmp_path, use_par=True).document["stocks"]["stock"]["movement"]["moves"]
    assert moves["region_1"]["region_2"]["by_season"]["Q3"]["same_as"].endswith("Q1")


def test_seasons_without_recruits_are_noted(tmp_path):
    text = mfcl_example.frq().replace("1 1 1 1 1 1 1 1", "1 0 1 1 1 1 1 1", 1)
    notes = import_mfcl(mfcl_example.write(tmp_path, files={"made.frq": text})).notes
    assert any("season-region flags of 0" in note for note in notes)


def data_of_ss3(text):
    """Catches, indices and the counts of a length sample."""
    return re.finditer(r"(?m)^200\d \d \d (\d+) \S+ # [ci]| ([1-9]) \d # lengths", text)


def data_of_asap(text):
    table = re.search(r"# catch\n([^#]*)", text)
    return re.compile(r"(\S+)").finditer(text, *table.span(1))


def data_of_mfcl(text):
    return re.finditer(r"(?m)^20\d\d \d+ 1 [123] (\S+)", text)


@rounds(1, 200)
@pytest.mark.parametrize(
    ("written", "name", "data"),
    [
        (ss3, "tiny.dat", data_of_ss3),
        (asap, "stock.dat", data_of_asap),
        (mfcl, "made.frq", data_of_mfcl),
    ],
)
def test_a_changed_observation_changes_the_model(tmp_path, written, name, data, count):
    read, text = written(tmp_path), (tmp_path / name).read_text()
    whole, found = read(), list(data(text))
    assert found
    for number in random.Random(2).sample(found, min(count, len(found))):
        start, end = number.span(number.lastindex)
        changed = f"{text[:start]}{float(text[start:end]) + 7}{text[end:]}"
        assert outcome(read, tmp_path / name, changed) != whole, text[start - 20 : end]
