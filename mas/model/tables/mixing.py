"""Stock of origin, and the moves of electronic tags."""

import numpy as np

from mas.model.axes import Axes
from mas.model.records import (
    POOLED,
    Floats,
    Integers,
    Origins,
    Proportions,
    Samples,
    Transitions,
)
from mas.model.schema.document import Document
from mas.model.schema.mixing import StockComposition, StockProportion, TagTransitions
from mas.model.scope import Scope
from mas.model.tables import samples as sampling
from mas.model.tables.compositions import require_alike
from mas.model.tables.frame import NO_NAME, Frame, ranks
from mas.model.tables.grid import heading

AGES = ("age_from", "age_to")
LONGEST = 400  # seasons at liberty
REPEATED = 'time, place and ages; keep one, or label them in a column "sample"'


def _age_range(frame: Frame, axes: Axes) -> tuple[Integers, Integers]:
    """Ages beyond the plus group are in it."""
    first, last = int(axes.ages[0]), int(axes.ages[-1])
    low = np.nan_to_num(frame.whole_numbers("age_from", needed=False), nan=first)
    high = np.nan_to_num(frame.whole_numbers("age_to", needed=False), nan=np.inf)
    frame.reject(low > high, "age_from is above age_to")
    frame.reject(high < first, f"these ages are below the model's first, {first}")
    return low.clip(first, last).astype(np.int64), high.clip(first, last).astype(np.int64)


def _as_compositions(
    samples: Samples,
    first: Integers,
    amounts: Floats,
    size: Floats,
    ages: tuple[Integers, Integers],
) -> Origins:
    """`amounts` are [record, bin], and `first` is a row of each record."""
    count, total = len(first), amounts.sum(1, keepdims=True)
    shares = np.stack([amounts / np.where(total > 0, total, 1), amounts * 0], 1)
    return Origins(
        **sampling.take(samples, first),
        bins=np.arange(amounts.shape[1], dtype=float),
        sex=np.full(count, POOLED),
        sample_size=size,
        shares=shares,
        ageing_error=np.full(count, -1),
        length_from=np.full(count, -np.inf),
        length_to=np.full(count, np.inf),
        age_from=ages[0][first],
        age_to=ages[1][first],
    )


def read_origins(frame: Frame, data_set: StockComposition, spec: Document, axes: Axes) -> Origins:
    stocks = [name for name in axes.stocks if name in (data_set.stocks or axes.stocks)]
    long = "stock" in frame
    columns = ["value"] if long else [heading(name) for name in stocks]
    needed = [*sampling.time_columns(axes), "sample_size", *columns]
    frame.expect(needed, [*sampling.SAMPLE_COLUMNS, *AGES, "stock"])
    sampling.select_fleet(frame, data_set, axes)
    samples, ages = sampling.read_samples(frame, data_set, spec, axes), _age_range(frame, axes)
    size = frame.numbers("sample_size", needed=True, lowest=0)
    each = np.stack([frame.numbers(name, needed=True, lowest=0) for name in columns], 1)
    stock = frame.names("stock", stocks, needed=long)
    frame.settle()
    record = ranks(*sampling.sample_keys(frame, samples), *ages)
    frame.reject_repeats(ranks(record, stock), REPEATED)
    first = np.unique(record, return_index=True)[1]
    alike = {"fit": samples.fit, "period": samples.period, "period_weight": samples.period_weight}
    require_alike(frame, first[record], {"sample_size": size} | alike)
    frame.settle()
    amounts = np.zeros((first.size, len(stocks)))
    np.add.at(amounts, record, each * np.eye(len(stocks))[stock] if long else each)
    sampling.unfit_empty(frame, samples, amounts.sum(1)[record] == 0, "the composition is empty")
    if not data_set.min_sample_size:
        sampling.unfit_empty(frame, samples, size == 0, "sample_size is 0")
    return _as_compositions(samples, first, amounts, size[first], ages)


