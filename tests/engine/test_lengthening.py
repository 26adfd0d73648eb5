"""A lengthened model has the same past, goes on from its last year, and peels back."""

import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from agreement import gap, gaps, report
from random_models import random_document
from random_models.draws import table
from small_models import COD, TRAWL, YEARS, catches, changed, free

import mas
from mas.diagnostics.hindcast import peel_model
from mas.importers.asap import import_asap
from mas.importers.mfcl import import_mfcl
from mas.importers.ss3 import import_ss3
from mas.model.horizon import lengthened
from mas.model.load import from_document
from mas.model.peel import peeled
from mas.model.records import AgeTable, joined, taken
from mas.model.schema.parameter import Parameter
from mas.reference_points.assessment import Assessment

TEMPLATES = Path(mas.__file__).parent / "templates"
M, ERAS = f"{COD}.natural_mortality", f"{COD}.recruitment.deviations"


def small(changes):
    return from_document(changed(changes))


def ran(model, named=None):
    """With the parameters of another, by name. Otherwise they are moved off their starts."""
    objective = Assessment(model)
    layout = objective.parameters
    if named is None:
        shift = 0.01 * np.random.default_rng(1).normal(size=layout.value.size) * (layout.phase > 0)
        values = objective.enter(objective.phases[-1], layout.value)
        values = np.clip(values + shift * (values == 0), layout.lower, layout.upper)
    else:
        values = [named.get(name, x) for name, x in zip(layout.names, layout.value, strict=True)]
        values = objective.enter(objective.phases[-1], np.array(values), seed=False)
    objective.evaluate(values)
    return objective, dict(zip(layout.names, values.tolist(), strict=True))


def past_gap(short, long):
    count, pairs = len(short.model.axes.years), []
    for name in ("numbers", "total_mortality"):
        own, other = (each.store[getattr(each.population.history, name)] for each in (short, long))
        pairs.append((other[:count], own))
    pairs.append([each.store[each.population.start.unfished_spawners] for each in (long, short)])
    return max(gap(*pair) for pair in pairs)


def may_change(model):
    """By design: deviations are zero in the new years, and the stock's state moves on."""
    sections = list(model.spec.walk())
    has_deviations = any(
        getattr(each, "deviations", None) and not each.path.endswith((".recruitment", ".effort"))
        for each in sections
    )
    shares = any(each.path.endswith(("season_deviations", "area_deviations")) for each in sections)
    states = any(hasattr(each, "state") for each in model.spec.environment.values())
    growth = any(isinstance(p, Parameter) and p.varies and ".growth." in p.path for p in sections)
    return has_deviations or shares or states or growth


def assert_lengthens(model, years=3):
    """Returns the largest relative change in the past, and whether the new rates were checked."""
    short, named = ran(model)
    long, own = ran(lengthened(model, years, False), named)
    worst = past_gap(short, long)
    assert named.keys() <= own.keys() and worst < 1e-11
    count, read = len(model.axes.years), long.store.__getitem__
    assert not read(long.population.history.f)[:, count:].any()
    assert np.isfinite(read(long.population.history.numbers)).all()
    schedules, settles_late = long.population.schedules, long.population.calendar.entry_class.any()
    for rates in () if may_change(model) else schedules.nodes():
        # Fish that settle at a later age have the shares of their cohort's year.
        if len(rates) == count + years and not (settles_late and rates is schedules.settlement):
            assert gap(read(rates[count]), read(rates[count - 1])) < 1e-12
    later = lengthened(model, years, True)
    assert np.isfinite((each := ran(later, named)[0]).store[each.total])
    # A late year that joins a block of the main era loses its own starting value.
    eras = [stock.recruitment.deviations for stock in model.spec.stocks.values()]
    merges = any(main and main.late and main.block_years > 1 for main in eras)
    back, again = ran(from_document(peeled(later, years)), named if merges else None)
    assert again.keys() == named.keys() and gap(list(again.values()), list(named.values())) < 1e-9
    assert gap(back.store[back.by_component], short.store[short.by_component]) < 1e-9
    return worst, not may_change(model)


@pytest.mark.parametrize("name", ["simple", "tags"])
def test_small_templates_can_be_lengthened(name):
    assert_lengthens(mas.load(TEMPLATES / name / "model.json"))


