"""The whole model."""

import math

from mas.importers.imported import Imported
from mas.importers.mfcl import biology, effort, fisheries, recruitment, samples, start, tags
from mas.importers.mfcl.source import Json, Source
from mas.model.errors import InputError

LIMIT_BEGINS = 0.8  # of max_f
# Values that act whether or not a flag has them estimated.
MUST_BE_ZERO = ("tagmort", "Cohort specific growth deviations", "First Length bias parameters")


def _domain(source: Source) -> Json:
    frq, bins = source.frq, source.frq.bins
    mean, sd = biology.lengths_at_age(source)
    # The population's bins go on beyond the data's, so that the largest fish have their weight.
    beyond = math.ceil(min((mean[-1] + 3.5 * sd[-1] - bins.edges[-1]) / bins.width, bins.count))
    last = round(bins.edges[-1] + max(beyond, 0) * bins.width, 9)
    return {
        "years": [source.years[0], source.years[-1]],
        "seasons": dict.fromkeys(source.seasons, 1 / frq.seasons),
        "areas": source.areas,
        "ages": [1, source.values.ages],
        **({"ageing": "every_season"} if frq.recruitments > 1 else {}),
        "recruitment_lag": 1,
        "lengths": {"first": bins.first, "last": last, "width": bins.width},
        **({} if biology.catch_timing(source) else {"growth_steps": 1}),
    }


def _stock(source: Source) -> Json:
    movement = biology.movement(source)
    mortality = biology.natural_mortality(source)
    return {
        "natural_mortality": mortality,
        "growth": biology.growth(source),
        "length_weight": biology.length_weight(source),
        "maturity": biology.age_table(biology.maturity_at_age(source)),
        "spawning": {"every_season": source.frq.seasons == source.frq.recruitments},
        "recruitment": recruitment.recruitment(source),
        **({"movement": movement} if movement else {}),
        "start": start.start(source, mortality),
    }


def _fishing(source: Source) -> Json:
    flags = source.flags
    flags.require("age", 92, [0, 2], "catch errors, or the Baranov equation conditioned on catch")
    if not source.has_catch_errors:
        flags.require("parest", 373, [1], "catch-conditioned F")
        for number in (377, 378, 383):  # the regression reads these, where there is effort
            flags.parest(number)
        for number in (27, 73, 93):
            flags.fish(number)
        flags.leave(
            effort.REGRESSION_FLAGS,
            "these settings of the regression of F on effort are left out",
        )
    begins = (flags.age(116) / 100 or 5) * (flags.age(189) / 100 or 0.8)
    flags.parest(382)
    flags.age(115)
    flags.leave({"fish": (14,)}, "the penalty on a fishery's high F is left out; see max_f")
    flags.note(
        "age",
        116,
        f"in place of the penalty on Z above {begins:g}, a fleet's F above that in a season leaves "
        "catch untaken, with a penalty and a warning",
    )
    return {"max_f": round(begins / LIMIT_BEGINS, 9)}


def _reference_points(source: Source) -> Json:
    flags, seasons, last = source.flags, source.frq.recruitments, source.years[-1]
    spec: Json = {"impact_recruitment": "curve" if flags.age(171) else "fitted"}
    back, omitted = flags.age(148), flags.age(155)
    if back > omitted >= 0:
        first = max(last - (back - 1) // seasons, source.years[0])
        spec["fleet_years"] = [first, max(last - omitted // seasons, first)]
        if back % seasons or omitted % seasons:
            flags.note("age", 148, "recent F is the mean over whole years")
    # Recruits' shares by season and area vary too much for a few years to stand for them.
    # The first year lacks a move.
    spec["distribution_years"] = [min(source.years[0] + 1, last), last]
    flags.leave({"age": (161,)}, "yields are from the curve as fitted, with no bias correction")
    flags.leave({"age": (112, 149, 194)}, "yields are in weight, at the F that the catch implies")
    if not all(flags.fish(55)):
        flags.leave({"fish": (55,)}, "dynamic B0 leaves out every fishery; see impact_groups")
    return spec


def _check(source: Source) -> None:
    values, flags, steps = source.values, source.flags, source.frq.recruitments
    flags.require(
        "age", 57, [steps] if steps > 1 else [0, 1], "the .frq file's recruitments a year"
    )
    positive = {
        "growth": values.growth[:, 0].min(),
        "the SD of length": values.spread[0, 0],
        "natural mortality": values.mortality,
        "the length-weight parameters": min(values.length_weight),
    }
    file = source.par.file if source.use_par else "the .ini file"
    for what in (what for what, least in positive.items() if least <= 0):
        raise InputError(f"{file}: {what} must be above 0")
    if values.growth[0, 0] >= values.growth[1, 0]:
        raise InputError(f"{file}: length at the last age must be above that at the first")
    if values.tag_loss.any():
        flags.refusals.append('the .ini file: "tagmort" other than 0 cannot be carried over')
    for heading in filter(source.par.has, MUST_BE_ZERO):
        if source.par.numbers(heading).any():
            place = source.par.place(heading)
            flags.refusals.append(f'{place}: "{heading}" other than 0 cannot be carried over')
    if source.frq.seasons > source.frq.recruitments:
        flags.note(
            "age",
            57,
            f"the year has {source.frq.seasons} equal seasons, one for each time at which records "
            "fall, and spawners are counted at its start",
        )


def convert(source: Source) -> Imported:
    _check(source)
    values = source.par.file if source.use_par else "the .ini file"
    document = {
        "metadata": {
            "name": source.name,
            "description": f"From MULTIFAN-CL, with the values of {values}.",
            "units": {"biomass": "t", "numbers": "fish", "weight": "t", "spawning_output": "t"},
        },
        "domain": _domain(source),
        "stocks": {source.stock.split(".")[1]: _stock(source)},
        "fleets": fisheries.fleets(source),
        "fishing": _fishing(source),
        "observations": fisheries.indices(source)
        | effort.effort_indices(source)
        | samples.samples(source)
        | tags.tags(source),
        "analysis": {"reference_points": _reference_points(source)},
    }
    source.flags.refuse_the_rest()
    if source.flags.refusals:
        raise InputError(source.flags.refusals)
    return Imported(document, source.flags.notes)
