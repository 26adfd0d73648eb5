"""`mas grid`."""

from pathlib import Path
from typing import Any

import click

from mas import api
from mas.cli import options, studies


@click.command("grid")
@click.argument("file", metavar="GRID.json", type=options.PATH)
@click.option("--sample", type=int, metavar="N", help="Fit only this many, drawn at random.")
@options.seed
@click.option("--no-hessian", is_flag=True, help="Skip the covariances and standard errors.")
@studies.running
def command(file: Path, no_hessian: bool, **settings: Any) -> int:
    """Fit every crossing of some alternatives to a model. GRID.json is like

    \b
    {"model": "model.json", "factors": {
      "stocks.cod.natural_mortality": [0.15, 0.2, 0.25],
      "cpue": {"in": {}, "out": {"observations.cpue": null}}}}
    """
    return studies.run_and_print(api.grid, file, hessian=not no_hessian, **settings)
