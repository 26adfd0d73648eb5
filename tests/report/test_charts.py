"""What the charts and tables show, against the result and the model's own numbers."""

import numpy as np
import pytest
from reported import charts, cod, marked, mixture, tables
from simulation.sampled_models import every_kind

import mas
from mas.model.load import from_document
from mas.report.blocks import Note
from mas.report.data import FIGURES
from mas.report.drawing.layout import draw, pages
from mas.report.drawing.pen import drawing
from mas.report.sections import (
    biology,
    decisions,
    fishing,
    fits,
    movement,
    parameters,
    population,
    recruitment,
    reference_points,
    selectivity,
)
from mas.report.sections import projection as projected
from mas.report.source import Source
from mas.results.projection import chance

close = np.testing.assert_allclose


def evaluated(made):
    return mas.fit(from_document(made), evaluate=True)


@pytest.fixture(scope="module")
def sampled():
    return evaluated(every_kind())


@pytest.fixture(scope="module")
def mixed():
    return evaluated(mixture())


def test_every_kind_of_data_is_drawn_by_its_own_figures_and_by_the_generic_ones(
    sampled, mixed, monkeypatch
):
    kinds = {s.kind for r in (sampled, mixed) for s in r.model.spec.observations.values()}
    assert kinds <= set(FIGURES)
    for _ in ("own", "generic"):
        for result in (sampled, mixed):
            found = charts(fits, result)
            for name in result.model.spec.observations:
                marks = [m for panel in found[f"fit {name}"].panels for m in panel.marks]
                assert any(m.kind != "line" and np.isfinite(m.y).any() for m in marks), name
            with drawing(), np.errstate(all="ignore"):
                assert all(b"<path" in draw(pages(c)[0], "svg") for c in found.values())
        monkeypatch.setattr(fits, "FIGURES", {})


def test_a_band_is_the_lognormal_interval(fit):
    band, line, unfished = charts(population, fit)["ssb"].panels[0].marks
    ssb, factor = fit["rep/ssb"][0], np.exp(1.959964 * fit["rep/ssb_se"][0] / fit["rep/ssb"][0])
    close(line.y, ssb)
    close(band.y[:-1], np.r_[ssb / factor, (ssb * factor)[::-1]], rtol=1e-6)
    close(unfished.y, fit["rep/unfished_ssb"][0])


def test_areas_have_intervals_too():
    made = cod()
    made["domain"]["areas"] = ["north", "south"]
    made["stocks"]["cod"]["recruitment"]["area_shares"] = {"north": 1, "south": 0}
    result = mas.fit(from_document(made))
    found = charts(population, result)
    north, south = (panel.marks[0].y for panel in found["ssb by area"].panels)
    close(north, found["ssb"].panels[0].marks[0].y, 1e-6)
    close(south[:-1], 0)


def test_an_index_shows_its_data_with_bars_on_the_scale_of_its_likelihood(fit):
    panel = charts(fits, fit)["fit cpue"].panels[0]
    given = np.array(cod()["observations"]["cpue"]["data"]["rows"])
    close(marked(panel, "Observed").y, given[:, 1])
    close(marked(panel, "Predicted").y, fit["obs/cpue/predicted"])
    bars = panel.marks[0].y.reshape(-1, 3)[:, :2]
    close(bars, given[:, 1:2] * np.exp(1.959964 * 0.15 * np.array([-1, 1])), rtol=1e-6)


def test_compositions_show_their_means_and_the_sign_of_each_residual(fit):
    found = charts(fits, fit)
    counts = np.array(cod()["observations"]["ages"]["data"]["rows"])[:, 2:]
    ages, shares = np.arange(1, 5), fit["obs/ages/predicted"][:, 0]
    close(marked(found["fit ages"].panels[0], "Observed").y[1:-1:2], counts.mean(0) / 40, 1e-5)
    panel = found["mean ages"].panels[0]
    close(marked(panel, "Observed").y, counts @ ages / 40, 1e-5)
    se = np.sqrt((shares @ ages**2 - (shares @ ages) ** 2) / 40)
    close(np.ptp(panel.marks[0].y.reshape(-1, 3)[:, :2], axis=1), 2 * 1.959964 * se, 1e-5)
    (filled,) = (m for m in found["residuals ages"].panels[0].marks if not m.hollow)
    years, bins = np.nonzero(fit["obs/ages/quantile_residual"][:, 0] > 0)
    close([filled.x, filled.y], [2001 + years, 1 + bins])


def test_conditional_ages_are_kept_out_of_the_marginal_ones(sampled):
    found = charts(fits, sampled)
    assert "2003" not in "".join(panel.title for panel in found["samples ages"].panels)
    observed = marked(found["age at length ages"].panels[0], "Observed")
    close(observed.x, [35, 55])  # the bin from 30, and those from 40 up
    close(observed.y, (1 + 2 + 3 + 5) / 4)


