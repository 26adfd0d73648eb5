"""Mean size at age, and studies of single fish."""

from mas.report.blocks import Blocks
from mas.report.data.bins import residual_chart
from mas.report.data.data_set import DataSet, observed_dots, predicted_line, residual_panel
from mas.report.data.series import limits
from mas.report.drawing.panel import Chart, Panel

MOST_PANELS = 60


def at_age(data: DataSet) -> Blocks:
    age, label, panels = data.source.age_label, data.source.label(data.setting("measure")), []
    for title, part in data.split("year", "sex", "area", "season", most=MOST_PANELS):
        low, high = limits(part)
        x, sampled = part["age"], part["sd"] < 1e3 * part["predicted"]  # else a sample of no fish
        panel = Panel(title).whiskers(x[sampled], low[sampled], high[sampled])
        predicted_line(panel, x, part["predicted"])
        panels.append(observed_dots(panel, x, part["observed"], part.fitted))
    caption = f"Fit to {data.name}. Bars are 1.96 standard errors of the mean."
    yield Chart(f"fit {data.name}", caption, panels, age, label, same_x=True, same_y=True)
    cells = [(t, p.time, p["age"], p["quantile_residual"]) for t, p in data.split("sex", "area")]
    yield residual_chart(data, f"{data.name}: quantile residuals.", cells, "Year", age)


def study(data: DataSet) -> Blocks:
    source, panels = data.source, []
    column = "length" if "length" in data else "age"
    label = {
        "growth_study": source.label("length"),
        "maturity_study": "Share mature",
        "fecundity_study": "Fecundity",
        "length_weight_study": source.label("weight"),
    }[data.kind]
    for title, part in data.split("sex"):
        x = part[column]
        panel = observed_dots(Panel(title, y=label), x, part["observed"], part.fitted)
        panels.append(predicted_line(panel, x, part["predicted"]))
        panels.append(residual_panel(x, part["quantile_residual"], part.fitted))
    caption = f"Fit to {data.name}, and its quantile residuals."
    x_label = source.label("length") if column == "length" else "Age (years)"
    yield Chart(f"fit {data.name}", caption, panels, x_label, columns=2, height=105, same_x=True)
