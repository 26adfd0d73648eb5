"""A stock whose data are linear in its log recruits, so that a posterior is known exactly."""

import numpy as np

YEARS = np.arange(2001, 2013)
SEEN = 9  # the last years have no data
INDEX_SD, RECRUIT_SD, PRIOR_SD, CORRELATION = 0.3, 0.6, 0.25, 0.5
OBSERVED = 1000 * np.exp(np.random.default_rng(3).normal(0, 0.6, SEEN))
R0 = "stocks.cod.recruitment.r0"


def document(**stock):
    rows = [[int(year), value] for year, value in zip(YEARS, OBSERVED.tolist(), strict=False)]
    prior = {"form": "normal", "scale": "log", "mean": float(np.log(800)), "sd": PRIOR_SD}
    deviations = {
        "years": [2001, 2012],
        "sd": RECRUIT_SD,
        "autocorrelation": CORRELATION,
        "bias_adjustment": 0,
    }
    recruitment = {"r0": {"value": 900, "phase": 1, "prior": prior}, "steepness": 1}
    index = {"kind": "index", "fleet": "net", "measure": "recruits", "catchability": 1}
    return {
        "domain": {"years": [2001, 2012], "ages": [1, 3]},
        "stocks": {
            "cod": {
                "natural_mortality": 0.3,
                "weight_at_age": [1, 2, 3],
                "maturity": [0, 1, 1],
                "recruitment": recruitment | {"deviations": deviations},
            }
            | stock
        },
        "fleets": {"net": {}},
        "observations": {
            "young": index | {"sd": INDEX_SD, "data": {"columns": ["year", "value"], "rows": rows}}
        },
        "analysis": {"reference_points": None},
    }


def posterior():
    """The mean and covariance of log r0 and the deviations."""
    design = np.column_stack([np.ones(SEEN), np.eye(SEEN, len(YEARS))])
    prior = np.zeros((len(YEARS) + 1,) * 2)
    prior[0, 0] = PRIOR_SD**2
    prior[1:, 1:] = RECRUIT_SD**2 * CORRELATION ** np.abs(np.subtract.outer(YEARS, YEARS))
    covariance = np.linalg.inv(design.T @ design / INDEX_SD**2 + np.linalg.inv(prior))
    pull = design.T @ np.log(OBSERVED) / INDEX_SD**2
    pull[0] += np.log(800) / PRIOR_SD**2
    return covariance @ pull, covariance
