"""`mas show`."""

from difflib import get_close_matches
from itertools import product
from pathlib import Path

import click

from mas.api import assessment
from mas.cli import options, printers
from mas.cli.printing import print_json, table, warn
from mas.cli.summary import parameter_table, print_summary
from mas.model.errors import InputError
from mas.results.result import Result


@click.command("show")
@click.argument("file", metavar="RESULT", type=options.PATH)
@click.argument("array", required=False)
@click.option("--parameters", is_flag=True, help="Every estimated parameter.")
@click.option("--list", "listing", is_flag=True, help="The arrays in the file.")
@click.option("--model", is_flag=True, help="The model that was fitted, as a model file.")
@options.as_json
def command(
    file: Path, array: str | None, parameters: bool, listing: bool, model: bool, as_json: bool
) -> None:
    """Summarise RESULT, or print its ARRAY, such as rep/ssb."""
    if sum((array is not None, parameters, listing, model)) > 1:
        raise click.UsageError("Give only one of ARRAY, --parameters, --list and --model.")
    result, in_table = assessment.read(file), parameters and not as_json
    if model:
        print_json(result.document)
    elif listing:
        _list(result, as_json)
    elif array is not None:
        _array(result, file, array.strip("/"), as_json)
        warn(result.failures, "failed")
    elif result.command in printers.MODULES and not (in_table and result.holds_fit):
        printers.print_own_summary(result, file, as_json)
    elif in_table:
        click.echo(parameter_table(result, result["par/estimated"].nonzero()[0].tolist()))
        warn(result.failures, "failed")
    else:
        print_summary(result, file, as_json)


def _list(result: Result, as_json: bool) -> None:
    arrays = sorted(result.arrays.items())
    if as_json:
        print_json({path: dict(zip(a.dims, a.values.shape, strict=True)) for path, a in arrays})
    else:
        rows = ((path, ", ".join(a.dims), a.description) for path, a in arrays)
        click.echo(table(("Array", "Axes", "Content"), rows, left=3))


def _array(result: Result, file: Path, path: str, as_json: bool) -> None:
    if path not in result:
        close = get_close_matches(path, list(result), 1, 0.5)
        hint = f'Did you mean "{close[0]}"?' if close else "--list shows them all."
        raise InputError(f'{file}: has no array "{path}". {hint}')
    labels = {dim: axis.tolist() for dim, axis in result.labels(path).items()}
    if as_json:
        print_json({"axes": labels, "values": result[path].tolist()})
        return
    cells = zip(product(*labels.values()), result[path].ravel().tolist(), strict=True)
    rows = ((*place, f"{v:.7g}" if isinstance(v, float) else v) for place, v in cells)
    click.echo(table((*labels, path.rpartition("/")[2]), rows, left=len(labels)))
