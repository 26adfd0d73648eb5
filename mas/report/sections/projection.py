"""The projected stocks under each scenario."""

import numpy as np

from mas.management.rules import STEPS
from mas.report.blocks import Blocks, Heading, Note, Table, joined, number, words
from mas.report.drawing.colours import BLUE, DASHED, DOTTED, FAN, GREEN, GREY, INK, RED
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.sections.reference_points import windows
from mas.report.sections.scenarios import about_levels, about_scenario
from mas.report.source import Source
from mas.results.projection import about_parameters, chance

SERIES = ("ssb", "depletion", "f", "catch", "ofl")
EVENTS = {
    "catch_above_ofl": "P(catch > OFL)",
    "depleted": "P(depleted)",
    "target_ssb": "P(output at target)",
    "target_f": "P(F within target)",
}
RISKS = ("catch_above_ofl", "depleted", "target_ssb")  # in the yearly tables
FANS = ("ssb", "f", "catch", "recruits")
TARGET, LIMIT = ("Target", GREEN, ()), ("Limit", RED, DASHED)
LEVELS = {
    "ssb": (("target", TARGET), ("depleted", LIMIT)),
    "f": (("target_f", TARGET), ("limit_f", LIMIT)),
}
RECENT = 20  # fitted years shown before the projected ones
OTHER_FITS = 8


def is_random(source: Source) -> bool:
    return "proj/statistic" in source


def central(source: Source, name: str) -> Floats:
    """[scenario, ..., year]: the median, or else the deterministic trajectory."""
    if is_random(source):
        return source[f"proj/summary/{name}"][:, source.names("proj/statistic").index("median")]
    return source[f"proj/{name}" if f"proj/{name}" in source else f"proj/rule/{name}"]


def about_central(source: Source) -> str:
    return "Medians over trajectories." if is_random(source) else "Deterministic values."


def blocks(source: Source) -> Blocks:
    years, count = source["proj/year"], int(source["proj/trajectories"].sum())
    how = f"deterministic, with {source['proj/recruitment_level'].item()} recruitment."
    if count:
        drawn = about_parameters(source.names("proj/parameters_from"))
        how = f"{count:,} random trajectories. {drawn}"
    weights = zip(source.names("proj/fit"), source["proj/weight"].tolist(), strict=True)
    fits = [name if weight == 1 else f"{name} (weight {weight:.3g})" for name, weight in weights]
    yield Note(
        f"Projected from {joined(fits)} for {years[0]} to {years[-1]}: {how} Catch is "
        f"{source['proj/catch_basis'].item()} catch, in weight. {source.f_meaning} "
        f"{windows(source, 'proj')}"
    )
    yield about_levels(source)
    scenarios = source.names("proj/scenario")
    for s, scenario in enumerate(scenarios):
        if len(scenarios) > 1:
            yield Heading(f"Scenario: {scenario}")
        yield about_scenario(source, scenario)
        yield from _fans(source, s, scenario)
        yield _by_year(source, s, scenario)
        yield from _catch_tables(source, s, scenario)


def _fans(source: Source, s: int, scenario: str) -> Blocks:
    """The first scenario has a figure for each stock, and the others a row."""
    caption = (
        "The limit on catch is the OFL, and that on spawning output is where the stock is "
        "depleted. Levels are at the estimates; a target that is the limit is not drawn."
    )
    if len(source["proj/fit"]) > 1:
        caption += " They are weighted means over the fits; the past is that of the first fit."
        caption += f" Thin lines are the estimates of up to {OTHER_FITS} others."
    rows = []
    for row, stock in enumerate(source.names("proj/stock")):
        panels, title = [_panel(source, s, row, name) for name in FANS], source.stock_title(stock)
        if s == 0:
            about = f"Projection of {title or 'the stock'} under scenario {scenario}. {caption}"
            yield Chart(f"projection {scenario} {title}", about, panels, y=title, height=100)
        else:
            panels[0].y = title
            rows += panels[:3]
    about = f"Projection under scenario {scenario}. {caption}"
    yield Chart(f"projection {scenario}", about, rows, columns=3, height=85)


