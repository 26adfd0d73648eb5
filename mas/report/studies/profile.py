"""The likelihood profile."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Note, Table, fixed, number
from mas.report.drawing.colours import INK, Styles
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source
from mas.report.studies.series import change_columns, named, overlays, unconverged
from mas.results.result import Result
from mas.results.summary import Z_95, by_kind

SHOWN = 5
SLIGHT = 0.01  # of the total's range


def _rises(result: Result, groups: dict[str, list[int]]) -> dict[str, Floats]:
    """Each group's change from the fit, where that is not slight; those that vary most first."""
    change, used = (
        result["profile/likelihood"] - result["profile/fit_likelihood"],
        result["profile/converged"] > 0,
    )
    if not used.any():
        return {}
    sums = {name: change[:, own].sum(1) for name, own in groups.items()}
    spread = {name: np.ptp(np.append(each[used], 0)) for name, each in sums.items()}
    least = SLIGHT * np.ptp(np.append(result["profile/rise"][used], 0))
    return {
        name: sums[name] for name in sorted(sums, key=lambda n: -spread[n]) if spread[name] > least
    }


def _components(result: Result) -> dict[str, list[int]]:
    return {name: [i] for i, name in enumerate(result["profile/component"].tolist())}


def tables(result: Result) -> Iterator[Table | Note]:
    limits = (float(result[f"profile/{end}"]) for end in ("lower", "upper"))
    low, high = (number(x) if np.isfinite(x) else "beyond these values" for x in limits)
    estimate = number(float(result["profile/estimate"]))
    yield Note(f"{result['profile/of']} is {estimate} in the fit. 95% limits: {low}, and {high}.")
    rises = _rises(result, _components(result))
    if len(rises) > SHOWN:
        rises = _rises(result, by_kind(result["profile/component"].tolist(), result.document))
    columns = {"Total": result["profile/rise"]} | dict(list(rises.items())[:SHOWN])
    header, changes = change_columns(result, "profile")
    labels = named(result, "profile", [number(x, 5) for x in result["profile/value"]])
    rows = [
        [label, *(fixed(each[i], "+z.2f") for each in columns.values()), *changes[i]]
        for i, label in enumerate(labels)
    ]
    caption = "Change from the fit: the objective, its most varying parts, and spawning output."
    yield Table(caption, ("Value", *columns, *header), rows, flagged=unconverged(result, "profile"))


def charts(source: Source) -> Iterator[Chart]:
    result, used = source.result, source["profile/converged"] > 0
    if not used.any():
        return
    x, name = source["profile/value"][used], str(source["profile/of"])
    kinds = by_kind(source.names("profile/component"), result.document)
    parts = {"Components": _components(result)}
    if len(_rises(result, parts["Components"])) > 7:
        names = source.names("profile/component")
        parts = {"Components": kinds} | {
            k: {names[i]: [i] for i in own} for k, own in kinds.items() if own[1:]
        }
    for title, groups in parts.items():
        panel, styles = Panel(y="Rise in negative log likelihood"), Styles()
        rises = list(_rises(result, groups).items())[:14]
        for label, rise in rises:
            panel.line(
                x, rise[used] - rise[used].min(), styles.colour(label), label, 1, styles.dash(label)
            )
        total = source["profile/rise"][used] - min(source["profile/rise"][used].min(), 0)
        panel.line(x, total, INK, "Total", 2).dots(x, total).level(Z_95**2 / 2)
        caption = (
            f"{title}, each above its own least value. Those that vary by under 1% of the total "
            "are left out. The grey lines mark the fit, and the 95% level."
        )
        if rises or title == "Components":
            yield Chart(
                f"profile {title}",
                caption,
                [panel.upright(float(source["profile/estimate"]))],
                name,
            )
    labels = [number(value) for value in source["profile/value"]]
    yield from overlays(source, "profile", labels, f"at each value of {name}.")
