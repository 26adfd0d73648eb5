"""Data that are one number a record: indices, discards, mean sizes and proportions."""

import numpy as np

from mas.report.blocks import Blocks, words
from mas.report.data.data_set import DataSet, observed_dots, predicted_line, residual_panel
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.results.summary import Z_95

MOST_PARTS = 16


def limits(data: DataSet) -> tuple[Floats, Floats]:
    """1.96 SD each side of the observation, on the scale of its likelihood."""
    observed, spread = data["observed"], Z_95 * data["sd"]
    scale = data.arrays["sd"].description
    if scale == "SD of the log":
        return observed * np.exp(-spread), observed * np.exp(spread)
    spread = spread * data["predicted"] if scale == "CV" else spread
    return observed - spread, observed + spread


def _label(data: DataSet) -> str:
    measure = data.setting("measure")
    if data.kind == "stock_proportion":
        return f"Share of {data.setting('stock')}"
    if data.kind == "mean_size":
        return data.source.with_unit(f"Mean {measure}", measure)
    if data.kind == "discards":
        is_share = measure.endswith("fraction")
        return "Share discarded" if is_share else data.source.with_unit("Discards", measure)
    return f"Index of {words(measure)}" if len(measure) < 10 else "Index"


def blocks(data: DataSet) -> Blocks:
    panels = []
    for title, part in data.split("area", "age_from", "age_to", "season", most=MOST_PARTS):
        values = np.array([part["observed"], part["predicted"], *limits(part)])
        if data.kind == "stock_proportion":
            values = 1 / (1 + np.exp(-values))
        observed, predicted, low, high = values
        panel = Panel(title, y=_label(data)).whiskers(part.time, low, high)
        if (values < 0).any() and np.nanmin(values[:2]) < 0:
            panel.y_limits = (None, None)
        if "catchability" in part and np.ptp(part["catchability"]) == 0:
            panel.note = f"q = {part['catchability'][0]:.3g}"
        observed_dots(predicted_line(panel, part.time, predicted), part.time, observed, part.fitted)
        panels += [panel, residual_panel(part.time, part["quantile_residual"], part.fitted)]
    caption = (
        f"Fit to {data.name}, and its quantile residuals. Bars are 1.96 SD each side of the "
        "observation, on the scale of the likelihood and with any extra SD."
    )
    height = 110 if len(panels) == 2 else 78
    yield Chart(f"fit {data.name}", caption, panels, columns=2, height=height, same_x=True)
    if "catchability" in data:
        varying = [
            predicted_line(Panel(title), part.time, part["catchability"])
            for title, part in data.split("area", "season", most=MOST_PARTS)
            if np.ptp(part["catchability"]) > 0
        ]
        caption = f"Catchability of {data.name}."
        yield Chart(f"catchability {data.name}", caption, varying, y="Catchability", height=80)
