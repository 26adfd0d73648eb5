"""A gradient's time and memory with ten times the years, fleets, samples or tag groups."""

import time
import tracemalloc

import numpy as np

from mas.model.load import from_document
from mas.objective.objective import Objective

BASE = {"years": 30, "fleets": 4, "samples": 4, "tags": 3}
# From these, what grows is much of the cost. 30 years fit in a core's own cache; 150 do not.
FROM = [("years", 30), ("years", 150), ("fleets", 8), ("samples", 4), ("tags", 60)]
LENGTHS = list(range(10, 110, 4))


def free(value):
    return {"value": value, "phase": 1}


def table(columns, rows):
    return {"columns": columns, "rows": rows}


def document(years, fleets, samples, tags):
    """Two areas and two seasons. Each fleet has `samples` of lengths in every 10 years."""
    random, every = np.random.default_rng(0), range(1, years + 1)
    steps = [[year, season, area] for year in every for season in (1, 2) for area in "ab"]
    place = ["year", "season", "area"]
    stock = {
        "natural_mortality": free(0.3),
        "growth": {
            "linf": free(95),
            "k": free(0.25),
            "t0": -0.5,
            "spread": {"young": 0.1, "old": 0.1},
        },
        "length_weight": {"a": 1e-5, "b": 3},
        "maturity": {"form": "logistic", "x50": 4, "width": 1},
        "recruitment": {"r0": free(1e4), "steepness": 0.8, "deviations": {"phase": 1}},
        "movement": {
            "form": "proportions",
            "moves": {"a": {"b": free(0.1)}, "b": {"a": free(0.2)}},
        },
    }
    made = {"domain": {"years": [1, years], "seasons": [0.5, 0.5], "areas": ["a", "b"]}}
    made["domain"] |= {"ages": [1, 15], "lengths": LENGTHS}
    made |= {"stocks": {"fish": stock}, "fleets": {}, "observations": {}}
    for name in (f"fleet{number}" for number in range(fleets)):
        curve = {"form": "logistic", "at": "length", "x50": free(40), "width": free(5)}
        catch = [[*step, random.uniform(500, 1500) / fleets] for step in steps]
        made["fleets"][name] = {"selectivity": curve, "catch": table([*place, "catch"], catch)}
        chosen = np.sort(random.choice(len(steps), samples * years // 10, replace=False))
        rows = [[*steps[i], 50, *random.integers(1, 9, len(LENGTHS)).tolist()] for i in chosen]
        data = table([*place, "sample_size", *LENGTHS], rows)
        made["observations"][name] = {"kind": "length_composition", "fleet": name, "data": data}
    # Tags are followed from the first release on, so that must be as early in any model.
    starts = [steps[i] for i in np.linspace(0, 4 * (years - 6), tags, dtype=int)]
    releases = [[f"r{i}", *step, 3, 500] for i, step in enumerate(starts)]
    found = [[f"r{i}", step[0] + 1, 1, "a", "fleet0", 3] for i, step in enumerate(starts)]
    made["observations"]["tags"] = {
        "kind": "tags",
        "releases": table(["release", *place, "age", "released"], releases),
        "data": table(["release", *place, "fleet", "recaptured"], found),
        "max_liberty": 10,
        "reporting": dict.fromkeys(made["fleets"], 0.8),
    }
    return made


def build(sizes):
    """The problem, and the most bytes that building it took."""
    model = from_document(document(**sizes))
    tracemalloc.start()
    objective = Objective(model)
    values = objective.enter(objective.phase, objective.parameters.value)
    problem = objective.problem(values, objective.active(objective.phase))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(problem.value_and_gradient(problem.start)[1]).all()
    return problem, peak


def seconds(problem, calls):
    problem.value_and_gradient(problem.start)  # as in a fit, each gradient follows another
    start = time.process_time()
    for _ in range(calls):
        problem.value_and_gradient(problem.start)
    return (time.process_time() - start) / calls


def measure():
    build(BASE)  # loads the kernels
    facts = {}
    for name, size in FROM:
        (base, base_bytes), (large, large_bytes) = (
            build(BASE | {name: times * size}) for times in (1, 10)
        )
        ratios = [seconds(large, 3) / seconds(base, 30) for _ in range(31)]
        facts[f"Ten times the {name}, from {size}: time (at most 12)"] = float(np.median(ratios))
        facts[f"Ten times the {name}, from {size}: memory (at most 12)"] = large_bytes / base_bytes
    return facts
