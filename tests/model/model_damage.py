"""Ways of damaging a document, a table and a file, for the tests of the readers."""

import copy
import csv
import io
import json
import time
from contextlib import contextmanager
from typing import Literal, get_args, get_origin

from mas.model.schema import evaluation  # noqa: F401 (its keys are tried too)
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, Table
from mas.model.schema_errors import sections

KEYS = sorted({name for cls in sections(Section) for name in cls.model_fields})
ODD = [None, True, False, 0, 1, -1, 2, 0.5, 2002, 2002.0, -999, 1e308, 1e-320, 10**9, 10**18]
ODD += [10**30, 10**400, float("nan"), "", "x", "1-", "a.b", "\0", "0.2", "2002", "inf", "²", "=x"]
ODD += ["north", "length", "x" * 5000, [], {}, [[]], [None], [{}], [1, 2], [2002, 2003], ["x"]]
ODD += [{"rows": 1}, {"file": "x"}, {"1": 0}, {"value": 1, "each": ["age"]}, {"form": "mirror"}]
CELLS = ["", "NA", "x", "0", "-1", "1", "0.5", "2002", "1e9", "1e18", "1e99", "1e-320", "9" * 400]
CELLS += ["inf", "-inf", "nan", "TRUE", "1,5", "1 000", "5%", "<1", "1/2", "²", "#REF!", "a\nb"]
CELLS += ["north", "dry", "male", "trawl", "ocean", "average", "0x10", "1_0", "-0", "2002-01-01"]
HEADINGS = "year season area fleet stock sex morph age length value sd cv fit timing period sample"
HEADINGS += " period_weight ageing_error length_from age_to effort f mixing series note 0 9 2.5 1e9"
PIECES = [bytes([byte]) for byte in b',;"\n\t -.0\xff\0 17{}[]:#\\'] + [b"", b"e99", b"NA", b"/*"]


def places(node, path=()):
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key, (*path, str(key))
            yield from places(node[key], (*path, str(key)))


def damage_document(document, rng):
    everywhere = list(places(document))
    if rng.random() < 0.8:  # or else the cells of tables would take most of it
        everywhere = [place for place in everywhere if "rows" not in place[2][:-1]]
    (holder, key, _), (other, other_key, other_path) = rng.choices(everywhere, k=2)
    alike = [h[k] for h, k, _ in everywhere if type(h[k]) is type(holder[key])]
    link = rng.choice(
        [{"same_as": ".".join(other_path)}, {"value": 1, "offset_from": ".".join(other_path)}]
    )
    value = copy.deepcopy(
        rng.choice([*rng.choices(ODD, k=2), other[other_key], rng.choice(alike), link])
    )
    action, name = (
        rng.random(),
        rng.choice([rng.choice(KEYS), str(other_key), str(rng.choice(ODD))]),
    )
    if action < 0.15:
        del holder[key]
    elif action < 0.3 and isinstance(holder, dict):
        holder[name] = value
    elif action < 0.4 and isinstance(holder, dict):
        holder[name] = holder.pop(key)
    elif action < 0.55 and type(holder[key]) in (int, float) and abs(holder[key]) < 1e100:
        holder[key] = rng.choice([-1, 0, 1000, 10**6]) * holder[key] + rng.choice([0, 0, 1, -1])
    else:
        holder[key] = value


def _of_type(kind, rng):
    whole = rng.choice([0, 1, 2, 3, 5, -1, 999, 2000, 2001, 2002, 2004, 2005, 10**9])
    real = rng.choice([whole, whole, 0.5, 0.01, 0.999, -0.5, 1e-300, 1e300])
    name = rng.choice(["north", "mid", "wet", "dry", "trawl", "survey", "ocean", "cod", "1", "2-"])
    origin, parts = get_origin(kind), [p for p in get_args(kind) if p is not type(None)]
    if origin is Literal:
        return rng.choice(parts)
    if origin is tuple:
        return sorted(_of_type(part, rng) or 0 for part in parts)
    if origin is list:
        return [_of_type(parts[0], rng) for _ in range(rng.choice([0, 1, 1, 2, 4, 5]))]
    if origin is dict:
        return {name: _of_type(parts[1], rng)}
    if origin:
        return _of_type(parts[0] if hasattr(kind, "__metadata__") else rng.choice(parts), rng)
    if isinstance(kind, type) and issubclass(kind, Section) and kind not in (Parameter, Table):
        wanted = {
            k: f for k, f in kind.model_fields.items() if f.is_required() or rng.random() < 0.1
        }
        return {key: _of_type(field.annotation, rng) for key, field in wanted.items()}
    return {int: whole, bool: rng.random() < 0.5, str: name}.get(kind, real)


def odd_setting(spec, rng):
    """A value of the right type for some key, which gets past the schema to the other checks."""
    kinds = {}
    for section in spec.walk():
        kinds.setdefault(type(section), []).append(section)
    section = rng.choice(rng.choice([own for kind, own in kinds.items() if kind is not Table]))
    key, field = rng.choice(list(type(section).model_fields.items()))
    return f"{section.path}.{key}={json.dumps(_of_type(field.annotation, rng))}".lstrip(".")


def damage_bytes(content, rng):
    damaged = bytearray(content)
    for _ in range(rng.choice([1, 1, 3])):
        at = rng.randrange(len(damaged) + 1)
        damaged[at : at + rng.choice([0, 0, 0, 1, 1, 40])] = rng.choice(PIECES)
    return bytes(damaged)


def odd_cells(content, rng):
    """Numbers in place of numbers, and cells in place of their like, which mostly load."""
    rows = list(csv.reader(io.StringIO(content.decode())))
    row, column = rng.choice(rows[1:]), rng.randrange(len(rows[0]))
    if rng.random() < 0.3:
        rows.append(row := list(row))
    numbers = [
        "",
        "0",
        "1",
        "2",
        "4",
        "0.5",
        "2000",
        "2003",
        "2004",
        "2005",
        "1e9",
        "1e99",
        "1e-320",
    ]
    names = ["", "north", "mid", "south", "wet", "dry", "male", "pooled", "coastal", "ocean"]
    row[column] = rng.choice(names if row[column].isalpha() else numbers)
    return "\n".join(map(",".join, rows)).encode()


def damage_table(content, rng):
    """Cells, whole rows and whole columns, in a file that is still CSV."""
    rows = list(csv.reader(io.StringIO(content.decode())))
    for _ in range(rng.choice([1, 1, 2, 4])):
        row, column = rng.randrange(len(rows)), rng.randrange(len(rows[0]))
        cell, heading, action = rng.choice(CELLS), rng.choice(HEADINGS.split()), rng.randrange(10)
        if action == 0:
            rows[0][column] = heading
        elif action == 1 and len(rows[0]) > 1:
            rows = [own[:column] + own[column + 1 :] for own in rows]
        elif action in (2, 3):
            rows = [[*rows[0], heading], *([*own, cell] for own in rows[1:])]
        elif action == 4:
            for own in rows[1:]:
                own[column] = cell
        elif action == 5:
            rows = rng.choice([rows[: row + 1], [*rows, list(rows[row])]])
        else:
            rows[row][column] = cell
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",,,;\t")).writerows(rows)
    return text.getvalue().encode()


@contextmanager
def promptly(seconds=5):
    start = time.process_time()
    yield
    assert time.process_time() - start < seconds
