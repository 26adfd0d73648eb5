"""Small made-up models for the tests of the model file."""

import copy

import pytest

from mas.model.errors import InputError
from mas.model.load import from_document


def table(columns, *rows):
    return {"columns": columns.split(), "rows": [list(row) for row in rows]}


def simple():
    return {
        "domain": {"years": [2001, 2004], "ages": [1, 4]},
        "stocks": {
            "cod": {
                "natural_mortality": 0.2,
                "weight_at_age": [0.5, 1, 2, 3],
                "maturity": [0, 0.5, 1, 1],
                "recruitment": {"r0": {"value": 1000, "phase": 1}, "steepness": 0.8},
            }
        },
        "fleets": {
            "trawl": {
                "selectivity": {"form": "logistic"},
                "catch": table("year catch", (2001, 10), (2002, 12.5), (2003, 0), (2004, 9)),
            },
            "survey": {},
        },
        "observations": {
            "index": {
                "kind": "index",
                "fleet": "survey",
                "data": table("year value cv", (2001, 5.5, 0.2), (2003, 4.25, 0.3)),
            },
            "ages": {
                "kind": "age_composition",
                "fleet": "trawl",
                "data": table("year sample_size 1 2 3 4", (2002, 50, 1, 2, 3, 4)),
            },
        },
    }


def spatial():
    """Two stocks, sexes and seasons and three areas, with most kinds of section."""
    growth = {"linf": 60, "k": {"by_sex": {"female": 0.3, "male": 0.35}}, "t0": -0.5}
    biology = {
        "growth": growth,
        "length_weight": {"a": 1e-5, "b": 3},
        "maturity": {"form": "logistic", "at": "length", "x50": 30, "width": 2},
    }
    return copy.deepcopy(
        {
            "metadata": {"format": 1, "name": "Made up", "units": {"biomass": "t"}},
            "domain": {
                "years": [2001, 2004],
                "ages": [0, 4],
                "seasons": {"wet": 0.4, "dry": 0.6},
                "areas": ["north", "mid", "south"],
                "sexes": 2,
                "lengths": {"first": 10, "last": 60, "width": 10},
            },
            "stocks": {
                "coastal": copy.deepcopy(biology)
                | {
                    "areas": ["north", "mid"],
                    "last_age": 3,
                    "natural_mortality": {
                        "value": 0.2,
                        "blocks": {"2003-": 0.25},
                        "covariates": {"warmth": {"slope": 0.1}},
                    },
                    "spawning": {"season": "dry", "timing": 0.25},
                    "recruitment": {
                        "r0": {"value": 1000, "phase": 1},
                        "steepness": {"value": 0.7, "phase": 4},
                        "deviations": {"years": [2001, 2003], "early": {}, "late": {}},
                    },
                    "movement": {"form": "gravity"},
                },
                "ocean": biology
                | {
                    "morphs": ["fast", "slow"],
                    "natural_mortality": {"form": "lorenzen", "value": 0.2, "ages": [2, 3]},
                    "fecundity": {"form": "power", "a": 1, "b": 1.1},
                    "recruitment": {"form": "mean", "r0": 500, "deviations": None},
                    "movement": {"moves": {"north": {"south": 0.1}, "south": {"mid": 0.2}}},
                },
            },
            "fleets": {
                "trawl": {
                    "areas": ["north", "mid"],
                    "selectivity": {"form": "spline", "values": {"1": 0.2, "2.5": 0.8, "4": 1}},
                    "retention": {"form": "logistic", "at": "length"},
                    "discard_mortality": 0.5,
                    "catch": table(
                        "year season area catch",
                        (2001, "wet", "north", 5),
                        (2001, "wet", "mid", 6),
                        (2002, "dry", None, 7),
                        (2003, "wet", None, 0),
                    ),
                    "initial": {"catch": {"wet": 3}},
                },
                "survey": {
                    "selectivity": {
                        "form": "free",
                        "per_age": {"value": 0.5, "phase": 2},
                        "range": [1, 3],
                    }
                },
            },
            "environment": {"warmth": [0.1, -0.2, 0, 0.3], "crowding": {"state": "biomass"}},
            "ageing_errors": {"reader": {"sd": [0.1, 0.2, 0.3, 0.4, 0.5]}},
            "observations": {
                "index": {
                    "kind": "index",
                    "fleet": "survey",
                    "cv": 0.2,
                    "catchability": {
                        "value": 1,
                        "deviations": {"sd": 0.1},
                        "covariates": {"crowding": {"slope": 0.1}},
                    },
                    "data": table("year season value", (2001, "wet", 5), (2002, "dry", 6)),
                },
                "ages": {
                    "kind": "age_composition",
                    "fleet": "trawl",
                    "likelihood": "dirichlet_multinomial",
                    "ageing_error": "reader",
                    "data": table(
                        "year season sex sample_size 1 2 3",
                        (2001, "wet", "female", 40, 1, 2, 3),
                        (2001, "wet", "male", 40, 2, 1, 1),
                    ),
                },
                "lengths": {
                    "kind": "length_composition",
                    "fleet": "trawl",
                    "part": "discarded",
                    "data": table(
                        "year season sample_size length value",
                        (2001, "wet", 9, 20, 3),
                        (2001, "wet", 9, 30, 1),
                    ),
                },
                "sizes": {
                    "kind": "size_at_age",
                    "fleet": "survey",
                    "data": table(
                        "year season sex age value sample_size", (2002, "dry", "male", 2, 31, 8)
                    ),
                },
                "ripeness": {
                    "kind": "maturity_study",
                    "stock": "ocean",
                    "data": table("morph length mature examined", ("slow", 30, 4, 10)),
                },
            },
        }
    )


