"""Growth, maturity, natural mortality and movement. MULTIFAN-CL's rates are for one season."""

import numpy as np

from mas.importers.mfcl.data import WEEKS
from mas.importers.mfcl.source import BIOLOGY, SPACE, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats

KG = 1e-3  # in tonnes
LAST_WITH_SD_BY_AGE = 1066  # version of the .par file
LORENZEN = 3  # age flag 109
FLAT_ENDS = {"first_slope": 0, "last_slope": 0}


def _richards_shape(source: Source) -> float:
    """Length to this power grows as von Bertalanffy's."""
    form = source.flags.parest(226)
    return float(np.exp(-source.values.richards)) * (1 if form == 1 else -1) if form else 1


def _offsets(source: Source) -> Floats:
    """Of mean length from the curve, by age."""
    offsets = np.roll(source.values.by_age[2], 1)
    offsets[0] = offsets[max(source.flags.parest(173), 0) :] = 0
    return offsets


def _curve(source: Source, shape: float, later: float = 0) -> Floats:
    """Lengths a share of an age class after its start."""
    values = source.values
    first, last, k = values.growth[:, 0]
    grown = np.expm1(-k * (np.arange(values.ages) + later)) / np.expm1(-k * (values.ages - 1))
    return np.asarray((first**shape + (last**shape - first**shape) * grown) ** (1 / shape))


def lengths_at_age(source: Source) -> tuple[Floats, Floats]:
    """Mean and SD at the starting values, with the log of the SD linear in length."""
    curve = _curve(source, _richards_shape(source))
    sd, trend = source.values.spread[:, 0]
    grown = (curve - curve[0]) / (curve[-1] - curve[0])
    return curve + _offsets(source), sd * np.exp(trend * (2 * grown - 1))


