"""The likelihoods of compositions that estimate their own precision, against plain formulas."""

import numpy as np
import pytest
from engine.differences import slope_error
from scipy import optimize, signal, stats
from scipy.linalg import block_diag, toeplitz
from scipy.special import gammaln, softmax

import mas
from mas.distributions.bin_effects import covariance_root, whitening
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.numerics.graph import Graph
from mas.numerics.program import Store
from mas.reference_points.assessment import Assessment
from mas.report.data import sample_sizes
from mas.report.data.data_set import data_sets
from mas.report.source import Source
from mas.simulation.simulator import Simulator

SELF_SCALING = {"likelihood": "self_scaling_multinomial"}
DIRICHLET = {"likelihood": "dirichlet_multinomial"}
SHARES = np.array([0.02, 0.08, 0.2, 0.25, 0.2, 0.1, 0.08, 0.04, 0.02, 0.01])
COUNTS = np.array(
    [
        [0, 0, 3, 9, 0, 4, 2, 1, 0, 0],
        [1, 7, 30, 22, 14, 12, 3, 0, 5, 2],
        [0, 0, 0, 4, 2, 0, 0, 0, 0, 0],
        [0, 25, 40, 80, 30, 11, 9, 5, 0, 0],
    ]
)


def free(value, phase=1):
    return {"value": value, "phase": phase}


def data_set(counts, **keys):
    rows = [[2001, f"s{i:05}", sum(row), *row] for i, row in enumerate(np.array(counts).tolist())]
    columns = ["year", "sample", "sample_size", *map(str, range(1, len(counts[0]) + 1))]
    data = {"columns": columns, "rows": rows}
    return {"kind": "age_composition", "fleet": "net", "added": 0, "timing": 0, "data": data} | keys


def document(shares, estimated=False, **observations):
    """Selectivity undoes mortality, so that the predictions are the given shares."""
    numbers = np.exp(-0.2 * np.arange(len(shares)))
    numbers[-1] /= 1 - np.exp(-0.2)
    stock = {
        "natural_mortality": free(0.2) if estimated else 0.2,
        "weight_at_age": 1,
        "maturity": 1,
        "recruitment": {"form": "mean", "r0": 1000, "deviations": None},
    }
    ratio = np.array(shares) / numbers
    return {
        "domain": {"years": [2001, 2001], "ages": [1, len(shares)]},
        "stocks": {"tuna": stock},
        "fleets": {"net": {"selectivity": (ratio / ratio.max()).tolist()}},
        "observations": observations,
        "analysis": {"reference_points": None},
    }


def reported(shares, **observations):
    objective = Assessment(from_document(document(shares, **observations)))
    return {
        k: np.asarray(v.values) for k, v in objective.report(objective.parameters.value).items()
    }


def nll(shares, counts, **keys):
    return reported(shares, ages=data_set(counts, **keys))["obs/ages/nll"]


def correlations(smoothness, count):
    impulse = signal.lfilter([1], np.poly([smoothness] * 5), np.eye(1, 2000)[0])
    lagged = np.array([impulse[: 2000 - lag] @ impulse[lag:] for lag in range(count)])
    return toeplitz(lagged / lagged[0])


@pytest.mark.parametrize(
    ("counts", "shares", "size", "expected"),
    [
        ([2, 5, 3], [0.25, 0.45, 0.3], 50, -3.511805),
        ([0, 6, 4, 0], [0.1, 0.4, 0.4, 0.1], 20, 1.797161),
        ([1, 1, 1, 1], [0.25] * 4, 100, -6.907755),
    ],
)
def test_self_scaling_values(counts, shares, size, expected):
    found = nll(shares, [counts], **SELF_SCALING, effective_size=size, size_exponent=0)
    assert found == pytest.approx([expected], abs=1e-6)


def test_the_value_with_random_effects():
    effects = {"sd": 0.2**0.5, "smoothness": 0.3}
    keys = SELF_SCALING | {"effective_size": 50, "size_exponent": 0, "random_effects": effects}
    assert nll([0.25, 0.45, 0.3], [[2, 5, 3]], **keys) == pytest.approx([-3.172197], abs=1e-6)


