"""JSON as people write it: with comments and trailing commas, but no repeated keys."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from mas.model import limits
from mas.model.errors import InputError

Keys = tuple[str, ...]

STRING = r'"(?:[^"\\\n]|\\.)*+"?'
COMMENT = re.compile(rf"({STRING})|//[^\n]*|#[^\n]*|\xa0|/\*.*?(?:\*/|\Z)", re.DOTALL)
TRAILING_COMMA = re.compile(rf"({STRING}|[\[,]\s*+,)|,(?=\s*+[\]}}])")
TOKEN = re.compile(rf"({STRING})(\s*+:)?|[\[\]{{}},]|[^\s\[\]{{}},\"]+")
CURES = {
    "Expecting ',' delimiter": "a comma or closing bracket is missing here or just before",
    "Expecting ':' delimiter": "a colon must follow the key",
    "Expecting property name": 'a key in straight double quotes is expected, as in "years"',
    "Expecting value": "a value is expected: a number such as 0.5, text in straight double "
    "quotes, true, false, null, a list or an object",
    "Extra data": "text follows the closing bracket; check that the brackets pair up",
    "Invalid \\": "a backslash starts an escape; write paths with /",
    "Invalid control character": "text must end with a double quote on the same line",
}


def without_comments(text: str) -> str:
    """Strict JSON, with everything still on its own line and column."""

    def blank(match: re.Match[str]) -> str:
        return match[1] or re.sub(r"[^\n]", " ", match[0])

    return TRAILING_COMMA.sub(blank, COMMENT.sub(blank, text))


def parse_json(text: str, name: str) -> Any:
    repeated = False

    def pairs(items: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal repeated
        result = dict(items)
        repeated |= len(result) < len(items)
        return result

    loads = partial(json.loads, object_pairs_hook=pairs, parse_int=_whole_number)
    try:
        try:
            value = loads(text)
        except json.JSONDecodeError:
            value = loads(without_comments(text))
    except json.JSONDecodeError as error:
        cure = next((c for start, c in CURES.items() if error.msg.startswith(start)), error.msg)
        if not error.doc[error.pos :].strip():
            cure = "the text ends too soon; a closing bracket may be missing"
        if not text.strip():
            raise InputError(f"{name}: the file is empty") from None
        raise InputError(f"{name}, line {error.lineno}, column {error.colno}: {cure}") from None
    except RecursionError:
        raise too_deep(name) from None
    value = plain_copy(value, name)
    if repeated:
        raise InputError(_repeated_keys(text, name))
    return value


def _whole_number(digits: str) -> int | float:
    """Neither arrays nor results hold whole numbers beyond 64 bits."""
    return int(digits) if len(digits) < 19 else float(digits)


def too_deep(name: str) -> InputError:
    return InputError(f"{name}: nested deeper than the limit of {limits.NESTING} levels")


NUMBERS = {int, float, bool, type(None)}


def plain_copy(value: Any, name: str, depth: int = 0) -> Any:
    """A copy made only of JSON's types; tuples and NumPy values are converted."""
    if depth > limits.NESTING:
        raise too_deep(name)
    if type(value) in NUMBERS:
        return value
    if isinstance(value, str):
        return str(value) if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return {
            plain_copy(str(key), name): plain_copy(item, name, depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [v if type(v) in NUMBERS else plain_copy(v, name, depth + 1) for v in value]
    if hasattr(value, "tolist"):
        return plain_copy(value.tolist(), name, depth + 1)
    raise InputError(f"{name}: a {type(value).__name__} cannot be part of a model file")


def key_lines(text: str) -> Iterator[tuple[Keys, int]]:
    """The line of every key and list item of valid JSON."""
    text = without_comments(text)
    keys: list[str] = []
    in_list: list[bool] = []
    line, position, item_next = 1, 0, False
    for match in TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position, token = match.start(), match[0]
        if match[2]:
            keys[-1] = json.loads(match[1])
        if match[2] or (item_next and token != "]"):
            yield tuple(keys), line
        if token in ("[", "{"):
            keys.append("0")
            in_list.append(token == "[")
        elif token in ("]", "}"):
            keys.pop()
            in_list.pop()
        elif token == "," and in_list[-1]:
            keys[-1] = str(int(keys[-1]) + 1)
        item_next = token in ("[", ",") and in_list[-1]


def _repeated_keys(text: str, name: str) -> Iterator[str]:
    first: dict[Keys, int] = {}
    repeated: set[Keys] = set()
    for keys, line in key_lines(text):
        if keys not in first:
            first[keys] = line
        elif not any(keys[:length] in repeated for length in range(len(keys))):
            repeated.add(keys)
            lines = f"lines {first[keys]} and {line}"
            yield f"{name}, {lines}: {'.'.join(keys)} is given twice; keep one"
