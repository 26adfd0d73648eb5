"""One stock with eight ages, fished from 2001 to 2010, at its starting values."""

import json

import mas
from mas.model.load import from_document

YEARS = range(2001, 2011)
STOCK = {
    "natural_mortality": 0.25,
    "weight_at_age": [0.2, 0.6, 1.1, 1.7, 2.2, 2.6, 2.9, 3.1],
    "maturity": [0, 0.2, 0.6, 0.9, 1, 1, 1, 1],
    "recruitment": {"r0": {"value": 1000, "phase": 1}, "steepness": 0.75, "deviations": None},
}


def fleet(catch=150, x50=3, years=YEARS, **columns):
    rows = [{"year": year, "catch": catch, **columns} for year in years]
    return {"selectivity": {"form": "logistic", "x50": x50, "width": 0.6}, "catch": {"data": rows}}


def evaluated(changes=None, **fleets):
    """`changes` are by path."""
    index = [{"year": 2001, "value": 1}, {"year": 2009, "value": 0.7}]
    changes = changes or {}
    index = [row | {"season": 1} for row in index] if "domain.seasons" in changes else index
    document = {
        "domain": {"years": [2001, 2010], "ages": [1, 8]},
        "stocks": {"a": STOCK},
        "fleets": {"trawl": fleet()} | fleets,
        "observations": {"cpue": {"kind": "index", "fleet": "trawl", "cv": 0.2, "data": index}},
    }
    overrides = [f"{path}={json.dumps(value)}" for path, value in changes.items()]
    return mas.fit(from_document(document, overrides=overrides), evaluate=True)


def warned(result, words):
    return any(words in warning for warning in result.warnings)
