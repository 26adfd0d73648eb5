"""Orthogonal polynomials in time, for any parameter and for recruitment; and ages in seasons."""

import numpy as np
import pytest
from metapopulations.mixing_models import assert_gradient, estimated, refused, reported, table
from scipy import stats

import mas
from mas.model.load import from_document
from mas.model.orthogonal import polynomials
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Simulator

YEARS, SEASONS, AREAS = np.arange(2001, 2011), ["1", "2", "3", "4"], ["west", "east"]
VALUES = {
    "mean": [[1.5, -2.0, 0.7]],
    "season": [[1.0, 0.5], [-0.8, 0.3], [0.2, -1.1]],
    "area": [[2.0, -1.0, 0.6]],
    "season_area": [[0.9], [-0.4], [0.5]],
}
DEGREES = {"mean": 3, "season": 1, "area": 2, "season_area": 0}


def gram_schmidt(columns):
    q, r = np.linalg.qr(columns)
    return q * np.sign(np.diag(r))


def powers(degree, first=2001, last=2010):
    return gram_schmidt(np.vander(np.clip(YEARS, first, last) - 2005.0, degree + 1, True))


def document(recruitment=(), **stock):
    """Recruits are surveyed in every season and area."""
    rows = [(y, s, a, 100 + y % 7) for y in YEARS.tolist() for s in SEASONS for a in AREAS]
    index = {"kind": "index", "fleet": "net", "measure": "numbers", "timing": 0, "sd": 0.02}
    index |= {"catchability": 1, "data": table("year season area value", *rows)}
    own = {"form": "mean", "r0": {"value": 800, "phase": 1}, "deviations": None}
    stock = {"natural_mortality": 1.2, "weight_at_age": 1, "maturity": 1} | stock
    domain = {"years": [2001, 2010], "ages": [4, 9], "areas": AREAS, "seasons": [0.25] * 4}
    return {
        "domain": domain | {"ageing": "every_season", "lengths": list(range(10, 90, 5))},
        "stocks": {"tuna": stock | {"recruitment": own | dict(recruitment)}},
        "fleets": {"net": {"selectivity": [1, 0, 0, 0, 0, 0]}},
        "observations": {"recruits": index},
        "analysis": {"reference_points": None},
    }


def terms(found):
    return dict(zip(found["rep/component"], found["rep/likelihood"], strict=True))


def test_high_degrees_stay_orthonormal():
    basis = polynomials(np.arange(1950.0, 2030), 79)
    np.testing.assert_allclose(basis.T @ basis, np.eye(80), atol=1e-12)


def moving():
    curve = {"degree": 2, "values": [0.8, -0.5], "constant_last": 3, "penalty": 2}
    rate = {"value": 0.4, "phase": 1, "polynomial": curve, "each": ["season"]}
    rate["covariates"] = {"warmth": {"slope": {"value": 0.3, "phase": 2}}}
    model = document(movement={"form": "odds", "moves": {"west": {"east": rate}}})
    model["fleets"]["net"]["selectivity"] = 1
    return model | {"environment": {"warmth": (YEARS % 3).tolist()}}


def test_movement_follows_a_polynomial_and_a_covariate_in_each_season():
    path = "stocks.tuna.movement.moves.west.east.by_season.3.polynomial"
    objective = Assessment(from_document(moving()))
    values = objective.parameters.value.copy()
    values[objective.parameters.names.index(f"{path}.2")] = 1.5
    found = {name: array.values for name, array in objective.report(values).items()}
    slopes = np.array([[0.8] * 4, [-0.5, -0.5, 1.5, -0.5]])
    odds = 0.4 * np.exp(powers(2, last=2008)[:, 1:] @ slopes + 0.3 * (YEARS % 3)[:, None])
    np.testing.assert_allclose(found["rep/movement"][:, :, 0, 1, 0, 2], odds / (1 + odds))
    assert terms(found)["penalties"] == pytest.approx(2 * (slopes**2).sum())


def surface(**keys):
    return document({"polynomial": {"degrees": DEGREES, "values": VALUES} | keys})


def test_recruits_are_the_sum_of_the_levels():
    found = reported(surface(constant_first=2))
    season, area = np.divmod(np.arange(8), 2)
    seasons = [season == s for s in (1, 2, 3)]
    columns = [np.ones(8), *seasons, area == 1, *(each & (area == 1) for each in seasons)]
    cells = gram_schmidt(np.array(columns, dtype=float).T)
    rows = [[0, *VALUES["mean"][0]], *VALUES["season"], *VALUES["area"], *VALUES["season_area"]]
    slopes = np.array([[*row, *[0] * (4 - len(row))] for row in rows])
    expected = np.exp(powers(3, first=2002) @ slopes.T @ cells.T)
    expected *= 800 / expected.sum(1).mean()
    np.testing.assert_allclose(found["rep/numbers"][..., 0, 0].reshape(10, 8), expected)
    np.testing.assert_allclose(found["rep/recruits"][0], expected.sum(1))
    assert terms(found)["recruitment"] == pytest.approx(0.01 * (slopes**2).sum())


