"""`mas check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mas.cli import options
from mas.cli.printing import counted, number, print_json, table, warn

if TYPE_CHECKING:
    from mas.model.model import Model
    from mas.model.schema.fleet import Fleet
    from mas.objective.objective import Objective


@click.command("check")
@click.argument("file", metavar="MODEL", type=options.PATH)
@click.option("--parameters", is_flag=True, help="List every parameter too.")
@options.overrides
@options.as_json
def command(file: Path, parameters: bool, overrides: tuple[str, ...], as_json: bool) -> None:
    """Validate MODEL and summarise it, without fitting. MODEL may be the file of mas mse."""
    from mas.model.evaluation_file import is_evaluation
    from mas.model.load import load
    from mas.objective.objective import Objective

    if is_evaluation(file):
        from mas.cli.mse import check

        return check(file, overrides, as_json)
    model = load(file, overrides)
    objective = Objective(model)
    summary = _summary(model, objective)
    if parameters:
        summary["parameters"] = _parameters(objective)
    if as_json:
        print_json(summary)
    else:
        click.echo("\n\n".join(_text(file, summary)))
    warn(summary["warnings"])


def _summary(model: "Model", objective: "Objective") -> dict[str, Any]:
    axes, fleets = model.axes, model.spec.fleets
    return {
        "title": model.spec.metadata.name,
        "years": axes.years[[0, -1]].tolist(),
        "ages": axes.ages[[0, -1]].tolist(),
        **{name: getattr(axes, name) for name in ("seasons", "areas", "sexes", "stocks", "fleets")},
        "catch": {name: _catch(model, fleet) for name, fleet in fleets.items() if fleet.catch},
        "observations": {name: _data_set(model, name) for name in model.spec.observations},
        "phases": {str(phase): int(objective.active(phase).sum()) for phase in objective.phases},
        "warnings": model.warnings + objective.schedule_warnings(objective.parameters.value),
    }


def _catch(model: "Model", fleet: "Fleet") -> dict[str, Any]:
    assert fleet.catch
    records: Any = model.records[fleet.catch.data.path]
    return {
        "units": fleet.catch.units,
        "records": records.year.size,
        "total": float(records.catch[records.catch > 0].sum()),
        "years": _ends(records.year),
    }


def _ends(years: Any) -> list[int]:
    return [int(years.min()), int(years.max())] if years.size else []


def _data_set(model: "Model", name: str) -> dict[str, Any]:
    spec = model.spec.observations[name]
    records: Any = model.records[spec.data.path]
    return {
        "kind": spec.kind,
        "records": records.year.size,
        "fitted": int(records.fit.sum()),
        "years": _ends(records.year),
    }


def _parameters(objective: "Objective") -> dict[str, dict[str, Any]]:
    columns = {
        key: getattr(objective.parameters, key) for key in ("value", "lower", "upper", "phase")
    }
    return {
        name: {key: column[i].item() for key, column in columns.items()}
        for i, name in enumerate(objective.parameters.names)
    }


def _text(file: Path, summary: dict[str, Any]) -> list[str]:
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
