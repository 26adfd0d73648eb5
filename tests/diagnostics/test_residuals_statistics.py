"""The statistics of residuals, against enumeration and plain loops."""

from itertools import groupby, permutations, product

import numpy as np
import pytest
from metapopulations import mixing_models as mixing
from pytest import approx
from scipy import stats
from simulation import sampled_models as made

import mas
from mas.cli.main import run
from mas.diagnostics.residuals import STATISTICS, sdnr_limit
from mas.diagnostics.runs_test import runs_p
from mas.model.load import from_document
from mas.report.blocks import Table
from mas.report.drawing.panel import Chart
from mas.report.sections import fits
from mas.report.source import Source


def enumerated(*series):
    def runs(signs):
        return len(list(groupby(signs)))

    signs = [tuple(x > 0 for x in values) for values in series]
    totals = product(*([runs(order) for order in set(permutations(own))] for own in signs))
    return np.mean([sum(each) <= sum(map(runs, signs)) for each in totals])


def evaluated(document):
    fit = mas.fit(from_document(document), evaluate=True)
    position = fit["residuals/data_set"].tolist().index("data")
    return fit, {key: fit[f"residuals/{key}"][position] for key in STATISTICS}


@pytest.mark.parametrize("sizes", [(5,), (8,), (6, 5), (4, 1, 5)])
def test_the_runs_test_agrees_with_enumeration(sizes):
    random = np.random.default_rng(0)
    for _ in range(6):
        series = [random.normal(size=size) for size in sizes]
        series[0][:3] = 1, 1, -1
        assert runs_p(series) == approx(enumerated(*series))


def test_the_runs_test_at_its_edges():
    assert np.isnan([runs_p([]), runs_p([np.ones(1)]), runs_p([np.array([1.0, -1])])]).all()
    assert runs_p([np.ones(9)]) == 2 / 2**9 and runs_p([np.ones(2), -np.ones(3)]) == 4 / 2**5
    assert runs_p([np.array([1.0, 0, 1, -1, -1])]) == approx(2 / 6)
    signs = np.sign(np.random.default_rng(0).normal(size=3000))
    m, runs = (signs > 0).sum(), 1 + (np.diff(signs) != 0).sum()
    mean = 1 + 2 * m * (3000 - m) / 3000
    sd = np.sqrt((mean - 1) * (mean - 2) / 2999)
    assert runs_p([signs]) == approx(stats.norm(mean, sd).cdf(runs + 0.5), abs=1e-3)


@pytest.mark.parametrize("count", [2, 3, 12, 500, 3_000_000])
def test_the_limit_of_the_sdnr(count):
    assert sdnr_limit(count) == approx(np.sqrt(stats.chi2(count - 1).ppf(0.95) / (count - 1)))


def test_an_index_is_judged_by_area_and_season_without_its_unfitted_records():
    cells = list(product(range(2001, 2005), (1, 2), ("west", "mid")))
    values = np.random.default_rng(3).lognormal(7, 1, len(cells)).tolist()
    rows = [
        (*cell, value, cell[:2] != (2002, 2)) for cell, value in zip(cells, values, strict=True)
    ]
    data = {"kind": "index", "sd": 0.4, "data": made.table("year season area value fit", rows)}
    fit, found = evaluated(mixing.mixture(data=data))
    fitted, logs = (
        fit["obs/data/fitted"],
        np.log(fit["obs/data/observed"] / fit["obs/data/predicted"]),
    )
    series = [
        logs[fitted & (fit["obs/data/season"] == season) & (fit["obs/data/area"] == area)]
        for season, area in product("12", ("west", "mid"))
    ]
    z = logs[fitted] / 0.4
    expected = [14, z.mean(), z.std(ddof=1), sdnr_limit(14), 0.4 * np.sqrt(np.mean(z**2))]
    assert list(found.values())[:6] == approx([*expected, enumerated(*series)])
    assert np.isnan(list(found.values())[6:10]).all()


