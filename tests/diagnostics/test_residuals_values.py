"""Quantile residuals against SciPy's distributions, in the middle and far into the tails."""

import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from simulation import sampled_models as made

import mas
from mas.distributions import effect_filter, tails
from mas.distributions import quantile_residuals as residuals
from mas.distributions.errors import ErrorFamily
from mas.distributions.quantile_residuals import PLACING, Dither
from mas.model.load import from_document

DITHER = Dither("observations.data")


def score(below, above):
    """From the logs of the two tails."""
    return special.ndtri_exp(below) if below < above else -special.ndtri_exp(above)


def summed(law, x, part, top):
    """By adding up the logs of every probability from 0 to `top`."""
    k = np.arange(top + 1)
    logs = law.logpmf(k)
    weights = (k < x) + part * (k == x), (k > x) + (1 - part) * (k == x)
    return score(*(special.logsumexp(logs[w > 0] + np.log(w[w > 0])) for w in weights))


def test_the_normal_score_undoes_the_normal_tails():
    z = np.r_[0, np.geomspace(1e-6, 1e12, 400), -np.geomspace(1e-6, 1e12, 400), 29.99, 30.01]
    logs = np.array([special.log_ndtr(z), special.log_ndtr(-z)])
    assert_allclose(tails.normal(z), logs, rtol=1e-12, atol=1e-300)
    assert_allclose(tails.normal_score(logs), z, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("freedom", [1, 2.5, 30, 1e6])
def test_students_t(freedom):
    t = np.array([-30, -2, -1e-3, 0, 0.4, 1.7, 25] + [-1e9, 1e5] * (freedom < 31))
    found = ErrorFamily(freedom=freedom).quantile_residual(5 + 2 * t, np.array(5.0), np.array(2.0))
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), freedom))
    assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("cv", [0.002, 0.1, 1, 4])
def test_the_gamma(cv):
    law, z = stats.gamma(cv**-2, scale=3 * cv**2), np.array([-4, -1, 0, 0.01, 2, 9, 30])
    x = np.where(z < 0, law.ppf(stats.norm.cdf(z)), law.isf(stats.norm.sf(z)))
    found = ErrorFamily(relative=True, skewed=True).quantile_residual(x, 3.0, cv)
    assert_allclose(found, z, atol=1e-7)


def test_the_gamma_where_its_tail_underflows():
    """With a whole shape, it is a sum of Poisson terms."""
    x = np.array([1e-30, 1e4])
    below = special.logsumexp(stats.poisson(x[0]).logpmf(np.arange(25, 99)))
    above = special.logsumexp(stats.poisson(x[1]).logpmf(np.arange(25)))
    found = ErrorFamily(relative=True, skewed=True).quantile_residual(x, 25.0, 0.2)
    assert_allclose(found, [score(below, 0), score(0, above)], rtol=1e-10)
    assert np.abs(found).min() > 50


