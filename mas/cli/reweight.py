"""`mas reweight`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies
from mas.cli.progress import progress


@click.command("reweight")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="The new model file; its fit goes beside it, as .h5.",
)
@click.option(
    "--compositions",
    type=options.Word(["francis", "mcallister_ianelli", "none"]),
    default="francis",
    show_default=True,
    help="How sample sizes are tuned.",
)
@click.option("--indices", is_flag=True, help="Also tune each index's extra SD.")
@click.option("--bias-ramp", is_flag=True, help="Also tune the bias ramp of recruitment.")
@options.data_sets
@click.option("--iterations", default=5, show_default=True, help="Most refits.")
@click.option("--allow-increase", is_flag=True, help="Let sample sizes rise above those given.")
@options.as_json
@options.quiet
def command(fit: Path, output: Path, as_json: bool, quiet: bool, **settings: Any) -> int:
    """Tune the data's weights to the residuals, and write the new model and its fit."""
    with progress(quiet) as monitor:
        result = diagnostics.reweight(fit, output=output, monitor=monitor, **settings)
        path = output.with_suffix(".h5")
        monitor.note(f"Wrote {output} and {path}")
    return studies.finish(result, path, as_json)
