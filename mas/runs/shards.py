"""A share of a study's jobs in a file of its own, and the merging of such files."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import orjson

from mas.model.errors import InputError
from mas.model.problems import listing
from mas.results.arrays import Labelled, inside, text, under
from mas.results.result import Result, encode
from mas.runs.jobs import Failure
from mas.runs.study import Done, Plan, Study

COMMAND = "shard"


@dataclass(frozen=True)
class Shard:
    number: int
    count: int

    @classmethod
    def parse(cls, given: str) -> "Shard":
        found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", given)
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise InputError(f'shard: "{given}" is not K/N, with K from 1 to N, as in 2/8')
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    def share(self, names: list[str]) -> list[str]:
        return names[self.number - 1 :: self.count]

    def check_output(self, plan: Plan, output: Path) -> None:
        try:
            there = Result.read(output).attributes
        except InputError:
            return
        if there.get("fingerprint") == plan.fingerprint and there.get("shard") != str(self):
            raise InputError(f"{output}: holds shard {there['shard']}; give each its own -o")


def shard_result(plan: Plan, shard: Shard, done: Done) -> Result:
    given = {"command": plan.command, "settings": plan.settings, "source": plan.source.attributes}
    stopped = [each.message if isinstance(each, Failure) else "" for each in done.values()]
    arrays = under("source", plan.source.arrays) | {
        "shard/plan": Labelled(np.frombuffer(encode(given), np.uint8), ("byte",), "As JSON"),
        "shard/job": text(done, "job"),
        "shard/failure": text(stopped, "job", "Why a job stopped"),
    }
    for position, value in enumerate(done.values()):
        arrays |= {} if isinstance(value, Failure) else under(f"jobs/{position}", value)
    warnings = [f"{name} stopped: {why}" for name, why in zip(done, stopped, strict=True) if why]
    attributes = {"shard": str(shard), "study": plan.command, "fingerprint": plan.fingerprint}
    return Result.of(plan.source.model, COMMAND, arrays, warnings, attributes)


def merged(shards: dict[str, Result], study_of: Callable[[str], type[Study]]) -> Result:
    """`study_of` gives the study of a command."""
    for name, shard in shards.items():
        if shard.command != COMMAND:
            raise InputError(f"{name}: this is from mas {shard.command}, without --shard")
    first, own = next(iter(shards.items()))
    given = orjson.loads(own["shard/plan"].tobytes())
    source = Result(inside("source", own.arrays), given["source"])
    plan, done = Plan(study_of(given["command"]), source, given["settings"]), Done()
    for name, shard in shards.items():
        if (version := shard.attributes["mas_version"]) != own.attributes["mas_version"]:
            raise InputError(f"{name}: is from mas {version}, and {first} is not; run it again")
        if shard.attributes["fingerprint"] != plan.fingerprint:
            raise InputError(
                f"{name}: its model, settings, seed or version of mas differ from those of "
                f"{'this program' if name == first else first}; give the shards of one run"
            )
        jobs = zip(shard["shard/job"].tolist(), shard["shard/failure"].tolist(), strict=True)
        for position, (job, why) in enumerate(jobs):
            done[job] = Failure(why) if why else inside(f"jobs/{position}", shard.arrays)
    names, count = plan.study.names(), Shard.parse(own.attributes["shard"]).count
    if missing := dict.fromkeys(i % count + 1 for i, job in enumerate(names) if job not in done):
        lacking = listing((f"{number}/{count}" for number in sorted(missing)), 20)
        raise InputError(f"these shards are missing: {lacking}; run them, and merge again")
    return plan.result({name: done[name] for name in names})
