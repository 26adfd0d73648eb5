"""The retrospective and the hindcast."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Table, fixed
from mas.report.drawing.colours import BLUE, GREY, INK
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source
from mas.report.studies.series import named, overlays, unconverged
from mas.results.result import Result

COLUMNS = {
    "error_ssb": "Spawning output",
    "error_f": "F",
    "error_recruits": "Recruits",
    "forecast_error_ssb": "Spawning output, a year on",
}


def tables(result: Result) -> Iterator[Table]:
    labels = named(result, "retro", result["retro/last_year"].tolist())
    for row, stock in enumerate(result["retro/stock"].tolist()):
        rows = [
            [label, *(fixed(result[f"retro/{key}"][peel, row], "+.3f") for key in COLUMNS)]
            for peel, label in enumerate(labels)
        ]
        rho = (result[f"retro/{key.replace('error', 'rho')}"][row] for key in COLUMNS)
        yield Table(
            f"{stock}: each peel over the fit, less 1, in the peel's last year.",
            ("Last year", *COLUMNS.values()),
            [*rows, ["Mohn's rho", *(fixed(x, "+.3f") for x in rho)]],
            flagged=unconverged(result, "retro"),
        )
    skill = zip(
        *(result[f"retro/{k}"].tolist() for k in ("data_set", "predictions", "mase")), strict=True
    )
    ahead = int(result["retro/horizon"])
    yield Table(
        f"Hindcasts {ahead} year{'s' * (ahead > 1)} ahead. MASE below 1 beats no change.",
        ("Data set", "Predictions", "MASE"),
        [(name, str(count), fixed(mase, ".2f")) for name, count, mase in skill if count],
    )


def charts(source: Source) -> Iterator[Chart]:
    labels = [f"To {year}" for year in source["retro/last_year"]]
    yield from overlays(source, "retro", labels, "each peel.")
    if (recent := len(labels) + 8) < 0.6 * len(source["retro/year"]):
        yield from overlays(source, "retro", labels, "the same, in the last years.", recent)
    panels = []
    for name, mase in zip(source.names("retro/data_set"), source["retro/mase"], strict=True):
        own = np.array(source.names("retro/hindcast/data_set"), dtype=str) == name
        if own.any():
            year, observed, predicted, naive = (
                source[f"retro/hindcast/{key}"][own]
                for key in ("year", "observed", "predicted", "naive")
            )
            panel = Panel(name, y_limits=(None, None), note=f"MASE {mase:.2f}")
            panel.whiskers(year, observed, predicted, BLUE)
            panel.dots(year, naive, GREY, "Last observation", 2.4, hollow=True)
            panels.append(
                panel.dots(year, predicted, BLUE, "Hindcast").dots(year, observed, INK, "Observed")
            )
    if panels:
        caption = (
            "Records that a peel had not seen, and its predictions. A composition is its mean."
        )
        yield Chart("hindcast", caption, panels, same_x=True)
