"""The numbers and flags of a valid document, in the types that the schema read them as."""

import json
from typing import Any

from mas.model.problems import Problems
from mas.model.schema.section import Section, Table


def settle_scalars(node: Any, read: Any, problems: Problems, path: str = "") -> Any:
    """Changes `node` in place, so that code that edits it, as a peel does, meets 2001 and never
    2001.0 or "2001". Pydantic would also take true for 1, which is refused here."""
    if isinstance(read, Table):
        return node
    if isinstance(node, dict) and isinstance(read, Section | dict):
        items = vars(read) if isinstance(read, Section) else {str(k): v for k, v in read.items()}
        for name in (name for name in node if name in items):
            node[name] = settle_scalars(node[name], items[name], problems, f"{path}.{name}")
    elif isinstance(node, list) and isinstance(read, list | tuple):
        for i, item in enumerate(read):
            if type(node[i]) is not float or type(item) is not float:
                node[i] = settle_scalars(node[i], item, problems, f"{path}.{i}")
    elif isinstance(node, bool) and type(read) in (int, float):
        problems.error(path[1:], f"give a number, not {json.dumps(node)}")
    elif type(read) in (int, bool) or (type(read) is float and isinstance(node, str)):
        return read
    return node