def changed(document, changes):
    """The document with the values at some dotted paths replaced."""
    for path, value in changes.items():
        *parents, last = path.split(".")
        node = document
        for name in parents:
            node = node.setdefault(name, {})
        node[last] = value
    return document


def errors_of(document, **options):
    with pytest.raises(InputError) as caught:
        from_document(document, **options)
    return caught.value.problems


def mixed():
    """With the kinds of table that the others lack, and a projection."""
    place, when = "year season area", (2001, "wet", "north")
    observations = {
        "tags": {
            "kind": "tags",
            "reporting": {"trawl": 0.5},
            "programmes": {"old": {"initial_loss": 0.1}},
            "releases": table(
                f"release {place} age length released programme",
                ("a", *when, 1, None, 20, "old"),
                ("b", 2002, "wet", "mid", None, 25, 30, None),
            ),
            "data": table("release year season fleet recaptured", ("a", 2002, "dry", "trawl", 2)),
        },
        "grown": {
            "kind": "tag_growth",
            "stock": "coastal",
            "data": table(f"{place} length years_at_liberty recapture_length", (*when, 20, 1, 30)),
        },
        "origins": {
            "kind": "stock_composition",
            "data": table(f"{place} sample_size coastal ocean", (*when, 30, 10, 20)),
        },
        "share": {
            "kind": "stock_proportion",
            "stock": "ocean",
            "data": table(f"{place} value se age_from age_to", (*when, 0.3, 0.1, 1, 3)),
        },
        "moves": {
            "kind": "tag_transitions",
            "data": table(
                "year season from to tags elapsed stock", (*when, "mid", 2, 1, "coastal")
            ),
        },
    }
    weights = table(
        "year age value", *((y, a, a + (2 if y else 1)) for y in (None, 2002) for a in range(5))
    )
    harvest = {"f": "spr", "ramp": {"upper": 0.3}, "allocation": {"trawl": 1}}
    return changed(
        spatial(),
        {
            "observations": observations,
            "ageing_errors": {},
            "environment": {"warmth": table("year value", (None, 0), (2002, 1), (2005, 2))},
            "fleets.trawl.weight_at_age": weights,
            "analysis.projection": {"harvest": harvest, "by_year": {"2005": {"catch": 3}}},
            "analysis.reference_points": {"average_years": 2, "fleet_years": [2002, 2003]},
        },
    )


def reduced():
    """A start by stock reduction, and a given age-length key."""
    key = table("age 10 20", (1, 1, 0), (2, 0.6, 0.4), (3, 0.3, 0.7), (4, 0, 1))
    history = table("year 1 2 3", (1999, 1, 2, 3), (2000, 2, 2, 1))
    return changed(
        simple(),
        {
            "domain.lengths": [10, 20],
            "stocks.cod.length_at_age.age_length_key": key,
            "fishing.historical_catch.data": history,
        },
    )
