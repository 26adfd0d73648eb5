"""The simulation studies of Davies et al. (2020, Tables 3 and 4), on a stock of ten ages."""

import numpy as np
import pytest
from metapopulations.mixing_models import table

import mas
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Design, Simulator

pytestmark = pytest.mark.validation
YEARS, AGES = range(1981, 2021), " ".join(map(str, range(1, 11)))
SIZES = (10, 20, 50, 100, 500, 1000)
PUBLISHED = {
    False: (6.4, 17.8, 58.8, 125.5, 649, 1296.3),
    True: (6.2, 16.3, 48.8, 90, 222, 271.9),
}


def free(value, phase=1):
    return {"value": value, "phase": phase}


def fished(fleets, seasons, size):
    """Effort rises and then eases; catch has errors of 1%, and effort of 30%."""
    effort = np.interp(YEARS, [1981, 2005, 2020], [0.1, 1.2, 0.7]).tolist()
    steps = [
        (y, s, 1, e) for y, e in zip(YEARS, effort, strict=True) for s in range(1, seasons + 1)
    ]
    ages = table(f"year season sample_size {AGES}", *[(y, 1, size, *[1] * 10) for y in YEARS])
    index = table("year season value", *[(year, 1, 1) for year in YEARS])
    document = {
        "domain": {"years": [1981, 2020], "ages": [1, 10], "seasons": [1 / seasons] * seasons},
        "stocks": {
            "tuna": {
                "natural_mortality": 0.2,
                "weight_at_age": ((1 - np.exp(-0.3 * np.arange(1, 11))) ** 3).tolist(),
                "maturity": {"form": "logistic", "x50": 4, "width": 0.6},
                "recruitment": {"r0": free(10000), "steepness": 0.8, "deviations": {"sd": 0.4}},
            }
        },
        "fleets": {},
        "observations": {"index": {"kind": "index", "sd": 0.15, "data": index}},
        "analysis": {"reference_points": None},
    }
    for i in range(fleets):
        document["fleets"][f"fleet{i}"] = {
            "selectivity": {"form": "logistic", "x50": free(2.0 + i, 2), "width": free(0.6, 2)},
            "catch": {"data": table("year season catch effort", *steps), "sd": 0.01},
            "effort": {"catchability": free(0.15 / fleets / seasons), "deviations": {"sd": 0.3}},
        }
        own = {"kind": "age_composition", "fleet": f"fleet{i}", "data": ages}
        document["observations"][f"ages{i}"] = own
    return document


def converged(document):
    fit = mas.fit(from_document(document), hessian=False)
    assert fit.converged
    return fit


def conditioned(document):
    for fleet in document["fleets"].values():
        fleet["effort"] = {"catchability": fleet["effort"]["catchability"], "regression": {}}
    return document


def effective_size(size, process_error, replicates=10):
    """Process error is annual change in selectivity, which the fitted model lacks."""
    document = fished(1, 1, size)
    if process_error:
        document["fleets"]["fleet0"]["selectivity"]["deviations"] = {"sd": 0.15, "range": [1, 10]}
    simulator = Simulator(Assessment(from_document(document)), design=Design(process=True))
    found = []
    for number in range(replicates):
        drawn = conditioned(from_document(simulator.draw(size, number).model.document).document)
        drawn["fleets"]["fleet0"]["selectivity"].pop("deviations", None)
        drawn["observations"]["ages0"]["likelihood"] = "self_scaling_multinomial"
        found.append(converged(drawn)["obs/ages0/effective_size"].mean())
    return np.median(found)


def test_effective_sizes_follow_the_true_ones_until_process_error_dominates():
    found = {error: np.array([effective_size(n, error) for n in SIZES]) for error in PUBLISHED}
    for error, sizes in found.items():
        print(f"\nprocess error {error}: {sizes.round(1)}; published {PUBLISHED[error]}")
        assert (np.diff(sizes) > 0).all()
    clean, lost = found[False] / SIZES, found[True] / found[False]
    assert clean[0] < 0.8 and (clean[3:] > 0.9).all() and (clean < 1.4).all()
    assert (lost[:2] > 0.85).all() and lost[-1] < 0.5


def test_conditioning_on_catch_gives_the_same_biomass_with_far_fewer_parameters():
    simulator = Simulator(Assessment(from_document(fished(2, 4, 100))), design=Design(process=True))
    for number in range(3):
        replicate = simulator.draw(1, number)
        document = from_document(replicate.model.document).document
        fits = converged(document), converged(conditioned(document))
        gap = np.abs(fits[1]["rep/ssb"] / fits[0]["rep/ssb"] - 1).max()
        truth = replicate.state()["rep/ssb"].values
        errors = [round(float(np.median(np.abs(f["rep/ssb"] / truth - 1))), 3) for f in fits]
        counts = [int((fit["par/phase"] > 0).sum()) for fit in fits]
        gradients = [int(fit["phases/gradients"].sum()) for fit in fits]
        print(f"\nlargest gap {gap:.2%}; {errors=}; parameters {counts}; gradients {gradients}")
        assert gap < 0.03 and counts[1] < 0.31 * counts[0]
