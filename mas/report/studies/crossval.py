"""Refits that leave data out."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Table, fixed, number
from mas.report.drawing.colours import BLUE
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source
from mas.report.studies.series import change_columns, final_change, named, overlays
from mas.results.result import Result

SHOWN = 10


def tables(result: Result) -> Iterator[Table]:
    header, changes = change_columns(result, "crossval")
    labels, used = (
        named(result, "crossval", result["crossval/fold"].tolist()),
        result["crossval/converged"] > 0,
    )
    order = np.argsort(-abs(final_change(result, "crossval")).max(1))
    order = order[:SHOWN] if result["crossval/by"] == "year" else order
    rows = [[labels[i], fixed(result["crossval/cook"][i], ".3f"), *changes[i]] for i in order]
    caption = f"The {len(rows)} folds of {len(labels)} that move spawning output most."
    yield Table(caption, ("Left out", "Cook's distance", *header), rows)
    if "crossval/data_set" in result:
        inside, outside = (
            result[f"crossval/{key}_nll"][used].sum(0) for key in ("fitted", "predicted")
        )
        names = [*result["crossval/data_set"].tolist(), "total"]
        sums = zip(names, [*inside, inside.sum()], [*outside, outside.sum()], strict=True)
        yield Table(
            "Negative log likelihood of the records when they are fitted, and when left out.",
            ("Data set", "Fitted", "Predicted", "Difference"),
            [(name, *(fixed(x, ",.2f") for x in (a, b, b - a))) for name, a, b in sums],
        )
    if "crossval/jackknife_ssb_se" in result:
        keys = ("fit_ssb", "fit_ssb_se", "jackknife_ssb_se", "jackknife_ssb_bias")
        yield Table(
            f"Spawning output in {result['crossval/year'][-1]}.",
            ("Stock", "Estimate", "SE", "Jackknife SE", "Jackknife bias"),
            [
                (stock, *(number(result[f"crossval/{key}"][row, -1]) for key in keys))
                for row, stock in enumerate(result["crossval/stock"].tolist())
            ],
        )
    if "crossval/leverage/leverage" in result:
        name, year, size = (
            result[f"crossval/leverage/{k}"] for k in ("data_set", "year", "leverage")
        )
        rows = [[name[i], str(year[i]), fixed(size[i], ".2f")] for i in np.argsort(-size)[:5]]
        yield Table("The records of highest leverage.", ("Data set", "Year", "Leverage"), rows)


def charts(source: Source) -> Iterator[Chart]:
    labels = source.names("crossval/fold")
    yield from overlays(
        source, "crossval", [f"No {x}" for x in labels], "without each fold's data."
    )
    if source["crossval/by"] == "year":
        year = [np.mean([int(end) for end in label.split("-") if end]) for label in labels]
        change = np.where(
            source["crossval/converged"], 100 * final_change(source.result, "crossval").T, np.nan
        )
        panels = [
            Panel(source.stock_title(stock), y_limits=(-1, 1))
            .level(0)
            .whiskers(year, 0, own, BLUE)
            .dots(year, own, BLUE)
            for stock, own in zip(source.names("crossval/stock"), change, strict=True)
        ]
        caption = "Change in the last year's spawning output, when each year's data are left out."
        yield Chart(
            "crossval influence", caption, panels, "Year left out", "Change (%)", height=120
        )
