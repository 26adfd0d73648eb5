"""Simulation-based calibration (Talts et al. 2018): where the truth is drawn from the prior, its
rank among the posterior's draws is uniform."""

import numpy as np
import pytest
from scipy import stats

import mas
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.results.draws import parameter_draws
from mas.simulation.simulator import Simulator

REPLICATES, DRAWS, THIN, BINS = 150, 147, 3, 10
YEARS, AGES = range(2001, 2011), ["1", "2", "3", "4"]
RECRUITS = "stocks.cod.recruitment"


def estimated(value, bounds=None, **prior):
    return {"value": value, "phase": 1, "bounds": bounds, "prior": prior or None}


def small_assessment():
    ages = {"columns": ["year", "sample_size", *AGES], "rows": [[y, 25, 1, 1, 1, 1] for y in YEARS]}
    recruitment = {
        "r0": estimated(1000, form="normal", mean=7, sd=0.3, scale="log"),
        "steepness": estimated(0.7, [0.3, 1], form="symmetric_beta", shape=1),
        "deviations": {"sd": estimated(0.4, form="lognormal", median=0.4, sd=0.15)},
    }
    cod = {
        "natural_mortality": estimated(0.3, [0.2, 0.5], form="lognormal", median=0.3, sd=0.4),
        "weight_at_age": [0.5, 1, 1.5, 2],
        "maturity": [0, 0.5, 1, 1],
        "recruitment": recruitment,
    }
    curve = {"form": "logistic", "x50": estimated(2, [1, 3]), "width": estimated(0.5, [0.2, 1])}
    index = {"kind": "index", "fleet": "trawl", "sd": 0.25}
    index["catchability"] = estimated(1, form="gamma", mean=1, sd=0.5)
    return from_document(
        {
            "domain": {"years": [YEARS[0], YEARS[-1]], "ages": [1, 4]},
            "stocks": {"cod": cod},
            "fleets": {
                "trawl": {"selectivity": curve, "catch": [{"year": y, "catch": 100} for y in YEARS]}
            },
            "observations": {
                "cpue": index | {"data": [{"year": y, "value": 1000} for y in YEARS]},
                "ages": {"kind": "age_composition", "fleet": "trawl", "data": ages},
            },
            "analysis": {"reference_points": None},
        }
    )


def from_prior(random):
    cut = np.log(np.array([0.2, 0.5]) / 0.3) / 0.4
    return {
        f"{RECRUITS}.r0": random.lognormal(7, 0.3),
        f"{RECRUITS}.steepness": 0.3 + 0.7 * random.beta(2, 2),
        f"{RECRUITS}.deviations.sd": random.lognormal(np.log(0.4), 0.15),
        "stocks.cod.natural_mortality": 0.3
        * np.exp(0.4 * stats.truncnorm(*cut).ppf(random.random())),
        "fleets.trawl.selectivity.x50": random.uniform(1, 3),
        "fleets.trawl.selectivity.width": np.exp(random.uniform(np.log(0.2), 0)),
        "observations.cpue.catchability": random.gamma(4, 0.25),
    }


@pytest.mark.validation
def test_ranks_are_uniform():
    random, objective = np.random.default_rng(1), Assessment(small_assessment())
    layout, ranks, divergences = objective.parameters, [], 0
    free = np.flatnonzero(layout.phase)
    for number in range(REPLICATES):
        given, truth = from_prior(random), layout.value.copy()
        for i in free:
            is_deviation = layout.names[i] not in given
            sd = given[f"{RECRUITS}.deviations.sd"]
            truth[i] = random.normal(0, sd) if is_deviation else given[layout.names[i]]
        model = Simulator(objective, truth).draw(1, number).model
        result = mas.mcmc(mas.fit(model), chains=1, warmup=100, draws=DRAWS, seed=number)
        own = Assessment(model)
        total, ssb = own.evaluate(truth, own.total, own.quantities["rep/ssb"].node)
        derived = result["posterior/ssb"][0, :, 0, -1], result["sample_stats/objective"][0]
        draws = np.column_stack([parameter_draws(result)[:, free], *derived])[::THIN]
        ranks.append((draws < [*truth[free], ssb[0, -1], total]).sum(axis=0))
        divergences += result["mcmc/divergences"].sum()

    names = [*(layout.names[i] for i in free), "last spawning output", "objective"]
    count, chances = DRAWS // THIN + 1, []
    for name, own in zip(names, np.transpose(ranks), strict=True):
        counts = np.bincount(own * BINS // count, minlength=BINS)
        shift = ((own.mean() + 0.5) / count - 0.5) * np.sqrt(12 * REPLICATES)
        chances += [stats.chisquare(counts).pvalue, 2 * stats.norm.sf(abs(shift))]
        print(f"{name:50}{counts} p {chances[-2]:.3f}, mean rank z {shift:+.2f}")
    print(f"{REPLICATES} data sets; {divergences} of {REPLICATES * DRAWS} draws diverged")
    assert min(chances) > 0.05 / len(chances)
