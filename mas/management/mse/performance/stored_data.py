"""The simulated data of one operating model's first simulations."""

import numpy as np

from mas.results.arrays import Arrays, Labelled, inside

VALUES = ("observed", "expected")  # the rest says when and where, which is the same in every run


def stored_data(jobs: dict[int, Arrays], procedures: int) -> Arrays:
    """`jobs` are by the simulation's position."""
    kept = {n + 1: job for n, job in sorted(jobs.items()) if inside("0/data", job)}
    if not kept:
        return {}
    arrays = inside("0/data", next(iter(kept.values())))
    for path, first in arrays.items():
        if path.rpartition("/")[2].startswith(VALUES):
            each = [
                [job[f"{i}/data/{path}"].values for job in kept.values()] for i in range(procedures)
            ]
            dims = ("procedure", "stored_simulation", *first.dims)
            arrays[path] = Labelled(np.array(each), dims, first.description)
    return arrays | {"stored_simulation": Labelled(np.array(list(kept)), ("stored_simulation",))}
