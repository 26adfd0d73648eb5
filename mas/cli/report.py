"""`mas report`."""

from pathlib import Path
from typing import Literal

import click

from mas.api import assessment
from mas.cli import options
from mas.cli.printing import warn
from mas.cli.progress import progress


@click.command("report")
@click.argument("results", metavar="RESULT...", type=options.PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=options.PATH, help="The report; by default RESULT.html.")
@click.option(
    "--text",
    type=options.PATH,
    multiple=True,
    help="Your own sections and appendices, in Markdown.",
)
@click.option("--figures", type=options.PATH, metavar="FOLDER", help="Also write each figure here.")
@click.option(
    "--figure-format", type=click.Choice(["svg", "png"]), help="Of those files; by default svg."
)
@options.quiet
def command(
    results: tuple[Path, ...],
    output: Path | None,
    text: tuple[Path, ...],
    figures: Path | None,
    figure_format: Literal["svg", "png"] | None,
    quiet: bool,
) -> None:
    """Write one self-contained HTML report of fits, projections and self-tests, and print its
    name."""
    if figure_format and not figures:
        raise click.UsageError("--figure-format goes with --figures FOLDER.")
    output = output or results[0].parent / f"{results[0].stem}.html"
    with progress(quiet) as monitor:
        warnings = assessment.write_report(
            results,
            output,
            text=text,
            figures=figures,
            figure_format=figure_format or "svg",
            monitor=monitor,
        )
    click.echo(output)
    warn(warnings)
