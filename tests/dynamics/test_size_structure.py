import numpy as np
import pytest

import mas
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Simulator


def model(growth, ages, **domain):
    return {
        "domain": {
            "years": [2001, 2020],
            "ages": ages,
            "lengths": {"first": 2, "last": 120, "width": 2},
        }
        | domain,
        "stocks": {
            "cod": {
                "natural_mortality": 0.2,
                "growth": growth,
                "length_weight": {"a": 1e-5, "b": 3},
                "maturity": {"form": "logistic", "at": "length", "x50": 45, "width": 4},
                "recruitment": {"r0": 1000, "steepness": 0.8, "deviations": None},
            }
        },
    }


def from_23_cm(**changes):
    curve = {"young_age": 1, "young_length": 23, "linf": 85, "k": 0.2}
    return curve | {"spread": {"form": "sd", "young": 0.01}, "transition": {"sd": 0.1}} | changes


def evaluated(document):
    return mas.fit(from_document(document), evaluate=True)


def moments(numbers, lengths):
    mean = numbers @ lengths / numbers.sum()
    return mean, np.sqrt(numbers @ (lengths - mean) ** 2 / numbers.sum())


def test_ten_steps_keep_the_mean_of_the_curve_and_add_the_known_spread():
    result = evaluated(model(from_23_cm(), [1, 12]))
    mean, sd = moments(result["rep/numbers"][0, 0, 0, :, 10], result["rep/length"] + 1)
    assert mean == pytest.approx(76.609212, abs=1e-6)
    assert sd == pytest.approx(3.33, abs=0.005)
    assert result["rep/mean_length_at_age"][0, 0, 10] == pytest.approx(mean)


def test_keeping_ages_changes_nothing_at_length():
    with_ages, without = (evaluated(model(from_23_cm(), ages)) for ages in ([1, 12], [1, 1]))
    np.testing.assert_allclose(
        without["rep/numbers"].sum(-1), with_ages["rep/numbers"].sum(-1), rtol=1e-10, atol=1e-12
    )
    assert without["rep/numbers"][0].sum() == pytest.approx(1000 / (1 - np.exp(-0.2)))


def test_growth_follows_the_area_that_a_fish_is_in():
    growth = from_23_cm(linf={"by_area": {"poor": 50, "rich": 100}})
    document = model(growth, [1, 6], areas=["poor", "rich"])
    stock = document["stocks"]["cod"]
    stock["recruitment"]["area_shares"] = {"poor": 1, "rich": 0}
    stock["movement"] = {"moves": {"poor": {"rich": {"by_age": {"1": 0, "2-": 1}}}}}
    expected = [23.0]
    for linf in (50, 50, 100, 100):
        expected.append(linf - (linf - expected[-1]) * np.exp(-0.2))
    np.testing.assert_allclose(evaluated(document)["rep/mean_length_at_age"][0, 0, :5], expected)


def test_uneven_bins_are_refused():
    with pytest.raises(InputError, match="bins of one width"):
        from_document(model(from_23_cm(), [1, 1], lengths=[10, 20, 40, 60]))


def sampled_by_a_fishery(document):
    years, bins = range(2001, 2021), list(range(6, 110, 2))
    catch = [[year, 250 + 25 * min(year - 2000, 12)] for year in years]
    lengths = {
        "columns": ["year", "timing", "sample_size", *map(str, bins)],
        "rows": [[year, 0, 1000, *[1] * len(bins)] for year in years],
    }
    index = {"columns": ["year", "timing", "value"], "rows": [[year, 0, 1] for year in years]}
    selectivity = {"form": "logistic", "at": "length", "x50": 25, "width": 4}
    return document | {
        "fleets": {
            "trawl": {
                "selectivity": selectivity,
                "catch": {"columns": ["year", "catch"], "rows": catch},
            }
        },
        "observations": {
            "lengths": {"kind": "length_composition", "fleet": "trawl", "data": lengths},
            "cpue": {"kind": "index", "fleet": "trawl", "sd": 0.1, "data": index},
        },
    }


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_lengths_from_an_age_structured_stock_give_its_mean_lengths(seed):
    """The experiment of Davies et al. (2020), section 4.4.2.2."""
    growth = {"young_age": 1, "young_length": 23, "linf": 85, "k": 0.2}
    spread = {"form": "sd", "young": 2.5, "old": 5}
    truth = sampled_by_a_fishery(model(growth | {"spread": spread}, [1, 25]))
    deviations = np.random.default_rng(seed).normal(0, 0.4, 20).tolist()
    truth["stocks"]["cod"]["recruitment"]["deviations"] = {"sd": 0.4, "values": deviations}
    simulated = Simulator(Assessment(from_document(truth))).draw(seed).model.document

    def free(value, low, high):
        return {"value": value, "phase": 1, "bounds": [low, high]}

    analyser = from_23_cm(
        young_length=free(20, 10, 40),
        linf=free(100, 50, 120),
        k=free(0.3, 0.05, 0.6),
        spread={"form": "sd", "young": free(4, 1, 10)},
        transition={"sd": free(0.1, 0.001, 0.5)},
    )
    document = simulated | model(analyser, [1, 11])
    document["stocks"]["cod"]["recruitment"] |= {"r0": free(3000, 100, 1e5), "deviations": {}}
    fit = mas.fit(from_document(document), hessian=False)
    errors = fit["rep/mean_length_at_age"][0, 0, :10] / (85 - 62 * np.exp(-0.2 * np.arange(10))) - 1
    print(f"largest error in mean length at ages 1 to 10: {np.abs(errors).max():.2%}")
    assert fit.converged and np.abs(errors).max() < 0.03
