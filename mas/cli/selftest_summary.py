"""The summary of a self-test, for the terminal."""

from pathlib import Path
from typing import Any

import click

from mas.cli.printing import counted, number, print_json, table, title_lines, warn_of_run
from mas.diagnostics.recovery import STATISTICS, summarise_selftest
from mas.results.result import Result

SHOWN_PARAMETERS = 30
# The terminal has these, at the status point; --json has every quantity.
SHOWN = (
    *("ssb", "depletion", "biomass", "recruits", "f", "unfished_ssb"),
    *("ref/f", "ref/ssb", "ref/yield", "ref/ssb_status", "ref/f_status"),
)
COLUMNS = ("Refits", "Truth", "Median bias", "+/- SE", "RMSE", "95% coverage")


def print_summary(result: Result, path: Path, as_json: bool) -> None:
    summary = summarise_selftest(result)
    if as_json:
        print_json({"file": str(path)} | summary)
    else:
        tables = [_quantities(summary), _parameters(summary, path)] if summary["converged"] else []
        click.echo("\n\n".join(part for part in [_verdict(summary), *tables] if part))
    warn_of_run(result.warnings, result.failures)


def _verdict(summary: dict[str, Any]) -> str:
    title = title_lines(summary["title"])
    facts = (
        f"Self-test: {summary['converged']} of {counted(summary['replicates'], 'refit')} "
        f"converged. Observation error {summary['observation_error']}; deviations "
        f"{summary['deviations']}; seed {summary['seed']}."
    )
    return "\n".join([*title, facts])


def _quantities(summary: dict[str, Any]) -> str:
    rows = []
    for name in SHOWN:
        every = summary["quantities"].get(name, [])
        own = [row for row in every if row.get("point") in (None, summary["status_point"])]
        for row in own:
            place = ", ".join(str(label) for key, label in row.items() if key not in STATISTICS)
            rows.append((name if row is own[0] else "", place, *_cells(row)))
    return table(("Quantity", "Of", *COLUMNS), rows, left=2)


def _parameters(summary: dict[str, Any], path: Path) -> str:
    shown = [row for row in summary["parameters"] if not row["is_deviation"]][:SHOWN_PARAMETERS]
    lines = table(("Parameter", *COLUMNS), ((row["name"], *_cells(row)) for row in shown))
    more = len(summary["parameters"]) - len(shown)
    return lines + (f"\nand {more} more: mas show {path} --json" if more else "")


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    """Errors are relative where that has a meaning, and otherwise in the quantity's units."""

    def percent(name: str, form: str) -> str:
        return "-" if row[name] != row[name] else format(row[name], form)

    errors = percent("bias", "+.1%"), percent("bias_se", ".1%"), percent("relative_rmse", ".1%")
    if errors[0] == "-":
        errors = number(row["median_error"], 2), "-", number(row["rmse"], 2)
    return str(row["count"]), number(row["median_truth"]), *errors, percent("coverage", ".1%")
