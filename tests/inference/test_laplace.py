"""Random effects in whole assessments."""

import json
from pathlib import Path

import numpy as np
import pytest

import mas
from mas.diagnostics.retro import Retro
from mas.inference.laplace.fit import marginal_surface
from mas.model.errors import InputError
from mas.numerics.threads import one_quiet_thread
from mas.objective.objective import Objective

TEMPLATES = Path(mas.__file__).parent / "templates"
SIMPLE = TEMPLATES / "simple" / "model.json"
RECRUITS = "stocks.cod.recruitment.deviations"
FREE = {"value": 0.2, "phase": 3}
NONE = {"value": 0, "phase": 3}
RANDOM_RECRUITS = {f"{RECRUITS}.random": True, f"{RECRUITS}.sd": {"value": 0.5, "phase": 3}}
STATE_SPACE = {
    "stocks.cod.survival_deviations": {"sd": FREE, "year_correlation": NONE},
    "observations.survey_biomass.catchability": {"value": 1, "phase": 1},
}
WALK = {"form": "random_walk", "sd": FREE, "random": True}
CASES = {
    "recruitment": RANDOM_RECRUITS | {f"{RECRUITS}.autocorrelation": NONE},
    "mortality": {"stocks.cod.natural_mortality": {"value": 0.25, "deviations": WALK}},
    "selectivity": {
        "fleets.trawl.selectivity.deviations": {"range": [2, 3], "sd": FREE, "random": True}
        | {"bin_correlation": NONE}
    },
    "survival": STATE_SPACE | RANDOM_RECRUITS,
}


def model(changes, path=SIMPLE):
    return mas.load(
        path, overrides=[f"{key}={json.dumps(value)}" for key, value in changes.items()]
    )


@pytest.fixture(scope="module")
def penalised():
    fit = mas.fit(SIMPLE, hessian=False)
    return dict(zip(fit["par/name"].tolist(), fit["par/value"], strict=True))


def surface_of(changes, penalised, as_states=True):
    objective = Objective(model(changes))
    layout, phase = objective.parameters, objective.phases[-1]
    objective.centred &= as_states
    values = np.array(
        [penalised.get(n, v) for n, v in zip(layout.names, layout.value, strict=True)]
    )
    values, active = objective.enter(phase, values), objective.active(phase)
    return marginal_surface(objective, values, active, active & layout.random)


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_is_that_of_the_marginal_objective(case, penalised):
    surface = surface_of(CASES[case], penalised)
    x = surface.problem.start
    with one_quiet_thread():
        point = surface.at(x)
        for direction in np.random.default_rng(0).normal(size=(2, x.size)):
            far_up, up, down, far_down = (
                surface.at(x + h * direction).value for h in (2e-3, 1e-3, -1e-3, -2e-3)
            )
            slope = (8 * (up - down) - (far_up - far_down)) / 12e-3
            assert point.gradient @ direction == pytest.approx(slope, rel=1e-6, abs=2e-5)


def test_states_with_a_band_give_what_deviations_do_without(penalised):
    banded, dense = (surface_of(CASES["survival"], penalised, each) for each in (True, False))
    with one_quiet_thread():
        one, other = (each.at(each.problem.start) for each in (banded, dense))
        np.testing.assert_allclose(
            banded.problem.values(one.x), dense.problem.values(one.x), atol=1e-8
        )
    assert one.value == pytest.approx(other.value, abs=1e-5)
    np.testing.assert_allclose(one.gradient, other.gradient, rtol=1e-4)
    probes = [each.problem.conditional.structure.cost for each in (banded, dense)]
    assert probes[0] < 60 < 200 < probes[1]


@pytest.fixture(scope="module")
def fit():
    return mas.fit(model(RANDOM_RECRUITS))


