"""`mas fit`."""

from pathlib import Path

import click

from mas.api import assessment
from mas.cli import options
from mas.cli.main import DONE, NOT_CONVERGED
from mas.cli.printing import warn
from mas.cli.progress import progress
from mas.cli.summary import print_summary
from mas.inference.checkpoint import checkpoint_beside


@click.command("fit")
@click.argument("model", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="The result; by default MODEL as .h5.")
@click.option("--evaluate", is_flag=True, help="Report at the starting values, without fitting.")
@options.hessian(True, "the")
@click.option("--start", type=options.PATH, help="Start from this fit, or resume the run for it.")
@options.jitter(0.0, "Noise in the start")
@click.option("--seed", type=int, help="Seed of the jitter; by default a new one.")
@click.option("--threads", type=int, metavar="N", help="For large Hessians; by default up to 4.")
@options.overrides
@options.as_json
@options.quiet
def command(
    model: Path,
    output: Path | None,
    evaluate: bool,
    hessian: bool,
    start: Path | None,
    jitter: float,
    seed: int | None,
    threads: int | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> int:
    """Fit MODEL in phases, and write the estimates, covariance and report to one HDF5 file."""
    loaded = assessment.load(model, overrides=overrides)
    output = output or model.with_suffix(".h5")
    try:
        with progress(quiet) as monitor:
            result = assessment.fit(
                loaded,
                output=output,
                start=start,
                evaluate=evaluate,
                hessian=hessian,
                jitter=jitter,
                seed=seed,
                threads=threads,
                monitor=monitor,
            )
            monitor.note(f"Wrote {output}")
    except KeyboardInterrupt:
        if checkpoint_beside(output).exists():
            warn([f"to resume after the last finished phase, add --start {output}"], "note")
        raise
    print_summary(result, output, as_json)
    return NOT_CONVERGED if result.failures else DONE
