"""`mas project`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from mas import api
from mas.cli import options
from mas.cli.main import DONE, NOT_CONVERGED
from mas.cli.printing import number, print_json, table, warn
from mas.cli.progress import progress
from mas.results.projection import about_parameters, summarise_projection
from mas.results.result import Result

AMOUNTS = ("catch", "f", "effort", "spr")
RULES = {"40-10": {"form": "40-10"}, "hockey-stick": {"form": "hockey_stick"}}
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
MOST_ROWS = 30  # years in a printed table
MOST_FITS = 8  # columns of one


@click.command("project")
@click.argument("fits", metavar="FIT...", type=options.PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=options.PATH, help="The result; by default FIT.project.h5.")
@click.option("--years", type=int, help="Years to project; by default the model's setting, or 10.")
@click.option(
    "--catch", type=options.Numbers(), metavar="C[,C...]", help="Catch by year; the last goes on."
)
@click.option("--f", metavar="F", help="Annual F, or msy, spr, biomass, f01, fmax or limit.")
@click.option("--effort", type=float, help="A multiple of recent F.")
@click.option("--spr", type=float, help="The F that gives this spawning potential ratio.")
@click.option("--rule", type=click.Choice(list(RULES)), help="Cut from 40% to 10% of unfished.")
@click.option("--buffer", type=float, help="Multiplies the catch, such as 0.9.")
@click.option("--p-star", type=float, nargs=2, metavar="P SD", help="A P* buffer on catch.")
@click.option("--max-change", type=float, help="Largest yearly change in the limit, such as 0.2.")
@click.option("--rho", type=float, help="Divide the starting numbers by 1 + this Mohn's rho.")
@click.option(
    "--retro", type=options.PATH, multiple=True, help="Take rho from this result of mas retro."
)
@click.option("--trajectories", type=int, help="Random ones; by default one a draw, or none.")
@click.option("--recruitment-only", is_flag=True, help="Do not draw parameters.")
@click.option(
    "--catch-limits", type=options.Numbers(), metavar="C,C...", help="Compare constant catches."
)
@click.option("--rebuild", type=int, metavar="YEAR", help="Find the F that rebuilds by then.")
@click.option("--probability", type=float, help="Of rebuilding; by default 0.5.")
@click.option(
    "--weights", type=options.Numbers(), metavar="W,W...", help="Of the fits; by default equal."
)
@click.option("--scenario", type=options.PATH, help="A JSON file with keys of analysis.projection.")
@click.option("--seed", type=int, help="By default a new one; it is recorded.")
@options.overrides
@options.as_json
@options.quiet
def command(
    fits: tuple[Path, ...],
    output: Path | None,
    weights: list[float] | None,
    scenario: Path | None,
    seed: int | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> int:
    """Project one FIT, posterior or bootstrap, or a weighted set. A harvest given by flags
    replaces the model's."""
    output = output or fits[0].with_name(f"{fits[0].stem}.project.h5")
    with progress(quiet) as monitor:
        result = api.project(
            fits,
            output,
            weights=weights,
            scenario=scenario,
            retro=flags["retro"],
            overrides=overrides,
            seed=seed,
            monitor=monitor,
            **_harvest(flags, fits[0]) | _others(flags),
        )
        monitor.note(f"Wrote {output}")
    given, years = len(flags["catch"] or ()), len(result["proj/year"])
    if given > years:
        warn([f"--catch has {given} values, but the projection uses only the first {years}."])
    print_summary(result, output, as_json)
    return NOT_CONVERGED if result.failures else DONE


def _harvest(flags: dict[str, Any], fit: Path) -> dict[str, Any]:
    amount = {name: flags[name] for name in AMOUNTS if flags[name] is not None}
    if len(amount) > 1:
        raise click.UsageError("Give only one of --catch, --f, --effort and --spr.")
    change, p_star = flags["max_change"], flags["p_star"]
    for flag, value, most in (("--max-change", change, 1), ("--buffer", flags["buffer"], 2)):
        if value is not None and value > most:
            advice = f"for {value:g}%, write {value / 100:g}"
            raise click.UsageError(f"{flag} is a ratio of at most {most}: {advice}.")
    rule = {
        "ramp": RULES.get(flags["rule"]),
        "buffer": flags["buffer"],
        "p_star": p_star and {"probability": p_star[0], "sd": p_star[1]},
        "max_increase": change,
        "max_decrease": change,
    }
    rule = {name: value for name, value in rule.items() if value is not None}
    if "catch" in amount:
        *early, last = amount["catch"][: max(flags["years"] or 0, 0) or None]
        first = int(api.read(fit).get("rep/year", [0])[-1]) + 1 if early else 0
        by_year = {str(first + k): {"catch": catch} | rule for k, catch in enumerate(early)}
        return {"harvest": {"catch": last} | rule, "by_year": by_year}
    if "f" in amount:
        try:
            amount["f"] = float(amount["f"])
        except ValueError:
            amount["f"] = amount["f"].lower()
    return {"harvest": (amount or {"f": "limit"}) | rule, "by_year": {}} if amount or rule else {}


def _others(flags: dict[str, Any]) -> dict[str, Any]:
    names = ("years", "trajectories", "catch_limits", "rho")
    found = {name: flags[name] for name in names if flags[name] is not None}
    if flags["recruitment_only"]:
        found["parameters"] = "estimates"
    if flags["rebuild"] is not None:
        found["rebuild"] = {"year": flags["rebuild"], "probability": flags["probability"]}
    elif flags["probability"] is not None:
        raise click.UsageError("--probability goes with --rebuild.")
    return found


def print_summary(result: Result, path: Path, as_json: bool) -> None:
    summary = summarise_projection(result)
    if as_json:
        print_json({"file": str(path)} | summary)
    else:
        first = next(iter(summary["scenarios"].values()))
        parts = [_heading(summary), _years(summary, first), _rule(summary, first)]
        parts += [_decisions(summary), _by_fit(summary), _rebuild(summary)]
        click.echo("\n\n".join(part for part in parts if part))
    warn(result.warnings)
    warn(result.failures, "failed")


def _heading(summary: dict[str, Any]) -> str:
    lines = [click.style(summary["title"], bold=True)] if summary["title"] else []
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
    return cells + [f"{risk:.2f}" if risk == risk else "-" for risk in risks]


RISKS = {"overfishing": "P(overfishing)", "depleted": "P(depleted)", "target_ssb": "P(target)"}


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
    chance = f" with probability {found['chance']:g}" if summary["trajectories"] else ""
    return f"F that rebuilds by {found['by']}{chance}: {number(found['f'])}"
