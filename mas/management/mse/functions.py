"""Users' own procedures. They come from the command line or a caller, never from a data file."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from runpy import run_path
from typing import Any

from mas.model.checks.evaluation import every_procedure
from mas.model.errors import InputError
from mas.model.problems import undefined
from mas.model.schema.evaluation import Evaluation
from mas.model.schema.procedures import Function

Given = Mapping[str, str | Callable[..., Any]]


@dataclass
class FromFile:
    """Each process runs the file for itself."""

    path: Path
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return FromFile, (self.path, self.name)

    @cached_property
    def function(self) -> Callable[..., Any]:
        try:
            found = run_path(str(self.path)).get(self.name)
        except Exception as error:
            raise InputError(
                f"{self.path}: cannot be run: {type(error).__name__}: {error}"
            ) from None
        if not callable(found):
            raise InputError(f'{self.path}: has no function "{self.name}"')
        return found

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def functions_for(spec: Evaluation, given: Given) -> tuple[dict[str, Callable[..., Any]], str]:
    """By procedure; and a digest of their code, so that jobs kept under other code are not used."""
    wanted = [
        p.path.removeprefix("procedures.") for p in every_procedure(spec) if isinstance(p, Function)
    ]
    errors = [f"--procedure: {undefined('function', n, wanted)}" for n in given if n not in wanted]
    errors += [
        f'procedure "{name}" is a function; give it as --procedure {name}=FILE.py:FUNCTION'
        for name in wanted
        if name not in given
    ]
    if errors:
        raise InputError(errors)
    found, digest = {}, hashlib.sha256()
    for name in wanted:
        function = given[name]
        found[name] = _from_file(function) if isinstance(function, str) else function
        digest.update(_code(found[name]))
    return found, digest.hexdigest()


def _from_file(text: str) -> FromFile:
    path, _, name = text.rpartition(":")
    if not (path and name.isidentifier() and Path(path).is_file()):
        raise InputError(f'--procedure: "{text}" is not FILE.py:FUNCTION, with a file that exists')
    return FromFile(Path(path).absolute(), name)


def _code(function: Callable[..., Any]) -> bytes:
    if isinstance(function, FromFile):
        return function.function.__name__.encode() + function.path.read_bytes()
    with suppress(OSError, TypeError):
        return inspect.getsource(function).encode()
    return repr(function).encode()