@pytest.mark.parametrize("conditional", [False, True])
def test_the_weights_of_compositions_agree_with_loops(conditional):
    random, ages = np.random.default_rng(5), np.array([1, 2, 3, 5])
    ranges = [(20, 20), (30, 40)] if conditional else [(None, None)]
    rows = [
        (year, *own, year != 2003, int(random.integers(9, 60)), *random.dirichlet([2] * 4).tolist())
        for year, own in product(made.YEARS, ranges)
    ]
    table = made.table("year length_from length_to fit sample_size 1 2 3 5", rows)
    data = made.composition("age", "1", 1, data=table, sample_size_multiplier=0.5, added=0)
    fit, found = evaluated(made.document({"data": data}))
    years, inverse, sizes, gaps = {}, [], [], []
    for i, (year, _, _, fitted, size, *shares) in enumerate(rows):
        o, p, n = np.array(shares), fit["obs/data/predicted"][i, 0], size / 2
        variance = (p @ ages**2 - (p @ ages) ** 2) / n
        stored = [fit[f"obs/data/{k}"][i] for k in ("observed_mean", "predicted_mean", "mean_se")]
        assert stored == approx([o @ ages, p @ ages, np.sqrt(variance)])
        if fitted:
            years.setdefault(year, []).append((n, (o - p) @ ages, variance))
            inverse.append(sum((o - p) ** 2) / sum(p * (1 - p)))
            sizes.append(n)
            gaps.append((o - p) @ ages)
    z = []
    for own in years.values():
        n, gap, variance = np.array(own).T
        z.append(n @ gap / n.sum() / np.sqrt((n / n.sum()) ** 2 @ variance))
    assert found["francis"] == approx(1 / np.var(z, ddof=1)) and found["francis_count"] == 5
    assert found["rmse"] == approx(np.sqrt(np.mean(np.square(gaps))))
    assert found["input_size"] == approx(np.mean(sizes))
    assert found["effective_size"] == approx(1 / np.mean(inverse))
    assert found["mcallister_ianelli"] == approx(1 / np.mean(inverse) / np.mean(sizes))
    assert found["runs_p"] == approx(enumerated(z) if min(z) < 0 < max(z) else 2 / 2**5)


@pytest.mark.validation
def test_petrale_has_its_authors_weights(shared_data, tmp_path):
    """They weighted by Francis's method; the effective sizes are those of their report."""
    model = tmp_path / "model.json"
    run(["import", "ss3", str(shared_data / "ss3/petrale_2023"), "--par", "-o", str(model)])
    fit = mas.fit(model, evaluate=True)
    own = [
        fit["residuals/data_set"].tolist().index(f"{s}_lengths") for s in ("Triennial", "WCGBTS")
    ]
    francis, effective = (fit[f"residuals/{key}"][own] for key in ("francis", "effective_size"))
    print(f"\npetrale: Francis {francis}, effective sizes {effective}")
    assert francis == approx(1, abs=0.01) and effective == approx([466.188, 308.924], rel=1e-3)


def test_sizes_count_as_the_middles_of_their_bins():
    fit, _ = evaluated(made.document({"data": made.composition("length", "10 20 40", 30)}))
    assert fit["obs/data/observed_mean"] == approx((15 + 30 + 50) / 3)


def test_a_data_set_with_nothing_fitted_has_no_statistics():
    table = made.table("year value fit", [(2002, 1.0, False)])
    _, found = evaluated(made.document({"data": made.series("index", data=table, sd=0.2)}))
    assert found.pop("count") == found.pop("francis_count") == 0
    assert np.isnan(list(found.values())).all()


def test_the_report_shows_the_stored_statistics_and_residuals():
    model = made.simulator(made.document({"data": made.composition("age", "1 2 3", 30, 9)}))
    fit, found = evaluated(model.draw(1).model.document)
    blocks = list(fits.blocks(Source("fit.h5", fit)))
    cells = {
        heading: cell
        for table in blocks
        if isinstance(table, Table)
        for heading, cell in zip(table.header, table.rows[0], strict=True)
    }
    shown = [float(cells[key]) for key in ("Residuals", "SDNR", "Limit", "Francis")]
    assert shown == approx([found[k] for k in ("count", "sdnr", "sdnr_limit", "francis")], rel=0.01)
    (chart,) = (b for b in blocks if isinstance(b, Chart) and b.name == "normal quantiles")
    dots = chart.panels[0].marks[-1]
    assert dots.y == approx(np.sort(fit["obs/data/quantile_residual"][:, 0, :2].ravel()))
    assert dots.x == approx(stats.norm.ppf((np.arange(18) + 0.5) / 18))
