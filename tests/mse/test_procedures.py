"""Procedures in the loop, against their formulae."""

import gc
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace

import numpy as np
import pytest
from evaluations import SIMPLE, TEMPLATES, run, series, write
from manual.pages import file_of

import mas
from mas.api.assessment import model_and_fit
from mas.management.mse.assessment.assessor import Assessor
from mas.management.mse.exchange import Advice, Data
from mas.management.mse.procedures.index_rule import IndexFollower
from mas.management.mse.sources import checked
from mas.model.errors import InputError
from mas.model.evaluation_file import read_evaluation
from mas.model.records import Series
from mas.model.schema.procedures import IndexRule

INDEX = {"kind": "index", "indices": ["survey_biomass"]}
SHUT = {"upper": 0.2, "closed_below": 1.1}


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    for name in ("simple", "two-stock"):
        mas.fit(TEMPLATES / name / "model.json", output=folder / f"{name}.h5")
    return folder / "simple.h5", folder / "two-stock.h5"


def by_hand(form):
    def rule(data, memory):
        index = data.observations["survey_biomass"]
        recent, last = index.value[-3:], memory["last_limit"]
        if form == "slope":
            return last * (1 + 2 * np.polyfit(index.year[-3:], np.log(recent), 1)[0])
        if form == "trend":
            return np.clip(
                last * recent.mean() / index.value[-6:-3].mean(), 0.97 * last, 1.03 * last
            )
        status = recent.mean() / index.value[(index.year >= 2020) & (index.year <= 2024)].mean()
        return 1500 * status * min((status - 0.2) / (1.5 - 0.2), 1) * 0.9

    return rule


def test_index_rules_equal_their_formulae(tmp_path, fits):
    caps = {"max_increase": 0.03, "max_decrease": 0.03}
    ramp = {"catch": 1500, "ramp": {"upper": 1.5, "lower": 0.2}, "buffer": 0.9}
    built = {
        "ratio": INDEX | {"harvest": ramp},
        "slope": INDEX | {"form": "slope", "gain": 2},
        "trend": INDEX | {"form": "trend", "harvest": caps},
    }
    functions = {f"{form} by hand": by_hand(form) for form in built}
    procedures = built | {name: {"kind": "function"} for name in functions}
    result = run(tmp_path, procedures, fits[0], functions)
    for form in built:
        limits = series(result, "limit", form)
        assert len(np.unique(limits)) > 6
        np.testing.assert_allclose(limits, series(result, "limit", f"{form} by hand"), 1e-10)
        np.testing.assert_allclose(series(result, "catch", form)[:, 0], limits, 1e-8)


def test_an_index_rule_counts_only_the_catch_under_its_limit_and_ends_a_closure(tmp_path, fits):
    own = {name: {"effort": 1} for name in ("longline", "trawl")}
    procedures = {
        "trawl": INDEX | {"gain": 0, "harvest": {"fleets": {"longline": own["longline"]}}},
        "closing": INDEX | {"form": "slope", "gain": 0, "harvest": {"ramp": SHUT}},
        "nobody": {"kind": "perfect", "harvest": {"effort": 1, "fleets": own, "ramp": {}}},
    }
    result = run(tmp_path, procedures, fits[1], parameters="covariance", years=4)
    rows = np.genfromtxt(TEMPLATES / "two-stock" / "catch.csv", None, delimiter=",", names=True)
    usual = rows["catch"][(rows["fleet"] == "trawl") & (rows["year"] >= 2020)].sum() / 5
    np.testing.assert_allclose(series(result, "limit", "trawl"), usual, 1e-6)  # in each simulation
    is_open = series(result, "status", "closing") > SHUT["closed_below"]
    assert not is_open[:, 0].any() and is_open.any()
    last = rows["catch"][rows["year"] == 2024].sum()
    np.testing.assert_allclose(series(result, "limit", "closing"), last * is_open, 1e-6)
    assert np.isfinite(series(result, "status", "nobody")).all()
    assert any("no fleet is under the limit of procedures.nobody" in w for w in result.warnings)


def test_an_index_of_zero_counts():
    years, none = np.arange(2001, 2007), np.zeros(6, dtype=np.int64)
    index = Series.__new__(Series)
    vars(index).update(year=years, season=none, area=none, fit=none == 0)
    index.value = np.array([2, 2, 2, 2, 0, -1.0])
    axes = SimpleNamespace(years=years, seasons=["1"])
    data = Data(2007, 2005, axes, {"i": index}, {}, np.full((6, 1), 90.0), np.zeros(0))
    rule = IndexFollower(IndexRule(kind="index", indices=["i"]), np.ones(1, dtype=bool))
    assert rule.advise(data, 90).catch == pytest.approx(30)


def test_draws_that_are_not_used_are_warned_of_once(tmp_path, fits):
    mas.bootstrap(fits[0], output=tmp_path / "draws.h5", replicates=2, seed=1)
    sizes = {"model": tmp_path / "draws.h5", "years": 1, "simulations": 1}
    read = read_evaluation(write(tmp_path, {"i": INDEX}, **sizes))
    checked(read, lambda path: model_and_fit(path, ()))
    assert "draws are not used" in read.problems.warnings[0]
    warnings = run(tmp_path, {"i": INDEX}, parameters="draws", **sizes).warnings
    assert sum("Only 2 refits" in w or "are not used" in w for w in warnings) == 1


