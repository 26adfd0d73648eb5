"""Derived quantities and reference points for each of many sets of parameters."""

import numpy as np

from mas.numerics.kernels import Floats
from mas.objective.quantities import labels
from mas.reference_points.assessment import Assessment
from mas.reference_points.record import exact_arrays
from mas.results.arrays import Arrays, Labelled
from mas.results.draws import PERCENTILES, drawn_path, percentiles_of

DRAW = "draw"


def is_drawn(array: Labelled) -> bool:
    return array.dims[:1] == (DRAW,)


@np.errstate(all="ignore")
def derived_draws(objective: Assessment, values: Floats) -> Arrays:
    """Whatever a fit gives a standard error, at each row of `values` [draw, every parameter].

    The paths are `ssb`, `ref/ssb` and so on, with the labels of their other axes (`stock`,
    `ref/stock`). Reference points are searched for afresh, and are NaN where a draw has none, as
    is all of a draw that is not finite. The objective's store is left at the last draw.
    """
    store, benchmarks = objective.store, objective.benchmarks
    series = {path: each for path, each in objective.quantities.items() if each.uncertain}
    targets = [each.node for each in series.values()]
    run = store.runner(store.needed_for([*targets, *(benchmarks.nodes() if benchmarks else ())]))
    found = {
        path: np.full((len(values), *shape), np.nan) for path, shape in objective.uncertain.items()
    }
    for draw in np.flatnonzero(np.isfinite(values).all(axis=1)):
        store[objective.parameters.cells] = values[draw]
        run()
        for path, each in series.items():
            found[path][draw] = store[each.node]
        for path, exact in benchmarks.exact().items() if benchmarks else ():
            found[path][draw] = exact

    used = {f"rep/{dim}" for each in series.values() for dim in each.dims}
    arrays = {path: a for path, a in labels(objective.model.axes, []).items() if path in used}
    for path, each in series.items():
        arrays[path] = Labelled(found.pop(path), (DRAW, *each.dims), each.description)
    arrays |= exact_arrays(benchmarks.sources, found, DRAW) if benchmarks else {}
    return {drawn_path(path): array for path, array in arrays.items()}


def summarise(draws: Arrays) -> Arrays:
    """The same paths, with a `percentile` axis in place of the leading `draw` axis. Labels pass
    through. Store them under `percentiles`."""
    arrays = {"percentile": Labelled(np.array(PERCENTILES), ("percentile",))}
    for path, array in draws.items():
        if not is_drawn(array):
            arrays[path] = array
        elif path != DRAW:
            dims = ("percentile", *array.dims[1:])
            arrays[path] = Labelled(percentiles_of(array.values), dims, array.description)
    return arrays
