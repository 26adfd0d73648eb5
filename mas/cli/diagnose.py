"""`mas diagnose`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("diagnose")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--peels", default=5, show_default=True, help="Of the retrospective; 0 for none.")
@click.option("--starts", default=10, show_default=True, help="Of the jitter; 0 for none.")
@click.option("--points", default=9, show_default=True, help="Of the profile over r0; 0 for none.")
@options.seed
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Test a fit's convergence, residuals, retrospective, hindcasts and profile, with a verdict
    on each."""
    return studies.run_and_print(diagnostics.diagnose, fit, **settings)