def test_cells_without_recruits_have_no_terms():
    east = {"by_season": {"1": 1, "2": 0, "3": 0, "4": 1}}
    keys = {"area_shares": {"west": 1, "east": east}}
    model = document(keys | {"polynomial": {"degrees": dict.fromkeys(DEGREES, 9)}})
    assert len(estimated(model)) == 10 * 6


def test_settlements_stand_for_seasons_with_annual_ages():
    settlements = {"early": {"season": "1"}, "late": {"season": "3"}}
    polynomial = {"degrees": {"season": 1}, "values": {"season": [[0.0, 2.0]]}}
    model = document({"settlements": settlements, "polynomial": polynomial})
    model["domain"] |= {"ageing": None, "ages": [1, 6]}
    numbers = reported(model)["rep/numbers"][:, :, 0, :, 0]
    np.testing.assert_allclose(np.log(numbers[:, 2, 1] / numbers[:, 0, 0]), 2 * powers(1)[:, 1])


@pytest.mark.parametrize("model", [moving, surface])
def test_the_gradient(model):
    assert_gradient(model())


def test_a_projection_returns_to_the_mean_recruits():
    model = surface() | {"analysis": {}}
    model["fleets"]["net"]["catch"] = table("year season catch", (2010, 1, 5))
    fit = mas.fit(from_document(model), evaluate=True)
    future = mas.project(
        fit, years=5, harvest={"f": 0}, parameters="estimates", trajectories=2, seed=1
    )
    np.testing.assert_allclose(future["proj/recruits"], 800)


def test_simulated_recruitment_is_recovered():
    replicate = Simulator(Assessment(from_document(surface()))).draw(1)
    document = replicate.model.document
    del document["stocks"]["tuna"]["recruitment"]["polynomial"]["values"]
    fit = mas.fit(from_document(document))
    free = fit["par/phase"] > 0
    z = (fit["par/value"] - replicate.values)[free] / fit["par/se"][free]
    assert fit.converged and free.sum() == 16 and np.abs(z).max() < 3.5


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (surface(constant_last=8), "a degree of at most 2"),
        (surface(degrees={"mean": 0}, values=None), "the constant mean is r0"),
        (surface(degrees={"mean": 3}), "give this level a degree"),
        (document(natural_mortality={"value": 1, "polynomial": {"degree": 10}}), "at most 9"),
        (
            document(natural_mortality={"value": 1, "polynomial": {"degree": 2, "values": [1]}}),
            "there are 1 values; give 2",
        ),
    ],
)
def test_slips_are_named(model, message):
    assert message in refused(model)


def test_levels_are_checked_against_the_cells():
    with pytest.raises(mas.InputError, match="give 3 rows of 2"):
        reported(surface(values={"season": [[1, 2]]}))
    with pytest.raises(mas.InputError, match="no such difference"):
        reported(document({"polynomial": {"degrees": {"area": 1}}}, areas=["west"]))


def test_recruitment_sd_varies_in_time_with_ages_in_seasons():
    values = np.linspace(-0.5, 0.6, 10)
    sd = {"value": 0.4, "phase": 2, "polynomial": {"degree": 1, "values": [0.9]}}
    model = document({"deviations": {"sd": sd, "values": values.tolist()}})
    found, sds = reported(model), 0.4 * np.exp(0.9 * powers(1)[:, 1])
    each = 100 * np.exp(values - sds**2 / 2)[:, None, None] * np.ones((4, 2))
    np.testing.assert_allclose(found["rep/numbers"][..., 0, 0], each)
    assert terms(found)["recruitment"] == pytest.approx(-stats.norm.logpdf(values, 0, sds).sum())
    assert_gradient(model)


def test_the_youngest_lengths_are_free_with_ages_in_seasons():
    own = {"4": {"value": 22, "phase": 1}, "5": {"value": 41, "phase": 1}}
    growth = {"linf": 80, "k": 0.8, "t0": 0, "mean_lengths": own}
    model = document(growth=growth | {"spread": {"form": "sd", "young": 4}})
    lengths = table("year season sample_size 10 20 30 40", (2003, 2, 50, 5, 20, 10, 15))
    model["observations"]["sizes"] = {"kind": "length_composition", "timing": 0, "data": lengths}
    found = reported(model)
    mean = np.r_[22, 41, 80 * (1 - np.exp(-0.8 * np.arange(6, 10) / 4))]
    np.testing.assert_allclose(found["rep/length_at_age"][2, :, 0, 0], [mean] * 4)
    below = stats.norm.cdf(np.array([-np.inf, 20, 30, 40, np.inf]), mean[:, None], 4)
    expected = found["rep/numbers"][2, 1, :, 0].sum(0) @ np.diff(below)
    np.testing.assert_allclose(found["obs/sizes/predicted"][0, 0], expected / expected.sum(), 1e-4)
    assert_gradient(model)