def test_a_limit_is_held_and_a_shortcut_has_the_error_asked_for(tmp_path, fits):
    tiny = {"f": 1e-5}  # so that both stocks are the same
    shortcut = {"kind": "shortcut", "sd": 0.3, "autocorrelation": 0.6, "mean": 1.2, "harvest": tiny}
    held = {"kind": "perfect", "harvest": {"f": "msy", "every": 3}}
    procedures = {"true": {"kind": "perfect", "harvest": tiny}, "seen": shortcut, "held": held}
    result = run(tmp_path, procedures, fits[0], years=60, simulations=50, stored_simulations=0)
    ratio = series(result, "limit", "seen") / series(result, "limit", "true")
    z = np.log(ratio) - np.log(ratio).mean()
    assert ratio.mean() == pytest.approx(1.2, abs=0.04)
    assert z.std() == pytest.approx(0.3, abs=0.02)
    assert (z[:, 1:] * z[:, :-1]).mean() / z.var() == pytest.approx(0.6, abs=0.05)
    limits = series(result, "limit", "held").reshape(50, 20, 3)
    assert np.ptp(limits, axis=2).max() == 0 < np.ptp(limits[0])


def reachable(root):
    seen, left = {}, [root]
    while left:
        if id(item := left.pop()) not in seen and not isinstance(
            item, type | ModuleType | FunctionType
        ):
            seen[id(item)] = item
            left += gc.get_referents(item)
            left += [item.base] if isinstance(item, np.ndarray) else []
    return seen.values()


def test_only_a_function_that_is_declared_to_sees_the_truth(tmp_path, fits):
    seen = {}

    def blind(data, memory, **keywords):
        seen["blind"] = list(reachable((data, memory, keywords))), keywords
        return 0

    def seeing(data, memory, truth):
        seen["truth"] = truth
        return 0

    procedures = {"blind": {"kind": "function"}, "seeing": {"kind": "function", "sees_truth": True}}
    result = run(tmp_path, procedures, fits[0], {"blind": blind, "seeing": seeing}, simulations=1)
    objects, keywords = seen["blind"]
    modules = {type(each).__module__ for each in objects} - {"builtins", "numpy"}
    assert not keywords and modules == {
        "mas.management.mse.exchange",
        "mas.model.records",
        "mas.model.axes",
    }
    ssb = series(result, "ssb", "blind")[0, 0]

    def holds_truth(items):
        return any(
            isinstance(a, np.ndarray) and np.isclose(a.reshape(-1, 1), ssb, 1e-9).any()
            for a in items
        )

    assert holds_truth(seen["truth"].values()) and not holds_truth(objects)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda data, memory: -1, "returned -1"),
        (lambda data, memory: 1 / 0, "ZeroDivisionError at"),
    ],
)
def test_a_faulty_function_is_reported(tmp_path, fits, function, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, {"mine": {"kind": "function"}}, fits[0], {"mine": function})


def test_limits_go_to_regions_and_sectors_as_asked(tmp_path, fits):
    catch = {"kind": "constant", "harvest": {"catch": 3000}}
    coasts = {"coasts": ["north", "south"]}
    fixed = {
        "regions": coasts,
        "shares": {"coasts": 2, "bank": 1},
        "within": {"north": 3, "south": 1},
    }
    surveyed = {"regions": {"upper": ["north", "bank"]}}
    surveyed["survey"] = {"index": "survey_biomass", "years": 2, "relative_rates": {"south": 0.5}}
    parts = {"north": catch | {"harvest": {"catch": 700}}, "south": INDEX}
    procedures = {
        "fixed": catch | {"distribution": fixed},
        "surveyed": catch | {"distribution": surveyed},
        "regional": {"kind": "by_region", "parts": parts},
    }
    result = run(tmp_path, procedures, fits[1])
    taken = {name: series(result, "catch_by_area", name)[0] for name in procedures}
    np.testing.assert_allclose(taken["fixed"], np.repeat([[1500], [1000], [500]], 6, 1), 1e-7)
    fit = mas.read(fits[1])
    index = {key: fit[f"obs/survey_biomass/{key}"] for key in ("observed", "year", "area")}

    def mean(area, first):
        return index["observed"][(index["area"] == area) & (index["year"] >= first)].mean()

    south = 0.5 * mean("south", 2023)
    assert taken["surveyed"][2, 0] == pytest.approx(3000 * south / (south + mean("north", 2023)))
    assert np.ptp(taken["surveyed"][2]) > 1
    rows = np.genfromtxt(TEMPLATES / "two-stock" / "catch.csv", None, delimiter=",", names=True)
    usual = rows["catch"][(rows["area"] == "south") & (rows["year"] >= 2020)].sum() / 5
    wanted = [700, 0, usual * mean("south", 2022) / mean("south", 2020)]
    np.testing.assert_allclose(taken["regional"][:, 0], wanted, 1e-7, 1e-6)


