"""Defaults, and the rules that join the parts of a model."""

import pytest
from made_up_models import changed, errors_of, simple, spatial, table

from mas.model.load import from_document
from mas.model.schema.parameter import POSITIVE, RATE

M, H = "stocks.ocean.natural_mortality", "stocks.coastal.recruitment.steepness"
OCEAN, COASTAL, ERAS = "stocks.ocean", "stocks.coastal", "stocks.coastal.recruitment.deviations"
CURVE, INDEX = "fleets.survey.selectivity", "observations.index"
K = "stocks.ocean.growth.k"


def test_defaults():
    model = from_document(spatial())
    assert not model.warnings
    coastal, ocean = model.spec.stocks.values()
    assert (ocean.areas, ocean.last_age) == (["north", "mid", "south"], 4)
    assert (ocean.spawning.season, ocean.spawning.sexes) == ("wet", "female")
    assert (ocean.growth.spread.ages, coastal.growth.spread.ages) == ((0, 4), (0, 3))
    arrival = coastal.recruitment.settlements["main"]
    assert (arrival.season, arrival.timing, arrival.age, arrival.exact_age) == ("dry", 0.25, 0, 0)
    eras = coastal.recruitment.deviations
    assert (eras.early.years, eras.late.years) == ((1998, 2000), (2004, 2004))
    assert coastal.recruitment.steepness.bounds == (0.2, 1)
    assert [pull.phase for pull in coastal.movement.attraction.values()] == [None, 3]
    trawl = model.spec.fleets["trawl"]
    wet, dry = trawl.initial.f.by_season.values()
    assert (wet.value, wet.phase, wet.role, dry.value, dry.phase) == (0.01, 1, RATE, 0, None)
    assert (trawl.retention.x50.phase, trawl.retention.x50.path) == (
        2,
        "fleets.trawl.retention.x50",
    )
    assert 15 < trawl.retention.x50.value < 65
    index, ages = (model.spec.observations[name] for name in ("index", "ages"))
    assert (ages.theta.role, ages.theta.bounds) == (POSITIVE, (1e-3, 1e4))
    assert index.catchability.deviations.years == (2001, 2004)


def prior(form, **keys):
    return {"value": 0.2, "prior": {"form": form} | keys}


