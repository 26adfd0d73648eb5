"""The one way to run many independent jobs."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from mas.model.errors import InputError
from mas.runs.jobs import Outcome, R, attempt

J = TypeVar("J")


class Progress(Protocol):
    def begin(self, title: str, total: int | None = None) -> None: ...

    def advance(self, done: int) -> None: ...

    def end(self, outcome: str) -> None: ...


@dataclass
class Runner:
    """Where jobs run. A command takes one of these and knows nothing more about it."""

    processes: int = 1  # with 1, jobs run in this process
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.processes < 1:
            raise InputError(f"jobs: {self.processes} is too few; give a whole number from 1")

    def run(
        self, title: str, work: Callable[[J], R], jobs: Mapping[str, J]
    ) -> Iterator[Outcome[R]]:
        """The outcome of work(job) for each job, in their order, as soon as it is known.

        `work` holds what the jobs share, and is sent once to each process, so it, the jobs and
        their values must be picklable. A value may depend on nothing else, such as the jobs that
        ran before. A job's name is the same in every run of a command.
        """
        if self.progress:
            self.progress.begin(title, len(jobs))
        early: dict[str, Outcome[R]] = {}
        names, failures = list(jobs)[::-1], 0
        with closing(self._outcomes(work, jobs)) as outcomes:
            for done, outcome in enumerate(outcomes, 1):
                early[outcome.name] = outcome
                failures += outcome.failure is not None
                if self.progress:
                    self.progress.advance(done)
                while names and names[-1] in early:
                    yield early.pop(names.pop())
        if self.progress:
            failed = f", {failures} failed" if failures else ""
            self.progress.end(f"{len(jobs) - failures} done{failed}")

    def _outcomes(
        self, work: Callable[[Any], R], jobs: Mapping[str, Any]
    ) -> Generator[Outcome[R], None, None]:
        """In any order."""
        if min(self.processes, len(jobs)) > 1:
            from mas.runs.processes import in_processes

            yield from in_processes(work, jobs, self.processes)
            return
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, "blas"):
            for name, job in jobs.items():
                yield attempt(work, name, job)
