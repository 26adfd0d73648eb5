"""`mas check`."""

from pathlib import Path
from typing import Any

import click

from mas.api.checking import check
from mas.cli import options
from mas.cli.printing import counted, number, print_json, table, warn


@click.command("check")
@click.argument("file", metavar="MODEL", type=options.PATH)
@click.option("--parameters", is_flag=True, help="List every parameter too.")
@options.overrides
@options.as_json
def command(file: Path, parameters: bool, overrides: tuple[str, ...], as_json: bool) -> None:
    """Validate MODEL and summarise it, without fitting. MODEL may be the file of mas mse."""
    summary = check(file, parameters=parameters, overrides=overrides)
    if as_json:
        print_json(summary)
    else:
        text = _evaluation_text if "procedures" in summary else _model_text
        click.echo("\n\n".join(text(file, summary)))
    warn(summary["warnings"])


def _evaluation_text(file: Path, summary: dict[str, Any]) -> list[str]:
    first, last = summary["years"]
    each = f"{counted(summary['simulations'], 'simulation')} of {first}-{last}"
    return [
        f"{file} is valid: {each}, for {', '.join(summary['operating_models'])}.",
        table(("Procedure", "Kind"), summary["procedures"].items(), left=2),
    ]


def _model_text(file: Path, summary: dict[str, Any]) -> list[str]:
    verdict = f"{file} is valid, with {counted(len(summary['warnings']), 'warning')}."
    shape = [(key, _span(summary[key])) for key in ("years", "ages")]
    shape += [(k, ", ".join(summary[k])) for k in ("seasons", "areas", "sexes", "stocks", "fleets")]
    catch = [
        (name, found["units"], _span(found["years"]), found["records"], number(found["total"]))
        for name, found in summary["catch"].items()
    ]
    data = [
        (name, found["kind"], _span(found["years"]), found["records"], found["fitted"])
        for name, found in summary["observations"].items()
    ]
    parts = [
        verdict,
        table(("Model", summary["title"]), shape, left=2),
        table(("Catch", "In", "Years", "Records", "Total"), catch, left=3) if catch else "",
        table(("Data set", "Kind", "Years", "Records", "Fitted"), data, left=3) if data else "",
        table(("Phase", "Parameters estimated"), summary["phases"].items()),
    ]
    if "parameters" in summary:
        rows = (
            (name, *(number(p[key]) for key in ("value", "lower", "upper")), p["phase"] or "fixed")
            for name, p in summary["parameters"].items()
        )
        parts.append(table(("Parameter", "Value", "Lower", "Upper", "Phase"), rows))
    return [part for part in parts if part]


def _span(ends: list[int]) -> str:
    return " to ".join(map(str, ends))
