"""A model whose posterior is known: indices of a fixed stock, each with its own catchability.

The log of each index over the stock is normal about ln q, and ln q about a common mean.
"""

import numpy as np

from mas.model.load import from_document
from mas.objective.objective import Objective

YEARS, SD = list(range(2001, 2009)), 0.3
STOCK = {
    "domain": {"years": [YEARS[0], YEARS[-1]], "ages": [1, 4]},
    "stocks": {
        "cod": {
            "natural_mortality": 0.3,
            "weight_at_age": [1, 2, 3, 4],
            "maturity": [0, 1, 1, 1],
            "recruitment": {"r0": 1000, "steepness": 0.8, "deviations": None},
        }
    },
    "analysis": {"reference_points": None},
}


def document(logs, catchability, **sections):
    """`logs` are [index, year]; the stock is unfished, so its depletion is 1."""
    observations = {
        f"index{i}": {
            "kind": "index",
            "measure": "depletion",
            "likelihood": "lognormal",
            "sd": SD,
            "catchability": catchability,
            "data": [
                {"year": y, "value": float(np.exp(x))} for y, x in zip(YEARS, row, strict=True)
            ],
        }
        for i, row in enumerate(logs)
    }
    return STOCK | {"observations": observations} | sections


def logs_of(count, seed=1, spread=0.5):
    rng = np.random.default_rng(seed)
    return rng.normal(-1, spread, (count, 1)) + rng.normal(0, SD, (count, len(YEARS)))


def objective_of(document):
    return Objective(from_document(document))