def test_mixing_data_are_shown_as_shares_and_counts(mixed):
    found = charts(fits, mixed)
    close(marked(found["fit shares"].panels[0], "Observed").y, 0.3)
    close(marked(found["fit counts"].panels[0], "Observed").y, 1 / 3, 1e-5)
    panel = found["fit tags"].panels[0]
    assert (panel.title, list(panel.x_names)) == ("From mid, a", ["west", "mid", "east"])
    close(marked(panel, "Observed").y[2::5], [3, 5, 0], atol=1e-5)


def test_movement_runs_from_rows_to_columns(mixed):
    found = charts(movement, mixed)
    words = [m for m in found["movement a"].panels[0].marks if m.kind == "words"]
    cells = {(int(m.y[0]), int(m.x[0])): m.label for m in words}
    assert cells == {(0, 0): "0.85", (0, 1): "0.15", (1, 0): "0.25", (1, 1): "0.75"}
    (panel,) = found["movement a by class"].panels
    assert panel.title == "west to mid"
    close(panel.marks[0].y, [0.1, 0.1, 0.2, 0.2])


def test_curves_are_named_only_by_what_differs(sampled):
    panels = {panel.title: panel for panel in charts(biology, sampled)["biology"].panels}
    mortality = panels["Natural mortality (a year)"]
    assert {m.label: m.y[0] for m in mortality.marks} == {"female": 0.3, "male": 0.5}
    (retention,) = charts(selectivity, sampled)["Retention at length"].panels[0].marks
    assert retention.label == ""
    close(retention.y, 1 / (1 + np.exp(-(np.arange(15, 70, 10) - 28) / 4)))


def test_stacked_catches_add_up_to_the_catch(mixed):
    panels = charts(fishing, mixed)["catch"].panels
    close(sum(marked(panel, "net").y[2::5] for panel in panels), 150, 1e-6)


def test_recruits_are_paired_with_the_spawners_that_gave_them(fit):
    expected = marked(charts(recruitment, fit)["stock recruit"].panels[0], "Expected")
    d, h = expected.x / fit["rep/unfished_ssb"], 0.7
    close(expected.y, fit["rep/unfished_recruits"] * 4 * h * d / (1 - h + (5 * h - 1) * d))


def test_the_kobe_plot_ends_at_the_last_status(fit):
    last = marked(charts(reference_points, fit)["kobe"].panels[0], "2012")
    msy = fit["ref/point"].tolist().index("msy")
    close(last.x, fit["rep/ssb"][0, -1] / fit["ref/ssb"][0, msy])
    close(last.y, fit["rep/f"][0, -1] / fit["ref/f"][0, msy])


def test_every_parameter_is_listed_once_and_the_strongest_correlation_first(fit):
    *lists, pairs = tables(parameters, fit)
    assert sorted(row[0] for table in lists for row in table.rows) == sorted(fit["par/name"])
    sd = np.sqrt(np.diag(fit["cov/matrix"]))
    off_diagonal = fit["cov/matrix"] / np.outer(sd, sd) - np.eye(len(sd))
    assert abs(float(pairs.rows[0][2])) == pytest.approx(np.abs(off_diagonal).max(), abs=5e-4)


def test_fans_and_decisions_come_from_their_own_scenario(projection):
    fan = marked(charts(projected, projection)["projection catch 600"].panels[0], "2.5\u201397.5%")
    low, *_, high = projection["proj/percentiles/ssb"][2, :, 0]
    close(fan.y[:-1], np.r_[low, high[::-1]])
    (table,) = tables(decisions, projection)
    rows = {row[1]: dict(zip(table.header, row, strict=True)) for row in table.rows}
    assert rows["base"]["F"] == "0.2"
    assert rows["catch 100"]["Catch (t) in 2016"] == "100"
    risk = projection["proj/probability/ever_depleted"][2, 0, -1]
    assert rows["catch 600"]["P(ever depleted)"] == f"{risk:.2f}"


def test_a_projection_states_its_harvests_and_levels(fit):
    harvest = {"f": "spr", "ramp": {"of": "first_year"}, "buffer": 0.9}
    by_year = {"2013": {"catch": 250}, "2016-": {"buffer": 0.8}}
    result = mas.project(fit, years=4, harvest=harvest, by_year=by_year, limit_f="f01")
    notes = [b for b in projected.blocks(Source("", result)) if isinstance(b, Note)]
    assert "depleted below 50% of spawning output at MSY" in notes[1].text
    assert "The limit on F is that at F0.1" in notes[1].text
    first, usual, last = notes[2].items
    assert first == "2013: The harvest is a catch of 250."
    assert usual.startswith("2014 to 2015: The harvest is F at SPR 40%.")
    assert "10% of unfished spawning output with the first year's biology" in usual
    assert usual.endswith("by 0.9.") and last.endswith("by 0.8.")


def test_rounding_never_hides_a_risk():
    shown = [chance(p) for p in (0, 0.004, 0.01, 0.5, 0.996, 1)]
    assert shown == ["0.00", "<0.01", "0.01", "0.50", ">0.99", "1.00"]
