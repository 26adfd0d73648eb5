"""The keys in which some models' files differ."""

import hashlib
from typing import Any

import numpy as np

from mas.results.arrays import Arrays, Labelled, text
from mas.results.result import encode

LONGEST = 60


def settings_of(node: Any, path: str = "", longest: int = LONGEST) -> dict[str, str]:
    """Every value by its path. A bare number is a parameter's `value`, and a table is named by a
    checksum."""
    if isinstance(node, dict) and node and "rows" not in node:
        found: dict[str, str] = {}
        for key, value in node.items():
            inner = path if key == "value" else f"{path}.{key}".lstrip(".")
            found |= settings_of(value, inner, longest)
        return found
    written = encode(node).decode()
    if len(written) > longest or (isinstance(node, dict) and node):
        what = f"table of {len(node['rows'])} rows" if isinstance(node, dict) else "a long value"
        written = f"{what} #{hashlib.sha256(written.encode()).hexdigest()[:6]}"
    return {path: written.strip('"').removesuffix(".0")}


def differences(models: list[dict[str, str]]) -> Arrays:
    paths = dict.fromkeys(path for own in models for path in own if not path.startswith("metadata"))
    rows = {path: [own.get(path, "") for own in models] for path in paths}
    rows = {path: row for path, row in rows.items() if len(set(row)) > 1}
    values = np.array(list(rows.values()), dtype=str).reshape(len(rows), len(models))
    about = "Empty where the file does not give it"
    return (
        {"key": text(rows, "key"), "setting": Labelled(values, ("key", "model"), about)}
        if rows
        else {}
    )
