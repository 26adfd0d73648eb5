"""A model whose posterior is known in closed form, with every kind of bound and measure.

The stock is fixed, so an index's log catchability has a normal likelihood. The hyperparameters
serve nothing, so each has its prior.
"""

import json
import math

import numpy as np
from scipy import stats
from scipy.special import logit

SD, OBSERVED = 0.8, [0.5, 1.5, 0.9, 2.0]
# With no catch or deviations, the survey sees r0 (1 + s / (1 - s)) = 1 at the start of each year.
STOCK = {
    "natural_mortality": math.log(2),
    "weight_at_age": [1, 1],
    "maturity": [1, 1],
    "recruitment": {"form": "mean", "r0": 0.5, "deviations": None},
}
MEAN, SE = np.log(OBSERVED).mean(), SD / math.sqrt(len(OBSERVED))
PRIOR_SD, PRIOR_MEDIAN = 0.5, 0.6
VARIANCE = 1 / (SE**-2 + PRIOR_SD**-2)
CONJUGATE = VARIANCE * (MEAN / SE**2 + math.log(PRIOR_MEDIAN) / PRIOR_SD**2), math.sqrt(VARIANCE)
CORRELATION = 0.9


def _normal(mean, sd, lower=-np.inf, upper=np.inf):
    return stats.truncnorm((lower - mean) / sd, (upper - mean) / sd, mean, sd).cdf


def _of_log(mean, sd, lower=1e-300, upper=np.inf):
    return lambda x: _normal(mean, sd, np.log(lower), np.log(upper))(np.log(x))


OF_LOG = {"form": "normal", "mean": math.log(PRIOR_MEDIAN), "sd": PRIOR_SD, "scale": "log"}
OF_VALUE = {"form": "lognormal", "median": PRIOR_MEDIAN, "sd": PRIOR_SD}
# name: (the parameter, its posterior distribution function). Flat in q, not ln q, adds SE^2.
CATCHABILITIES = {
    "free": ({}, _of_log(MEAN, SE)),
    "flat_in_log": ({"bounds": [0.8, 3]}, _of_log(MEAN, SE, 0.8, 3)),
    "flat_in_value": ({"bounds": [0.8, 3], "scale": "bounded"}, _of_log(MEAN + SE**2, SE, 0.8, 3)),
    "uniform": (
        {"bounds": [0, 2], "prior": {"form": "uniform"}},
        _of_log(MEAN + SE**2, SE, upper=2),
    ),
    "on_lower": ({"value": 2, "bounds": [1.5, None]}, _of_log(MEAN, SE, 1.5)),
    "on_upper": ({"value": 0.5, "bounds": [0.1, 0.7]}, _of_log(MEAN, SE, 0.1, 0.7)),
    "prior_of_log": ({"prior": OF_LOG}, _of_log(*CONJUGATE)),
    "prior_of_value": ({"prior": OF_VALUE}, _of_log(*CONJUGATE)),
}
HYPERPARAMETERS = {
    "beta": (
        {"value": 2.5, "bounds": [2, 4], "prior": {"form": "symmetric_beta", "shape": 1}},
        stats.beta(2, 2, 2, 2).cdf,
    ),
    "prior_of_logit": (
        {"value": 0.5, "prior": {"form": "normal", "mean": 1, "sd": 1, "scale": "logit"}},
        lambda x: stats.norm(1, 1).cdf(logit(x)),
    ),
    "gamma": ({"prior": {"form": "gamma", "mean": 2, "sd": 1}}, stats.gamma(4, scale=0.5).cdf),
    "below": (
        {"value": -1, "bounds": [None, 0], "prior": {"form": "normal", "mean": 1, "sd": 2}},
        _normal(1, 2, upper=0),
    ),
    "idle": ({"bounds": [-3, 5]}, stats.uniform(-3, 8).cdf),
    "first": ({}, _of_log(0, 1)),
    "second": ({}, _of_log(1, 0.5)),
}
TRUTH = {f"observations.{name}.catchability": cdf for name, (_, cdf) in CATCHABILITIES.items()}
TRUTH |= {f"hyperparameters.{name}": cdf for name, (_, cdf) in HYPERPARAMETERS.items()}


def write(path):
    estimated = {"value": 1, "phase": 1}
    data = {"columns": ["year", "value"], "rows": list(enumerate(OBSERVED, 2001))}
    index = {"kind": "index", "fleet": "survey", "timing": 0, "sd": SD, "data": data}
    joint = {
        "parameters": ["hyperparameters.first", "hyperparameters.second"],
        "scale": "log",
        "mean": [0, 1],
        "covariance": [[1, CORRELATION / 2], [CORRELATION / 2, 0.25]],
    }
    model = {
        "domain": {"years": [2001, 2004], "ages": [1, 2]},
        "stocks": {"cod": STOCK},
        "fleets": {"survey": {"selectivity": 1}},
        "observations": {
            name: index | {"catchability": estimated | q} for name, (q, _) in CATCHABILITIES.items()
        },
        "hyperparameters": {name: estimated | own for name, (own, _) in HYPERPARAMETERS.items()}
        | {"endless": estimated},
        "analysis": {"estimation": {"joint_priors": {"pair": joint}}, "reference_points": None},
    }
    path.write_text(json.dumps(model))
