"""`mas mcmc`."""

from pathlib import Path
from typing import Any

import click

from mas.api import sampling
from mas.cli import options, studies


@click.command("mcmc")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--chains", default=4, show_default=True, help="Each is one job.")
@click.option("--draws", default=2000, show_default=True, help="Kept from each chain.")
@click.option("--warmup", default=500, show_default=True, help="Iterations before those.")
@click.option(
    "--target-accept", default=0.9, show_default=True, help="Nearer 1 takes smaller steps."
)
@click.option("--max-depth", default=10, show_default=True, help="A draw takes up to 2^N steps.")
@click.option(
    "--full-bias-adjustment",
    is_flag=True,
    help="Refit and sample with this in place of any ramp of recruitment's bias adjustment.",
)
@options.seed
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Sample the posterior, by the no-U-turn sampler.

    An interrupted run keeps its draws, and the same command goes on from them. The exit status is
    3 if the chains mix poorly.
    """
    return studies.run_and_print(sampling.mcmc, fit, **settings)
