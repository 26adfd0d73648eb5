"""`mas ensemble`."""

from pathlib import Path
from typing import Any

import click

from mas.api import model_sets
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
@studies.printing("The result; by default the first input's name, with .ensemble.h5.")
def command(results: tuple[Path, ...], weights: str, output: Path | None, **settings: Any) -> int:
    """Average the models that converged. mas project takes the result."""
    output = output or studies.beside(results[0], "ensemble")
    by = weights.lower() if weights.isalpha() else options.Numbers().convert(weights, None, None)
    return studies.call_and_print(
        model_sets.ensemble, results, output=output, weights=by, **settings
    )
