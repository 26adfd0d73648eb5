"""Several fits side by side."""

from mas.report.blocks import Blocks, Table, fixed, number
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source
from mas.results.summary import MAIN_SERIES


def blocks(sources: list[Source]) -> Blocks:
    fits = [source for source in sources if source.result.is_fit]
    if len(fits) < 2:
        return
    styles, rows = Styles(), []
    for stock in dict.fromkeys(name for fit in fits for name in fit.names("rep/stock")):
        own = [fit for fit in fits if stock in fit.names("rep/stock")]
        panels = {}
        for name in MAIN_SERIES:
            labels = dict.fromkeys(fit.label(name) for fit in own)
            panels[name] = Panel(" or ".join(labels))
        for fit in own:
            row, years = fit.names("rep/stock").index(stock), fit["rep/year"]
            label = f"{fit.name} ({fit.stamp})" if fit.stamp else fit.name
            colour, dash = styles.colour(label), styles.dash(label)
            for name, panel in panels.items():
                low, high = fit.interval(f"rep/{name}")
                panel.band(years, low[row], high[row], colour, alpha=0.12)
                panel.line(years, fit[f"rep/{name}"][row], colour, label, dash=dash)
            objective = fixed(float(fit["rep/objective"]), ",.2f")
            last = (number(fit[f"rep/{name}"][row, -1]) for name in MAIN_SERIES)
            rows.append((stock, label, objective, str(years[-1]), *last))
        caption = f"{stock} in each fit, with 95% intervals where there are standard errors."
        if len({fit.f_meaning for fit in own}) > 1:
            caption += " The fits define F in different ways."
        yield Chart(f"comparison {stock}", caption, list(panels.values()))
    yield Table(
        "Each fit in its last year, in its own units. Objectives are comparable only where the "
        "data and their weights are the same.",
        ("Stock", "Fit", "Objective", "Year", "Spawning output", "Depletion", "Recruits", "F"),
        rows,
        left=2,
    )
