"""On data simulated from the model, quantile residuals are independent and standard normal."""

from typing import get_args

import numpy as np
import pytest
from metapopulations import mixing_models as mixing
from scipy import stats
from simulation import sampled_models as made

from mas.diagnostics.residuals import residual_statistics
from mas.model.load import from_document
from mas.model.schema.fleet import Likelihood
from mas.observations.kinds import KINDS
from mas.reference_points.assessment import Assessment

AGES, LENGTHS = "1 2 3 4 5", "10 15 20 25 30 35 40 45 50 55 60"
DM = {"likelihood": "dirichlet_multinomial"}
SELF_SCALING = {"likelihood": "self_scaling_multinomial", "size_exponent": 0}
BOTH = ("female", "male")


def one(data):
    return made.document({"data": data})


def series(n, likelihood, sd=0.3):
    keys = {"cv" if likelihood in ("normal_cv", "gamma") else "sd": sd}
    keys = {} if likelihood == "exponential" else keys
    keys |= {"degrees_of_freedom": 3} if "student" in likelihood else {}
    return one(made.series("index", n // 2, likelihood=likelihood, catchability=0.01, **keys))


def ages(n, size=25, sexes=("pooled",), **keys):
    return one(made.composition("age", AGES, size, n, sexes, **keys))


def lengths(n, size=25, **keys):
    return one(made.composition("length", LENGTHS, size, n, **keys))


def tags(n, **keys):
    """Three fleets recapture from many fish down to almost none."""
    releases = [(f"r{i}", 2001, 2, [8, 300][i % 2]) for i in range(n // 4)]
    aged = {"age": 2} if keys.get("by_age") else {}
    data = {
        "kind": "tags",
        "fish_per_unit": 1e5,
        "reporting": {"trawl": 0.9, "line": 0.5, "pot": 0.2},
        "releases": made.table("release year age released", releases),
        "data": [
            {"release": name, "year": year, "fleet": "trawl", "recaptured": 9} | aged
            for name, *_ in releases
            for year in (2002, 2003, 2004)
        ],
    }
    document = one(data | keys)
    document["fleets"] |= dict.fromkeys(("line", "pot"), document["fleets"]["trawl"])
    return document


def increments(n, form):
    rows = [(2002, 20 + i % 30, 0.2 + i % 4, 44) for i in range(2 * n)]
    data = made.table("year length years_at_liberty recapture_length", rows)
    document = one({"kind": "tag_growth", "data": data, "correlation": 0.8})
    document["stocks"]["cod"]["growth"]["spread"]["form"] = form
    return document


def origins(n, kind, columns, row, **keys):
    rows = [(2002, 2, f"s{i}", "mid", *row) for i in range(n)]
    data = made.table(f"year season sample {columns}", rows)
    return mixing.mixture(data={"kind": kind, "data": data} | keys)


def study(n, kind, columns, row, **keys):
    return one(made.study(kind, columns, row, copies=2 * n, **keys))


def effects(n, size, sd, smoothness=0.3):
    random = {"sd": sd, "smoothness": smoothness, "share_exponent": -0.1}
    return lengths(n, effective_size=size, random_effects=random, **SELF_SCALING)


CASES = {name: lambda n, name=name: series(n, name) for name in get_args(Likelihood)} | {
    "multinomial": ages,
    "one fish": lambda n: ages(n, 1),
    "many fish": lambda n: ages(n, 200_000),
    "joint sexes": lambda n: ages(n, 25, BOTH, pool_sexes_below=2, pool_above=4),
    "added": lambda n: lengths(n, added=0.05),
    "compressed tails": lambda n: lengths(n, 8, tail_compression=0.1),
    "trimmed": lambda n: lengths(n, 12, trim={}),
    "theta": lambda n: lengths(n, theta=0.2, sample_size_multiplier=2, **DM),
    "concentration": lambda n: ages(n, 25, BOTH, concentration=1.5, **DM),
    "nominal size": lambda n: lengths(n, concentration=20, nominal_size=1000, trim={}, **DM),
    "theta, many fish": lambda n: ages(n, 200_000, theta=1e-4, **DM),
    "robust normal": lambda n: lengths(n, likelihood="robust_normal"),
    "self-scaling": lambda n: lengths(n, effective_size=40, **SELF_SCALING),
    "random effects": lambda n: effects(n, 300, 0.3),
    "sex ratio": lambda n: one(made.sex_ratio(6, n)),
    "size at age": lambda n: one(made.size_at_age(n)),
    "growth study": lambda n: study(n, "growth", "age length", (3, 1)),
    "maturity study": lambda n: study(n, "maturity", "length mature examined", (40, 1, 3)),
    "fecundity study": lambda n: study(n, "fecundity", "length fecundity", (40, 1), sd=0.5),
    "weight study": lambda n: study(n, "length_weight", "length weight", (40, 1), sd=0.5),
    "stock counts": lambda n: origins(n, "stock_composition", "area sample_size a b", (9, 1, 1)),
    "stock share": lambda n: origins(n, "stock_proportion", "area value se", (0.3, 0.1), stock="a"),
    "transitions": lambda n: origins(n, "tag_transitions", "from to tags", ("mid", 12)),
    "tag growth": lambda n: increments(n, "cv"),
    "tag growth, logs": lambda n: increments(n, "log_sd"),
    "tags, poisson": lambda n: tags(n, likelihood="poisson"),
    "tags, negative binomial": lambda n: tags(n, dispersion=2),
    "tags by age": lambda n: tags(n, dispersion=2, by_age=True),
    "tags, total": lambda n: tags(n, likelihood="negative_binomial_total", dispersion=4),
    "tags, conditioned": lambda n: tags(n, likelihood="recapture_conditioned", concentration=3),
    "tags, gamma": lambda n: tags(n, likelihood="censored_gamma", dispersion=2),
    "tags, robust gamma": lambda n: tags(n, likelihood="robust_censored_gamma", dispersion=2),
}


def judged(document, *changes):
    """Data drawn from the model, and judged at its true parameters but for any changes."""
    model = made.simulator(document).draw(1).model
    if changes:
        model = from_document(model.document, overrides=[f"observations.data.{c}" for c in changes])
    objective = Assessment(model)
    with np.errstate(all="ignore"):
        arrays = objective.report(objective.enter(objective.phase, objective.parameters.value))
    return arrays | residual_statistics(arrays, model)


def departures(arrays, name=""):
    """Of the mean, SD, neighbours' correlation and Kolmogorov-Smirnov test, in standard errors."""
    z = arrays["obs/data/quantile_residual"].values[arrays["obs/data/fitted"].values]
    z = z[~np.isnan(z)]
    lag, p = np.corrcoef(z[1:], z[:-1])[0, 1], stats.kstest(z, "norm").pvalue
    print(f"\n{name}: n {z.size}, mean {z.mean():.4f}, SD {z.std():.4f}, r {lag:.4f}, KS p {p:.3f}")
    assert z.size > 250
    moments = np.sqrt(z.size) * np.abs([z.mean(), np.sqrt(2) * (z.std() - 1), lag])
    return np.append(moments, stats.norm.isf(p / 2))


@pytest.mark.parametrize("n", [300, pytest.param(6000, marks=pytest.mark.validation)])
@pytest.mark.parametrize("case", CASES)
def test_residuals_are_standard_normal(case, n):
    assert departures(judged(CASES[case](n)), case).max() < 4


@pytest.mark.parametrize(
    ("case", "changes", "noticed_by"),
    [
        ("lognormal", ["catchability=0.011"], 0),
        ("gamma", ["likelihood=normal_cv", "cv=0.25"], 1),
        ("student_t", ["degrees_of_freedom=100"], 1),
        ("multinomial", ["sample_size_multiplier=2"], 1),
        ("multinomial", ["part=retained"], 3),
        ("theta", ["theta=2"], 1),
        ("random effects", ["random_effects=null"], 2),
        ("tags, negative binomial", ["dispersion=0.2"], 1),
        ("tags, total", ["likelihood=negative_binomial"], 2),
        ("tag growth", ["correlation=0.4"], 1),
    ],
)
def test_a_wrong_model_is_noticed(case, changes, noticed_by):
    assert departures(judged(CASES[case](600), *changes))[noticed_by] > 5


@pytest.mark.parametrize("case", ["joint sexes", "theta", "random effects"])
def test_francis_leaves_right_sample_sizes_alone(case):
    assert judged(CASES[case](1000))["residuals/francis"].values == pytest.approx(1, abs=0.15)


@pytest.mark.validation
@pytest.mark.parametrize(
    ("name", "make", "error"),
    [
        ("size 1.5", lambda: lengths(4000, 1.5), 0.1),
        ("size 30.5", lambda: lengths(4000, 30.5), 0.05),
        ("size 5.4", lambda: lengths(4000, 5.4), 0.05),
        ("500 fish as 20", lambda: lengths(4000, 500, theta=0.04, **DM), 0.1),
        ("effects of SD 0.8", lambda: effects(4000, 300, 0.8), 0.05),
        ("effects of SD 1.5", lambda: effects(4000, 1000, 1.5), 0.05),
        ("smooth effects", lambda: effects(4000, 50, 0.5, 0.7), 0.05),
    ],
)
def test_the_approximate_cases_are_near(name, make, error):
    changes = ["likelihood=multinomial", "theta=null", "sample_size_multiplier=0.04"]
    arrays = judged(make(), *changes * (" as " in name))
    departures(arrays, name)
    assert arrays["residuals/sdnr"].values == pytest.approx(1, abs=error)
    assert arrays["residuals/mean"].values == pytest.approx(0, abs=error)


def test_thousands_of_samples_of_one_bin_keep_their_places():
    """np.unravel_index misplaces them in NumPy 2.4."""
    assert judged(one(made.sex_ratio(6, 4200)))["residuals/count"].values == 4200


def test_every_kind_has_them_and_they_repeat():
    kinds = set()
    for document in (made.every_kind(), mixing.everything()):
        drawn = made.simulator(document).draw(1)
        first, again = made.at_truth(drawn), made.at_truth(drawn)
        for name, data in document["observations"].items():
            z, fitted = first[f"obs/{name}/quantile_residual"], first[f"obs/{name}/fitted"]
            assert z.shape == first[f"obs/{name}/residual"].shape and not np.isinf(z).any()
            assert np.isfinite(z[fitted].reshape(fitted.sum(), -1)).any(1).all(), name
            np.testing.assert_array_equal(z, again[f"obs/{name}/quantile_residual"])
            kinds.add(data["kind"])
    assert kinds == set(KINDS)
