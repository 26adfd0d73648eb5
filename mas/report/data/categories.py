"""Compositions whose bins are names: sexes, stocks of origin, and the areas that tags reach."""

import numpy as np

from mas.report.blocks import Blocks, joined, number
from mas.report.data.data_set import DataSet, observed_dots, predicted_line, residual_panel
from mas.report.drawing.colours import BLUE, PALE
from mas.report.drawing.panel import Chart, Panel, bubble_key
from mas.results.summary import Z_95

MOST_PARTS, BUBBLE = 12, 2.6


def shares(data: DataSet) -> Blocks:
    names = data["category"].tolist() if "category" in data else ["female", "male"]
    panels = []
    for title, part in data.split("area", "age_from", "age_to", "season", most=MOST_PARTS):
        keys = ("observed", "predicted", "quantile_residual")
        observed, predicted, residuals = (part[key].reshape(part.fitted.size, -1) for key in keys)
        # Of two, the second share is what the first leaves.
        for k, name in enumerate(names[:1] if len(names) == 2 else names):
            share = predicted[:, k]
            spread = Z_95 * np.sqrt(share * (1 - share) / part["effective_size"])
            panel = Panel(joined([title, name]), y="Share", y_limits=(0, 1))
            panel.whiskers(part.time, (share - spread).clip(0), (share + spread).clip(0, 1), BLUE)
            predicted_line(panel, part.time, share)
            observed_dots(panel, part.time, observed[:, k], part.fitted)
            panels += [panel, residual_panel(part.time, residuals[:, k], part.fitted)]
            if k == len(names) - 1:
                panels[-1].note = "none: the other shares fix this one"
    caption = (
        f"Fit to {data.name}, and its quantile residuals. Bars are 1.96 standard errors each side "
        "of the prediction, at the effective sample size."
    )
    yield Chart(f"fit {data.name}", caption, panels, columns=2, height=78, same_x=True)


def transitions(data: DataSet) -> Blocks:
    areas, counts, residuals = data["category"].tolist(), [], []
    x = np.arange(len(areas))
    used = data.where(data.fitted) if data.fitted.any() else data
    for title, part in used.split("area", "origin", "season", most=2 * MOST_PARTS):
        observed, predicted = (
            part["sample_size"] @ part[k][:, 0] for k in ("observed", "predicted")
        )
        title = f"From {title}" if np.unique(used["area"]).size > 1 else title
        panel = Panel(title, x_names=areas, note=f"N {number(observed.sum(), 3)}")
        panel.boxes((x - 0.38, x + 0.38), (0, observed), PALE, "Observed")
        counts.append(panel.dots(x, predicted, BLUE, "Predicted", 2.6))
    which = "the fitted records" if data.fitted.any() else "records that are not fitted"
    caption = f"{data.name}: where the tagged fish were next seen, summed over {which}."
    columns = min(len(counts), 3)
    yield Chart(f"fit {data.name}", caption, counts, "To", "Tags", columns, 75, same_x=True)
    for title, part in data.split("area", "origin", "age_from", most=2 * MOST_PARTS):
        title = f"From {title}" if np.unique(data["area"]).size > 1 else title
        panel = Panel(title, y_names=areas)
        own = part["quantile_residual"][:, 0]
        residuals.append(panel.bubbles(part.time[:, None], x, own, BUBBLE))
    caption = (
        f"{data.name}: quantile residuals, by the time at which the fish set out. Each is given "
        "the areas above it, so the last has none. A filled dot is more observed than predicted. "
        "Area is in proportion, up to 6."
    )
    columns, height, key = min(len(residuals), 2), max(45, 13 * len(areas)), bubble_key(BUBBLE)
    name = f"residuals {data.name}"
    yield Chart(name, caption, residuals, "Year", "To", columns, height, same_y=True, key=key)
