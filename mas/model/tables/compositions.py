"""Age, length, weight and sex compositions, in wide or long form."""

from typing import Any

import numpy as np

from mas.model import limits
from mas.model.axes import Axes
from mas.model.records import FEMALE, JOINT, MALE, POOLED, Compositions, Floats, Integers, Samples
from mas.model.schema.document import Document
from mas.model.schema.observations import AgeComposition, Composition, SexComposition
from mas.model.tables import samples as sampling
from mas.model.tables.frame import Frame, ranks, spans

AGE_COLUMNS = ("ageing_error", "length_from", "length_to")
REPEATED = 'time, area and sex; keep one, or label them in a column "sample"'


def read_compositions(
    frame: Frame, data_set: Composition, spec: Document, axes: Axes
) -> Compositions:
    x_column = _expect_columns(frame, data_set, axes)
    sampling.select_fleet(frame, data_set, axes)
    # Bins come from all years, so that a shorter model has the same ones.
    columns, bins = _bins(frame, data_set, x_column)
    samples = sampling.read_samples(frame, data_set, spec, axes)
    sex = sampling.read_sexes(frame, axes)
    size = frame.numbers("sample_size", lowest=0)
    frame.reject(np.isnan(size) & samples.fit, "sample_size is empty; give a number")
    size = np.nan_to_num(size)
    ageing = sampling.read_ageing_errors(frame, getattr(data_set, "ageing_error", None), spec)
    low, high = _length_range(frame, axes)
    row, x, amount = _entries(frame, columns, x_column, samples)
    frame.settle()

    sample = ranks(*sampling.sample_keys(frame, samples), ageing, low, high)
    frame.reject_repeats(ranks(sample, sex, x) if x_column else ranks(sample, sex), REPEATED)
    record_sex = _pair_sexes(frame, data_set, sample, sex, bool(x_column))
    record = ranks(sample, record_sex)
    first = np.unique(record, return_index=True)[1]
    alike = {"sample_size": size, "fit": samples.fit, "period": samples.period}
    require_alike(frame, first[record], alike | {"period_weight": samples.period_weight})
    if 2 * first.size * bins.size > limits.TABLE_CELLS:
        frame.error(f'over the limit of {limits.TABLE_CELLS:,} values; give fewer "bins"')
    frame.settle()

    shares = np.zeros((first.size, 2, bins.size))
    if isinstance(data_set, SexComposition):
        half, position = x.astype(np.int64), np.zeros(x.size, dtype=np.int64)
    else:
        half, position = (sex[row] == MALE) * 1, np.searchsorted(bins, x, "right") - 1
    if getattr(data_set, "below_first_bin", "pool") == "drop":
        amount = np.where(position < 0, 0.0, amount)
    flat = np.ravel_multi_index((record[row], half, position.clip(0)), shares.shape)
    shares += np.bincount(flat, amount, shares.size).reshape(shares.shape)
    _doubt_separate_totals(frame, shares[record_sex[first] == JOINT])
    total = shares.sum(axis=(1, 2))
    sampling.unfit_empty(frame, samples, total[record] == 0, "the composition is empty")
    if not data_set.min_sample_size:
        sampling.unfit_empty(frame, samples, size == 0, "sample_size is 0")
    return Compositions(
        **sampling.take(samples, first),
        bins=bins,
        sex=record_sex[first],
        sample_size=size[first],
        shares=shares / np.where(total > 0, total, 1)[:, None, None],
        ageing_error=ageing[first],
        length_from=low[first],
        length_to=high[first],
    )


def _expect_columns(frame: Frame, data_set: Composition, axes: Axes) -> str | None:
    """Returns the column of ages or sizes if the table is long."""
    needed = [*sampling.time_columns(axes), "sample_size"]
    if isinstance(data_set, SexComposition):
        frame.expect([*needed, "female", "male"], sampling.SAMPLE_COLUMNS)
        return None
    optional = [*sampling.SAMPLE_COLUMNS, "sex"]
    optional += AGE_COLUMNS if isinstance(data_set, AgeComposition) else ()
    if frame.bin_columns():
        frame.expect(needed, optional, bins=True)
        return None
    x_column = str(getattr(data_set, "kind", "")).removesuffix("_composition")
    frame.expect([*needed, x_column, "value"], optional)
    return x_column


