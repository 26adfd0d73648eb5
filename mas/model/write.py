"""Writes a model as JSON that a person can read and diff, with its tables as CSV files."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

from mas.model.files.drafts import make_folder, write_together
from mas.model.files.jsonfile import plain_copy

WIDTH = 100
UNINFORMATIVE = ("stocks", "fleets", "observations", "data", "factors", "moves")
FORMULA_STARTS = ("=", "+", "-", "@")
NUMBER = re.compile(r"[+-][\d.]+(e[+-]?\d+)?")
DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # no file's name, on Windows


def write_model(document: dict[str, Any], path: Path) -> list[Path]:
    """Returns the files written, the model's first.

    The tables of `model.json` are named for what they hold; those of `other.json` start with
    "other.", so that the models of one folder never share a file.
    """
    path = Path(path)
    prefix = "" if path.name == "model.json" else f"{path.name.removesuffix('.json')}."
    users: dict[str, list[tuple[dict[str, Any], list[str]]]] = {}
    document = plain_copy(document, str(path))
    _find_tables(document, [], users)
    make_folder(path.parent)
    # While an old model's tables are being replaced, the new one stands in with its own inline.
    # So a run that is killed among the renames never leaves a mixture of the two.
    interim = [(path, json.dumps(document))] if path.exists() else []
    files: dict[Path, str] = {}
    taken: set[str] = set()
    for text, places in users.items():
        name = f"{prefix}{_unique(_stem([keys for _, keys in places]), taken)}.csv"
        files[path.with_name(name)] = text
        for holder, keys in places:
            holder[keys[-1]] = name
    texts = [*interim, *files.items(), (path, format_json(document) + "\n")]
    write_together((place, text.encode()) for place, text in texts)
    return [path, *files]


def _find_tables(node: dict[str, Any], keys: list[str], users: dict[str, list[Any]]) -> None:
    for name, value in node.items():
        if isinstance(value, dict) and value.keys() == {"columns", "rows"}:
            users.setdefault(csv_text(value), []).append((node, [*keys, name]))
        elif isinstance(value, dict):
            _find_tables(value, [*keys, name], users)


def as_text(cell: str) -> str:
    """With an apostrophe first, if a spreadsheet would otherwise run it as a formula."""
    risky = cell.lstrip().startswith(FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if risky and not NUMBER.fullmatch(cell) else cell


def csv_text(table: dict[str, Any]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float):
            return repr(value).removesuffix(".0") if value == value else ""
        return as_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in (table["columns"], *table["rows"]):
        # Unquoted, a row that starts with # would be a comment.
        (quoted if row and str(row[0]).startswith("#") else plain).writerow(map(cell, row))
    return text.getvalue()


def _stem(places: list[list[str]]) -> str:
    """A name from the keys that all of a table's users have in common."""
    words = [[key for key in keys if key not in UNINFORMATIVE] for keys in places]
    shared = [word for word in words[0] if all(word in others for others in words)]
    return re.sub(r"[^\w-]+", "_", "_".join(shared or words[0]))[:80].strip("_") or "table"


def _unique(stem: str, taken: set[str]) -> str:
    name, count = stem, 1
    while name.casefold() in taken or DEVICE.fullmatch(name):  # Windows and macOS ignore case
        count += 1
        name = f"{stem}_{count}"
    taken.add(name.casefold())
    return name


def format_json(value: Any, indent: int = 0, used: int = 0) -> str:
    """JSON with whatever fits on one line; `used` columns of the first line are taken."""
    flat = json.dumps(value, ensure_ascii=False, allow_nan=False)
    fits = used + len(flat) < WIDTH and (indent or not isinstance(value, dict))
    if fits or not value or not isinstance(value, dict | list):
        return flat
    margin = " " * (indent + 2)
    if isinstance(value, dict):
        starts = {name: f"{margin}{json.dumps(name, ensure_ascii=False)}: " for name in value}
        lines = [s + format_json(value[name], indent + 2, len(s)) for name, s in starts.items()]
    elif any(isinstance(item, dict | list) for item in value):
        lines = [margin + format_json(item, indent + 2, indent + 2) for item in value]
    else:
        lines = _wrapped([json.dumps(item, ensure_ascii=False) for item in value], margin)
    return f"{flat[0]}\n" + ",\n".join(lines) + f"\n{' ' * indent}{flat[-1]}"


def _wrapped(items: list[str], margin: str) -> list[str]:
    lines = [margin + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 3 > WIDTH:
            lines.append(margin + item)
        else:
            lines[-1] += f", {item}"
    return lines