def catch_timing(source: Source) -> float:
    """The share of a season that caught fish have grown. MULTIFAN-CL takes the first record's
    share of a year for a share of an age class."""
    frq = source.frq
    first = min(frq.records, key=lambda record: (record.year, record.week))
    weeks = WEEKS // frq.seasons
    share = first.week % weeks / WEEKS * (frq.seasons // frq.recruitments)
    for record in frq.records:
        if record.week % weeks != first.week or share > 0.5:
            record.place.fail(
                "to be carried over, records must begin in the first season, and all fall at the "
                "same time in their seasons; with one recruitment a year, in their first halves"
            )
    return share


def _beyond_von_bertalanffy(source: Source) -> Json:
    flags, spec = source.flags, Json()
    if flags.parest(226):
        shape = _richards_shape(source)
        bounds = sorted(np.sign(shape) * np.exp([-5, 5]))
        phase = BIOLOGY if flags.parest(227) else None
        spec |= {"form": "richards", "shape": parameter(shape, phase, *bounds)}
    last, phase = flags.parest(173), BIOLOGY if flags.parest(184) else None
    flags.parest(182)
    if not 0 <= last < source.values.ages:
        flags.refuse("parest", 173, "the ages with their own length must end before the last")
    elif last > 1:
        means = lengths_at_age(source)[0]
        spec["mean_lengths"] = {str(i + 1): parameter(means[i], phase) for i in range(1, last)}
        flags.note(
            "parest",
            173,
            "these ages' mean lengths are the parameters, not their offsets from the curve, and "
            "the penalty on the offsets (flag 182) is left out. An SD that is linear in length "
            "follows these means, and not the curve",
        )
    return spec


def growth(source: Source) -> Json:
    values, flags, steps = source.values, source.flags, source.frq.recruitments
    for flag, (value, lower, upper) in zip((12, 13, 14), values.growth, strict=True):
        if flags.parest(flag) and not lower <= value <= upper:
            flags.refuse("parest", flag, f"{value:g} is outside its bounds, {lower:g} to {upper:g}")
    first, last, k = (
        parameter(value, BIOLOGY if flags.parest(flag) else None, lower, upper)
        for flag, (value, lower, upper) in zip(
            (12, 13, 14), values.growth * [[1], [1], [steps]], strict=True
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
    if flags.parest(226):
        by_age = False
        flags.note("parest", 226, "the log of the SD of length is taken as linear in length")
    elif not by_age:
        text = "the log of the SD of length is taken as linear in length, as from version 2.2.5"
        flags.note("parest", 200, f"{text}; for earlier ones set parest flag 34 to 1")
    linear_in = "age" if by_age else "length"
    spread = {"form": "sd", "young": young, "old": old, "log": True, "linear_in": linear_in}
    pace = 2 * catch_timing(source)
    return {
        "young_age": 1 / steps,
        "young_length": first,
        "old_age": values.ages / steps,
        "old_length": last,
        "k": k,
        **_beyond_von_bertalanffy(source),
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


def _offset_mortality(source: Source) -> Floats:
    offsets = source.values.by_age[1]
    return source.frq.recruitments * source.values.mortality * np.exp(offsets - offsets.mean())


def mortality_at_age(source: Source) -> Floats:
    """A year's, from the mean and its offsets by age, or from length."""
    if source.flags.age(109) != LORENZEN:
        return _offset_mortality(source)
    level, power = source.values.by_age[4, :2]
    scaled = (_curve(source, 1) + _offsets(source)) / source.values.growth[1, 0]
    return np.asarray(source.frq.recruitments * np.exp(level) * scaled**power)


def _lorenzen(source: Source) -> Json:
    """MAS's is inverse to length in mid-season. A fixed factor by age makes up the difference."""
    flags, frq, last = source.flags, source.frq, source.values.ages
    at_age, count = mortality_at_age(source), flags.parest(121)
    flags.require("parest", 121, [0, 1, 2], "the level and exponent of Lorenzen mortality")
    if not source.values.by_age[4, :2].any():
        flags.refuse("age", 109, "row 5 of age_pars needs the log level and the exponent")
    if count == 2:
        flags.note("parest", 121, "the level of M is estimated, but its exponent is held as given")
    flags.note(
        "age", 109, "M is MULTIFAN-CL's at these values, and moves with growth as 1 / length"
    )
    level = parameter(at_age[-1], BIOLOGY if count else None)
    if frq.seasons > frq.recruitments:  # MAS's would change within the year
        flags.note("age", 109, "with seasons within an age, the shape of M stays as it is here")
        shape = age_table(at_age / at_age[-1])
        return {"form": "product", "factors": {"level": level, "shape": shape}}
    lengths = _curve(source, _richards_shape(source), catch_timing(source)) + _offsets(source)
    factors = {
        "lorenzen": {"form": "lorenzen", "value": level, "ages": [last, last]},
        "shape": age_table(at_age / at_age[-1] * lengths / lengths[-1]),
    }
    return {"form": "product", "factors": factors}


def natural_mortality(source: Source) -> Json | float:
    values, flags = source.values, source.flags
    flags.require("age", 109, [0, 2, LORENZEN], "a mean with offsets, a spline or Lorenzen's curve")
    if flags.age(109) and flags.age(33):
        flags.note("age", 33, "the mean of M has no part in this form of M, and is not estimated")
    if flags.age(109) == LORENZEN:
        return _lorenzen(source)
    at_age, ages = _offset_mortality(source), np.arange(1, values.ages + 1)
    if flags.age(109) != 2:
        mean = source.frq.recruitments * values.mortality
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
    rates = (
        source.frq.recruitments * np.exp(given) if given.any() else np.interp(knots, ages, at_age)
    )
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
        frq.moves_a_year.place.fail("only one movement in each season can be carried over")
    if sorted(frq.move_weeks) != sorted({record.week + 1 for record in frq.records}):
        flags.notes.append(
            f"{frq.moves_a_year.place}: the weeks of movement are not those of the records, but "
            "here fish move at the start of each season, before all its mortality"
        )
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
