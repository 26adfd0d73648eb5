"""Derived quantities and reference points for each of many sets of parameters."""

import numpy as np

from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.objective.quantities import labels
from mas.reference_points.record import exact_arrays
from mas.results.arrays import Arrays, Labelled
from mas.results.draws import drawn_path

DRAW = "draw"
PERCENTILES = (2.5, 5.0, 25.0, 50.0, 75.0, 95.0, 97.5)


@np.errstate(all="ignore")
def derived_draws(objective: Objective, values: Floats) -> Arrays:
    """Whatever a fit gives a standard error, at each row of `values` [draw, every parameter].

    The paths are `ssb`, `ref/ssb` and so on, with the labels of their other axes (`stock`,
    `ref/stock`). Reference points are searched for afresh, and are NaN where a draw has none, as
    is all of a draw that is not finite. The objective's store is left at the last draw.
    """
    store, benchmarks = objective.store, objective.benchmarks
    series = {path: each for path, each in objective.quantities.items() if each.uncertain}
    targets = [each.node for each in series.values()]
    run = store.runner(
        store.needed_for([*targets, *(benchmarks.sources.nodes() if benchmarks else ())])
    )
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


def percentiles_of(draws: Floats, percentiles: tuple[float, ...] = PERCENTILES) -> Floats:
    """Along the first axis, over the draws in which each cell is finite."""
    ordered = np.sort(np.where(np.isfinite(draws), draws, np.nan), axis=0)  # NaN goes last
    if not len(ordered):
        return np.full((len(percentiles), *draws.shape[1:]), np.nan)
    last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
    places = np.multiply.outer(np.array(percentiles) / 100, last)
    below, above = (
        np.take_along_axis(ordered, end(places).astype(int), axis=0) for end in (np.floor, np.ceil)
    )
    return below + (places % 1) * (above - below)


def summarise(draws: Arrays) -> Arrays:
    """The same paths, with a `percentile` axis in place of the leading `draw` axis. Labels pass
    through. Store them under `percentiles`."""
    arrays = {"percentile": Labelled(np.array(PERCENTILES), ("percentile",))}
    for path, array in draws.items():
        if array.dims[:1] != (DRAW,):
            arrays[path] = array
        elif path != DRAW:
            dims = ("percentile", *array.dims[1:])
            arrays[path] = Labelled(percentiles_of(array.values), dims, array.description)
    return arrays
