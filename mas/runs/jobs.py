"""One job, and how it ended."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from mas.model.errors import InputError

R = TypeVar("R")


@dataclass
class Failure:
    message: str
    trace: str = ""  # only for a fault of ours


@dataclass
class Outcome(Generic[R]):
    name: str
    value: R | None = None
    failure: Failure | None = None


def attempt(work: Callable[[Any], R], name: str, job: Any) -> Outcome[R]:
    try:
        return Outcome(name, work(job))
    except Exception as error:
        return failed(name, error)


def failed(name: str, error: Exception) -> Outcome[Any]:
    if isinstance(error, InputError):
        return Outcome(name, failure=Failure("; ".join(error.problems)))
    if isinstance(error, OSError):
        return Outcome(name, failure=Failure(str(error)))
    return Outcome(name, failure=Failure(repr(error), "".join(traceback.format_exception(error))))
