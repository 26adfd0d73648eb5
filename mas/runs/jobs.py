"""One job, and how it ended."""

import traceback
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from mas.model.errors import InputError, WriteError

R = TypeVar("R")
Listener = Callable[[str, int], None]  # of a job's name, and the steps that it has made
_LISTENING: ContextVar[tuple[Listener | None, str]] = ContextVar("listening", default=(None, ""))


@dataclass
class Failure:
    message: str
    trace: str = ""  # only for a fault of ours
    ends_run: bool = False  # a result without this job would replace a better one


@dataclass
class Outcome(Generic[R]):
    name: str
    value: R | None = None
    failure: Failure | None = None


def attempt(
    work: Callable[[Any], R], name: str, job: Any, listener: Listener | None = None
) -> Outcome[R]:
    before = _LISTENING.set((listener, name))
    try:
        return Outcome(name, work(job))
    except Exception as error:
        return failed(name, error)
    finally:
        _LISTENING.reset(before)


def reached(step: int) -> None:
    """A long job says how far it has come, wherever it runs."""
    listener, name = _LISTENING.get()
    if listener:
        listener(name, step)


def failed(name: str, error: Exception) -> Outcome[Any]:
    if isinstance(error, InputError):
        ends_run = isinstance(error, WriteError)
        return Outcome(name, failure=Failure("; ".join(error.problems), ends_run=ends_run))
    if isinstance(error, OSError):
        return Outcome(name, failure=Failure(str(error)))
    return Outcome(name, failure=Failure(repr(error), "".join(traceback.format_exception(error))))