FAULTS = [
    ({"domain.seasons.wet": 0.5}, "sum to 1.1"),
    ({"domain.years": [0, 90_000]}, "limit of 5,000 years"),
    ({"domain.lengths.width": 1e-9}, "length bins"),
    (
        {"domain.years": [1, 4000], "domain.ages": [0, 999], "domain.areas": list("abcdefgh")},
        "over the limit",
    ),
    ({"domain.areas": ["a.b"]}, '"a.b" cannot be used'),
    ({f"{OCEAN}.last_age": 5}, "from 1 to 4"),
    ({"fleets.survey.areas": ["nroth"]}, 'Did you mean "north"'),
    ({f"{INDEX}.fleet": "Survey"}, 'Did you mean "survey"'),
    ({"observations.ages.ageing_error": "x"}, 'ageing error "x" is not defined'),
    ({"ageing_errors.reader.sd": [1]}, "give 5"),
    ({M: {"value": 0.2, "bounds": [0.3, 1]}}, "outside its bounds"),
    ({M: -0.1}, "at least 0"),
    ({M: {"value": 0, "phase": 1}}, "estimated on the log scale"),
    ({M: {"value": 1, "phase": 1, "bounds": [-1, 2]}}, "bounds must be at least 0"),
    ({M: {"value": 1, "phase": 1, "scale": "bounded"}}, "needs both bounds"),
    ({M: {"value": 0, "deviations": {"sd": 1}}}, "varies on the log scale"),
    ({M: {"value": 1, "soft_bounds": True}}, "soft_bounds"),
    ({M: prior("uniform")}, 'spans the "bounds"'),
    ({M: prior("beta", mean=0.5, sd=0.6) | {"bounds": [0, 1]}}, "below 0.5"),
    ({M: prior("gamma", mean=-1, sd=1)}, "mean above 0"),
    ({H: 1.1}, "at most 1"),
    (
        {M: {"same_as": f"{COASTAL}.natural_mortalty"}},
        f'Did you mean "{COASTAL}.natural_mortality"',
    ),
    ({M: {"by_sex": {"female": 1, "male": {"same_as": M}}}}, "depends on itself"),
    ({M: {"same_as": f"{OCEAN}.growth.t0"}}, "is -0.5; it must be at least 0"),
    ({M: {"value": -1, "offset_from": H, "scale": "linear"}}, "is -0.3"),
    ({f"{OCEAN}.recruitment.r0": {"same_as": K}}, "by_sex is not possible here"),
    ({M: {"by_sex": {"female": 1}}}, "no value for male"),
    ({M: {"by_age": {"0": 1, "2-": 1}}}, "no value for 1;"),
    ({M: {"by_stock": {"ocean": 1}}}, "by_stock is not possible"),
    ({f"{COASTAL}.natural_mortality": {"by_area": {"north": 1, "mid": 1, "south": 1}}}, '"south"'),
    (
        {
            f"{COASTAL}.natural_mortality": {"by_area": {"north": 1, "mid": 1}},
            M: {"same_as": f"{COASTAL}.natural_mortality"},
        },
        "no value for south",
    ),
    ({f"{OCEAN}.maturity.x50": {"by_season": {"wet": 1, "dry": 1}}}, "by_season is not possible"),
    ({f"{OCEAN}.growth.linf": {"by_age": {"0-": 50}}}, "by_age is not possible"),
    ({M: {"value": 1, "blocks": {"1990-2000": 2}}}, "none of the model's years"),
    ({M: {"value": 1, "blocks": {"2002": {"value": 1, "blocks": {"2002": 1}}}}}, "cannot vary"),
    ({M: {"value": 1, "deviations": {"sd": 1, "values": [0]}}}, "give 4"),
    ({f"{ERAS}.autocorrelation": {"value": 0, "blocks": {"2002": 0.2}}}, "cannot vary"),
    ({H: {"value": 0.5, "covariates": {"crowding": {"slope": 1}}}}, "use regime"),
    ({M: {"value": 1, "covariates": {"warm": {"slope": 1}}}}, 'Did you mean "warmth"'),
    ({f"{ERAS}.years": [2001, 2004]}, "leaves no years"),
    ({f"{ERAS}.early.years": [1999, 2001]}, "follow one another"),
    ({f"{ERAS}.late.years": [2004, 2005]}, "to 2004"),
    ({f"{COASTAL}.recruitment.settlements.main.season": "wet"}, "before they are spawned"),
    ({f"{COASTAL}.recruitment.area_shares": {"north": 1}}, "no value for mid"),
    ({CURVE: {"form": "lorenzen", "value": 1, "ages": [1, 2]}}, "natural_mortality only"),
    ({M: {"form": "power", "a": 1, "b": 1}}, "fecundity only"),
    ({M: {"form": "constant", "at": "length"}}, "give it at age"),
    ({M: {"form": "mirror", "fleet": "trawl"}}, "for fleets"),
    ({CURVE: {"form": "mirror", "fleet": "survey"}}, "mirror each other"),
    ({CURVE: {"form": "mirror", "fleet": "trawl", "at": "length"}}, "no selectivity at length"),
    ({CURVE: {"form": "free", "at": "length", "values": {"20": 1}}}, "midpoints"),
    ({CURVE: {"form": "at_length", "values": [1]}}, "give 6"),
    ({f"{CURVE}.deviations": {"range": [1, 2], "sd": {"by_age": {"1": 1}}}}, "no value for 2;"),
    ({f"{OCEAN}.maturity": [0, 50, 100, 100, 100]}, "this is a share"),
    ({"fleets.survey.discard_mortality": 0.5}, '"retention"'),
    ({"fleets.survey.initial.f": 0.1}, 'fleet with "catch"'),
    ({f"{INDEX}.measure": "effort"}, 'has "catch"'),
    ({f"{INDEX}.stocks": ["coastal"], f"{INDEX}.areas": ["south"]}, "none of its stocks"),
    ({f"{OCEAN}.movement.moves.north.mid": {"by_age": {"0": 0.95, "1-": 0}}}, "sum to 1.05"),
    ({f"{OCEAN}.movement.moves.north.north": 0.1}, "stay"),
    ({f"{COASTAL}.movement": {"moves": {"north": {"south": 0.1}}}}, 'habitat area "south"'),
    ({"observations.ripeness.stock": None}, 'give "stock"'),
    ({"analysis.reporting.f_ages": [1, 3]}, "go together"),
    ({"analysis.estimation.f_penalty": {"year": 1999, "value": 0.2}}, "2001-2004"),
    ({f"{INDEX}.analytic_bias_correction": True}, 'no "catchability"'),
    (
        {
            f"{K}.by_sex.male": {"by_age": {"0-": 1}},
            "observations.g": {
                "kind": "growth_study",
                "stock": "ocean",
                "data": table("age length", (1, 20)),
            },
        },
        "one k for all ages",
    ),
    ({"analysis.reporting.f": "mean"}, "go together"),
    (
        {
            "analysis.estimation.joint_priors.p": {
                "parameters": [H],
                "mean": [1],
                "covariance": [[-1]],
            }
        },
        "positive definite",
    ),
]
SIMPLE_FAULTS = [
    ({"stocks.cod.female_fraction": 0.4}, "with one sex"),
    ({"fleets.trawl.selectivity.at": "length"}, 'needs "growth" in stock cod'),
    ({"observations.ages.kind": "length_composition"}, 'needs "growth"'),
    ({"observations.ages.part": "discarded"}, 'give "retention"'),
    ({"observations.ages.data": table("year sample_size 1 5", (2001, 9, 1, 1))}, "bins 5"),
    (
        {"domain.areas": ["a", "b"], "stocks.cod.areas": ["a"], "fleets.trawl.areas": ["b"]},
        "no stock lives",
    ),
]


