"""A start by stock reduction."""

import numpy as np

from mas.model.checks.profiles import within
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import CatchAtAge
from mas.model.schema.section import parse_span


def check_historical(model: Model, problems: Problems) -> None:
    spec, history = model.spec, model.spec.fishing.historical_catch
    records = model.records.get(history.data.path) if history else None
    for stock in spec.stocks.values():
        path = f"{stock.start.path}.recruitment_factors"
        if stock.start.recruitment_factors and history is None:
            problems.error(path, 'these need "historical_catch" in fishing; use "offset"')
        for name in stock.start.recruitment_factors or {}:
            if (
                isinstance(records, CatchAtAge)
                and not within(records.year.astype(np.float64), parse_span(name)).size
            ):
                span = f"{records.year[0]}-{records.year[-1]}"
                problems.error(f"{path}.{name}", f"give years of the historical catch, {span}")
        if history and stock.start.offset:
            text = "with historical catch, use recruitment_factors"
            problems.error(stock.start.offset.path, text)
    if history is None:
        return
    for fleet in spec.fleets.values():
        if fleet.initial:
            problems.error(fleet.initial.path, "historical catch starts unfished; remove this")
    if any(stock.last_age != spec.domain.ages[1] for stock in spec.stocks.values()):
        problems.error(history.path, "catch at age needs one plus group; remove last_age")
    if isinstance(records, CatchAtAge):
        lived_in = [model.axes.area_mask(stock.areas) for stock in spec.stocks.values()]
        for area in np.flatnonzero(records.catch.any((0, 1, 3)) & ~np.any(lived_in, 0)):
            problems.error(history.path, f'no stock lives in "{model.axes.areas[area]}"')