@pytest.mark.parametrize("smoothness", [0.0, 0.3, 0.7])
def test_the_effects_are_an_ar5_within_each_sex(smoothness):
    graph = Graph()
    filters = whitening(graph.constant(smoothness))
    root = covariance_root(*Store(graph).evaluate(filters), np.ones(16), np.arange(16) // 13)
    found = root @ root.T
    np.testing.assert_allclose(found[:13, :13], correlations(smoothness, 13), atol=1e-6)
    np.testing.assert_allclose(found[13:, 13:], correlations(smoothness, 3), atol=1e-6)
    assert not found[13:, :13].any()
    if smoothness == 0.3:
        assert found[0, 1:3] == pytest.approx([0.869015, 0.614193], abs=1e-6)


def dense_laplace(counts, p, size, sd, smoothness, exponent, runs=(10,)):
    q, n = counts / counts.sum(), len(p)
    each = sd / ((1e-4 + 1 / p) / (1e-4 + 1 / n)) ** exponent
    within = block_diag(*(correlations(smoothness, count) for count in runs))
    root = np.linalg.cholesky(within * np.outer(each, each))

    def inner(z):
        r = softmax(np.log(p) + root @ z)
        return size * stats.entropy(q, r) + z @ z / 2, size * root.T @ (r - q) + z

    mode = optimize.minimize(inner, np.zeros(n), jac=True, tol=1e-12)
    r = softmax(np.log(p) + root @ mode.x)
    hessian = size * root.T @ (np.diag(r) - np.outer(r, r)) @ root + np.eye(n)
    bins = (q > 0).sum() + (q == 0).any()
    return mode.fun + np.linalg.slogdet(hessian)[1] / 2 - (bins - 1) / 2 * np.log(size)


@pytest.mark.parametrize("case", [(40, 0.5, 0.3, 0.0), (3000, 1.5, 0.6, 0.3), (5, 0.1, 0.0, -0.2)])
def test_random_effects_against_a_dense_laplace(case):
    effects = dict(zip(("sd", "smoothness", "share_exponent"), case[1:], strict=True))
    keys = SELF_SCALING | {"effective_size": case[0], "size_exponent": 0, "random_effects": effects}
    expected = [dense_laplace(row, SHARES, *case) for row in COUNTS]
    np.testing.assert_allclose(nll(SHARES, COUNTS, **keys), expected, rtol=1e-6)


def trimmed_dirichlet(counts, mean_size, outside=True):
    seen = np.flatnonzero(counts)
    own = slice(seen[0], seen[-1] + 1)
    p, x = SHARES[own] + 1e-10, 5000 * counts[own] / counts.sum()
    total = 20 * (0.001 + counts.sum() / (mean_size + 0.001)) ** 0.6
    alpha = total * p / p.sum()
    density = gammaln(5001) - gammaln(x + 1).sum() + gammaln(total) - gammaln(5000 + total)
    density += (gammaln(x + alpha) - gammaln(alpha)).sum()
    return -density - outside * 5000 * (1 + total) / (5000 + total) * np.log(1e-6 + p.sum())


@pytest.mark.parametrize("outside", ["penalise", "ignore"])
def test_a_group_shares_its_mean_size_and_parameters(outside):
    trim = {"min_bins": 5, "outside": outside}
    keys = DIRICHLET | {"nominal_size": 5000, "trim": trim, "size_group": "nets"}
    own = {"concentration": 20, "size_exponent": 0.6}
    sets = {"a": data_set(COUNTS[:3], **keys, **own), "b": data_set(COUNTS[3:], **keys)}
    found = reported(SHARES, **sets)
    expected = [trimmed_dirichlet(x, COUNTS.sum(1).mean(), outside == "penalise") for x in COUNTS]
    expected[2] = np.nan
    np.testing.assert_allclose([*found["obs/a/nll"], *found["obs/b/nll"]], expected, rtol=1e-9)
    assert found["obs/a/fitted"].tolist() == [True, True, False]
    assert "1 of 3 samples span fewer" in "".join(from_document(document(SHARES, **sets)).warnings)


def test_each_sex_has_its_own_range_and_effects():
    """The males' first bin does not neighbour the females' last."""
    keys = SELF_SCALING | {"effective_size": 40, "size_exponent": 0}
    keys |= {"trim": {"outside": "ignore"}, "random_effects": {"sd": 0.5, "smoothness": 0.4}}
    ages = data_set(COUNTS[[0, 3]], **keys)
    ages["data"]["columns"][1] = "sex"
    for row, sex in zip(ages["data"]["rows"], ("female", "male"), strict=True):
        row[1:3] = sex, 100
    model = document(SHARES, ages=ages)
    model["domain"]["sexes"] = 2
    found = mas.fit(from_document(model), evaluate=True)["obs/ages/nll"]
    p, counts = np.r_[SHARES[2:8], SHARES[1:8]], np.r_[COUNTS[0, 2:8], COUNTS[3, 1:8]]
    assert found == pytest.approx([dense_laplace(counts, p / p.sum(), 40, 0.5, 0.4, 0, (6, 7))])


def test_the_term_outside_restores_a_trimmed_multinomial():
    np.testing.assert_allclose(nll(SHARES, COUNTS, trim={}), nll(SHARES, COUNTS), atol=3e-4)


def test_effective_size_follows_sample_size_up_to_its_limit():
    keys = SELF_SCALING | {"effective_size": 50, "max_effective_size": 100}
    size = reported(SHARES, ages=data_set(COUNTS, **keys))["obs/ages/effective_size"]
    plain = 50 * (0.001 + COUNTS.sum(1) / (COUNTS.sum(1).mean() + 0.001))
    np.testing.assert_allclose(size[:3], plain[:3])
    assert plain[3] > 120 and 99 < size[3] < 100


SWITCHING = {
    "likelihood": {"1": "robust_normal", "3": "dirichlet_multinomial", "4": "multinomial"},
    "variance_floor": 1,
    "outlier_floor": 0.001,
    "sample_size_multiplier": 0.1,
    "max_sample_size": 12,
    "concentration": free(20),
    "size_exponent": 0.6,
    "nominal_size": 5000,
    "trim": {},
}


def test_each_phase_has_its_own_likelihood_stages_and_parameters():
    objective = Assessment(
        from_document(document(SHARES, True, ages=data_set(COUNTS, **SWITCHING)))
    )
    assert objective.phases == [1, 3, 4]
    q = COUNTS / COUNTS.sum(1, keepdims=True)
    variance = (q * (1 - q) + 0.1) * 10 / np.minimum(COUNTS.sum(1), 120)[:, None]
    robust = np.log(2 * np.pi * variance) / 2
    robust -= np.log(np.exp(-((q - SHARES) ** 2) / (2 * variance)) + 0.001)
    dirichlet = sum(trimmed_dirichlet(x, COUNTS.sum(1).mean()) for x in COUNTS)
    for phase, expected in ((1, robust.sum()), (3, dirichlet), (4, None)):
        values = objective.enter(phase, objective.parameters.value)
        problem = objective.problem(values, objective.active(phase))
        stages = {objective.store.steps[step].stage.name for step in problem.steps}
        assert any("dirichlet" in name for name in stages) == (phase == 3)
        assert problem.start.size == 1 + (phase == 3)
        assert expected is None or problem.value(problem.start) == pytest.approx(expected)


EFFECTS = {"sd": free(0.6), "smoothness": free(0.45), "share_exponent": free(0.2)}
ESTIMATED = {"effective_size": free(60), "size_exponent": free(0.5)} | SELF_SCALING


@pytest.mark.parametrize(
    "keys",
    [
        DIRICHLET | {"nominal_size": 1000, "size_exponent": free(0.5), "trim": {}},
        ESTIMATED | {"trim": {}, "max_effective_size": 95},
        ESTIMATED | {"random_effects": EFFECTS},
        ESTIMATED | {"random_effects": EFFECTS, "trim": {}},
    ],
)
def test_gradients(keys):
    objective = Assessment(from_document(document(SHARES, True, ages=data_set(COUNTS, **keys))))
    problem = objective.problem(objective.parameters.value, objective.active(objective.phase))
    gradient = problem.value_and_gradient(problem.start)[1]
    for step, slope in zip(np.eye(gradient.size), gradient, strict=True):
        error = slope_error(
            lambda h, d=step: problem.value(problem.start + h * d), slope, abs(slope)
        )
        assert error < 1e-6


def test_draws_have_the_variance_that_the_residuals_assume():
    effects = {"sd": 0.25, "smoothness": 0.3, "share_exponent": -0.1}
    keys = SELF_SCALING | {"effective_size": 400, "random_effects": effects}
    model = from_document(document(SHARES, ages=data_set([COUNTS[1]] * 5000, **keys)))
    fit = mas.fit(Simulator(Assessment(model)).draw(1).model, evaluate=True)
    np.testing.assert_allclose(fit["obs/ages/residual"].std(0), 1, rtol=0.05)
    assert (fit["obs/ages/effective_size"] < 0.6 * fit["obs/ages/multinomial_size"]).all()
    (chart,) = sample_sizes.blocks(data_sets(Source("fit.h5", fit))[0])
    np.testing.assert_allclose(chart.panels[0].marks[0].y, fit["obs/ages/effective_size"])


def estimates(counts, shares, **keys):
    keys = SELF_SCALING | {"size_exponent": 0} | keys
    fit = mas.fit(from_document(document(shares, ages=data_set(counts, **keys))))
    assert fit.converged
    values = dict(zip(fit["par/name"].tolist(), fit["par/value"], strict=True))
    return {name.split(".")[-1]: x for name, x in values.items() if name.startswith("obs")}


def test_random_effects_are_recovered():
    random, even = np.random.default_rng(1), np.full(15, 1 / 15)
    effects = random.multivariate_normal(np.zeros(15), 0.2 * correlations(0.3, 15), 400)
    counts = random.multinomial(200, softmax(effects, 1))
    found, plain = estimates(counts, even, random_effects={}), estimates(counts, even)
    assert found["effective_size"] == pytest.approx(200, rel=0.12)
    assert found["sd"] ** 2 == pytest.approx(0.2, rel=0.15)
    assert found["smoothness"] == pytest.approx(0.3, abs=0.03)
    assert plain["effective_size"] == pytest.approx(73, rel=0.15)


@pytest.mark.parametrize(("true", "expected"), [(10, 6.1), (20, 16.7), (100, 97.9), (1000, 993)])
def test_effective_size_is_low_only_where_bins_are_sparse(true, expected):
    counts = np.random.default_rng(true).multinomial(true, [0.1] * 10, 2000)
    assert estimates(counts, [0.1] * 10)["effective_size"] == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"likelihood": {"2": "multinomial"}}, 'must begin with "1"'),
        ({"likelihood": {"1": "multinomial", "2": "multinomial"}}, "each only once"),
        ({"likelihood": {"1": "multinomal"}}, "multinomial"),
        ({"nominal_size": 100}, 'nominal_size needs "likelihood": "dirichlet_multinomial"'),
        ({"likelihood": "robust_normal", "trim": {}}, "trim needs"),
        (DIRICHLET | {"theta": 1, "size_exponent": 1}, "cannot be used together"),
        (SELF_SCALING | {"sample_size_multiplier": 2}, "sets its own sample size"),
        (SELF_SCALING | {"random_effects": {"smoothness": 0.9}}, "between 0 and 0.7"),
        ({"min_sample_size": 9, "max_sample_size": 5}, "is below min_sample_size"),
        (SWITCHING | {"concentration": free(5, 4)}, "its likelihood ends with phase 3"),
    ],
)
def test_slips_are_named(keys, message):
    with pytest.raises(InputError) as caught:
        from_document(document(SHARES, ages=data_set(COUNTS, **keys)))
    assert message in "\n".join(caught.value.problems)
