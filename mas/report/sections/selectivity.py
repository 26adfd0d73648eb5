"""Selectivity, retention and discard mortality."""

import numpy as np

from mas.report.blocks import Blocks, joined
from mas.report.drawing.colours import SERIES, Shades, Styles
from mas.report.drawing.panel import Chart, Panel, shade_key
from mas.report.schedules import Curves, curves, edges, schedule, structures
from mas.report.source import Source

MOST_IN_TIME = 4  # panels for one fleet


def blocks(source: Source) -> Blocks:
    fleets, styles = source.spec.fleets, Styles()
    for name in ("selectivity", "retention", "discard_mortality"):
        if (path := f"rep/{name}_at_length") in source:
            found = {}
            for row, (fleet, spec) in enumerate(fleets.items()):
                values = schedule(source, path, row)
                if (values != 1).any():
                    found[fleet] = curves(source, values, source.axes.stocks, spec.areas, True)
            title = f"{name.replace('_', ' ').capitalize()} at length"
            about = " It is the part that depends on length; fleets with none are left out."
            yield from _charts(source, found, title, about, styles)
    for stocks in structures(source):
        sized = source.spec.stocks[stocks[0]].is_size_structured
        if sized and len(source.axes.ages) == 1 and "rep/selectivity_at_length" in source:
            continue
        found = {
            fleet: curves(source, schedule(source, "rep/selectivity", row), stocks, spec.areas)
            for row, (fleet, spec) in enumerate(fleets.items())
        }
        about = " It includes selection by length." * ("rep/selectivity_at_length" in source)
        title = "Selectivity by size class" if sized else "Selectivity at age"
        yield from _charts(source, found, title, about, styles)


def _charts(
    source: Source, found: dict[str, Curves], title: str, about: str, styles: Styles
) -> Blocks:
    if not found:
        return
    years, x_label = source.axes.years, next(iter(found.values())).x_label
    panels = [own.draw(Panel(fleet, y_limits=(0, 1)), styles) for fleet, own in found.items()]
    caption = f"{title} in {years[-1]}.{about}"
    y_label, by_block = title.split(" at ")[0], {fleet: Styles() for fleet in found}
    height = 95 * (len(panels) < 5)
    yield Chart(title, caption, panels, x_label, y_label, height=height, same_x=True)
    too_many = any(len(own.in_time) > MOST_IN_TIME for own in found.values())
    more = f" At most {MOST_IN_TIME} curves of a fleet are shown." * too_many

    varying = []
    for fleet, own in found.items():
        in_blocks = []
        for name, values in list(own.in_time.items())[:MOST_IN_TIME]:
            starts = np.flatnonzero(np.r_[True, (np.abs(np.diff(values, axis=0)) > 0).any(1)])
            if len(starts) > len(SERIES):
                varying.append((joined([fleet, name]), own.x, values))
                continue
            in_blocks.append(panel := Panel(joined([fleet, name]), y_limits=(0, 1)))
            for start in starts:
                label = f"from {years[start]}"
                panel.line(own.x, values[start], by_block[fleet].colour(label), label, 1.1)
        caption = f"{title} of {fleet} in each block of years.{more}"
        yield Chart(f"{title} {fleet} by block", caption, in_blocks, x_label, y_label, height=95)
    top = max([1.0, *(float(v[np.isfinite(v)].max(initial=0)) for _, _, v in varying)])
    shades = Shades.up_to(top)
    panels = [
        Panel(name, y_limits=(None, None)).heat(
            edges(years.astype(float)), edges(x), values.T, shades
        )
        for name, x, values in varying
    ]
    caption = f"{title} over the years, for the fleets in which it changes often.{more}"
    key = shade_key(shades)
    yield Chart(f"{title} by year", caption, panels, y=x_label, same_x=True, same_y=True, key=key)
