"""The data that an operating model gives: their errors, lags and gaps, and what they hide."""

import gc
import time
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from itertools import product
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import mas
from mas.importers.asap import import_asap
from mas.importers.ss3 import import_ss3
from mas.management.mse.sampling.index_error import residual_moments
from mas.management.mse.sampling.observer import Observer
from mas.management.mse.sampling.plan import with_samples
from mas.management.mse.truth.operation import Operation
from mas.model.horizon import lengthened
from mas.model.load import from_document
from mas.model.records import CatchRecords, joined
from mas.model.schema.evaluation import Performance
from mas.model.schema.operating_model import OperatingModel
from mas.model.schema.projection import Harvest
from mas.objective.objective import Objective
from mas.simulation.simulator import stream

TEMPLATES = Path(mas.__file__).parent / "templates"
FIRST = 2009


@pytest.fixture(autouse=True)
def _other_tests_models(monkeypatch):
    for folder in ("engine", "tuna"):
        monkeypatch.syspath_prepend(Path(__file__).parents[1] / folder)


def table(columns, rows):
    return {"columns": columns.split(), "rows": [list(row) for row in rows]}


def small(changes=None):
    """Of 2001-2008, with the data sets index, ages and lengths."""
    return from_document(import_module("small_models").changed(changes or {}))


def settings_of(**keys):
    settings = OperatingModel.model_validate({"model": "model.json"} | keys)
    settings.assign_paths("om")
    return settings


class Bench:
    """A lengthened model at given F, with no loop."""

    def __init__(self, model, years=6, **keys):
        self.source, settings = mas.fit(model, evaluate=True, hessian=False), settings_of(**keys)
        self.first, long = int(model.axes.years[-1]) + 1, lengthened(model, years, False)
        self.end, axes = self.first + years, long.axes
        for fleet in (each for each in long.spec.fleets.values() if each.catch):
            areas = np.flatnonzero(axes.area_mask(fleet.areas))
            places = np.array(
                [*product(range(self.first, self.end), range(len(axes.seasons)), areas)]
            )
            unknown, path = np.full(len(places), np.nan), fleet.catch.data.path
            new = CatchRecords(*places.T, unknown, unknown, unknown, unknown, np.ones(len(places)))
            long.records[path] = joined(long.records[path], new)
        self.objective = Objective(with_samples(long, self.first, settings.sampling))
        self.observer = Observer(self.objective, self.source, settings, self.first)
        named = dict(zip(self.source["par/name"].tolist(), self.source["par/value"], strict=True))
        layout = self.objective.parameters
        self.values = np.array(
            [named.get(n, x) for n, x in zip(layout.names, layout.value, strict=True)]
        )
        fisheries = self.objective.population.landings.fisheries
        self.weight = np.ones((len(fisheries), len(axes.years), len(axes.areas)))
        self.fish(0.1)

    def fish(self, f):
        """One F, or one for each future year."""
        objective, f = self.objective, np.broadcast_to(f, self.end - self.first)
        objective.store[objective.parameters.cells] = self.values
        for fishery in objective.population.landings.fisheries:
            later = fishery.records.year >= self.first
            objective.store[fishery.f[later]] = f[fishery.records.year[later] - self.first]
        with np.errstate(all="ignore"):
            objective.store.evaluate(objective.population.years[-1].end)

    def begin(self, number=1):
        self.observer.begin(partial(stream, 1, number))
        return self

    def data(self, year=None):
        return self.observer.data(year or self.end, self.weight, np.zeros(0))

    def record(self, number=1):
        self.begin(number).data()
        return {path: array.values for path, array in self.observer.record().items()}

    def errors(self, name, count):
        """[simulation, record]: observed over expected."""
        records = (self.record(number) for number in range(count))
        return np.array([each[f"{name}/observed"] / each[f"{name}/expected"] for each in records])


def assert_same(one, other):
    for part in ("observations", "catch", "releases"):
        for name, records in getattr(one, part).items():
            np.testing.assert_equal(vars(records), vars(getattr(other, part)[name]), name)


def correlation(logs, lag=1):
    centred = logs - logs.mean()
    return (centred[:, lag:] * centred[:, :-lag]).mean() / centred.var()


ONLY_INDEX = {"ages": None, "lengths": None}


