"""The summary of a fit, for the terminal."""

from pathlib import Path
from typing import Any

import click

from mas.cli.printing import counted, number, print_json, table, title_lines, warn_of_run
from mas.results.draws import INTERVAL, parameter_draws, percentiles_of
from mas.results.result import Result
from mas.results.summary import by_kind, in_vector, summarise

SHOWN_PARAMETERS = 15
SHOWN_COMPONENTS = 20  # beyond this, data sets are added up by kind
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
        parts = [_verdict(summary), _components(summary, result), _status(summary)]
        parts += [_reference_points(summary), _key(result, path)]
        click.echo("\n\n".join(part for part in parts if part))
    warn_of_run(result.warnings, result.failures)


def _verdict(summary: dict[str, Any]) -> str:
    word, colour = {
        "converged": ("Converged", "green"),
        "evaluated": ("Evaluated at the starting values, not fitted", "yellow"),
    }.get(summary["status"], ("NOT CONVERGED: do not use these estimates", "red"))
    facts = [
        counted(summary["estimated"], "parameter"),
        f"largest gradient {summary['max_gradient']:.1e}",
    ]
    if summary["random"]:
        method = "REML" if summary["method"] == "reml" else "Laplace"
        facts.insert(1, f"{summary['random']} of them integrated out ({method})")
    if summary["status"] != "evaluated":
        facts.append(f"Hessian {summary['hessian']}")
    if summary["jitter"] is not None:
        facts.append(f"jitter {summary['jitter']:g} with seed {summary['seed']}")
    if summary["warnings"]:
        facts.append(counted(len(summary["warnings"]), "warning"))
    title = title_lines(summary["title"])
    return "\n".join([*title, f"{click.style(word, fg=colour, bold=True)}. {', '.join(facts)}."])


def _components(summary: dict[str, Any], result: Result) -> str:
    rows = [(name, value) for name, value in summary["components"].items() if value != 0]
    if len(rows) > SHOWN_COMPONENTS:
        rows = [
            (f"{kind} ({len(own)})" if own[1:] else rows[own[0]][0], sum(rows[i][1] for i in own))
            for kind, own in by_kind((name for name, _ in rows), result.document).items()
        ]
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


def _reference_points(summary: dict[str, Any]) -> str:
    found = summary["reference_points"]
    if found is None:
        return ""
    labels = {
        "unfished": "unfished",
        "msy": "MSY",
        "spr": f"SPR {100 * found['spr_target']:g}%",
        "biomass": f"{100 * found['biomass_target']:g}% of unfished",
        "f01": "F0.1",
        "fmax": "Fmax",
    }
    basis, rows, lines = found["status_point"], [], []
    for stock, own in found["stocks"].items():
        for point in dict.fromkeys(("unfished", "msy", "spr", "biomass", basis)):
            values = (number(own[point][name]["value"]) for name in ("f", "spr", "ssb", "yield"))
            rows.append((stock if point == "unfished" else "", labels[point], *values))
        ssb, f = (number(own[name]["value"], 3) for name in ("ssb_status", "f_status"))
        drift = own["mean_deviation"]
        lines.append(
            f"{stock} in {summary['year']}, over {labels[basis]}: spawning output {ssb}, F {f}"
            + (f". Mean recruitment deviation {drift:+z.2f}." if drift == drift else ".")
        )
    header = ("Stock", "Equilibrium", "F", "SPR", "Spawning output", "Yield")
    return "\n".join([table(header, rows, left=2), *lines])


def _key(result: Result, path: Path) -> str:
    """Single parameters before the members of vectors, and stocks before fleets."""
    names = result["par/name"].tolist()
    estimated = result["par/estimated"].nonzero()[0].tolist()
    single = [i for i in estimated if not in_vector(names[i])]
    shown = sorted(single, key=lambda i: not names[i].startswith("stocks."))[:SHOWN_PARAMETERS]
    if not shown:
        return ""
    lines = parameter_table(result, shown)
    if len(estimated) > len(shown):
        lines += f"\nand {len(estimated) - len(shown)} more: mas show {path} --parameters"
    return lines


def parameter_table(result: Result, rows: list[int]) -> str:
    name, value, se, side = (result[f"par/{key}"] for key in ("name", "value", "se", "at_bound"))
    columns = {
        "Parameter": [name[i] for i in rows],
        "Estimate": [number(value[i]) for i in rows],
        "SE": ["on bound" if side[i] else number(se[i], 3) for i in rows],
    }
    if (drawn := parameter_draws(result)) is not None:
        found = percentiles_of(drawn[:, rows], (50, *INTERVAL.values())).T.tolist()
        columns["Median of draws"] = [number(median) for median, *_ in found]
        columns["95% interval"] = [" to ".join(map(number, ends)) for _, *ends in found]
    return table(tuple(columns), zip(*columns.values(), strict=True))
