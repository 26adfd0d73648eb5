"""`mas project`."""

from pathlib import Path
from typing import Any

import click

from mas.api import assessment
from mas.cli import options
from mas.cli.main import DONE, NOT_CONVERGED
from mas.cli.printing import warn
from mas.cli.progress import progress
from mas.cli.project_summary import print_summary

AMOUNTS = ("catch", "f", "effort", "spr")
RULES = {"40-10": {"form": "40-10"}, "hockey_stick": {"form": "hockey_stick"}}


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
@click.option("--rule", type=options.Word(list(RULES)), help="Cut from 40% to 10% of unfished.")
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
@options.seed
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
        result = assessment.project(
            fits,
            output=output,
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
        first = int(assessment.read(fit).get("rep/year", [0])[-1]) + 1 if early else 0
        by_year = {str(first + k): {"catch": catch} | rule for k, catch in enumerate(early)}
        return {"harvest": {"catch": last} | rule, "by_year": by_year}
    if "f" in amount:
        if "," in amount["f"]:
            raise click.UsageError("--f takes one number, with a decimal point, or a name.")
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
