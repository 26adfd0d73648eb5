"""What the figures of binned data share."""

import numpy as np
from numpy.typing import NDArray

from mas.report.data.data_set import DataSet, observed_dots, predicted_line
from mas.report.drawing.panel import Chart, Floats, Panel, bubble_key
from mas.results.summary import Z_95


def axis_label(data: DataSet) -> str:
    measure = data.kind.partition("_")[0]
    return data.source.age_label if measure == "age" else data.source.label(measure)


def bin_edges(data: DataSet) -> Floats:
    """The last bin is as wide as the one before. An age's bin is centred on it."""
    lower = data["bin"] - 0.5 * (data.kind == "age_composition")
    return np.append(lower, 2 * lower[-1] - lower[-2] if len(lower) > 1 else lower[-1] + 1)


def sexes(data: DataSet) -> list[tuple[str, int, NDArray[np.bool_]]]:
    """Each sex that it holds: its title, its half of the arrays, and its records."""
    found = []
    for sex, half in (("pooled", 0), ("female", 0), ("male", 1)):
        own = (data["sex"] == sex) | ((data["sex"] == "joint") & (sex != "pooled"))
        if own.any():
            found.append((sex if len(data["half"]) > 1 else "", half, own))
    return found


def pooled(data: DataSet, name: str) -> Floats:
    """[half, bin]: the mean of the records' shares, weighted by sample size."""
    weights = data["sample_size"] if data["sample_size"].any() else np.ones(data.fitted.size)
    shares = np.where(np.isnan(data["observed"]) & np.isnan(data["predicted"]), 0, data[name])
    used = weights > 0
    return np.tensordot(weights[used], shares[used], 1) / weights.sum()


def mean_panel(title: str, data: DataSet, x: Floats, small: bool = False) -> Panel:
    observed, spread = data["observed_mean"], Z_95 * data["mean_se"]
    panel = Panel(title, y_limits=(None, None)).whiskers(x, observed - spread, observed + spread)
    predicted_line(panel, x, data["predicted_mean"])
    return observed_dots(panel, x, observed, data.fitted, small)


def residual_chart(
    data: DataSet, caption: str, cells: list[tuple[str, Floats, Floats, Floats]], x: str, y: str
) -> Chart:
    """Each of `cells` is a panel's title, and its x, y and residuals."""
    columns = 1 if len(cells) < 3 or max(np.unique(c[1]).size for c in cells) > 45 else 2
    across, up = (max(np.unique(cell[axis]).size for cell in cells) for axis in (1, 2))
    height = float(np.clip(9 * up, 70, 160))
    unit = float(np.clip(0.42 * min(430 / columns / across, height / up), 1.1, 3))
    panels = [
        Panel(title, y_limits=(None, None)).bubbles(xs, ys, residuals, unit)
        for title, xs, ys, residuals in cells
    ]
    for panel, cell in zip(panels, cells, strict=True):
        margin = 1.5 * unit / height * np.ptp(cell[2])  # keeps the largest dots off the axis
        panel.y_limits = (cell[2].min() - 2 * margin, cell[2].max() + margin)
        panel.note = f"largest {np.nan_to_num(np.abs(cell[3])).max(initial=0):.3g}"
    caption += " A filled dot is more observed than predicted. Area is in proportion, up to 6."
    if not data.fitted.all():
        caption += " Records that are not fitted are included."
    name = f"residuals {data.name}"
    return Chart(name, caption, panels, x, y, columns, height, True, True, bubble_key(unit))