@pytest.mark.parametrize(("sd", "rho", "every"), [(0.5, 0.6, 1), (0.3, -0.4, 1), (0.4, 0.7, 2)])
@pytest.mark.parametrize("count", [300, pytest.param(5000, marks=pytest.mark.validation)])
def test_index_error_has_the_mean_sd_and_autocorrelation_asked_for(sd, rho, every, count):
    own = {"sd": sd, "autocorrelation": rho, "every": every}
    bench = Bench(small(), 120, sampling=ONLY_INDEX | {"index": own})
    ratios = bench.errors("observations/index", count)[:, 20 // every :]
    found = ratios.mean(), np.log(ratios).std(), correlation(np.log(ratios))
    print("\nasked 1, {}, {:.2f}; found {:.4f}, {:.4f}, {:.4f}".format(sd, rho**every, *found))
    assert found == pytest.approx((1, sd, rho**every), abs=0.3 / count**0.5)


def test_index_error_goes_on_from_the_last_residual_across_a_gap():
    data = table("year value", [(2001, 5), (2002, 5), (2004, 5), (2007, 20)])
    own = {"sd": 0.3, "autocorrelation": 0.8}
    bench = Bench(small({"observations.index.data": data}), 2, sampling=ONLY_INDEX | {"index": own})
    last = np.log(20 / bench.source["obs/index/predicted"][-1])
    logs, carried = np.log(bench.errors("observations/index", 1000)), 0.8 ** np.array([2, 3])
    assert logs.mean(0) == pytest.approx(-0.045 + carried * (last + 0.045), abs=0.025)
    assert logs.std(0) == pytest.approx(0.3 * np.sqrt(1 - carried**2), rel=0.07)
    assert (bench.data().observations["index"].sd == 0.2).all()


def test_each_area_of_an_index_is_a_series_of_its_own():
    noise = {"a": [0.05, -0.05] * 4, "b": [0.6] * 4 + [-0.6] * 4}
    rows = [(2001 + i, area, np.exp(x)) for area, own in noise.items() for i, x in enumerate(own)]
    model = small(
        {"domain.areas": ["a", "b"], "observations.index.data": table("year area value", rows)}
    )
    own = {"sd": "residuals", "autocorrelation": "residuals"}
    bench = Bench(model, 60, sampling=ONLY_INDEX | {"index": own})
    logs = np.log(bench.errors("observations/index", 150))[:, 20:]
    past = np.log(bench.source["obs/index/observed"] / bench.source["obs/index/predicted"])
    for area in (0, 1):
        centred = past[area::2] - past[area::2].mean()
        assert logs[:, area::2].std() == pytest.approx(centred.std(ddof=1), rel=0.05)
        usual = centred[1:] @ centred[:-1] / (centred @ centred)
        assert correlation(logs[:, area::2]) == pytest.approx(usual, abs=0.04)
    assert abs(np.corrcoef(logs[:, ::2].ravel(), logs[:, 1::2].ravel())[0, 1]) < 0.06


@pytest.mark.parametrize("kept", [np.arange(20000) % 2 == 0, np.arange(20000) % 5 < 3])
def test_residuals_with_gaps_give_the_yearly_correlation(kept):
    x = np.random.default_rng(1).normal(size=kept.size)
    for i in range(1, x.size):
        x[i] = 0.6 * x[i - 1] + 0.8 * x[i]
    assert residual_moments(np.flatnonzero(kept), x[kept]) == pytest.approx((1, 0.6), abs=0.03)


@pytest.mark.validation
def test_cods_residuals_give_the_papers_errors(shared_data):
    """The paper's text takes the SD from the residuals too, but those of its Table B.1 are the last
    year's input SDs. So only the correlation is asked of the residuals here."""
    file = shared_data / "cod-pollock" / "GOM_COD_2019_UPDATE_M02.dat"
    document = import_asap(file, stock_reduction=True).document
    document["stocks"]["stock"]["recruitment"]["steepness"] = 0.8254
    document["fleets"]["Catch"]["catch"]["reported_fraction"] = {
        "value": 1,
        "blocks": {"2009-": 1 / 2.25},
    }
    fit = mas.fit(from_document(document), hessian=False)
    paper = {"NEFSCspring": (0.44, 0.26), "NEFSCfall": (0.42, 0.26), "MAspring": (0.51, 0.54)}
    sampling = {name: {"autocorrelation": "residuals"} for name in paper}
    operation = Operation(fit, settings_of(sampling=sampling), 50, Performance())
    manager, logs, took = operation.manager(Harvest(catch=1)), [], 0.0
    for number in range(1, 101):
        operation.begin(partial(stream, 1, number), number)
        for row in range(50):
            start = time.process_time()
            if row % 3 == 0:
                operation.data(row, np.zeros(row))
            took += time.process_time() - start
            manager.take(row, 500.0)
        operation.data(50, np.zeros(50))
        own = operation.observer.record()
        logs.append(
            [
                np.log(
                    own[f"observations/{n}/observed"].values
                    / own[f"observations/{n}/expected"].values
                )
                for n in paper
            ]
        )
    print(f"\n17 calls of data take {took / 100 * 1e3:.1f} ms")
    for (name, wanted), own in zip(paper.items(), np.swapaxes(logs, 0, 1)[..., 5:], strict=True):
        found = own.std(), correlation(own)
        print(
            f"{name}: mean {np.exp(own).mean():.3f}, SD {found[0]:.3f}, "
            f"correlation {found[1]:.3f}; the paper has {wanted}"
        )
        assert found[0] == pytest.approx(wanted[0], abs=0.02)
        assert found[1] == pytest.approx(wanted[1], abs=0.1)


def everything(model):
    return {name: {} for name in model.spec.observations}


@cache
def template(name):
    return mas.load(TEMPLATES / name / "model.json")


def tagged_models(count):
    """Some seeds leave a hyperparameter with no user, and so give no model."""
    models = []
    for seed in range(count):
        with suppress(mas.InputError):
            models.append(import_module("test_random_tags").tagged_model(seed))
    assert len(models) > 0.7 * count
    return models


def assert_averages(model, count, seen):
    """In standard errors, on the scale on which the likelihood's errors are centred."""
    bench = Bench(model, 3, sampling=everything(model))
    first = count * sum(map(len, seen.values()))  # or like-named data sets would share errors
    records = [bench.record(first + number) for number in range(count)]
    for name, spec in model.spec.observations.items():
        form, path = str(getattr(spec, "likelihood", "")), f"observations/{name}"
        if ("gamma" in form and spec.kind == "tags") or getattr(spec, "random_effects", None):
            continue  # censoring and lognormal effects move the mean
        observed, expected = (
            np.array([r[f"{path}/observed"] for r in records]),
            records[0][f"{path}/expected"],
        )
        assert (np.isnan(observed) == np.isnan(expected)).all(), name
        known = ~np.isnan(expected)
        observed, expected = observed[:, known], expected[known]
        if "student" in form or "cauchy" in form or form == "lognormal":
            z = ((observed > expected).mean(0) - 0.5) * 2 * np.sqrt(count)
        else:
            varies = (observed != 0).sum(0) > 20  # rarer counts are far from normal
            z = (
                (observed.mean(0) - expected)[varies]
                / (observed.std(0)[varies] + 1e-12)
                * np.sqrt(count)
            )
        assert abs(z).max(initial=0) < 5.5, (name, spec.kind, form)
        if z.size:
            assert observed.std(0).any(), name
            seen.setdefault(spec.kind, []).extend(z.tolist())


def test_the_tags_template_averages_to_its_error_free_values():
    assert_averages(template("tags"), 100, seen := {})
    assert "tags" in seen


@pytest.mark.validation
def test_every_kind_averages_to_its_error_free_value():
    models = [template(file.parent.name) for file in sorted(TEMPLATES.glob("*/model.json"))]
    models += map(import_module("random_models").random_model, range(24))
    models += tagged_models(18)
    fish = table(
        "year length years_at_liberty recapture_length", [(2008, 30, 0.3, 35), (2008, 40, 1.2, 50)]
    )
    eggs = {"kind": "fecundity_study", "data": table("length fecundity", [(30, 1), (50, 2)])}
    growth = {"kind": "tag_growth", "data": fish}
    fecundity = {"stocks.cod.fecundity": {"form": "power", "a": 1e-4, "b": 3}}
    models.append(small({"observations.growth": growth, "observations.eggs": eggs} | fecundity))
    seen = {}
    for model in models:
        assert_averages(model, 200, seen)
    print()
    for kind, z in sorted(seen.items()):
        print(f"{kind}: {len(z)} means, off by {np.mean(z):.2f} +- {np.std(z):.2f} standard errors")
    assert seen.keys() == import_module("mas.observations.kinds").KINDS.keys()


def assert_common(model):
    bench = Bench(model, 4, sampling=everything(model))
    whole = bench.begin().data()
    bench.begin(2).data()
    bench.begin().data(bench.first + 3)
    bench.observer.restart()
    for year in range(bench.first, bench.end + 1):
        bench.fish(np.where(np.arange(bench.first, bench.end) < year, 0.1, 0.5))
        data = bench.data(year)
        for records in [*data.observations.values(), *data.catch.values(), *data.releases.values()]:
            assert records.year.max(initial=0) < year
    assert_same(data, whole)
    bench.observer.restart()
    bench.fish(0.0)
    closed = bench.data()
    assert not any(each.catch[each.year >= bench.first].any() for each in closed.catch.values())


@pytest.mark.parametrize("name", ["two-stock", "tags"])
def test_draws_do_not_depend_on_when_they_are_asked_for_or_on_later_years(name):
    assert_common(template(name))


@pytest.mark.validation
def test_nor_do_those_of_any_model(shared_data):
    for seed in range(24):
        assert_common(import_module("random_models").random_model(seed))
    for model in tagged_models(24):
        assert_common(model)
    for name in ("Simple_with_Discard", "Simple_with_DM_sizefreq", "tagging_mirrored_sel"):
        assert_common(from_document(import_ss3(shared_data / "ss3" / name, True).document))


def test_procedures_meet_the_same_errors():
    bench = Bench(small(), catch_reports={"trawl": {"sd": 0.2}})
    light = bench.record()
    bench.fish([0.6, 0, 0.6, 0.1, 0.1, 0.1])
    heavy = bench.record()
    for name in ("observations/index", "catch/trawl"):
        with np.errstate(invalid="ignore"):
            one, other = (
                each[f"{name}/observed"] / each[f"{name}/expected"] for each in (light, heavy)
            )
        assert one[2:] == pytest.approx(other[2:]) and one.std() > 0.05
    errors = [
        (each["observations/ages/observed"] - each["observations/ages/expected"])[4:]
        for each in (light, heavy)
    ]
    assert np.corrcoef(errors[0].ravel(), errors[1].ravel())[0, 1] > 0.3


def test_error_free_data_are_the_stocks_with_the_pasts_catchability():
    bench = Bench(small(), sampling={"index": {"error": False}, "ages": {"error": False}})
    data, history = bench.begin().data(), bench.objective.population.history
    numbers = bench.objective.store[history.numbers][8:].sum((1, 2, 3))
    q = bench.source["obs/index/catchability"][0]
    assert data.observations["index"].value[8:] == pytest.approx(q * numbers.sum(1))
    selected = 1 / (1 + np.exp(-(np.arange(1, 7) - 2.5) / 0.6))
    z = 0.25 + 0.1 * selected
    caught = numbers * selected * -np.expm1(-z) / z
    assert data.observations["ages"].shares[8:, 0] == pytest.approx(
        caught / caught.sum(1, keepdims=True)
    )
    assert data.observations["ages"].fit.all()


def test_lags_intervals_and_sample_sizes():
    sampling = {
        "index": {"lag": 2},
        "ages": {"like": 2007, "every": 3, "sample_size": 7},
        "lengths": None,
    }
    bench = Bench(small(), 8, sampling=sampling).begin()
    assert bench.data(FIRST).observations["index"].year.max() == 2008
    data = bench.data(2014).observations
    assert data["index"].year.max() == 2011 and data["lengths"].year.max() == 2008
    assert (
        data["ages"].year[8:].tolist() == [2010, 2013] and (data["ages"].sample_size[8:] == 7).all()
    )
    assert (7 * data["ages"].shares[8:]).round(9) % 1 == pytest.approx(0)


def test_a_period_is_known_only_when_it_has_ended():
    rows = [(2006, 5, None, True), (2007, 6, "p", True), (2008, None, "p", False)]
    model = small({"observations.index.data": table("year value period fit", rows)})
    bench = Bench(model, 5, sampling={"index": {"error": False}}).begin()
    assert bench.data(2010).observations["index"].year.max() == 2008
    index = bench.data().observations["index"]
    assert (
        index.period.tolist() == [-1, 0, 0, 1, 1, 2, 2]
        and index.fit[3:].tolist() == [True, False] * 2
    )
    numbers = bench.objective.store[bench.objective.population.history.numbers].sum((1, 2, 3, 4))
    q = bench.source["obs/index/catchability"][0]
    assert index.value[3] == pytest.approx(q * np.sqrt(numbers[8] * numbers[9]))


def test_a_closed_fishery_gives_no_samples():
    def series(kind):
        return {"kind": kind, "fleet": "trawl", "sd": 0.2, "data": table("year value", [(2008, 2)])}

    kinds = ("index", "discards", "mean_size")
    model = small(
        {"fleets.trawl.retention": 0.8} | {f"observations.own_{k}": series(k) for k in kinds}
    )
    bench = Bench(model, 3)
    bench.fish([0.1, 0, 0.1])
    data = bench.begin().data()
    for name, records in data.observations.items():
        assert records.fit[-3:].tolist() == [True, name == "index", True]
        seen = getattr(records, "shares", getattr(records, "value", None))
        assert np.isfinite(seen).all() and seen[-2].any() == (name == "index")
    assert data.catch["trawl"].catch[-2] == 0 == data.observations["ages"].sample_size[-2]


def test_a_cv_stays_a_cv():
    index = {
        "kind": "index",
        "likelihood": "normal",
        "cv": 0.1,
        "data": table("year value", [(2008, 2)]),
    }
    bench = Bench(small({"observations.index": index}), 20, sampling=ONLY_INDEX)
    bench.fish(1.0)
    assert bench.errors("observations/index", 100).std() == pytest.approx(0.1, rel=0.05)
    records = bench.data().observations["index"]
    assert records.sd == pytest.approx(0.1 * records.value) and records.value[-1] < 1


def test_catch_reports_have_their_bias_and_sd():
    model, reports = (
        small({"fleets.trawl.catch.reported_fraction": 0.8}),
        {"trawl": {"mean": 0.5, "sd": 0.3}},
    )
    bench = Bench(model, 40, sampling=ONLY_INDEX, catch_reports=reports)
    ratios = bench.errors("catch/trawl", 200)
    assert (ratios.mean(), np.log(ratios).std()) == pytest.approx((0.5, 0.3), rel=0.02)
    data, history = bench.data(), bench.objective.population.history
    assert data.catch_weight[:, 0] == pytest.approx([1] * 8 + ratios[-1].tolist())
    read = bench.objective.store.__getitem__
    each = read(history.exposed) * read(history.schedules.landed_weight["trawl"])
    assert data.catch["trawl"].catch[8:] == pytest.approx(
        0.8 * 0.1 * each.sum((1, 2, 3, 4))[8:] * ratios[-1]
    )


@pytest.mark.parametrize(
    "keys", [{}, {"deviations": {"sd": 0.3}}, {"regression": {"degree": 2, "values": {"1": 0.5}}}]
)
def test_effort_follows_f(keys):
    rows = [(year, 100 + 10 * (year % 3), 20) for year in range(2001, 2009)]
    catch = {"data": table("year catch effort", rows), "sd": 0.1}
    model = small(
        {"fleets.trawl.catch": catch, "fleets.trawl.effort": {"catchability": 0.01} | keys}
    )
    bench = Bench(model, 30, sampling=ONLY_INDEX)
    bench.fish([0.2] * 29 + [0])
    records = [bench.record(number) for number in range(50)]
    expected, fishery = (
        records[0]["catch/trawl/expected_effort"],
        bench.objective.population.landings.fisheries[0],
    )
    regression = fishery.effort.regression
    # The linear term, orthonormal over 8 years, is 3.5 / sqrt(42) in the last.
    q = 0.01 * np.exp(0.5 * 3.5 / np.sqrt(42) * bool(regression))
    assert expected == pytest.approx([0.2 / q] * 29 + [0], rel=1e-4)
    logs = np.log([each["catch/trawl/observed_effort"][:-1] / expected[:-1] for each in records])
    sd = bench.objective.store[regression.scale] * np.sqrt(1.4) if regression else 0.3 * bool(keys)
    assert logs.std() == pytest.approx(sd, rel=0.12) and abs(logs.mean()) <= 0.1 * sd


def tagged(**keys):
    releases = table("release year age released", [("a", 2008, 6, 1000)])
    recaptures = table("release year fleet recaptured", [("a", 2008, "trawl", 0)])
    tags = {"kind": "tags", "releases": releases, "data": recaptures, "reporting": {"trawl": 0.5}}
    changes = {
        "fleets.trawl.selectivity": 1,
        "observations.tags": tags | {"fish_per_unit": 1000} | keys,
    }
    return small(changes)


@pytest.mark.parametrize("keys", [{}, {"mixing": 2}, {"max_liberty": 1, "after_max": "accumulate"}])
def test_old_and_new_tags_come_back_by_the_catch_equation(keys):
    bench = Bench(tagged(**keys), 4, sampling={"tags": {"every": 2, "error": False}})
    data = bench.begin().data()
    releases, back = data.releases["tags"], data.observations["tags"]
    assert (
        releases.year.tolist() == [2008, 2010, 2012]
        and (releases.mixing == keys.get("mixing", 0)).all()
    )
    each = 0.5 * 0.1 / 0.35 * -np.expm1(-0.35) * np.exp(-0.35 * np.arange(4))
    assert back.recaptured[back.release == 1] == pytest.approx(1000 * each[:3])
    f = (
        0
        if "mixing" in keys
        else bench.objective.store[bench.objective.population.history.f][0, 7, 0, 0]
    )
    assert back.recaptured[back.release == 0][1:] == pytest.approx(1000 * np.exp(-0.25 - f) * each)


def test_tags_at_liberty_come_back_though_no_more_are_released():
    data = Bench(tagged()).begin().data()
    assert data.releases["tags"].names == ["a"] and data.observations["tags"].year.max() > 2009


def test_a_tagged_fishs_growth_is_known_when_it_is_caught():
    fish = table(
        "year length years_at_liberty recapture_length", [(2008, 30, 0.3, 35), (2008, 40, 1.6, 50)]
    )
    model = small({"observations.growth": {"kind": "tag_growth", "data": fish}})
    bench = Bench(model, sampling={"growth": {}}).begin()
    assert bench.data(2011).observations["growth"].length[2:].tolist() == [30, 30]
    assert bench.data(2012).observations["growth"].year[2:].tolist() == [2009, 2009, 2010, 2011]
    assert_common(model)


def reachable(root):
    found, waiting = {}, [root]
    while waiting:
        each = waiting.pop()
        if id(each) not in found and not isinstance(each, type | ModuleType) and not callable(each):
            found[id(each)] = each
            waiting += gc.get_referents(each)
            waiting += [each.base] if isinstance(each, np.ndarray) else []
    return list(found.values())


def test_data_hold_nothing_of_the_operating_model_or_of_the_future():
    model = template("tags")
    lagged = next(name for name, spec in model.spec.observations.items() if spec.kind != "tags")
    bench = Bench(model, 5, sampling=everything(model) | {lagged: {"lag": 1}})
    bench.begin().data()  # so that later years have been drawn
    year = bench.first + 3
    data = bench.data(year)
    ours, theirs = (
        reachable(data),
        reachable([bench.objective, bench.observer, bench.weight, bench.source.model]),
    )
    allowed = (
        "builtins",
        "numpy",
        "mas.model.records",
        "mas.model.axes",
        "mas.management.mse.exchange",
    )
    assert all(type(each).__module__ in allowed for each in ours)
    mutable = {id(each) for each in theirs if isinstance(each, np.ndarray | list | dict)}
    assert not mutable & {id(each) for each in ours}
    arrays = [
        [each for each in side if isinstance(each, np.ndarray) and each.base is None]
        for side in (ours, theirs)
    ]
    assert not any(np.may_share_memory(one, other) for one, other in product(*arrays))
    for records in [*data.observations.values(), *data.catch.values(), *data.releases.values()]:
        assert records.year.max() < year
    assert data.observations[lagged].year.max() == year - 2 and data.axes.years[-1] == year - 1
    assert len(data.catch_weight) == len(data.axes.years)
    seeded = small({"fleets.trawl.catch.data": table("year catch f", [(2008, 100, 0.2)])})
    assert np.isnan(Bench(seeded).begin().data().catch["trawl"].f).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sampling": {"indx": {}}}, 'om.sampling.indx: .*Did you mean "index"'),
        ({"sampling": {"index": {"like": 1990}}}, "om.sampling.index.like: .*2001-2008"),
        ({"sampling": {"index": {"sample_size": 5}}}, "om.sampling.index.sample_size"),
        ({"sampling": {"ages": {"sd": 0.2}}}, "om.sampling.ages.sd"),
        ({"sampling": {"index": {"sd": 0.2, "error": False}}}, "no effect"),
        ({"sampling": {"tags": {"lag": 1}}}, "om.sampling.tags.lag"),
        ({"sampling": {"short": {"sd": "residuals"}}}, "om.sampling.short: .*1 residuals"),
        ({"catch_reports": {"seine": {}}}, "om.catch_reports.seine"),
    ],
)
def test_what_cannot_be_sampled_is_refused_by_name(keys, message):
    document = tagged().document
    document["observations"]["short"] = {
        "kind": "index",
        "sd": 0.1,
        "data": table("year value", [(2008, 1)]),
    }
    with pytest.raises(mas.InputError, match=message):
        Bench(from_document(document), 1, **keys)