@pytest.mark.validation
@pytest.mark.parametrize("seed", range(12))
def test_a_lengthened_model_agrees_with_the_reference(seed):
    document = random_document(seed)
    model = lengthened(from_document(document), 2, seed % 2 == 1)
    assert max(gaps(model, Assessment(model).phase).values()) < 1e-10


@pytest.mark.validation
def test_models_in_the_manner_of_multifan_cl_can_be_lengthened(tmp_path, monkeypatch):
    for folder in ("importers", "tuna"):
        monkeypatch.syspath_prepend(Path(__file__).parents[1] / folder)
    example, seasonal = map(import_module, ("mfcl_example", "test_seasonal_recruits"))
    assert_lengthens(from_document(import_mfcl(example.write(tmp_path), True).document))
    assert_lengthens(from_document(seasonal.document()))


@pytest.mark.validation
def test_templates_and_random_models_can_be_lengthened():
    models = [mas.load(file) for file in sorted(TEMPLATES.glob("*/model.json"))]
    found = [assert_lengthens(model) for model in models]
    found += [assert_lengthens(from_document(random_document(seed))) for seed in range(60)]
    print(f"\n{len(found)} models: the past changes by at most {max(found)[0]:.1g}")


@pytest.mark.validation
def test_random_models_without_deviations_keep_their_last_rates():
    def fixed(node, key=""):
        for name in ("deviations", "plus_group") if key != "recruitment" else ():
            node.pop(name, None)
        for name, child in node.items():
            if isinstance(child, dict):
                fixed(child, name)
        return node

    checked = 0
    for seed in range(60):
        document = fixed(random_document(seed))
        for name, series in document["environment"].items():
            if "state" in series:
                first, last = document["domain"]["years"]
                document["environment"][name] = np.linspace(0, 0.1, last - first + 1).tolist()
        try:
            checked += assert_lengthens(from_document(document))[1]
        except mas.InputError:  # something was the same as what has been removed
            continue
    print(f"\nthe first new year has the last year's rates in {checked} models")
    assert checked >= 15


@pytest.mark.validation
def test_imported_models_can_be_lengthened(shared_data):
    documents = {
        f.name: import_ss3(f, True).document for f in sorted((shared_data / "ss3").iterdir())
    }
    documents["haddock"] = import_asap(shared_data / "asap" / "gb_haddock.dat", True).document
    cod = shared_data / "cod-pollock" / "GOM_COD_2019_UPDATE_MRAMP.dat"
    documents["cod"] = import_asap(cod, stock_reduction=True).document
    documents["skipjack"] = import_mfcl(shared_data / "mfcl" / "skipjack_2022", True).document
    del documents["skipjack"]["observations"]["tags"]  # for memory's sake
    print()
    for name, document in documents.items():
        model, start = from_document(document), time.perf_counter()
        lengthened(model, 25, True)
        took, (worst, held) = time.perf_counter() - start, assert_lengthens(model)
        print(f"{name}: past within {worst:.1g}, rates checked: {held}, {took * 1e3:.0f} ms")


def mortality(model, years=4, estimating=False):
    long = ran(lengthened(model, years, estimating), {})[0]
    return long.store[long.population.schedules.mortality][:, 0, 0, 0, 0]


@pytest.mark.parametrize("estimating", [False, True])
@pytest.mark.parametrize(
    "variation",
    [
        {"blocks": {"2005-2008": 0.4}},
        {"blocks": {"2003": 0.1, "2005-2009": 0.2}, "block_effect": "accumulate"},
        {"trend": {"final": 0.4, "midpoint": 2007, "width": 2}},
        {"polynomial": {"degree": 2, "values": [0.3, -0.2], "constant_last": 2}},
        {"covariates": {"heat": {"slope": 0.1}}},
        {"deviations": {"form": "random_walk", "sd": 0.1, "values": [0.1] * 8}},
        {"deviations": {"sd": 0.1, "years": [2002, 2003], "values": [0.1, 0.2], "after": "last"}},
    ],
)
def test_the_last_years_value_holds(variation, estimating):
    model = small({M: {"value": 0.25} | variation, "environment.heat": list(range(8))})
    past, found = mortality(model, 0), mortality(model, 4, estimating)
    assert past[-1] != 0.25 and found == pytest.approx([*past, *[past[-1]] * 4], rel=1e-13)