def read_proportions(
    frame: Frame, data_set: StockProportion, spec: Document, axes: Axes
) -> Proportions:
    column, error = ("logit", "logit_se") if "logit" in frame else ("value", "se")
    frame.expect([*sampling.time_columns(axes), column, error], [*sampling.SAMPLE_COLUMNS, *AGES])
    sampling.select_fleet(frame, data_set, axes)
    samples, ages = sampling.read_samples(frame, data_set, spec, axes), _age_range(frame, axes)
    value, sd = frame.numbers(column), frame.numbers(error, lowest=0)
    sampling.unfit_empty(frame, samples, np.isnan(value), f"{column} is empty")
    frame.reject(samples.fit & ~(sd > 0), f"give {error} above 0")
    if column == "value":
        outside = (value < 1e-100) | (value >= 1)
        text = 'value must lie between 0 and 1; for all or none, use "kind": "stock_composition"'
        frame.reject(outside, text)
        frame.settle()
        value, sd = np.log(value / (1 - value)), sd / (value * (1 - value))
    record = ranks(*sampling.sample_keys(frame, samples), *ages)
    frame.reject_repeats(record, REPEATED)
    frame.settle()
    order = np.argsort(record)
    own = value[order], sd[order], ages[0][order], ages[1][order]
    return Proportions(*sampling.take(samples, order).values(), *own)  # type: ignore[call-arg]


def _origin(frame: Frame, stocks: list[str], axes: Axes) -> Floats:
    """[row, stock]: the probability of each; all zero where the model's mixture stands in."""
    named, origin = frame.names("stock", stocks), np.zeros((len(frame), len(axes.stocks)))
    for position, name in enumerate(stocks):
        given = np.nan_to_num(frame.numbers(heading(f"p_{name}"), lowest=0))
        frame.reject((given > 0) & (named != NO_NAME), "give a stock or probabilities, not both")
        origin[:, axes.stocks.index(name)] = np.where(named == NO_NAME, given, named == position)
    total = origin.sum(1)
    frame.reject(
        (total > 0) & (abs(total - 1) > 0.02),
        lambda i: f"the probabilities of the stocks sum to {total[i]:g}; make them sum to 1",
    )
    return origin


def read_transitions(
    frame: Frame, data_set: TagTransitions, spec: Document, axes: Axes
) -> Transitions:
    scope = Scope.of(data_set.path, spec, axes)
    optional = ["season", "fleet", "fit", "sample", "elapsed", *AGES, "stock"]
    optional += [heading(f"p_{name}") for name in scope.stocks]
    frame.expect([*sampling.time_columns(axes), "from", "to", "tags"], optional)
    sampling.select_fleet(frame, data_set, axes)
    samples, ages = sampling.read_samples(frame, data_set, spec, axes), _age_range(frame, axes)
    samples.area = frame.names("from", axes.areas, needed=True)
    text = 'this "from" is outside the areas of the fleet or data set; add it to "areas"'
    frame.reject((samples.area != NO_NAME) & ~axes.area_mask(scope.areas)[samples.area], text)
    to = frame.names("to", axes.areas, needed=True)
    tags = frame.numbers("tags", needed=True, lowest=0)
    elapsed = np.nan_to_num(frame.whole_numbers("elapsed", needed=False), nan=1)
    frame.reject((elapsed < 1) | (elapsed > LONGEST), f"give elapsed as 1 to {LONGEST} seasons")
    origin = _origin(frame, scope.stocks, axes)
    frame.settle()
    record = ranks(*sampling.sample_keys(frame, samples), *ages, elapsed, *origin.T)
    first = np.unique(record, return_index=True)[1]
    require_alike(frame, first[record], {"fit": samples.fit})
    frame.settle()
    counts = np.zeros((first.size, len(axes.areas)))
    np.add.at(counts, (record, to), tags)  # a row may be one fish, so rows that are alike add up
    sampling.unfit_empty(frame, samples, counts.sum(1)[record] == 0, "there are no tags")
    own = _as_compositions(samples, first, counts, counts.sum(1), ages)
    return Transitions(**vars(own), elapsed=elapsed[first].astype(np.int64), origin=origin[first])