def _bins(frame: Frame, data_set: Composition, x_column: str | None) -> tuple[list[str], Floats]:
    """The columns of a wide table, and the lower edges."""
    if isinstance(data_set, SexComposition):
        return ["female", "male"], np.zeros(1)
    columns = frame.bin_columns()
    if x_column:
        x = frame.numbers(x_column, needed=True, lowest=0)
        edges = np.array(sorted(set(x[~np.isnan(x)].tolist())))
        if not data_set.bins and edges.size > 2 and np.ptp(np.diff(edges)) > 1e-6:
            frame.warn(
                f"the bins are the table's own {x_column}s, which are unevenly spaced "
                f'({spans(edges)}); if empty bins were left out, give "bins" in {data_set.path}'
            )
    else:
        if "fleet" in frame:  # fleets that share a table may use different columns of it
            used = [c for c in columns if any(cell is not None for cell in frame.cells(c))]
            columns = used or columns
        edges = np.array([float(name) for name in columns])
        if split := [edge for edge in data_set.bins or [] if edge not in edges]:
            frame.error(f'"bins" has edges that head no column ({spans(split)}); use the table\'s')
    return columns, np.array(data_set.bins, dtype=float) if data_set.bins else edges


def _length_range(frame: Frame, axes: Axes) -> tuple[Floats, Floats]:
    low, high = frame.numbers("length_from"), frame.numbers("length_to")
    conditional = ~(np.isnan(low) & np.isnan(high))
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    covered = np.searchsorted(axes.lengths, high + 1e-9) > np.searchsorted(axes.lengths, low - 1e-9)
    frame.reject(
        conditional & ~covered,
        lambda i: (
            f"no lower edge of domain.lengths lies from {low[i]:g} to {high[i]:g}; widen "
            "the range, or change the model's length bins"
        ),
    )
    return low, high


def _entries(
    frame: Frame, columns: list[str], x_column: str | None, samples: Samples
) -> tuple[Integers, Floats, Floats]:
    """The row, age or size, and amount of every cell."""
    rows = np.arange(len(frame))
    names = ["value"] if x_column else columns
    amounts = np.array([frame.numbers(name, lowest=0) for name in names])
    empty = np.isnan(amounts)
    gaps = empty.any(axis=0) & samples.fit & (bool(x_column) | ~empty.all(axis=0))
    frame.reject(
        gaps, lambda i: f'column "{names[empty[:, i].argmax()]}" is empty; write 0 for none'
    )
    amount = np.nan_to_num(amounts).ravel()
    if x_column:
        return rows, np.array(frame.cells(x_column) if not frame.errors else rows, float), amount
    edges = [0.0, 1.0] if columns[0] == "female" else [float(name) for name in columns]
    return np.tile(rows, len(columns)), np.repeat(edges, rows.size), amount


def _pair_sexes(
    frame: Frame, data_set: Composition, sample: Integers, sex: Integers, long: bool
) -> Integers:
    """The sex of the record to which each row belongs."""
    if isinstance(data_set, SexComposition):
        return np.full(sex.size, JOINT)
    if data_set.sexes == "apart":
        return sex
    paired = np.isin(sample, sample[sex == FEMALE]) & np.isin(sample, sample[sex == MALE])
    if long and paired.any():
        frame.doubt(
            ~paired & (sex != POOLED),
            "this sample has one sex only, so says nothing of the sex ratio; if none of the "
            "other sex were found, add a row with value 0",
        )
    return np.where(paired & (sex != POOLED), JOINT, sex)


def require_alike(frame: Frame, leader: Integers, columns: dict[str, Any]) -> None:
    for name, values in columns.items():
        for row in np.flatnonzero(values != values[leader])[:5]:
            frame.error(
                f"these rows are one composition but differ in {name}; give the whole sample's in "
                'each, or keep them apart with a column "sample" or with "sexes": "apart"',
                leader[row],
                row,
            )


def _doubt_separate_totals(frame: Frame, joint: Floats) -> None:
    totals = joint.sum(axis=2)
    if len(joint) > 1 and any(np.allclose(totals, whole, rtol=0.02) for whole in (1, 100)):
        frame.warn(
            "each sex's shares sum to a whole, which fits a sex ratio of one half; if the sexes "
            'were scaled separately, give "sexes": "apart"'
        )