def _panel(source: Source, s: int, row: int, name: str) -> Panel:
    panel, years = Panel(source.label(name)), source["proj/year"]
    _other_histories(source, panel, name, row)
    _history(source, panel, name, row)
    if is_random(source):
        _fan(source, panel, source[f"proj/percentiles/{name}"][s, :, row])
        panel.line(years, source[f"proj/{name}"][s, row], INK, "Deterministic", 0.7, DOTTED)
    label = "Median" if is_random(source) else "Projected"
    panel.line(years, central(source, name)[s, row], BLUE, label)
    if name == "catch":
        panel.line(years, central(source, "ofl")[s, row], RED, "Limit", 0.7, DASHED, soft=True)
    levels = {  # of two at one height, the later
        float(source["proj/weight"] @ source[f"proj/reference/{key}"][:, row]): style
        for key, style in LEVELS.get(name, ())
    }
    for level, style in levels.items():
        panel.level(level, *style)
    return panel


def _history(source: Source, panel: Panel, name: str, row: int) -> None:
    if (path := f"{'proj/past' if 'proj/past/year' in source else 'rep'}/{name}") not in source:
        return
    years, values = source["rep/year"][-RECENT:], source[path][:, -RECENT:]
    if row < len(values):
        low, high = (limit[row, -RECENT:] for limit in source.interval(path))
        panel.band(years, low, high, GREY).line(years, values[row], INK, "Fitted", 1)
    elif name != "f":  # the stocks' F do not add up to that of the total
        panel.line(years, values.sum(0), INK, "Fitted", 1)


def _other_histories(source: Source, panel: Panel, name: str, row: int) -> None:
    """Without them, a projection of several fits seems to jump from the first one's past."""
    for fit in (f"fit_{k}/rep" for k in range(2, 2 + OTHER_FITS)):
        if f"{fit}/{name}" in source:
            years, values = source[f"{fit}/year"][-RECENT:], source[f"{fit}/{name}"][:, -RECENT:]
            if row < len(values) or name != "f":
                own = values[row] if row < len(values) else values.sum(0)
                panel.line(years, own, GREY, "Other fits", 0.6)


def _fan(source: Source, panel: Panel, values: Floats) -> None:
    """values[percentile, year]. At most three bands, each between a pair of percentiles."""
    given = source["proj/percentile"].tolist()
    order = np.argsort(given).tolist()
    pairs = list(zip(order, order[::-1], strict=True))[: len(order) // 2]
    pairs = pairs if len(pairs) < 4 else [pairs[0], pairs[len(pairs) // 2], pairs[-1]]
    for depth, (low, high) in enumerate(pairs):
        label = f"{given[low]:g}\N{EN DASH}{given[high]:g}%"
        panel.band(source["proj/year"], values[low], values[high], FAN[depth], label, 1.0)


def _by_year(source: Source, s: int, scenario: str) -> Table:
    risks, rows = RISKS if is_random(source) else (), []
    values = [central(source, name)[s] for name in SERIES]
    for row, stock in enumerate(source.names("proj/stock")):
        for t, year in enumerate(source.names("proj/year")):
            chances = [chance(source[f"proj/probability/{r}"][s, row, t]) for r in risks]
            rows.append(["" if t else stock, year, *(number(v[row, t]) for v in values), *chances])
    header = ["Stock", "Year", *map(source.label, SERIES), *(EVENTS[name] for name in risks)]
    caption = f"Scenario {scenario} by year. {about_central(source)}"
    return Table(caption, header, rows, left=2, folded=s > 0 or len(rows) > 60)


def _catch_tables(source: Source, s: int, scenario: str) -> Blocks:
    """Deterministic, so that the parts add up and each step follows from the one before."""
    years = source.names("proj/year")
    steps = {
        words(path.removeprefix("proj/rule/")): source[path][s]
        for path in map("proj/rule/{}".format, STEPS)
        if path in source and np.isfinite(source[path][s]).any()
    }
    fleets = dict(zip(source.names("proj/fishery"), source["proj/catch_by_fleet"][s], strict=True))
    for columns, about in (
        (steps, "From harvest to catch"),
        (fleets, source.label("catch") + " by fleet"),
    ):
        rows = [[year, *(number(v[t]) for v in columns.values())] for t, year in enumerate(years)]
        caption = f"{about} in scenario {scenario}, on the deterministic trajectory."
        yield Table(caption, ["Year", *columns], rows if columns else [], folded=True)
