"""Prints the tables of docs/performance.md. With --ss3, Stock Synthesis is timed too."""

import argparse
import importlib
import math
import platform
import statistics
from pathlib import Path

import stock_synthesis
from commands import SHARED

# Each is a module here with a function measure().
OTHERS = (
    "scaling",
    "projection",
    "refits",
    "sampling",
    "bluefin",
    "skipjack",
    "state_space",
    "closed_loop",
)


def text(value):
    if not isinstance(value, float):
        return str(value)
    return "" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def print_row(values):
    print("|", " | ".join(map(text, values)), "|", flush=True)


def print_table(title, header):
    print(f"\n## {title}\n")
    print_row(header)
    print("|---" * len(header) + "|")


def print_facts(title, facts):
    print_table(title, ["Measure", "Value"])
    for row in facts.items():
        print_row(row)


def against_stock_synthesis(names, ss3):
    print_table("Stock Synthesis's test models", stock_synthesis.COLUMNS)
    rows = []
    for name in names:
        rows.append(stock_synthesis.compare(name, ss3))
        print_row(rows[-1].values())
    columns = ([row[column] for row in rows] for column in stock_synthesis.COLUMNS[2:])
    means = (math.exp(statistics.fmean(map(math.log, column))) for column in columns)
    print_row(["Geometric mean", "", *means])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=lambda path: Path(path).resolve(), help="its executable")
    parser.add_argument("parts", nargs="*", help=f"first_run, {', '.join(OTHERS)} or SS3 models")
    options = parser.parse_args()
    if not SHARED.is_dir():
        parser.exit(2, "The benchmarks need the real assessments in ../shared/data.\n")
    known = ["first_run", *stock_synthesis.model_names(), *OTHERS]
    if unknown := set(options.parts) - set(known):
        parser.error(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    parts = options.parts or known
    print(f"{platform.platform()}, Python {platform.python_version()}")
    if "first_run" in parts:
        print_facts("The first run", stock_synthesis.first_run())
    if names := [name for name in parts if name in stock_synthesis.model_names()]:
        against_stock_synthesis(names, options.ss3)
    for name in (name for name in OTHERS if name in parts):
        print_facts(name.capitalize(), importlib.import_module(name).measure())


if __name__ == "__main__":
    main()
