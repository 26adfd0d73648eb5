"""`mas grid`."""

from pathlib import Path
from typing import Any

import click

from mas.api import model_sets
from mas.cli import options, studies


@click.command("grid")
@click.argument("file", metavar="GRID.json", type=options.PATH)
@click.option("--sample", type=int, metavar="N", help="Fit only this many, drawn at random.")
@options.seed
@options.hessian(True, "each fit's")
@studies.running
def command(file: Path, **settings: Any) -> int:
    """Fit every crossing of some alternatives to a model. GRID.json is like

    \b
    {"model": "model.json", "factors": {
      "stocks.cod.natural_mortality": [0.15, 0.2, 0.25],
      "cpue": {"in": {}, "out": {"observations.cpue": null}}}}
    """
    return studies.run_and_print(model_sets.grid, file, **settings)