def test_advice_is_averaged_and_a_fallback_is_used_and_counted(tmp_path, fits, monkeypatch):
    def advise(self, data, harvest, rho):
        calls.append(self)
        is_first = calls.index(self) == 0
        fails = data.year == 2027 or (data.year == 2026 and is_first)
        catch = np.nan if fails else 1000 if is_first else 2000
        return Advice(catch, notes={"fits": 1, "failed_fits": int(fails), "ssb": 1})

    calls = []
    monkeypatch.setattr(Assessor, "advise", advise)
    mean = {"kind": "assessment", "assessments": {"a": 3, "b": 1}, "harvest": {"f": "msy"}}
    procedures = {
        "keep": mean,
        "half": mean | {"fallback": 0.5},
        "close": mean | {"fallback": "close"},
    }
    assessments = {name: {"model": str(fits[0])} for name in "ab"}
    result = run(tmp_path, procedures, fits[0], assessments=assessments, years=4)
    for name, third in (("keep", 2000), ("half", 1000), ("close", 0)):
        assert series(result, "limit", name)[0].tolist() == [1250, 2000, third, 1250]
        assert series(result, "fallback", name)[0].tolist() == [0, 0, 1, 0]
        assert series(result, "failed_fits", name)[0].tolist() == [0, 1, 2, 0]
    assert 'In 25% of the decisions of "keep"' in result.failures[0]


def test_tuning_meets_its_level_or_says_that_it_cannot(tmp_path, fits):
    name = "F=0.1"
    procedures = {name: {"kind": "perfect", "harvest": {"f": 0.1}}}
    tuning = {
        "parameter": "harvest.f",
        "between": [0.1, 1],
        "level": 0.8,
        "measure": "above_target",
    }
    sizes = {"years": 20, "simulations": 20}
    result = run(tmp_path, procedures, fits[0], tuning={name: tuning}, **sizes)
    above = series(result, "ssb", name) >= series(result, "ssb_target", name)
    assert not result.failures and above[:, 0, 10:].mean() == pytest.approx(0.8, abs=0.004)
    np.testing.assert_allclose(series(result, "f", name), result["mse/tuning/1/chosen"], 1e-6)
    tuning["between"] = [0.8, 1]
    assert "widen" in run(tmp_path, procedures, fits[0], tuning={name: tuning}).failures[0]


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.validation)])
def test_the_manuals_examples_give_the_same_in_processes_shards_and_after_a_stop(
    jobs, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    file, code = file_of("mse", "mse.json"), file_of("mse", "rules.py")
    Path("mse.json").write_text(file.replace("model.json", Path(SIMPLE).as_posix()))
    Path("rules.py").write_text(code)
    mine = 'procedures.mine={"kind": "function", "settings": {"rate": 0.1}}'
    options = {"years": 4, "simulations": 2, "seed": 3, "overrides": [mine]}
    options["procedures"] = {"mine": "rules.py:follow_survey"}
    options["only"] = ["assessed", "mine"] if jobs == 1 else []
    whole = mas.mse("mse.json", **options)
    assert not whole.failures
    shards = [
        mas.mse("mse.json", output=f"{k}.h5", shard=f"{k}/2", jobs=jobs, **options) for k in (1, 2)
    ]

    class Stopping(mas.inference.monitor.Monitor):
        def advance(self, done, value=None):
            if done > 2 * len(whole["mse/procedure"]) + 1:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mas.mse("mse.json", output="out.h5", monitor=Stopping(), **options)
    assert len(list(Path("out.h5.jobs").glob("*.job"))) == 2
    resumed = mas.mse("mse.json", output="out.h5", **options)
    Path("rules.py").unlink()
    for other in (mas.merge(shards), resumed):
        for name in (name for name in whole if name.startswith("mse/")):
            np.testing.assert_array_equal(other[name], whole[name], name)


def test_tuning_cannot_be_sharded(tmp_path, fits):
    tuning = {"one": {"parameter": "harvest.buffer", "between": [0.5, 1], "level": 0.9}}
    with pytest.raises(InputError, match="tune first"):
        mas.mse(write(tmp_path, {"one": INDEX}, fits[0], tuning=tuning), shard="1/2", seed=1)


def test_the_true_limit_on_f_is_that_by_which_overfishing_is_judged(tmp_path, fits):
    procedures = {name: {"kind": "perfect", "harvest": {"f": name}} for name in ("limit", "f01")}
    keys = {"years": 2, "simulations": 1, "performance": {"limit_f": "f01"}}
    result = run(tmp_path, procedures, fits[0], **keys)
    np.testing.assert_allclose(series(result, "f", "limit"), series(result, "f", "f01"), 1e-8)
    assert not result["mse/measures/overfishing"].any()


def test_no_procedure_imports_the_truth():
    folder = TEMPLATES.parent / "management" / "mse"
    sources = [path for own in ("procedures", "assessment") for path in (folder / own).glob("*.py")]
    assert sources and not [path for path in sources if "mse.truth" in path.read_text("utf-8")]
