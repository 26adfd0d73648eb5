"""The summary of a projection, for the terminal."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from mas.cli.printing import number, print_json, table, title_lines, warn_of_run
from mas.results.projection import about_parameters, chance, summarise_projection
from mas.results.result import Result

RULE_COLUMNS = {
    "status": "Status",
    "ramp": "Ramp",
    "buffer": "Buffer",
    "full_catch": "Full catch",
    "ramped_catch": "Ramped",
    "buffered_catch": "Buffered",
    "catch_limit": "Limit",
    "taken_catch": "Taken",
}
RISKS = {"catch_above_ofl": "P(catch > OFL)", "depleted": "P(depleted)", "target_ssb": "P(target)"}
MOST_ROWS = 30  # years in a printed table
MOST_FITS = 8  # columns of one


def print_summary(result: Result, path: Path, as_json: bool) -> None:
    summary = summarise_projection(result)
    if as_json:
        print_json({"file": str(path)} | summary)
    else:
        first = next(iter(summary["scenarios"].values()))
        parts = [_heading(summary), _years(summary, first), _rule(summary, first)]
        parts += [_decisions(summary), _by_fit(summary), _rebuild(summary)]
        click.echo("\n\n".join(part for part in parts if part))
    warn_of_run(result.warnings, result.failures)


def _heading(summary: dict[str, Any]) -> str:
    lines = title_lines(summary["title"])
    how, drawn = f"Deterministic, with {summary['recruitment_level']} recruitment", ""
    if summary["trajectories"]:
        drawn = f" {about_parameters(summary['parameters_from'])}"
        how = f"Medians of {summary['trajectories']} trajectories, with seed {summary['seed']}"
    fits = f", from {len(summary['fits'])} fits" if len(summary["fits"]) > 1 else ""
    return "\n".join([*lines, f"{how}{fits}.{drawn} Catch is {summary['catch_basis']} weight."])


def _cells(own: dict[str, Any], row: int) -> list[str]:
    series = own.get("median", own["deterministic"])
    cells = [number(series[name][row]) for name in ("ssb", "depletion", "f", "catch", "ofl")]
    risks = [own["probability"][name][row] for name in RISKS] if "probability" in own else []
    return cells + [chance(risk) for risk in risks]


def _header(summary: dict[str, Any], *first: str) -> list[str]:
    risks = list(RISKS.values()) if summary["trajectories"] else []
    return [*first, "Spawning output", "Depletion", "F", "Catch", "OFL", *risks]


def _shown(years: list[int]) -> list[int]:
    shown = [*range(len(years))]
    if len(shown) > MOST_ROWS:
        shown = sorted({*shown[:10], *shown[9 :: len(shown) // (MOST_ROWS - 10) + 1], shown[-1]})
    return shown


def _rule(summary: dict[str, Any], scenario: dict[str, Any]) -> str:
    """The steps of a control rule, where it changes the harvest or has a status of its own."""
    steps, years = scenario["rule"], summary["years"]
    is_depletion = any(
        np.allclose(steps["status"], own["deterministic"]["depletion"], 1e-3, 0, equal_nan=True)
        for own in scenario["stocks"].values()
    )
    if is_depletion and steps["full_catch"] == steps["catch_limit"]:
        return ""
    rows = [(years[k], *(number(steps[name][k]) for name in RULE_COLUMNS)) for k in _shown(years)]
    steps_table = table(("Year", *RULE_COLUMNS.values()), rows)
    note = "" if is_depletion else "\nStatus is over the ramp's own basis, not that of Depletion."
    return f"The rule, with {summary['recruitment_level']} recruitment:\n{steps_table}{note}"


def _years(summary: dict[str, Any], scenario: dict[str, Any]) -> str:
    years = summary["years"]
    rows = [
        ("" if row else stock, years[row], *_cells(own, row))
        for stock, own in scenario["stocks"].items()
        for row in _shown(years)
    ]
    return table(_header(summary, "Stock", "Year"), rows, left=2)


def _decisions(summary: dict[str, Any]) -> str:
    if len(summary["scenarios"]) == 1:
        return ""
    rows = [
        ("" if position else name, stock, *_cells(own, -1))
        for name, scenario in summary["scenarios"].items()
        for position, (stock, own) in enumerate(scenario["stocks"].items())
    ]
    return table(_header(summary, f"In {summary['years'][-1]}", "Stock"), rows, left=2)


def _by_fit(summary: dict[str, Any]) -> str:
    if len(summary["fits"]) == 1:
        return ""
    rows = [
        (
            "" if position else name,
            stock,
            *(number(d[-1]) for d in own["depletion_by_fit"].values()),
        )
        for name, scenario in summary["scenarios"].items()
        for position, (stock, own) in enumerate(scenario["stocks"].items())
    ]
    about = f"Deterministic depletion in {summary['years'][-1]}, if each fit is the truth:"
    if len(summary["fits"]) > MOST_FITS:
        return f"{about} see mas report."
    return f"{about}\n{table(('Scenario', 'Stock', *summary['fits']), rows, left=2)}"


def _rebuild(summary: dict[str, Any]) -> str:
    if not (found := summary["rebuild"]):
        return ""
    odds = f" with probability {found['probability']:g}" if summary["trajectories"] else ""
    return f"F that rebuilds by {found['by']}{odds}: {number(found['f'])}"
