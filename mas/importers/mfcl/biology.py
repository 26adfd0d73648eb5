"""Growth, maturity, natural mortality and movement. MULTIFAN-CL's rates are for one season."""

import numpy as np

from mas.importers.mfcl.data import WEEKS
from mas.importers.mfcl.source import BIOLOGY, SPACE, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats

KG = 1e-3  # in tonnes
LAST_WITH_SD_BY_AGE = 1066  # version of the .par file
FLAT_ENDS = {"first_slope": 0, "last_slope": 0}


def lengths_at_age(source: Source) -> tuple[Floats, Floats]:
    """Mean and SD at the starting values, with the log of the SD linear in length."""
    values = source.values
    first, last, k = values.growth[:, 0]
    grown = np.expm1(-k * np.arange(values.ages)) / np.expm1(-k * (values.ages - 1))
    sd, trend = values.spread[:, 0]
    return first + (last - first) * grown, sd * np.exp(trend * (2 * grown - 1))


def catch_timing(source: Source) -> float:
    """The share of an age class that caught fish have grown: the first record's share of a year."""
    frq = source.frq
    first = min(frq.records, key=lambda record: (record.year, record.week))
    weeks = WEEKS // frq.seasons
    for record in frq.records:
        if record.week % weeks != first.week or 2 * first.week > WEEKS:
            record.place.fail(
                "to be carried over, records must begin in the first season, by July, and all "
                "fall at the same time in their seasons"
            )
    return first.week / WEEKS


def growth(source: Source) -> Json:
    values, flags, seasons = source.values, source.flags, source.frq.seasons
    first, last, k = (
        parameter(value, BIOLOGY if flags.parest(flag) else None, lower, upper)
        for flag, (value, lower, upper) in zip(
            (12, 13, 14), values.growth * [[1], [1], [seasons]], strict=True
        )
    )
    sd = lengths_at_age(source)[1]
    level, trend = flags.parest(15), flags.parest(16)
    young = parameter(sd[0], BIOLOGY if level else None)
    old = parameter(sd[-1], BIOLOGY if trend else None)
    if level and not trend:
        ratio = float(np.log(sd[-1] / sd[0]))
        old = {"value": ratio, "offset_from": f"{source.stock}.growth.spread.young"}
    elif trend and not level:
        flags.refuse("parest", 16, "the SD's trend cannot be estimated without its level")
    if level:
        flags.note("parest", 15, "the SDs at the first and last age are estimated, without bounds")
    flags.require("parest", 34, [0, 1], "an SD whose log is linear in length or in age")
    by_age = flags.parest(34) or flags.parest(200) <= LAST_WITH_SD_BY_AGE
    if not by_age:
        text = "the log of the SD of length is taken as linear in length, as from version 2.2.5"
        flags.note("parest", 200, f"{text}; for earlier ones set parest flag 34 to 1")
    linear_in = "age" if by_age else "length"
    spread = {"form": "sd", "young": young, "old": old, "log": True, "linear_in": linear_in}
    pace = 2 * catch_timing(source)
    return {
        "young_age": 1 / seasons,
        "young_length": first,
        "old_age": values.ages / seasons,
        "old_length": last,
        "k": k,
        **({"within_season_pace": pace} if pace else {}),
        "spread": spread,
    }


def length_weight(source: Source) -> Json:
    a, b = source.values.length_weight
    return {"a": a * KG, "b": b}


def maturity_at_age(source: Source) -> Floats:
    values, flags, bins = source.values, source.flags, source.frq.bins
    if not flags.age(188):
        return values.maturity
    flags.require("age", 188, [0, 1, 2], "maturity at age, or converted from length")
    flags.note("age", 188, "maturity at age is that at the starting growth, and stays so")
    if source.use_par or not values.maturity_at_length.size:
        return values.maturity
    mean, sd = lengths_at_age(source)
    z = np.linspace(-2, 2, 9)[:, None] * (flags.age(188) == 2)
    midpoints = np.array(bins.edges) + bins.width / 2
    mature = np.interp(mean + z * sd, midpoints, values.maturity_at_length)
    mature = (mature * np.exp(-z * z / 2)).sum(0)
    return np.asarray(mature / mature.max())


def mortality_at_age(source: Source) -> Floats:
    """A year's, from the mean and its offsets by age."""
    offsets = source.values.by_age[1]
    return source.frq.seasons * source.values.mortality * np.exp(offsets - offsets.mean())


def natural_mortality(source: Source) -> Json | float:
    values, flags = source.values, source.flags
    flags.require("age", 109, [0, 2], "a mean with offsets, or a spline")
    at_age, ages = mortality_at_age(source), np.arange(1, values.ages + 1)
    if flags.age(109) != 2:
        mean = source.frq.seasons * values.mortality
        level = parameter(mean, BIOLOGY if flags.age(33) else None)
        if np.allclose(at_age, mean):
            return level
        shape = age_table(at_age / mean)
        return {"form": "product", "factors": {"level": level, "shape": shape}}
    count = flags.parest(121)
    if not 2 <= count <= values.ages:
        flags.refuse("parest", 121, "the spline of M needs from 2 nodes to one for each age")
        return 1
    last = values.ages - max(flags.parest(122) - 1, 0)
    knots = np.linspace(1, last, count)
    given = values.by_age[4, :count]
    rates = source.frq.seasons * np.exp(given) if given.any() else np.interp(knots, ages, at_age)
    return {
        "form": "spline",
        "values": {f"{x:.8g}": parameter(m, BIOLOGY) for x, m in zip(knots, rates, strict=True)},
        **FLAT_ENDS,
        **({"constant_above": last} if last < values.ages else {}),
    }


def age_table(values: Floats) -> Json:
    return {
        "columns": ["age", "value"],
        "rows": [[i + 1, x] for i, x in enumerate(values.tolist())],
    }


def movement(source: Source) -> Json | None:
    frq, flags, values = source.frq, source.flags, source.values
    estimated, weight = flags.age(68), flags.age(27)
    if not frq.links:
        flags.age(69)
        return None
    flags.require("age", 69, [1], "movement that is switched on")
    if frq.moves_a_year != frq.seasons:
        frq.moves_a_year.place.fail("only one movement for each recruitment can be carried over")
    means = np.zeros(values.moves.shape)
    if weight < 0:
        means = source.par.table("Movement coefficients priors", *means.shape)
    sd = frq.seasons * penalty_sd(abs(weight) / 10 or 5)
    moves: Json = {}
    for link, (origin, destination) in enumerate(frq.links):
        path = f"{source.stock}.movement.moves.{source.areas[origin]}.{source.areas[destination]}"
        seasons: Json = {}
        for season, matrix in zip(source.seasons, values.move_map, strict=True):
            first = source.seasons[values.move_map.index(matrix)]
            rate, mean = (frq.seasons * float(x[matrix - 1, link]) for x in (values.moves, means))
            prior = {"form": "normal", "mean": mean, "sd": sd}
            phase, top = SPACE if estimated else None, 3 * frq.seasons
            own = parameter(rate, phase, 0, top, scale="linear", prior=prior)
            seasons[season] = own if first == season else {"same_as": f"{path}.by_season.{first}"}
        moves.setdefault(source.areas[origin], {})[source.areas[destination]] = {
            "by_season": seasons
        }
    return {"form": "rates", "step": "implicit", "timing": "before_mortality", "moves": moves}
