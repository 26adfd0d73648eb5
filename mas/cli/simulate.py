"""`mas simulate`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from mas.api import assessment
from mas.cli import options
from mas.cli.printing import print_json, warn
from mas.cli.progress import progress

DRAWING = (
    click.argument("source", metavar="MODEL_OR_FIT", type=options.PATH),
    click.option("--expected", is_flag=True, help="No observation error."),
    click.option("--process", is_flag=True, help="Draw new process deviations."),
    click.option(
        "--keep",
        type=click.Choice(["catch", "f"], case_sensitive=False),
        help="With --process: fish the new stock for the same catch (default) or at the same F.",
    ),
    options.seed,
    options.overrides,
)


def drawing(function: Callable[..., Any]) -> Callable[..., Any]:
    """What is drawn, and from what: shared with `mas selftest`."""
    for option in reversed(DRAWING):
        function = option(function)
    return function


@click.command("simulate")
@click.option("-o", "--output", type=options.PATH, required=True, help="A new or empty folder.")
@click.option("--replicates", type=int, help="This many, in numbered folders inside it.")
@drawing
@options.jobs
@options.as_json
@options.quiet
def command(source: Path, output: Path, as_json: bool, quiet: bool, **settings: Any) -> None:
    """Draw data from a fit's estimates or a model's starting values. Writes a model.json that
    `mas fit` takes, its tables, and truth.h5."""
    with progress(quiet) as monitor:
        written = assessment.simulate(source, output, monitor=monitor, **settings)
        monitor.note(f"Seed {written.seed}")
    models = [str(path) for path in written.models]
    if as_json:
        print_json({"models": models, "seed": str(written.seed), "warnings": written.warnings})
    else:
        click.echo("\n".join(models))
    warn(written.warnings)
