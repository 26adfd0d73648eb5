"""A study is a named set of independent jobs, and the result that is made of them."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from mas.model.errors import InputError
from mas.model.model import Model
from mas.results.arrays import Arrays
from mas.results.hdf5 import Attributes
from mas.results.result import Result, encode
from mas.runs.jobs import Failure
from mas.runs.kept import Kept
from mas.version import VERSION

LARGEST_SEED = 2**63 - 1  # of the whole numbers that JSON keeps
Done = dict[str, Arrays | Failure]
Code = Mapping[str, Callable[..., Any]]  # the user's: it goes to workers, but into no file


@dataclass
class Findings:
    arrays: Arrays
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)

    def result(self, model: Model, command: str) -> Result:
        return Result.of(model, command, self.arrays, self.warnings, self.attributes, self.failures)


@dataclass
class Study(ABC):
    """A subclass has the name of its command. Its other fields are its settings, in plain JSON."""

    source: Result
    kept: Kept | None = field(default=None, init=False)  # where a long job may keep its parts
    code: Code = field(default_factory=dict, init=False)
    title: ClassVar[str]

    @property
    def steps(self) -> int:
        """Of each job, which reports them by `runs.jobs.reached`."""
        return 1

    @abstractmethod
    def names(self) -> list[str]:
        """Of its jobs."""

    @abstractmethod
    def run(self, name: str) -> Arrays:
        """One job, whose numbers depend on nothing that ran before."""

    @abstractmethod
    def collect(self, done: Done) -> Findings:
        """From every job, in their order."""

    def salvage(self) -> Findings | None:
        """From what an interrupted run has kept, where that is worth a result."""
        return None


@dataclass
class Plan:
    """All that settles a study. It goes to each worker, and into each shard's file."""

    kind: type[Study]
    source: Result
    settings: dict[str, Any]
    kept: Kept | None = None
    code: Code = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        source = Result(self.source.arrays, self.source.attributes)
        return {
            "kind": self.kind,
            "source": source,
            "settings": self.settings,
            "kept": self.kept,
            "code": self.code,
        }

    @property
    def command(self) -> str:
        return self.kind.__name__.lower()

    @cached_property
    def study(self) -> Study:
        study = self.kind(self.source, **self.settings)
        whole_number("seed", self.settings.get("seed") or 0, 0, LARGEST_SEED)
        study.code = self.code
        return study

    @cached_property
    def fingerprint(self) -> str:
        source = self.source.attributes["model_sha256"], self.source.get("par/value")
        named = {"run": [VERSION, self.command, *source], "settings": self.settings}
        return hashlib.sha256(encode(named)).hexdigest()

    def __call__(self, name: str) -> Arrays:
        self.study.kept = self.kept
        return self.study.run(name)

    def result(self, done: Done) -> Result:
        return self.study.collect(done).result(self.source.model, self.command)


def whole_number(name: str, value: int, low: int, high: int) -> None:
    if not (isinstance(value, int) and low <= value <= high):
        raise InputError(f"{name}: give a whole number from {low} to {high:,}, and not {value}")
