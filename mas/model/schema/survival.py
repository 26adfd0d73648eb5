"""Process error on survival."""

from mas.model.schema.parameter import RANDOM, Correlation, Positive
from mas.model.schema.section import Phase, Section, Span, key


class SurvivalDeviations(Section):
    """At the new year, after ageing, the stock's numbers at each age are multiplied by exp(d),
    with d normal for each year and age. They are named by the year and age that they begin."""

    years: Span | None = key("First and last year; by default all but the model's first.", None)
    ages: Span | None = key("First and last age; by default all after that of settlement.", None)
    sd: Positive = key("Standard deviation of d.")
    year_correlation: Correlation = key("Lag-one correlation over years.", 0)
    age_correlation: Correlation = key("Lag-one correlation over ages.", 0)
    bias_adjustment: float = key(
        "The share of sd^2 / 2 taken from d: 1 keeps mean survival, and 0 the median.",
        1,
        ge=0,
        le=1,
    )
    random: bool = key(RANDOM, True)
    phase: Phase | None = key("Phase in which they are first estimated; null fixes them.", 3)
    values: list[list[float]] | None = key("Starting values, a row for each year.", None)