@pytest.mark.parametrize(
    ("base", "changes", "message"),
    [(spatial, *fault) for fault in FAULTS] + [(simple, *fault) for fault in SIMPLE_FAULTS],
)
def test_fault_is_named(base, changes, message):
    assert message in errors_of(changed(base(), changes))[0]


@pytest.mark.parametrize(
    "changes",
    [
        {H: 1},
        {M: {"value": 0.2, "blocks": {"2002": 0.3, "2003-": {"same_as": M}}}},
        {
            M: {
                "value": 0.2,
                "trend": {"final": {"value": -1, "offset_from": M}, "midpoint": 2002, "width": 1},
            }
        },
        {f"{K}.by_sex.male": {"value": -0.1, "phase": 2, "offset_from": f"{K}.by_sex.female"}},
        {f"{COASTAL}.growth.k": {"same_as": K}},
        {
            CURVE: {
                "by_stock": {
                    "coastal": {"by_age": {"0-3": 1}},
                    "ocean": {"by_morph": {"fast": 1, "slow": 0}},
                }
            }
        },
        {
            CURVE: {
                "form": "product",
                "factors": {"a": {"form": "mirror", "fleet": "trawl"}, "b": [1] * 5},
            }
        },
        {f"{COASTAL}.recruitment.regime": {"value": 0, "covariates": {"crowding": {"slope": 1}}}},
    ],
)
def test_sound_models_pass(changes):
    assert not from_document(changed(spatial(), changes)).warnings


def test_what_nothing_uses_is_warned_of():
    model = from_document(changed(simple(), {"fleets.idle": {}, "environment.sun": [1, 2, 3, 4]}))
    assert [text.split(":")[0] for text in model.warnings] == ["fleets.idle", "environment.sun"]
