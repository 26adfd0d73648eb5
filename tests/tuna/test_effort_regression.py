"""The regression of F on effort beside F that is solved from catch, and catchability that moves."""

import numpy as np
import pytest
from metapopulations.mixing_models import (
    assert_gradient,
    estimated,
    refused,
    reported,
    stock,
    table,
)
from scipy import stats

import mas
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.report.sections import removals
from mas.report.source import Source
from mas.simulation.simulator import Design, Simulator

YEAR, SEASON = np.divmod(np.arange(24), 4)
TIME, UNKNOWN, NO_EFFORT = YEAR + (SEASON + 0.5) / 4, 9, 14
EFFORT = 1 + np.random.default_rng(0).random(24)
VALUES = {"sine": 0.5, "cosine": -0.3, "1": 0.8, "2": 0.2, "3": -0.1}
FITTED = ~np.isin(np.arange(24), (UNKNOWN, NO_EFFORT))


def document(effort, unknown=UNKNOWN, **sections):
    rows = [[2001 + i // 4, 1 + i % 4, 60 + 9 * (i % 5), EFFORT[i]] for i in range(24)]
    rows[unknown][2] = rows[NO_EFFORT][3] = None
    tuna = stock()
    tuna["recruitment"]["deviations"] = {"sd": 0.2}
    fleet = {"catch": {"data": table("year season catch effort", *rows)}, "effort": effort}
    return {
        "domain": {"years": [2001, 2006], "ages": [1, 4], "seasons": [0.25] * 4},
        "stocks": {"tuna": tuna},
        "fleets": {"net": fleet},
        "analysis": {"reference_points": None},
    } | sections


def regressed(unknown=UNKNOWN, **keys):
    regression = {"degree": 3, "seasonal": True, "values": VALUES} | keys
    return document(
        {"catchability": {"value": 0.01, "phase": 1}, "regression": regression}, unknown
    )


def catchability():
    angle = 2 * np.pi * TIME
    design = np.column_stack([TIME**0, np.sin(angle), np.cos(angle), TIME, TIME**2, TIME**3])
    r = np.linalg.qr(design[FITTED])[1]
    r *= np.sign(np.diag(r))[:, None]
    return 0.01 * np.exp(design @ np.linalg.solve(r, [0, *VALUES.values()]))


@pytest.mark.parametrize(
    "keys", [{"sd_ratio": 0.7}, {"likelihood": "student_t", "degrees_of_freedom": 5}]
)
def test_known_catch_is_taken_and_unknown_catch_is_predicted(keys):
    found, q = reported(regressed(**keys)), catchability()
    f, catch = found["rep/fleet_f"].ravel(), found["rep/landings"].ravel()
    assert f[UNKNOWN] == pytest.approx(q[UNKNOWN] * EFFORT[UNKNOWN], rel=1e-10)
    np.testing.assert_allclose(*np.delete([catch, 60 + 9 * (np.arange(24) % 5)], UNKNOWN, 1))
    r = np.log((f + 1e-5) / (q * EFFORT))[FITTED]
    size = np.sqrt(np.mean(r**2))
    density = stats.t.pdf(r, 5, 0, (0.025 + size) * 0.6**0.5)
    if "sd_ratio" in keys:
        density = 0.95 * stats.norm.pdf(r, 0, 0.7 * size) + 0.05 * stats.norm.pdf(r, 0, 2.1 * size)
    terms = dict(zip(found["rep/component"], found["rep/likelihood"], strict=True))
    assert terms["net_effort"] == pytest.approx(10 * (0.2**2 + 0.1**2) - np.log(density).sum())
    assert "net_catch" not in terms
    np.testing.assert_allclose(np.delete(found["effort/net/deviation"], UNKNOWN), r)


@pytest.mark.parametrize("likelihood", ["mixture", "student_t"])
def test_the_gradient(likelihood):
    assert_gradient(regressed(likelihood=likelihood))
    assert len([name for name in estimated(regressed()) if name.startswith("fleets")]) == 7


def test_it_waits_for_its_phase():
    objective = Assessment(from_document(regressed(phase=4)))
    own = np.char.find(objective.parameters.names, "regression") > 0
    assert not objective.active(3)[own].any() and objective.active(4)[own].all()
    found = objective.report(objective.enter(3, objective.parameters.value))
    assert found["rep/likelihood"].values[objective.components.index("net_effort")] == 0


@pytest.mark.parametrize("keep", [None, "catch", "f"])
def test_simulated_effort_scatters_about_the_regression(keep):
    model, design = regressed(sd_ratio=0.7), Design(process=bool(keep), keep=keep or "catch")
    simulator = Simulator(Assessment(from_document(model)), design=design)
    scale, residuals = reported(model)["effort/net/sd"][0], []
    for number in range(60):
        draw = simulator.draw(1, number)
        effort = draw.model.records["fleets.net.catch.data"].effort
        assert not any("impossible" in warning for warning in draw.warnings)
        assert effort[UNKNOWN] == EFFORT[UNKNOWN] and np.isnan(effort[NO_EFFORT])
        f = draw.state()["rep/fleet_f"].values.ravel()
        residuals += np.log((f + 1e-5) / (effort * catchability()))[FITTED].tolist()

    def mixture(z):
        return 0.95 * stats.norm.cdf(z) + 0.05 * stats.norm.cdf(z / 3)

    assert stats.kstest(np.array(residuals) / scale, mixture).pvalue > 0.01


def test_the_report_marks_predicted_catches():
    fit = mas.fit(from_document(regressed()), evaluate=True)
    (chart,) = removals.effort(Source("fit.h5", fit))
    np.testing.assert_allclose(chart.panels[0].marks[-1].y, [catchability()[UNKNOWN]])


def test_extrapolation_is_told():
    assert "beyond the times" in "".join(from_document(regressed(unknown=23)).warnings)
    assert "beyond the times" not in "".join(from_document(regressed()).warnings)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (regressed(degree=18), "22 time steps have both catch and effort"),
        (regressed(degree=2), '"3" is no term'),
        (regressed(degrees_of_freedom=4), 'needs "likelihood": "student_t"'),
        (regressed(likelihood="student_t", degrees_of_freedom=2), "above 2"),
        (
            document({"catchability": 1, "regression": {}, "deviations": {"sd": 1}}),
            "cannot be used together",
        ),
    ],
)
def test_slips_are_named(model, message):
    assert message in refused(model)


