"""The simulated data of one operating model's first simulations."""

import numpy as np

from mas.results.arrays import Arrays, Labelled, inside


def stored_data(jobs: dict[int, Arrays], procedures: int) -> Arrays:
    """As [procedure, simulation, ...]. Where one has fewer records than another, NaN fills up."""
    each = {
        number + 1: [inside(f"{i}/data", job) for i in range(procedures)]
        for number, job in sorted(jobs.items())
        if any(path.startswith("0/data/") for path in job)
    }
    records = {
        (i, column): own for column, row in enumerate(each.values()) for i, own in enumerate(row)
    }
    arrays = {"simulation": Labelled(np.array(list(each)), ("simulation",))} if each else {}
    for path in dict.fromkeys(path for own in records.values() for path in own):
        parts = {place: own[path] for place, own in records.items() if path in own}
        first = next(iter(parts.values()))
        if first.dims == (path.rpartition("/")[2],):
            arrays[path] = max(parts.values(), key=lambda labels: labels.values.size)
            continue
        shape = np.max([part.values.shape for part in parts.values()], 0).astype(int)
        is_text = first.values.dtype.kind in "UO"
        values = np.full(
            (procedures, len(each), *shape), "" if is_text else np.nan, object if is_text else float
        )
        for place, part in parts.items():
            values[(*place, *map(slice, part.values.shape))] = part.values
        dims = ("procedure", "simulation", *first.dims)
        arrays[path] = Labelled(values.astype(str) if is_text else values, dims, first.description)
    return arrays