def test_a_refit_stays_put_and_studies_use_the_marginal_objective(fit):
    again = mas.fit(fit.model, start=fit)
    assert again["phases/iterations"].sum() == 0
    assert again["rep/objective"] == pytest.approx(fit["rep/objective"], abs=1e-7)
    at = fit["par/name"].tolist().index(f"{RECRUITS}.sd")
    sd, se = fit["par/value"][at], fit["par/se"][at]
    profile = mas.profile(fit, of=f"{RECRUITS}.sd", values=[sd, sd + se / 10], jobs=1)
    rise = profile["profile/objective"] - fit["rep/objective"]
    np.testing.assert_allclose(rise, [0, 0.005], atol=2e-4)
    assert mas.retro(fit, peels=2, jobs=1)["retro/converged"].all()
    with pytest.raises(InputError, match="mas mcmc"):
        mas.profile(fit, of="ssb")


@pytest.mark.validation
def test_a_peel_depends_on_no_earlier_job_and_no_unset_memory(fit, monkeypatch):
    first = Retro(fit, peels=2).run("peel 1")

    def spoilt(make):
        def made(*shape, **keys):
            array = make(*shape, **keys)
            array.fill(np.nan if array.dtype.kind == "f" else 1)
            return array

        return made

    for name in ("empty", "empty_like"):
        monkeypatch.setattr(np, name, spoilt(getattr(np, name)))
    study = Retro(fit, peels=2)
    study.run("peel 2")
    for name, array in study.run("peel 1").items():
        assert array.values.tobytes() == first[name].values.tobytes(), name


def test_errors_of_the_last_recruits_hold_the_effects_own_uncertainty(fit):
    at = fit["par/name"].tolist().index(f"{RECRUITS}.sd")
    held = mas.fit(model({f"{RECRUITS}.sd": fit["par/value"][at]}))
    ratio = (
        fit["rep/recruits_se"]
        / fit["rep/recruits"]
        * held["rep/recruits"]
        / held["rep/recruits_se"]
    )
    assert (ratio > 0.98).all() and (ratio < 1.05).all()


def test_a_variance_that_the_data_do_not_need_is_reported():
    deviations = {"range": [2, 3], "sd": FREE, "random": True}
    fit = mas.fit(model({"fleets.trawl.selectivity.deviations": deviations}))
    assert fit.converged, fit.failures
    assert any("deviations.sd" in w and "no variation" in w for w in fit.warnings), fit.warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{RECRUITS}.sum_to_zero": True}, "sum_to_zero: random effects need their whole density"),
        ({f"{RECRUITS}.log_sd_term": "bias_adjusted"}, 'set this to "full"'),
        ({"stocks.cod.recruitment.r0.random": True}, 'drawn from its "prior"'),
    ],
)
def test_what_is_no_density_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        model(RANDOM_RECRUITS | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{RECRUITS}.random": False}, "too low and may collapse"),
        (
            {
                f"{RECRUITS}.sd": FREE
                | {"random": True, "prior": {"form": "lognormal", "median": 0.4, "sd": 1}}
            },
            "their joint mode",
        ),
        ({f"{RECRUITS}.weight": 2}, "alters the density"),
        ({f"{RECRUITS}.early": {"phase": None}}, "count as data"),
        ({f"{RECRUITS}.bias_adjustment": {"years": [1990, 2000, 2020, 2025]}}, "usual choice is 1"),
        ({"stocks.cod.survival_deviations": {"sd": 0.1}}, "several times slower"),
    ],
)
def test_what_would_bias_or_slow_it_is_warned_of(changes, message):
    assert not model(RANDOM_RECRUITS).warnings
    assert message in " ".join(model(RANDOM_RECRUITS | changes).warnings)


@pytest.mark.validation
def test_the_recruitment_sd_is_recovered(fit):
    study = mas.selftest(fit, replicates=100, process=True, keep="f", seed=1, jobs=1)
    at = study["selftest/parameters/name"].tolist().index(f"{RECRUITS}.sd")
    bias, covered = (study[f"selftest/parameters/{key}"][at] for key in ("bias", "coverage"))
    ssb = study["selftest/ssb/coverage"].mean()
    count = study["selftest/converged"].sum()
    print(
        f"{count} converged; sd: bias {bias:+.1%}, coverage {covered:.0%}; SSB coverage {ssb:.0%}"
    )
    assert count >= 98 and abs(bias) < 0.1 and min(covered, ssb) > 0.88
