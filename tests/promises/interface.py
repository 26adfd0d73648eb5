"""The public interface, as lines that each state one promise.

`python tests/promises/interface.py` adds any new ones to interface.txt, and removes none.
"""

import inspect
import typing
from pathlib import Path

import click

import mas
from mas.api.importing import Converted
from mas.cli import main
from mas.diagnostics.replicate_files import Written

RECORD = Path(__file__).with_name("interface.txt")
REQUIRED = " is required"


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    for position, own in enumerate((p for p in parameters if p.name != "self"), 1):
        if own.kind is own.VAR_KEYWORD:
            unpacked = typing.get_args(own.annotation)
            for keyword in unpacked[0].__annotations__ if unpacked else ["**"]:
                yield f"{name}({keyword})"
            continue
        yield f"{name}({own.name})"
        if own.kind is not own.KEYWORD_ONLY:
            yield f"{name}({own.name}) is argument {position}"
        default = REQUIRED if own.default is own.empty else f" is by default {own.default!r}"
        yield f"{name}({own.name}){default}"


def _python():
    for name in mas.__all__:
        yield f"mas.{name}"
        if inspect.isfunction(found := getattr(mas, name)):
            yield from _signature(f"mas.{name}", found)
    # Of Result, what the manual shows; the rest serves the package.
    result = ("arrays", "attributes", "command", "converged", "document", "failures", "labels")
    members = [
        (mas.Result({}, {}), (*result, "model", "warnings", "write")),
        (mas.InputError(""), ("problems",)),
        (Converted([], []), ("files", "notes")),
        (Written([], 0, []), ("models", "seed", "warnings")),
        (mas.Monitor(), ("advance", "begin", "end", "note")),
    ]
    for instance, names in members:
        for name in set(names) & set(dir(instance)):
            yield (whole := f"mas.{type(instance).__name__}.{name}")
            if inspect.isfunction(found := getattr(type(instance), name, None)):
                yield from _signature(whole, found)


def _command(name, command):
    yield name
    if isinstance(command, click.Group):
        for own in command.list_commands(None):
            yield from _command(f"{name} {own}", command.get_command(None, own))
    arguments = [own for own in command.params if isinstance(own, click.Argument)]
    for own in command.params:
        facts = own.to_info_dict()
        whole = f"{name} " + (
            f"argument {arguments.index(own) + 1}" if own in arguments else own.opts[-1]
        )
        kind = "nothing" if facts.get("is_flag") else facts["type"]["name"]
        yield f"{whole} takes {kind}"
        yield from (f"{whole} takes {choice}" for choice in facts["type"].get("choices", ()))
        if own not in arguments:
            yield from (f"{whole} is also {other}" for other in own.opts[:-1])
            yield from (f"{whole} is turned off by {other}" for other in own.secondary_opts)
        if own.multiple or own.nargs < 0:
            yield f"{whole} may be repeated"
        if own.required:
            yield whole + REQUIRED
        elif type(facts["default"]) in (int, float, str) or own.secondary_opts:
            yield f"{whole} is by default {facts['default']}"


def current():
    return {*_python(), *_command("mas", main.mas)}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


def broken(old, new):
    """Promises that are gone, and new demands of an old function or command."""

    def is_demand(line):
        return line.endswith(REQUIRED)

    def owner(line):
        return line.partition("(")[0].partition(" -")[0].partition(" argument")[0]

    gone = [line for line in old - new if not is_demand(line)]
    return sorted(gone + [line for line in new - old if is_demand(line) and owner(line) in old])


if __name__ == "__main__":
    lines = current() | (recorded() if RECORD.exists() else set())
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8", newline="\n")
