"""Age-length keys that are given: the share of each age in each length bin."""

import numpy as np

from mas.model.axes import Axes
from mas.model.records import Integers, LengthKey
from mas.model.schema.document import Document
from mas.model.scope import Scope
from mas.model.tables.ages import read_age_table
from mas.model.tables.frame import Frame, ranks, spans
from mas.model.tables.grid import Grid


def read_length_key(frame: Frame, path: str, spec: Document, axes: Axes) -> LengthKey | None:
    """None in a model without lengths, which is told elsewhere."""
    if not axes.lengths.size:
        return None
    scope, long = Scope.of(path, spec, axes), not frame.bin_columns()
    owners = ["year", "stock", *sorted(scope.profile_axes)]
    frame.expect(["age", "length", "value"] if long else ["age"], owners, bins=not long)
    frame.select("stock", scope.stocks[0], axes.stocks)
    age, names = frame.whole_numbers("age"), ["value"] if long else frame.bin_columns()
    amounts = np.stack([frame.numbers(name, needed=True, lowest=0) for name in names], 1)
    lengths = frame.numbers("length", needed=True)[:, None] if long else np.array(names, float)
    frame.settle()
    position = np.searchsorted(axes.lengths, lengths - 1e-9).clip(max=axes.lengths.size - 1)
    if (strange := abs(axes.lengths[position] - lengths) > 1e-9).any():
        frame.error(f"lengths {spans(lengths[strange])} are not lower edges of domain.lengths")
        frame.settle()
    owners = [name for name in owners if name in frame]
    line = ranks(*(frame.labels(name)[0] for name in owners))
    frame.reject_repeats(ranks(line, position[:, 0]) if long else line, "age and length; keep one")
    frame.settle()
    first = np.unique(line, return_index=True)[1]
    shares = np.zeros((first.size, axes.lengths.size))
    np.add.at(shares, (line[:, None], position), amounts)
    total = shares.sum(1)
    frame.reject(
        np.isin(np.arange(len(frame)), first[abs(total - 1) > 0.02]),
        lambda i: (
            f"the shares of age {age[i]:g} sum to {total[line[i]]:g}, not 1; give the share of "
            "each age in each length bin, not of each length at each age"
        ),
    )
    frame.settle()
    which = read_age_table(_numbered(frame, owners, first), path, spec, axes).values
    return LengthKey(shares / total[:, None], which.astype(np.int64))


def _numbered(frame: Frame, owners: list[str], first: Integers) -> Frame:
    """A table by age whose values are the positions of the key's rows."""
    grid, rows = frame.grid, frame.rows[first].tolist()
    columns = {name: [grid.columns[name][row] for row in rows] for name in owners}
    lines = [grid.numbers[row] for row in rows]
    numbered = Grid({**columns, "value": range(len(rows))}, grid.place, lines, grid.unit)
    return Frame(numbered, frame.problems)
