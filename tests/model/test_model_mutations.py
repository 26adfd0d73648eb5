"""Whatever is done to a model, it loads or gives InputError; what loads, loads again the same."""

import copy
import json
import random
import re
from contextlib import suppress

import pytest
from made_up_models import simple, spatial

from mas.model.errors import InputError
from mas.model.files.jsonfile import parse_json
from mas.model.load import from_document, load
from mas.model.schema.section import Section
from mas.model.schema_errors import sections
from mas.model.write import write_model

KEYS = sorted({name for cls in sections(Section) for name in cls.model_fields})
ODD = [None, True, 0, 1, -1, 2, 0.5, 2002, -999, 1e308, 1e-320, 10**30, 10**400, float("nan")]
ODD += [
    "",
    "x",
    "1-",
    "a.b",
    "\0",
    "north",
    "length",
    [],
    {},
    [[]],
    [1, 2],
    [2002, 2003],
    {"rows": 1},
]
PIECES = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\t",
    b" ",
    b"-",
    b".",
    b"0",
    b"e99",
    b"NA",
    b"\xff",
    b"\0",
]
PIECES += [b" ", b"1", b"7", b"{", b"}", b"[", b"]", b":", b"/*", b"#", b"\\"]
ROUNDS = [
    pytest.param(0, 60, id="quick"),
    pytest.param(1, 5000, id="long", marks=pytest.mark.validation),
]
pytestmark = pytest.mark.filterwarnings("error")


def places(node, path=()):
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key, (*path, str(key))
            yield from places(node[key], (*path, str(key)))


def mutate(document, rng):
    everywhere = list(places(document))
    (holder, key, _), (other, other_key, other_path) = rng.choices(everywhere, k=2)
    alike = [h[k] for h, k, _ in everywhere if type(h[k]) is type(holder[key])]
    link = rng.choice(
        [{"same_as": ".".join(other_path)}, {"value": 1, "offset_from": ".".join(other_path)}]
    )
    value = copy.deepcopy(
        rng.choice([*rng.choices(ODD, k=2), other[other_key], rng.choice(alike), link])
    )
    action = rng.random()
    if action < 0.2:
        del holder[key]
    elif action < 0.4 and isinstance(holder, dict):
        holder[rng.choice([rng.choice(KEYS), str(other_key), str(rng.choice(ODD))])] = value
    else:
        holder[key] = value


def loads_or_is_refused(loader, *arguments):
    try:
        model = loader(*arguments)
    except InputError as error:
        assert error.problems
        return False
    again = from_document(json.loads(json.dumps(model.document, allow_nan=False)))
    assert (again.spec, repr(again.records)) == (model.spec, repr(model.records))
    return True


@pytest.mark.parametrize(("seed", "rounds"), ROUNDS)
def test_mutated_documents(seed, rounds):
    rng, outcomes = random.Random(seed), set()
    for _ in range(rounds):
        document = rng.choice([simple, spatial])()
        for _ in range(rng.choice([1, 1, 2])):
            mutate(document, rng)
        outcomes.add(loads_or_is_refused(from_document, document))
    assert outcomes == {True, False}


@pytest.mark.parametrize(("seed", "rounds"), ROUNDS)
def test_random_overrides(seed, rounds):
    rng, outcomes = random.Random(seed), set()
    paths = [".".join(path) for _, _, path in places(spatial())]
    for _ in range(rounds):
        path = rng.choice(paths) + rng.choice(["", "", ".phase", f".{rng.choice(KEYS)}"])
        override = f"{path}={json.dumps(rng.choice(ODD))}"
        outcomes.add(loads_or_is_refused(from_document, spatial(), None, [override]))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "count", [pytest.param(8, id="quick"), pytest.param(999, marks=pytest.mark.validation)]
)
def test_a_changed_number_is_never_lost(tmp_path, count):
    path, *tables = write_model(spatial(), tmp_path / "model.json")
    whole = load(path)
    numbers = [(file, at) for file in tables for at in re.finditer(r"[\d.]+", file.read_text())]
    for file, at in random.Random(0).sample(numbers, min(count, len(numbers))):
        file.write_text(f"{at.string[: at.start()]}{float(at[0]) + 1}{at.string[at.end() :]}")
        with suppress(InputError):
            model = load(path)
            assert (repr(model.records), model.warnings) != (repr(whole.records), whole.warnings)
        file.write_text(at.string)


def test_a_model_file_that_is_cut_short_is_refused():
    text = "// a\n" + json.dumps(simple(), indent=1).replace("]", ",] /* b */", 1)
    assert parse_json(text, "m.json") == simple()
    for end in range(0, len(text), 3):
        with pytest.raises(InputError):
            parse_json(text[:end], "m.json")


@pytest.mark.parametrize(("seed", "rounds"), ROUNDS)
def test_mutated_files(tmp_path, seed, rounds):
    rng, outcomes = random.Random(seed), set()
    files = write_model(spatial(), tmp_path / "model.json")
    for _ in range(rounds):
        path = rng.choice(files)
        damaged = bytearray(original := path.read_bytes())
        for _ in range(rng.choice([1, 1, 3])):
            at = rng.randrange(len(damaged) + 1)
            damaged[at : at + rng.choice([0, 0, 0, 1, 1, 40])] = rng.choice(PIECES)
        path.write_bytes(damaged)
        outcomes.add(loads_or_is_refused(load, files[0]))
        path.write_bytes(original)
    assert outcomes == {True, False}