def test_later_blocks_and_rows_are_a_scenario():
    blocks = small({M: {"value": 0.25, "blocks": {"2005-2008": 0.4, "2010-2011": 0.6}}})
    assert mortality(blocks)[7:] == pytest.approx([0.4, 0.4, 0.6, 0.6, 0.4])
    values = dict.fromkeys(YEARS, 0.2) | {2008: 0.4, 2010: 0.6, 2011: 0.6, 2020: 9}
    rows = table(["year", *"123456"], [[year, *[m] * 6] for year, m in values.items()])
    assert mortality(small({M: rows}))[7:] == pytest.approx([0.4, 0.4, 0.6, 0.6, 0.4])
    assert "none for 2009, 2012" in lengthened(small({M: rows}), 4, False).warnings[0]
    follows = {"value": 1, "covariates": {"heat": {"slope": 1, "scale": "linear"}}}
    heat = table(["year", "value"], [(None, 0.2), (2008, 0.4), (2010, 0.6)])
    found = mortality(small({M: follows, "environment.heat": heat}))
    assert found[6:] == pytest.approx([1.2, 1.4, 1.4, 1.6, 1.4, 1.4])


def test_a_later_row_may_give_only_some_ages():
    rows = [(None, age, 0.2) for age in range(1, 7)] + [(2008, 2, 0.3), (2009, 1, 0.5)]
    long = lengthened(small({M: table(["year", "age", "value"], rows)}), 2, False)
    values = long.records[M].values[7:, 0, 0, 0, :3]
    assert values.tolist() == [[0.2, 0.3, 0.2], [0.5, 0.3, 0.2], [0.2, 0.3, 0.2]]


def test_growth_and_catchability_follow_later_blocks():
    later = {"blocks": {"2010-": 0.1}}
    model = small(
        {
            f"{COD}.growth.k": {"value": 0.2} | later,
            "observations.index.catchability": {"value": 0.2} | later,
        }
    )
    short, named = ran(model)
    long = ran(lengthened(model, 5, False), named)[0]
    weight = long.store[long.population.schedules.weight][:, 0, 0, 0, 3]
    assert past_gap(short, long) < 1e-12 and weight[8] == pytest.approx(weight[0])
    assert weight[-1] < 0.8 * weight[0]


def test_a_block_that_is_written_to_end_later_gets_a_warning():
    long = lengthened(small({M: {"value": 0.25, "blocks": {"2005-2010": 0.4}}}), 4, False)
    assert "holds after 2010 too" in long.warnings[0]


def test_data_beyond_the_last_year_stay_out():
    index = "observations.index.data"
    later = table(["year", "value"], [(2009, 1), (2010, 2)])
    model = small({"domain.years": [2001, 2006], f"{ERAS}.values": None, index: later})
    long = lengthened(model, 4, True)
    for path in (f"{TRAWL}.catch.data", "observations.ages.data", index):
        assert long.records[path].year.tolist() == model.records[path].year.tolist()


def test_an_assessment_moves_on_as_its_assessor_would_move_it():
    def written(last):
        eras = {"years": [2001, last - 2], "late": {"base": [2003, last - 2]}, "sd": 0.5}
        if last > 2008:
            eras["late"]["base"][0] += last - 2008
        eras["bias_adjustment"] = {"years": [1999, 2002, last - 3, last]}
        points = {"biology_years": [last - 2, last], "fleet_years": [2003, 2004]}
        points |= {"recruitment_years": [2001, last]}
        return small(
            {
                "domain.years": [2001, last],
                ERAS: eras,
                M: {"value": 0.2, "deviations": {"sd": 0.1, "years": [2004, last]}},
                f"{TRAWL}.catch": {"data": catches(), "f_parameters": {"years": [2005, last]}},
                "analysis.reference_points": points,
            }
        )

    ours, theirs = (
        each.spec.model_dump() for each in (lengthened(written(2008), 3, True), written(2011))
    )
    assert ours["domain"].pop("terminal_year") == 2008
    del theirs["domain"]["terminal_year"]
    assert ours == theirs