def test_a_walk_density_dependence_and_effort_deviations_act_together():
    steps, noise = np.array([0.1, -0.3, 0.2, 0.05, 0.4, -0.1]), np.linspace(-0.3, 0.3, 23)
    walk = {"form": "random_walk", "sd": 0.2, "values": steps.tolist()}
    q = {"value": 0.01, "phase": 1, "deviations": walk}
    q["covariates"] = {"size": {"slope": {"value": -0.4, "phase": 2}}}
    effort = {"catchability": q, "deviations": {"sd": 0.3, "values": noise.tolist()}}
    model = document(effort, environment={"size": {"state": "numbers", "form": "log_ratio"}})
    found = reported(model)
    numbers = found["rep/numbers"][:, 0, 0, 0, 1:].sum(1)
    q = 0.01 * np.exp(steps.cumsum()) * (numbers / numbers[0]) ** -0.4
    expected = np.delete(q[YEAR] * EFFORT, NO_EFFORT) * np.exp(noise)
    np.testing.assert_allclose(np.delete(found["rep/fleet_f"].ravel(), NO_EFFORT), expected)
    terms = dict(zip(found["rep/component"], found["rep/likelihood"], strict=True))
    assert terms["parameter_deviations"] == pytest.approx(-stats.norm.logpdf(steps, 0, 0.2).sum())
    assert_gradient(model)