@pytest.mark.parametrize("concentration", [None, 0.05, 3, 200, 1e6])
@pytest.mark.parametrize("n", [1, 7, 3000])
def test_binomials_and_beta_binomials(n, concentration):
    cases = list(product({0, 1, n // 3, n - 1, n}, [1e-60, 1e-9, 0.02, 0.33, 0.999999]))
    x, p = np.array(cases).T
    alpha = concentration and np.full(len(x), float(concentration))
    counts, shares = np.stack([x, n - x], 1), np.stack([p, 1 - p], 1)
    found = residuals.of_composition(counts, shares, DITHER, alpha)
    expected = []
    for (k, share), part in zip(cases, DITHER(PLACING, counts.shape)[:, 0], strict=True):
        law = stats.binom(n, share)
        if concentration:
            law = stats.betabinom(n, concentration * share, concentration * (1 - share))
        expected.append(summed(law, k, part, n))
    assert_allclose(found[:, 0], expected, rtol=1e-7, atol=1e-7)
    assert np.isnan(found[:, 1]).all()


@pytest.mark.parametrize("excess", [None, 1e-6, 0.5, 40])
def test_poisson_and_negative_binomial_counts(excess):
    x, mean = np.array(list(product([0, 1, 12, 2000], [1e-30, 1e-6, 0.3, 11, 1900]))).T
    found = residuals.of_counts(x, mean, excess and np.full(len(x), float(excess)), DITHER)
    laws = [
        stats.nbinom(m / excess, 1 / (1 + excess)) if excess else stats.poisson(m) for m in mean
    ]
    cases = zip(laws, x, DITHER(PLACING, x.shape), strict=True)
    assert_allclose(found, [summed(*case, 12_000) for case in cases], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("robust", [False, True])
def test_the_censored_gamma(robust):
    x, mean = np.array(list(product([0, 0.5, 3, 60], [1e-3, 2, 50]))).T
    found = residuals.of_censored_gamma(x, mean, np.full(len(x), 2.0), 0.9, robust, DITHER)
    laws = [(1 - 0.05 * robust, 2), (0.05 * robust, 18)]
    below, above = (
        sum(w * tail(np.maximum(x, 0.9), mean / s, scale=s) for w, s in laws)
        for tail in (stats.gamma.cdf, stats.gamma.sf)
    )
    censored = stats.norm.ppf(below * DITHER(PLACING, x.shape))
    seen = np.where(below < above, stats.norm.ppf(below), stats.norm.isf(above))
    assert_allclose(found, np.where(x < 0.9, censored, seen), atol=1e-8)


@pytest.mark.parametrize("theta", [None, 0.4])
def test_a_joint_sample_is_taken_bin_by_bin_until_its_fish_run_out(theta):
    counts = np.array([3, 0, 9, 5, 2, 1, 0, 0])
    rows = [(2003, "female", 20, *counts[:4].tolist()), (2003, "male", 20, *counts[4:].tolist())]
    keys = {"likelihood": "dirichlet_multinomial", "theta": theta} if theta else {}
    data = made.composition("age", "1", 1, data=made.table("year sex sample_size 1 2 3 4", rows))
    fit = mas.fit(from_document(made.document({"data": data | keys})), evaluate=True)
    p, parts = fit["obs/data/predicted"].ravel(), DITHER(PLACING, (8,))
    expected = np.full(8, np.nan)
    for k in range(6):
        n, law = counts[k:].sum(), stats.binom(counts[k:].sum(), p[k] / p[k:].sum())
        if theta:
            law = stats.betabinom(n, 20 * theta * p[k], 20 * theta * p[k + 1 :].sum())
        expected[k] = stats.norm.ppf(law.cdf(counts[k] - 1) + parts[k] * law.pmf(counts[k]))
    assert_allclose(fit["obs/data/quantile_residual"].ravel(), expected, atol=1e-9)


@pytest.mark.parametrize("sd", [0.02, 0.4, 1.5])
@pytest.mark.parametrize("n", [1, 30, 2000])
def test_a_binomial_with_normal_log_odds_agrees_with_quadrature(n, sd):
    z = np.linspace(-30, 30, 6001)
    for x, mean in product({0, n // 10, n - 1}, [-9.0, -2.2, 0.0]):
        law, weights = stats.binom(n, special.expit(mean + sd * z)), stats.norm.pdf(z) * 0.01
        below, above = law.cdf(x) @ weights, law.sf(x) @ weights
        if min(below, above) > 1e-100:
            found = tails.normal_score(effect_filter.binomial_tails(x, n, mean, sd**2))
            assert found == pytest.approx(score(*np.log([below, above])), abs=0.03)


def test_fish_are_shared_out_without_bias_and_whole_counts_stay():
    shares, copies = np.array([0.013, 0.5, 0, 0.287, 0.2]), 20_000
    counts = residuals.whole_fish(np.tile(shares, (copies, 1)), np.full(copies, 9.6), DITHER)
    assert (counts.sum(1) == 10).all() and (np.abs(counts - 10 * shares) < 1).all()
    assert_allclose(counts.mean(0), 10 * shares, atol=0.015)
    whole = np.array([[3.0, 0, 4], [0, 0, 0], [1, 1, 1], [0, 2, 0]])
    kept = residuals.whole_fish(whole / 7, np.array([7, 5, 0, 0.1]), DITHER)
    assert kept.tolist() == [[3, 0, 4], [0, 0, 0], [0, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize("concentration", [None, 50.0])
def test_a_huge_sample_is_quick_and_finite(concentration):
    counts, shares = np.array([[3e11, 7e11, 0], [0, 0, 1e12]]), np.tile([0.3, 0.3, 0.4], (2, 1))
    alpha = concentration and np.full(2, concentration)
    found = residuals.of_composition(counts, shares, DITHER, alpha)
    assert np.isfinite(found[:, :2]).all() and (found[1, :2] < -10).all()
    middle = stats.norm.ppf(stats.beta(15, 35).cdf(0.3)) if concentration else 0
    assert found[0, 0] == pytest.approx(middle, abs=0.01)


def test_the_dither_is_splitmix64_seeded_by_the_name():
    # The generator's published first outputs from a seed of 0, which is the empty name's.
    first = np.array([0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]) / 2.0**64
    assert_allclose([*Dither("")(0, (2,)), *Dither("")(1, (1,))], first[[0, 2, 1]], rtol=1e-12)
    assert abs(np.corrcoef(Dither("a")(0, (9999,)), Dither("b")(0, (9999,)))[0, 1]) < 0.04


def test_a_fit_imports_neither_scipy_nor_numpys_generators():
    model = Path(mas.__file__).parent / "templates/simple/model.json"
    mas.fit(model, evaluate=True)  # compiling a kernel would import both
    code = (
        f"import sys, mas; mas.fit({str(model)!r}, evaluate=True); "
        "assert not {'scipy', 'numpy.random'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
