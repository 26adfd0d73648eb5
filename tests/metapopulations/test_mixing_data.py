"""Stock of origin and electronic tags, against sums over the reported numbers and movement."""

import numpy as np
import pytest
from mixing_models import (
    AREAS,
    COUNTS,
    SHARES,
    TAGS,
    assert_gradient,
    everything,
    mixture,
    refused,
    reported,
    table,
)
from scipy import special, stats

from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Simulator


def catch_at_age(found):
    """[fleet, year, season, area, stock, age], by the Baranov equation."""
    f = found["rep/fleet_f"][..., None, None] * found["rep/selectivity"]
    z = f.sum(0) + 0.3 * np.array([0.25, 0.75])[:, None, None, None]
    return f / z * (1 - np.exp(-z)) * found["rep/numbers"]


@pytest.mark.parametrize("source", ["sea", "net", "all"])
def test_counts_are_multinomial_about_each_stocks_share(source):
    keys = {"sea": {"timing": 0}, "net": {"fleet": "net"}, "all": {"all_fleets": True}}[source]
    found = reported(mixture(x={"kind": "stock_composition", "added": 0, "data": COUNTS} | keys))
    catch = catch_at_age(found)
    fish = {"sea": found["rep/numbers"], "net": catch[0], "all": catch.sum(0)}[source]
    totals = [fish[1, 0, 1].sum(1), fish[2, 1, 1, :, 1:3].sum(1), fish[3, 1, :, :, 2:].sum((0, 2))]
    shares = totals / np.sum(totals, 1, keepdims=True)
    np.testing.assert_allclose(found["obs/x/predicted"][:, 0], shares, rtol=1e-10)
    nll = -stats.multinomial.logpmf([[10, 20], [25, 15], [12, 8]], [30, 40, 20], shares)
    np.testing.assert_allclose(found["obs/x/nll"], nll, rtol=1e-9)
    assert found["obs/x/category"].tolist() == ["a", "b"]


@pytest.mark.parametrize("mean", ["numbers", "shares"])
def test_the_samples_of_a_period_share_a_prediction(mean):
    rows = [(2002, season, "mid", "year", 9, 4, 5) for season in (1, 2)]
    data = table("year season area period sample_size a b", *rows)
    keys = {"timing": 0, "added": 0, "period_mean": mean, "data": data}
    found = reported(mixture(x={"kind": "stock_composition"} | keys))
    fish = found["rep/numbers"][1, :, 1].sum(2)
    pooled = (fish if mean == "numbers" else fish / fish.sum(1, keepdims=True)).sum(0)
    np.testing.assert_allclose(found["obs/x/predicted"][:, 0], [pooled / pooled.sum()] * 2)


def test_a_proportion_is_normal_on_the_logit_scale():
    data_set = {"kind": "stock_proportion", "stock": "b", "fleet": "line", "extra_sd": 0.5}
    found = reported(mixture(x=data_set | {"data": SHARES}))
    catch = catch_at_age(found)[1]
    a, b = np.transpose([catch[1, 1, 1].sum(1), catch[3, 0, 1, :, 2:].sum(1)])
    sd = np.hypot([0.1 / 0.21, 0.2 / 0.24], 0.5)
    nll = -stats.norm.logpdf(special.logit([0.3, 0.6]), np.log(b / a), sd)
    np.testing.assert_allclose(found["obs/x/nll"], nll, rtol=1e-7)


def test_an_index_is_of_one_stock_or_the_mixture_with_selectivity_by_stock():
    rows = table("year season area value", (2002, 2, "mid", 1))
    index = {"kind": "index", "fleet": "net", "timing": 0, "catchability": 1, "sd": 1, "data": rows}
    found = reported(mixture(both=index, b=index | {"stocks": ["b"]}))
    a, b = found["rep/numbers"][1, 1, 1] @ [0.5, 1, 2, 3]
    assert found["obs/b/predicted"] == pytest.approx(0.4 * b, rel=1e-12)
    assert found["obs/both/predicted"] == pytest.approx(a + 0.4 * b, rel=1e-12)


