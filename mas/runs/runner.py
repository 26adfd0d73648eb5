"""The one way to run many independent jobs."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from mas.model import limits
from mas.model.errors import InputError, WriteError
from mas.runs.jobs import Listener, Outcome, R, attempt

J = TypeVar("J")


class Progress(Protocol):
    def begin(self, title: str, total: int | None = None) -> None: ...

    def advance(self, done: int) -> None: ...

    def end(self, outcome: str) -> None: ...

    def note(self, message: str) -> None: ...


class Keeper(Protocol):
    def get(self, name: str) -> Any: ...

    def put(self, name: str, value: Any) -> None: ...


@dataclass
class Runner:
    """Where jobs run. A command takes one of these and knows nothing more about it."""

    processes: int = 1  # with 1, jobs run in this process
    progress: Progress | None = None
    scheduler: str | None = None  # the address of Dask's, whose workers then run the jobs

    def __post_init__(self) -> None:
        if not 1 <= self.processes <= limits.WORKERS:
            raise InputError(f"jobs: give a whole number from 1 to {limits.WORKERS:,}")
        if self.scheduler is not None and (self.processes > 1 or not self.scheduler):
            raise InputError("scheduler: give its address, and no --jobs; its workers run them")

    def run(
        self,
        title: str,
        work: Callable[[J], R],
        jobs: Mapping[str, J],
        kept: Keeper | None = None,
        steps: int = 1,
    ) -> Generator[Outcome[R], None, None]:
        """The outcome of work(job) for each job, in their order, as soon as it is known.

        `work` holds what the jobs share, and is sent once to each process, so it, the jobs and
        their values must be picklable. A value may depend on nothing else, such as the jobs that
        ran before. A job's name is the same in every run of a command.
        Values are put in `kept`, and a job that is found there is not run. Progress is counted
        in the `steps` of each job, which it reports by `jobs.reached`.
        """
        if self.progress:
            self.progress.begin(title, len(jobs) * steps)
        made, total = dict.fromkeys(jobs, 0), 0

        def listener(name: str, step: int) -> None:
            nonlocal total
            if self.progress and step > made[name]:
                total, made[name] = total + step - made[name], step
                self.progress.advance(total)

        early: dict[str, Outcome[R]] = {}
        names, failures = list(jobs)[::-1], 0
        with closing(self._resumed(work, jobs, kept, listener)) as outcomes:
            for outcome in outcomes:
                early[outcome.name] = outcome
                failures += outcome.failure is not None
                listener(outcome.name, steps)
                while names and names[-1] in early:
                    yield early.pop(names.pop())
        if self.progress:
            failed = f", {failures} failed" if failures else ""
            self.progress.end(f"{len(jobs) - failures} done{failed}")

    def _resumed(
        self,
        work: Callable[[Any], R],
        jobs: Mapping[str, Any],
        kept: Keeper | None,
        listener: Listener,
    ) -> Generator[Outcome[R], None, None]:
        left = dict(jobs)
        for name in jobs:
            if kept and (value := kept.get(name)) is not None:
                del left[name]
                yield Outcome(name, value)
        if len(left) < len(jobs):
            self._note(f"{len(jobs) - len(left)} of {len(jobs)} jobs were kept from an earlier run")
        with closing(self._outcomes(work, left, listener)) as outcomes:
            for outcome in outcomes:
                if outcome.failure and outcome.failure.ends_run:
                    raise WriteError(outcome.failure.message)
                if kept and outcome.failure is None:
                    kept.put(outcome.name, outcome.value)
                yield outcome

    def _note(self, message: str) -> None:
        if self.progress:
            self.progress.note(message)

    def _outcomes(
        self, work: Callable[[Any], R], jobs: Mapping[str, Any], listener: Listener
    ) -> Generator[Outcome[R], None, None]:
        """In any order."""
        if self.scheduler and jobs:
            from mas.runs.cluster import on_cluster

            yield from on_cluster(work, jobs, self.scheduler, self._note, listener)
            return
        if min(self.processes, len(jobs)) > 1:
            from mas.runs.processes import in_processes

            yield from in_processes(work, jobs, self.processes, listener)
            return
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, "blas"):
            for name, job in jobs.items():
                yield attempt(work, name, job, listener)
