"""What holds for every importer: a file that is cut short or changed is never misread unsaid."""

import random
import re

import asap_example
import mfcl_example
import pytest
import ss3_example

from mas.importers.asap import import_asap
from mas.importers.mfcl import import_mfcl
from mas.importers.ss3 import import_ss3
from mas.model.errors import InputError

ODD = [0, 1, -1, 2, 3, 7, 99, -999, 2003, 0.5, 10**5, 10**9, -(10**9), 2**63, 1e-300, 1e99, ""]
NUMBER = re.compile(r"(?<!\S)-?\d\S*")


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


@rounds(6, 1500)
def test_changed_numbers_of_mfcl_convert_or_are_refused(tmp_path, count):
    read, rng, refused = mfcl(tmp_path), random.Random(1), 0
    for _ in range(count):
        path = rng.choice(sorted(tmp_path.iterdir()))
        text = path.read_text()
        start, end = rng.choice(list(NUMBER.finditer(text))[: rng.choice([80, None])]).span()
        refused += not outcome(read, path, f"{text[:start]}{rng.choice(ODD)}{text[end:]}")
    assert 0 < refused < count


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