TIE = {"tie": {"mean_recruits": free(900), "sd": 0.5}}
NUMBERS = {"numbers": {"at_age": {"2-": free(300)}}, "unfished_biology": "last_year"}
CURVE = {"range": [1, 2], "sd": 0.2, "years": [2007, 2008], "values": [[0.1, 0.3], [0.2, 0.4]]}


@pytest.mark.parametrize(
    "changes",
    [
        {
            f"{ERAS}.sum_to_zero": True,
            f"{ERAS}.values": [0.3, -0.2, 0.5, -0.6, 0.1, 0.4, -0.3, -0.2],
        },
        {ERAS: {"block_years": 3, "values": [0.1, 0.2, 0.3]}},
        {ERAS: {"years": [2001, 2005], "late": {"base": [2002, 2005], "multiplier": 0.5}}},
        {f"{COD}.recruitment.tie": TIE["tie"]},
        {
            f"{COD}.recruitment.polynomial": {
                "degrees": {"mean": 2},
                "values": {"mean": [[0.4, 0.2]]},
            }
        },
        {f"{COD}.start": NUMBERS, M: {"value": 0.2, "blocks": {"2005-2008": 0.3, "2010-": 0.5}}},
        {f"{TRAWL}.selectivity.deviations": CURVE | {"before": "mean"}},
    ],
)
def test_an_operating_models_new_cohorts_are_the_curves_and_its_past_stays(changes):
    model = small(changes)
    short, named = ran(model)
    name = f"{ERAS}.future.2010"
    long, own = ran(lengthened(model, 3, False), named | {name: 0.3})
    assert name in own and past_gap(short, long) < 1e-12
    spawners, recruits = (
        long.store[long.quantities[f"rep/{n}"].node][0] for n in ("ssb", "recruits")
    )
    d = spawners[7:10] / long.store[long.population.start.unfished_spawners]
    ratio = recruits[8:] / (1000 * 2.8 * d / (0.3 + 2.5 * d))
    held = ratio[0] if model.spec.stocks["cod"].recruitment.polynomial else 1
    assert ratio == pytest.approx(held * np.exp([0, 0.3, 0]))
    assert past_gap(short, ran(from_document(peeled(long.model, 3)), named)[0]) < 1e-12


def test_an_operating_model_keeps_its_reference_points():
    varied = {"value": 0.25, "blocks": {"2008": 0.4}}
    model = small({M: varied, "analysis.reference_points": {}})
    short, long = report(model), report(lengthened(model, 3, False))
    paths = [path for path in short if path.startswith("ref") and short[path].dtype == float]
    # The mean deviation and recruit ratio describe all the years, and set no point.
    same = [p for p in paths if long[p].shape == short[p].shape and not p.startswith("ref/mean_")]
    assert [path for path in same if not gap(long[path], short[path]) < 1e-9] == [] != same


def test_a_hindcast_holds_the_trend_of_its_peel():
    model = small({M: {"value": 0.2, "trend": {"final": 0.4, "midpoint": 2005, "width": 2}}})
    peel, named = ran(peel_model(model, 3))
    assert past_gap(peel, ran(peel_model(model, 3, 2), named)[0]) < 1e-12


def test_the_terminal_year_is_one_of_the_models():
    with pytest.raises(mas.InputError, match="terminal_year: give one of the model's years"):
        small({"domain.terminal_year": 2009})


def test_records_are_joined_into_new_arrays():
    model = mas.load(TEMPLATES / "tags" / "model.json")
    for records in [*model.records.values(), AgeTable(np.ones((2, 1, 1, 1, 3)))]:
        both = joined(records, records)
        for name, column in vars(both).items():
            assert name == "bins" or len(column) == 2 * len(vars(records)[name])
            assert not np.shares_memory(column, vars(records)[name])
    ages = small({}).records["observations.ages.data"]
    ages.period[:2] = 0
    assert joined(ages, taken(ages, np.arange(3))).period[[0, 1, 8, 9, 10]].tolist() == [
        0,
        0,
        1,
        1,
        -1,
    ]
    with pytest.raises(ValueError, match="bins"):
        joined(ages, small({}).records["observations.lengths.data"])
