"""`mas ensemble`."""

from pathlib import Path

import click

from mas import api
from mas.cli import options, studies


@click.command("ensemble")
@click.argument("results", metavar="FIT_OR_GRID...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "--weights",
    default="prior",
    metavar="HOW",
    help="prior (the grid's own, or equal), equal, aic, aicc, bic, dic, waic, or W,W...",
)
@click.option(
    "--within", type=float, metavar="DELTA", help="Keep only models this near the best criterion."
)
@studies.printing
def command(
    results: tuple[Path, ...],
    weights: str,
    within: float | None,
    output: Path | None,
    as_json: bool,
) -> int:
    """Average the models that converged. mas project takes the result."""
    output = output or results[0].parent / f"{results[0].stem}.ensemble.h5"
    by = weights.lower() if weights.isalpha() else options.Numbers().convert(weights, None, None)
    result = api.ensemble(results, output, weights=by, within=within)
    click.echo(f"Wrote {output}", err=True)
    return studies.finish(result, output, as_json)
