"""What the commands that run many refits, or join many fits, have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from mas.cli import options, printers
from mas.cli.main import DONE, NOT_CONVERGED
from mas.cli.printing import counted, print_json, table, title_lines, warn_of_run
from mas.cli.progress import progress
from mas.results.result import Result

Command = Callable[..., Any]
LARGEST_IN_JSON = 10_000


def printing(about_output: str, required: bool = False) -> Callable[[Command], Command]:
    output = click.option("-o", "--output", type=options.PATH, required=required, help=about_output)
    return lambda function: output(options.as_json(options.quiet(function)))


def running(function: Command) -> Command:
    """Where the jobs run."""
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Run on a Dask scheduler's workers."
    )
    shard = click.option("--shard", metavar="K/N", help="Run only this share, for mas merge.")
    printed = printing("The result; by default the input's name, with the command's added.")
    return options.jobs(scheduler(shard(printed(function))))


def beside(source: Path, suffix: str) -> Path:
    return source.parent / f"{source.stem}.{suffix}.h5"


def run_and_print(function: Callable[..., Result], *inputs: Any, **settings: Any) -> int:
    """By default the result is beside the first input, with the command's name added."""
    shard = f".{settings['shard'].replace('/', '-of-')}" if settings.get("shard") else ""
    settings["output"] = settings["output"] or beside(inputs[0], function.__name__ + shard)
    return call_and_print(function, *inputs, **settings)


def call_and_print(
    function: Callable[..., Result],
    *inputs: Any,
    output: Path | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> int:
    with progress(quiet) as monitor:
        result = function(*inputs, output=output, monitor=monitor, **settings)
        if output:
            monitor.note(f"Wrote {output}")
    return finish(result, output, as_json)


def finish(result: Result, path: Path | None, as_json: bool) -> int:
    printers.print_own_summary(result, path, as_json)
    return NOT_CONVERGED if result.failures else DONE


def print_summary(result: Result, path: Path | None, as_json: bool) -> None:
    from mas.report.studies import groups_of

    groups = groups_of(result)
    if as_json:
        content: dict[str, Any] = {"file": path and str(path)} | result.attributes
        for name, array in result.arrays.items():
            group, _, key = name.partition("/")
            if group not in (*groups, "shard") or array.dims == ("byte",):
                continue
            if array.values.size > LARGEST_IN_JSON:
                content.setdefault("too_large", []).append(name)
            elif group == "shard":  # that key is its attribute, K/N
                content[key] = array.values.tolist()
            else:
                content.setdefault(group, {})[key] = array.values.tolist()
        print_json(content | {"warnings": result.warnings, "failures": result.failures})
    elif result.command == "shard":
        given, jobs = result.attributes, counted(len(result["shard/job"]), "job")
        click.echo(
            f"Shard {given['shard']} of mas {given['study']}: {jobs}. Join all with mas merge."
        )
    else:
        title = title_lines(result.attributes["title"])
        shown = groups[:1] if result.command in ("diagnose", "ensemble") else groups
        click.echo(
            "\n\n".join([*title, *(part for group in shown for part in _parts(group, result))])
        )
    warn_of_run(result.warnings, result.failures)


def _parts(group: str, result: Result) -> list[str]:
    """Folded tables are left to the report."""
    from mas.report.blocks import ABSENT, Note
    from mas.report.studies import tables_of

    parts = []
    for block in tables_of(group, result):
        if isinstance(block, Note):
            parts.append(block.text)
        elif block.rows and not block.folded:
            rows = (["-" if cell == ABSENT else cell for cell in row] for row in block.rows)
            parts.append(f"{block.caption}\n{table(block.header, rows, block.left)}")
    return parts
