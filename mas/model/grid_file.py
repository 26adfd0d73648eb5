"""The file of `mas grid`: a base model, and named alternatives to be crossed."""

import json
import math
from pathlib import Path
from typing import Any

from mas.model import limits
from mas.model.errors import InputError
from mas.model.files.jsonfile import parse_json, plain_copy
from mas.model.files.layers import Layer, relative_file
from mas.model.files.merge import is_number
from mas.model.files.overrides import Override
from mas.model.files.text import read_text
from mas.model.load import apply_overrides, from_document, load
from mas.model.model import Model
from mas.model.problems import Problems, undefined
from mas.model.schema.section import Table

KEYS = ("model", "factors", "weights")
Factors = dict[str, dict[str, list[str]]]  # the overrides of each level of each factor
Weights = dict[str, dict[str, float]]


def read_grid(path: Path) -> tuple[Model, Factors, Weights]:
    """Each level is checked on its own, and its tables are read into its overrides."""
    warnings: list[str] = []
    content = parse_json(read_text(path, warnings), str(path))
    if not isinstance(content, dict) or "domain" in content or "extends" in content:
        raise InputError(f'{path}: give a grid file, an object with "model" and "factors"')
    errors = [f"{path}: {undefined('key', key, KEYS)}" for key in content if key not in KEYS]
    if not isinstance(content.get("model"), str):
        errors.append(f'{path}: give "model", the name of the base model\'s file')
    if not (isinstance(content.get("factors"), dict) and content["factors"]):
        errors.append(
            f'{path}: give "factors", such as {{"stocks.cod.natural_mortality": [0.1, 0.2]}}'
        )
    if errors:
        raise InputError(errors)
    count = sum(len(own) for own in content["factors"].values() if isinstance(own, list | dict))
    limits.require(f"{path}: factors", "the count of levels", count, limits.GRID_LEVELS)
    base, factors = load(relative_file(path.parent, content["model"])), Factors()
    for factor, given in content["factors"].items():
        factors[factor] = {}
        for level, changes in _levels(factor, given, f"{path}: factors.{factor}", errors).items():
            try:
                factors[factor][level] = overrides_for(base, changes, path.parent)
            except InputError as error:
                errors += [f"{path}: {factor} = {level}: {problem}" for problem in error.problems]
    weights = content.get("weights", {})
    errors = errors or _weight_errors(weights, factors, f"{path}: weights")
    if errors:
        raise InputError(errors)
    base.warnings += warnings
    return base, factors, weights


def _levels(factor: str, given: Any, place: str, errors: list[str]) -> dict[str, dict[str, Any]]:
    """A list is the values of the path that names the factor."""
    if isinstance(given, list) and not any(isinstance(value, dict | list) for value in given):
        levels = {
            value if isinstance(value, str) else json.dumps(value): {factor: value}
            for value in given
        }
        if given and len(levels) == len(given):
            return levels
    if isinstance(given, dict) and given and all(isinstance(v, dict) for v in given.values()):
        return given
    errors.append(
        f'{place}: give a list of different values, or {{"level": {{"PATH": value}}, ...}}'
    )
    return {}


def overrides_for(base: Model, changes: dict[str, Any], folder: Path) -> list[str]:
    texts = [f"{path}={json.dumps(value)}" for path, value in changes.items()]
    changed = plain_copy(base.document, "the model")
    apply_overrides(changed, texts, folder, Problems())
    for override in [Override(text, lambda: None) for text in texts]:
        if override.is_only_a_start(changed):  # as in a file, a bare number is fixed
            texts.append(f"{override.path}.phase=null")
    for table in from_document(base.document, folder, texts).spec.walk():
        given = Layer(changed, folder).follow(table.path)[1] if isinstance(table, Table) else None
        is_file = isinstance(given, str) or (isinstance(given, dict) and "file" in given)
        if is_file and isinstance(table, Table):
            texts.append(f"{table.path}={json.dumps(table.source)}")
    return texts


def _weight_errors(weights: Any, factors: Factors, place: str) -> list[str]:
    if not (isinstance(weights, dict) and all(isinstance(own, dict) for own in weights.values())):
        return [f'{place}: give {{"factor": {{"level": weight, ...}}}}']
    errors = []
    for factor, own in weights.items():
        if factor not in factors:
            errors.append(f"{place}: {undefined('factor', factor, list(factors))}")
        elif own.keys() != factors[factor].keys():
            errors.append(f"{place}.{factor}: give one for each of {', '.join(factors[factor])}")
        elif not all(is_number(weight) and 0 < weight < math.inf for weight in own.values()):
            errors.append(f"{place}.{factor}: give numbers above 0")
    return errors
