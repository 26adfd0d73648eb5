"""A result that cannot be trusted gets a clear message from every command that reads results."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from stored_files import RESULTS

import mas
from mas.cli.main import COMMANDS, run

READERS = (
    "show {}",
    "export {} -o out",
    "report {} -o out.html",
    "project {} --years 1 -o out.h5",
    "fit model.json --start {} --evaluate -o out.h5",
    "simulate {} -o out",
    "selftest {} --replicates 2 -o out.h5",
    "mcmc {} --chains 1 --draws 15 --warmup 100 -o out.h5",
    "bootstrap {} --replicates 2 -o out.h5",
    "diagnose {} --peels 1 --starts 1 --points 0 -o out.h5",
    "retro {} --peels 1 -o out.h5",
    "profile {} r0 --points 3 -o out.h5",
    "jitter {} --starts 1 -o out.h5",
    "crossval {} --by data-set -o out.h5",
    "reweight {} --iterations 1 -o out.json",
    "compare other.h5 {}",
    "ensemble other.h5 {} -o out.h5",
    "merge {} -o out.h5",
    "warm {}",
    "mse mse.json --only by_index --set operating_models.fitted.model={} -o out.h5",
)
SLOW = ("warm", "compare", "ensemble", "mse")  # these first work on another file
READ_NO_RESULT = {"new", "import", "derive", "schema", "check", "grid"}


def edited(change):
    def spoil(path):
        with h5py.File(path, "a") as file:
            change(file)

    return spoil


def with_bytes(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


def one_number_changed(path):
    ssb = mas.read(path)["rep/ssb"][0, -1]
    path.write_bytes(path.read_bytes().replace(ssb.tobytes(), (2 * ssb).tobytes()))


def foreign(path):
    with h5py.File(path, "w") as file:
        file["rep/ssb"] = [1.0]


SPOILT = {
    "empty": (with_bytes(lambda b: b""), "not an HDF5 file"),
    "truncated": (with_bytes(lambda b: b[:-4000]), "cut short"),
    "ends in zeros": (with_bytes(lambda b: b[:-4000] + bytes(4000)), "damaged"),
    "one number changed": (one_number_changed, "damaged"),
    "foreign": (foreign, "not one written by mas"),
    "newer": (edited(lambda file: file.attrs.modify("format_version", 2)), "upgrade mas"),
    "no group": (edited(lambda file: file.pop("par")), "lacks some or all of /par"),
    "no array": (edited(lambda file: file.pop("rep/ssb")), "lacks some or all of /rep"),
    "no command": (edited(lambda file: file.attrs.pop("command")), "lacks"),
}


def test_no_reader_is_forgotten():
    assert {line.split()[0] for line in READERS} | READ_NO_RESULT == set(COMMANDS)


@pytest.mark.parametrize("fault", SPOILT)
@pytest.mark.parametrize("every", [False, pytest.param(True, marks=pytest.mark.validation)])
def test_every_reader_explains_a_spoilt_file(cli, folder, fault, every):
    spoil, message = SPOILT[fault]
    Path("other.h5").write_bytes(Path("fit.h5").read_bytes())
    spoil(Path("fit.h5"))
    before = sorted(folder.iterdir())
    quick = [line for line in READERS if not line.startswith(SLOW)]
    for line in READERS if every else quick if fault == "truncated" else READERS[:1]:
        last = cli(line.format("fit.h5"), 2).err.splitlines()[-1]
        assert "fit.h5: " in last and message in last, line
    assert sorted(folder.iterdir()) == before


def test_any_changed_byte_is_noticed(folder):
    whole, random = Path("retro.h5").read_bytes(), np.random.default_rng(1)
    for place in [*range(100), *random.integers(len(whole), size=50), len(whole) - 1]:
        spoilt = bytearray(whole)
        spoilt[place] ^= 1 << random.integers(8)
        Path("spoilt.h5").write_bytes(spoilt)
        with pytest.raises(mas.InputError):
            mas.read("spoilt.h5")


@pytest.mark.parametrize("note", [None, "checked", "long" * 5000])
def test_a_deliberate_edit_is_not_damage(folder, note):
    with h5py.File("fit.h5", "a") as file:
        file["par/value"][0] = 7
        if note:
            file["notes"] = note
    assert mas.read("fit.h5")["par/value"][0] == 7


def made_by(kind):
    Path("grid.json").write_text(
        json.dumps({"model": "model.json", "factors": {"stocks.cod.natural_mortality": [0.3, 0.4]}})
    )
    lines = {
        "shard": "retro fit.h5 --peels 2 --shard 1/2",
        "grid": "grid grid.json",
        "evaluate": "fit model.json --evaluate",
    }
    own = {line.split()[0]: line.format("fit.h5").removesuffix(" -o out.h5") for line in READERS}
    if kind == "simulate":
        return mas.simulate("fit.h5", "drawn").models[0].with_name("truth.h5")
    if kind not in RESULTS:
        assert run(f"{(own | lines)[kind]} -o {kind}.h5".split()) in (0, 3)
    return f"{kind}.h5"


def test_the_result_of_the_wrong_command_is_named(cli):
    for line in ("project", "retro", "bootstrap", "simulate -o out", "merge -o out.h5"):
        assert "mas retro" in cli(f"{line} retro.h5", 2).err


def test_a_shard_is_printed_as_json(cli):
    printed = json.loads(cli("retro fit.h5 --peels 2 --shard 2/2 --json").out)
    assert printed["shard"] == "2/2" and len(printed["job"]) == 1


OTHERS = "shard grid evaluate simulate selftest diagnose profile jitter crossval compare ensemble"


@pytest.mark.validation
@pytest.mark.parametrize("kind", [*RESULTS[1:], *OTHERS.split()])
def test_the_result_of_another_command_is_used_or_explained(folder, capsys, kind):
    Path("other.h5").write_bytes(Path("fit.h5").read_bytes())
    file, faults = made_by(kind), []
    lines = [*READERS, "show {} --parameters", "show {} --json", "check {}", "fit {} -o out.h5"]
    for number, line in enumerate(lines):
        capsys.readouterr()
        status = run(line.format(file).replace(" out", f" out{number}").split())
        said = capsys.readouterr().err.strip().rpartition("\n")[2]
        is_clear = any(
            words in said
            for words in ("mas ", "a result", "not a model", "missing", "fitted", "fit it first")
        )
        if status == 1 or (status == 2 and not is_clear):
            faults.append(f"{line}: {said}")
    assert not faults
