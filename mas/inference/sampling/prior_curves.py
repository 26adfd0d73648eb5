"""Each parameter's prior over the range of its draws, to be drawn beside them."""

import numpy as np

from mas.inference.sampling.measure import FLAT
from mas.inference.sampling.target import Target
from mas.model.schema.parameter import Parameter
from mas.numerics.graph import Graph
from mas.numerics.kernels import Floats
from mas.numerics.program import Store
from mas.parameters.anchors import Anchors
from mas.parameters.priors import prior_nll
from mas.results.arrays import Arrays, Labelled

POINTS = 80


@np.errstate(all="ignore")
def prior_curves(target: Target, draws: Floats) -> Arrays:
    """From draws [draw, estimated parameter]. NaN where a prior depends on other parameters."""
    model, own = target.objective.model, target.estimated
    measure, names = target.measure[own], target.fit["par/name"][own].tolist()
    low, high = np.percentile(draws, [0.2, 99.8], axis=0)
    margin = (high - low) / 4
    ends = np.maximum(low - margin, measure.lower), np.minimum(high + margin, measure.upper)
    grid = np.linspace(*ends, 2 * POINTS + 1, axis=1)[:, 1::2]  # never on a bound
    logs = np.where(measure.prior == FLAT, 0.0, np.nan)[:, None] * grid

    graph, sections, nodes = Graph(), {each.path: each for each in model.spec.walk()}, {}
    for i, name in enumerate(names):
        parameter = sections.get(name)
        if isinstance(parameter, Parameter) and (prior := parameter.prior):
            is_fixed = all(p.value is not None and not p.phase for p in prior.parameters().values())
            if is_fixed and measure.prior[i] != FLAT:
                x, anchors = graph.constant(grid[i]), Anchors(model.shifts)
                nodes[i] = prior_nll(
                    parameter, prior, x, lambda p: graph.constant(p.value or 0), anchors
                )
    for i, nll in zip(nodes, Store(graph).evaluate(*nodes.values()) if nodes else (), strict=True):
        logs[i] = -nll
    logs -= np.where((measure.scale != "linear")[:, None], np.log(grid), 0)
    logs -= np.where((measure.scale == "logit")[:, None], np.log1p(-grid), 0)
    heights, dims = np.exp(logs - logs.max(axis=1, keepdims=True)), ("parameter", "point")
    return {
        "grid": Labelled(grid, dims, "Values about the draws"),
        "prior_density": Labelled(heights, dims, "Of the value, over its greatest on the grid"),
    }
