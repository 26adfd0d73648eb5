"""The summary of a fit, for the terminal."""

from pathlib import Path
from typing import Any

import click

from mas.cli.printing import counted, number, print_json, table, warn
from mas.results.result import Result
from mas.results.summary import summarise

SHOWN_PARAMETERS = 15
QUANTITIES = {
    "ssb": "spawning output",
    "depletion": "depletion",
    "biomass": "summary biomass",
    "recruits": "recruits",
    "f": "F",
}


def print_summary(result: Result, path: Path, as_json: bool) -> None:
    summary = summarise(result)
    if as_json:
        print_json({"file": str(path)} | summary)
    else:
        parts = (_verdict(summary), _components(summary), _status(summary), _key(result, path))
        click.echo("\n\n".join(part for part in parts if part))
    warn(result.warnings)
    warn(result.failures, "failed")


def _verdict(summary: dict[str, Any]) -> str:
    word, colour = {
        "converged": ("Converged", "green"),
        "evaluated": ("Evaluated at the starting values, not fitted", "yellow"),
    }.get(summary["status"], ("NOT CONVERGED: do not use these estimates", "red"))
    facts = [
        counted(summary["estimated"], "parameter"),
        f"largest gradient {summary['max_gradient']:.1e}",
    ]
    if summary["status"] != "evaluated":
        facts.append(f"Hessian {summary['hessian']}")
    if summary["jitter"] is not None:
        facts.append(f"jitter {summary['jitter']:g} with seed {summary['seed']}")
    if summary["warnings"]:
        facts.append(counted(len(summary["warnings"]), "warning"))
    title = [click.style(summary["title"], bold=True)] if summary["title"] else []
    return "\n".join([*title, f"{click.style(word, fg=colour, bold=True)}. {', '.join(facts)}."])


def _components(summary: dict[str, Any]) -> str:
    rows = [(name, value) for name, value in summary["components"].items() if value != 0]
    rows.append(("total", summary["objective"]))
    return table(("Objective", "-log likelihood"), ((name, f"{v:.3f}") for name, v in rows))


def _status(summary: dict[str, Any]) -> str:
    rows = []
    for stock, status in summary["stocks"].items():
        for position, (key, found) in enumerate(status.items()):
            interval = found["interval"] and " to ".join(map(number, found["interval"]))
            label = "" if position else stock
            rows.append((label, QUANTITIES[key], number(found["value"]), interval or "-"))
    return table(("Stock", f"In {summary['year']}", "Estimate", "95% interval"), rows, left=2)


def _key(result: Result, path: Path) -> str:
    """Single parameters before the members of vectors, and stocks before fleets."""
    names = result["par/name"].tolist()
    estimated = result["par/estimated"].nonzero()[0].tolist()
    single = [i for i in estimated if not _in_vector(names[i])]
    shown = sorted(single, key=lambda i: not names[i].startswith("stocks."))[:SHOWN_PARAMETERS]
    if not shown:
        return ""
    lines = parameter_table(result, shown)
    if len(estimated) > len(shown):
        lines += f"\nand {len(estimated) - len(shown)} more: mas show {path} --parameters"
    return lines


def _in_vector(name: str) -> bool:
    return name.endswith("]") or name.rpartition(".")[2].isdigit()


def parameter_table(result: Result, rows: list[int]) -> str:
    name, value, se, side = (result[f"par/{key}"] for key in ("name", "value", "se", "at_bound"))
    return table(
        ("Parameter", "Estimate", "SE"),
        ((name[i], number(value[i]), "on bound" if side[i] else number(se[i], 3)) for i in rows),
    )
