"""Environmental series."""

import math

from mas.importers.ss3.convert.context import Conversion, series_name
from mas.importers.ss3.convert.nodes import Json, table
from mas.importers.ss3.read.tokens import between


def series_values(ss: Conversion, series: int) -> dict[int, float]:
    """By year. A row of year -2 centres the series, and one of year -1 also scales it."""
    rows = [row for row in ss.data.environment if row.values[1] == series]
    span = between(ss.dimensions.first_year - 1, ss.structure.calendar.last_forecast_year)
    pairs = [(int(row.values[0]), row.values[2]) for row in rows if int(row.values[0]) in span]
    flags = [row for row in rows if row.values[0] <= -1]
    if not (flags and pairs):
        return dict(pairs)
    count, mean, sd = len(pairs), sum(value for _, value in pairs) / len(pairs), 1.0
    if any(row.values[0] == -1 for row in flags):
        # As SS3 has it, which is not quite the sample variance.
        variance = sum(value * value for _, value in pairs) / max(count - 1, 1) - mean * mean
        if variance <= 0:
            flags[0].place.fail("a series that does not vary cannot be standardised")
        sd = math.sqrt(variance)
    return {year: (value - mean) / sd for year, value in pairs}


def environment(ss: Conversion) -> Json:
    """The series that parameters use. SS3 takes a missing year as 0."""
    found = {}
    for series in sorted(ss.series_used):
        values = series_values(ss, series)
        rows = [{"year": year, "value": values.get(year, 0)} for year in ss.dimensions.years]
        found[series_name(series)] = table(rows)
        if series in ss.series_before:
            before = {"value": values.get(ss.dimensions.first_year - 1, 0)}
            found[series_name(series, before_start=True)] = table([row | before for row in rows])
    return found
