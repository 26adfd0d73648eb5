"""What a model says of the years after its last: later blocks, and later rows of covariates."""

from mas.model.model import Model
from mas.model.records import Covariates
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Table, parse_span

CARRIED_BY_COHORTS = ("growth", "length_at_age")


def can_follow_future(path: str) -> bool:
    """Fish carry their past growth with them, so no one year's values would give their size."""
    section, _, part, *_ = [*path.split("."), "", ""]
    return section == "fleets" or (section == "stocks" and part not in CARRIED_BY_COHORTS)


def future_blocks(parameter: Parameter, model: Model) -> dict[str, tuple[float, float]]:
    spans = {name: parse_span(name) for name in parameter.blocks or {}}
    return {name: span for name, span in spans.items() if span[0] > model.axes.years[-1]}


def future_series(parameter: Parameter, model: Model) -> dict[str, Covariates]:
    """Those of its covariates that have later rows."""
    sources = {name: model.spec.environment[name] for name in parameter.covariates or {}}
    tables = {n: model.table(s, Covariates) for n, s in sources.items() if isinstance(s, Table)}
    return {name: table for name, table in tables.items() if table.future}


def given_for(parameter: Parameter, model: Model, year: int) -> tuple[object, ...]:
    """Equal for years with the same values, and empty for one with none."""
    blocks, series = future_blocks(parameter, model), future_series(parameter, model)
    return (
        *(name for name, (first, last) in blocks.items() if first <= year <= last),
        *((name, *table.future[year]) for name, table in series.items() if year in table.future),
    )
