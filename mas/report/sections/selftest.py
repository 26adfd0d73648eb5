"""Bias and interval coverage in refits to simulated data."""

from typing import Any

import numpy as np

from mas.diagnostics.recovery import STATISTICS, summarise_selftest
from mas.report.blocks import ABSENT, Blocks, Note, Table, fixed, joined, number
from mas.report.drawing.colours import BLUE, FAN, GREY
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import QUANTITIES, STATUS, Source
from mas.results.summary import MAIN_SERIES, Z_95

AT_POINT = ("f", "ssb", "yield")
HEADER = ("Refits", "Truth", "Bias", "SE of bias", "RMSE", "Coverage")


def blocks(source: Source) -> Blocks:
    summary = summarise_selftest(source.result)
    count = summary["converged"]
    yield Note(
        f"{count} of {summary['replicates']} refits converged, and only they are summarised. "
        f"Observation error {summary['observation_error']}; deviations {summary['deviations']}; "
        f"refits start from the {summary['refit_from']}."
    )
    if count:
        yield from _charts(source, count)
        yield from _tables(source, summary)
    pairs = zip(source.names("selftest/replicate"), source.names("selftest/failure"), strict=True)
    rows = [pair for pair in pairs if pair[1]]
    yield Table("Refits that did not converge.", ("Replicate", "Why"), rows, 2, folded=count > 0)


def _charts(source: Source, count: int) -> Blocks:
    converged, errors, coverage = source["selftest/converged"].astype(bool), [], []
    margin = Z_95 * (0.95 * 0.05 / count) ** 0.5
    for row, stock in enumerate(source.names("selftest/ssb/stock")):
        for name in MAIN_SERIES:
            group, title = f"selftest/{name}", QUANTITIES[name][0]
            years, side = source[f"{group}/year"], source.stock_title(stock) * (name == "ssb")
            ratio = source[f"{group}/estimate"] / source[f"{group}/truth"]
            limits = np.percentile(100 * (ratio[converged, row] - 1), [5, 25, 75, 95], axis=0)
            panel = Panel(title, y=side, y_limits=(-5, 5))
            panel.band(years, limits[0], limits[3], FAN[0], "5 to 95%", 1.0, soft=False)
            panel.band(years, limits[1], limits[2], FAN[2], "25 to 75%", 1.0).level(0)
            errors.append(panel.line(years, 100 * source[f"{group}/bias"][row], BLUE, "Median"))
            panel = Panel(title, y=side, y_limits=(70, 100))
            chance = 100 * (0.95 - margin), min(100 * (0.95 + margin), 100)
            panel.boxes((-np.inf, np.inf), chance, GREY, "Expected by chance", 0.18).level(95)
            coverage.append(panel.line(years, 100 * source[f"{group}/coverage"][row], BLUE))
    caption = "Error of the estimates relative to the truth, over the converged refits."
    yield Chart("selftest error", caption, errors, "Year", "Error (%)", 4, 85, same_x=True)
    caption = (
        "The share of 95% intervals that hold the truth. The band is where a share from "
        f"{count} refits mostly lies if the intervals are right (normal approximation)."
    )
    yield Chart("selftest coverage", caption, coverage, "Year", "Coverage (%)", 4, 85, same_x=True)


def _tables(source: Source, summary: dict[str, Any]) -> Blocks:
    point = summary["status_point"]
    names = {name: source.label(name) for name in (*MAIN_SERIES, "biomass")}
    names |= {f"ref/{name}": title for name, title in STATUS.items()}
    names |= {f"ref/{name}": source.label(name) for name in AT_POINT}
    rows = []
    for name, title in names.items():
        for row in summary["quantities"].get(name, []):
            if row.get("point", point) == point:
                place = (
                    source.point_name(v) if k == "point" else v
                    for k, v in row.items()
                    if k not in STATISTICS
                )
                rows.append((title, joined(place), *_cells(row)))
    about = (
        " Truth and bias are medians. Errors are relative where they have a % sign, and otherwise "
        "in the quantity's units."
    )
    yield Table(f"Recovery of the main quantities.{about}", ("Quantity", "Of", *HEADER), rows, 2)
    for is_deviation, kind in ((False, "parameters"), (True, "deviations")):
        own = [row for row in summary["parameters"] if row["is_deviation"] == is_deviation]
        rows = [(row["name"], *_cells(row)) for row in own]
        caption = f"Recovery of the {kind}.{about}"
        yield Table(caption, ("Parameter", *HEADER), rows, folded=is_deviation)


def _cells(row: dict[str, Any]) -> list[str]:
    errors = [fixed(row["bias"], "+.1%"), fixed(row["bias_se"], ".1%")]
    errors.append(fixed(row["relative_rmse"], ".1%"))
    if np.isnan(row["bias"]):
        errors = [number(row["median_error"], 2), ABSENT, number(row["rmse"], 2)]
    return [str(row["count"]), number(row["median_truth"]), *errors, fixed(row["coverage"], ".1%")]