@pytest.mark.parametrize("timing", ["after_mortality", "before_mortality"])
def test_tags_follow_the_movement_of_their_stock_or_of_the_mixture(timing):
    data_set = {"kind": "tag_transitions", "timing": 0, "added": 0, "data": TAGS}
    found = reported(mixture(timing, x=data_set))
    moves = found["rep/movement"][0]

    def matrix(season, stock, age):
        """From where a fish is in that season to where it is in the next."""
        if timing == "before_mortality":
            season, age = 1 - season, age + season
        return moves[season, :, :, stock, min(age, 4) - 1]

    fish = found["rep/numbers"][2, 0, 1]
    mixed = sum(fish[s, a - 1] * matrix(0, s, a)[1] for s in (0, 1) for a in (1, 2, 3, 4))
    chain = matrix(0, 1, 2) @ matrix(1, 1, 2) @ matrix(0, 1, 3) @ matrix(1, 1, 3)
    given = 0.3 * matrix(1, 0, 3)[1] + 0.7 * matrix(1, 1, 3)[1]
    expected = [matrix(0, 0, 2)[1], given, mixed / fish.sum(), chain[2]]
    np.testing.assert_allclose(found["obs/x/predicted"][:, 0], expected, atol=1e-12)
    assert found["obs/x/nll"][1] == pytest.approx(-np.log(given[2]))
    assert found["obs/x/origin"].tolist() == ["a", "", "", "b"]
    assert found["obs/x/category"].tolist() == AREAS


def test_the_gradient():
    assert_gradient(everything())


def test_simulated_tables_read_back_and_have_their_likelihoods_moments():
    simulator = Simulator(Assessment(from_document(everything())))
    models = [simulator.draw(1, number).model for number in range(300)]
    for path, records in from_document(models[0].document).records.items():
        for name, column in vars(records).items():
            np.testing.assert_allclose(column, vars(models[0].records[path])[name], err_msg=name)
    found = reported(everything())
    for name in ("counts", "tags"):
        drawn = np.array([m.records[f"observations.{name}.data"].shares[:, 0] for m in models])
        p, n = found[f"obs/{name}/predicted"][:, 0], found[f"obs/{name}/sample_size"][:, None]
        assert (abs(drawn.mean(0) - p) < 4 * np.sqrt(p * (1 - p) / n / 300)).all()
        np.testing.assert_allclose(drawn.var(0), p * (1 - p) / n, rtol=0.4, atol=1e-6)
    drawn = np.array([m.records["observations.shares.data"].value for m in models])
    z = (drawn - found["obs/shares/predicted"]) / found["obs/shares/sd"]
    assert abs(z.mean()) < 0.16 and abs(z.std() - 1) < 0.12


def tags(columns, *row):
    rows = table(f"year season from to tags {columns}", (2002, 1, *row))
    return {"kind": "tag_transitions", "data": rows}


def share(area, value, **keys):
    rows = table("year season area value se", (2002, 1, area, value, 0.1))
    return {"kind": "stock_proportion", "stock": "a", "data": rows} | keys


@pytest.mark.parametrize(
    ("data_set", "message"),
    [
        (tags("stock", "mid", "east", 1, "a"), "does not allow"),
        (tags("", "west", "east", 1), "does not allow"),
        (tags("p_a p_b", "mid", "mid", 1, 0.5, 0.2), "sum to 0.7"),
        (tags("stock p_b", "mid", "mid", 1, "a", 1), "not both"),
        (tags("elapsed", "mid", "mid", 1, 0), "give elapsed as"),
        (tags("age_from age_to", "mid", "mid", 1, 3, 2), "age_from is above"),
        (tags("", "mid", "mid", 1) | {"bins": [1]}, "no bins"),
        (tags("", "mid", "mid", 1) | {"stocks": ["c"]}, '"c" is not defined'),
        (share("mid", 1), "between 0 and 1"),
        (share("west", 0.5), "all or none"),
        (share("mid", 0.5, stock="c"), '"c" is not defined'),
        (share("mid", 0.5, stocks=["a"]), "at least two stocks"),
        (share("mid", 0.5, all_fleets=True, fleet="net"), "whole season's catch"),
        (
            {
                "kind": "stock_composition",
                "data": table("year season area sample_size a b", (2002, 1, "west", 9, 8, 1)),
            },
            "does not live there",
        ),
    ],
)
def test_impossible_data_are_refused(data_set, message):
    assert message in refused(mixture(x=data_set))
