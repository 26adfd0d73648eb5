"""The quantile residuals of all the data sets: their statistics and normal Q-Q plots."""

from statistics import NormalDist

import numpy as np

from mas.report.blocks import Blocks, Table, fixed, number
from mas.report.data.data_set import DataSet
from mas.report.drawing.colours import BLUE, GREY
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.results.summary import Z_95

MOST_DOTS, EXTREMES = 120, 20  # through the middle of a panel, and at each end
SIGNIFICANCE = 0.05


def blocks(every: list[DataSet]) -> Blocks:
    judged = [data for data in every if data.statistic("count") > 0]
    if not judged:
        return
    yield Table(
        "Quantile residuals of the fitted records, which are independent and standard normal if "
        "the model is right. SDNR is their SD, and Limit its upper 95% point. RMSE is on the scale "
        "of the likelihood; for ages and sizes it is that of the samples' means. Runs p is the "
        "chance of so few runs of one sign through time. A row is marked if its SDNR is over the "
        f"limit or its runs p under {SIGNIFICANCE}.",
        ("Data set", "Residuals", "Mean", "SDNR", "Limit", "RMSE", "Runs p"),
        [_row(data) for data in judged],
        flagged={
            k
            for k, data in enumerate(judged)
            if data.statistic("sdnr") > data.statistic("sdnr_limit")
            or data.statistic("runs_p") < SIGNIFICANCE
        },
    )
    keys = ("input_size", "effective_size", "mcallister_ianelli", "francis")
    if sampled := [data for data in judged if data.statistic("input_size") > 0]:
        yield Table(
            "Sample sizes: the mean of those given, the harmonic mean of the effective sizes of "
            "McAllister and Ianelli (1997), and their ratio. Francis (2011, method TA1.8) would "
            "multiply the sizes in use, which are the estimated ones where the likelihood has "
            "those, by the last column.",
            ("Data set", "Input size", "Effective size", "Ratio", "Francis"),
            [[data.name, *(number(data.statistic(key), 3) for key in keys)] for data in sampled],
        )
    panels = [_normal_panel(data.name, data["quantile_residual"][data.fitted]) for data in judged]
    caption = (
        "Normal Q-Q plots of the quantile residuals of the fitted records. The band holds each "
        "point 95% of the time if the model is right. Of many points, only some are drawn."
    )
    columns = min(len(panels), 3 if len(panels) < 10 else 4)
    yield Chart("normal quantiles", caption, panels, "Normal quantile", "Residual", columns, 100)


def _row(data: DataSet) -> list[str]:
    forms = {"count": ",.0f", "mean": "z.2f", "sdnr": ".2f", "sdnr_limit": ".2f"}
    cells = [fixed(data.statistic(key), form) for key, form in forms.items()]
    rmse, runs = number(data.statistic("rmse"), 3), fixed(data.statistic("runs_p"), ".3f")
    return [data.name, *cells, rmse, runs]


def _normal_panel(title: str, residuals: Floats) -> Panel:
    ordered, normal = np.sort(residuals[np.isfinite(residuals)]), NormalDist()
    count = ordered.size
    rank = np.arange(count)
    if count > MOST_DOTS + 2 * EXTREMES:
        reach = -normal.inv_cdf(EXTREMES / count)
        middle = [int(count * normal.cdf(z)) for z in np.linspace(-reach, reach, MOST_DOTS)]
        rank = np.unique(np.r_[rank[:EXTREMES], middle, rank[-EXTREMES:]])
    share = (rank + 0.5) / count
    x = np.array([normal.inv_cdf(p) for p in share])
    spread = Z_95 * np.sqrt(2 * np.pi * share * (1 - share) / count) * np.exp(x**2 / 2)
    panel = Panel(title, x_limits=(-2, 2), y_limits=(-2, 2))
    panel.band(x, x - spread, x + spread, GREY).line(x, x, GREY, width=0.7)
    return panel.dots(x, ordered[rank], BLUE, radius=1.2)
