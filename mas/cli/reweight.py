"""`mas reweight`."""

from pathlib import Path
from typing import Any

import click

from mas import api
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
    type=click.Choice(["francis", "mcallister-ianelli", "none"]),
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
def command(
    fit: Path, output: Path, compositions: str, as_json: bool, quiet: bool, **settings: Any
) -> int:
    """Tune the data's weights to the residuals, and write the new model and its fit."""
    if output.suffix == ".h5":
        raise click.UsageError(
            "-o names the new model, such as tuned.json; its fit goes beside it."
        )
    path, settings["compositions"] = output.with_suffix(".h5"), compositions.replace("-", "_")
    output.parent.mkdir(parents=True, exist_ok=True)
    with progress(quiet) as monitor:
        result = api.reweight(fit, path, model_file=output, monitor=monitor, **settings)
        monitor.note(f"Wrote {output} and {path}")
    return studies.finish(result, path, as_json)
