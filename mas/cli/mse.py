"""`mas mse`."""

from pathlib import Path
from typing import Any

import click

from mas import api
from mas.cli import options, studies
from mas.cli.printing import counted, print_json, table, warn


@click.command("mse")
@click.argument("file", metavar="FILE", type=options.PATH)
@click.option("--simulations", type=int, metavar="N", help="Of each operating model.")
@click.option("--years", type=int, metavar="N", help="Length of each simulation.")
@click.option("--only", metavar="NAME", multiple=True, help="Run only this procedure; repeatable.")
@click.option(
    "--procedure",
    "functions",
    metavar="NAME=FILE.py:FUNCTION",
    multiple=True,
    help='The code of a procedure of the kind "function".',
)
@options.overrides
@options.seed
@studies.running
def command(file: Path, functions: tuple[str, ...], **settings: Any) -> int:
    """Test management procedures in a closed loop, with real assessments in it. The templates
    two-stock and halibut each have such a FILE, mse.json."""
    procedures = {text.partition("=")[0]: text.partition("=")[2] for text in functions}
    if len(procedures) < len(functions):
        raise click.UsageError("--procedure: a name is given twice")
    return studies.run_and_print(api.mse, file, procedures=procedures, **settings)


def check(file: Path, overrides: tuple[str, ...], as_json: bool) -> None:
    """For `mas check`."""
    from mas.api.assessment import model_and_fit
    from mas.management.mse.sources import checked
    from mas.model.evaluation_file import read_evaluation

    read = read_evaluation(file, overrides)
    spec, models = read.spec, checked(read, lambda path: model_and_fit(path, ()))
    first = int(models[0][1].axes.years[-1]) + 1
    warnings = read.problems.warnings + [f"{s.path}: {w}" for s, m, _ in models for w in m.warnings]
    kinds = {name: own["kind"] for name, own in read.document["procedures"].items()}
    years = [first, first + spec.years - 1]
    if as_json:
        sizes = {"years": years, "simulations": spec.simulations}
        names = {"operating_models": list(spec.operating_models), "procedures": kinds}
        print_json(sizes | names | {"warnings": warnings})
    else:
        each = f"{counted(spec.simulations, 'simulation')} of {years[0]}-{years[1]}"
        click.echo(f"{file} is valid: {each}, for {', '.join(spec.operating_models)}.\n")
        click.echo(table(("Procedure", "Kind"), kinds.items(), left=2))
    warn(warnings)
