"""Random fleets. The trawl always has catch, the survey never, and the line sometimes."""

import math

from random_models.curves import curve, profile
from random_models.draws import table

LIKELIHOODS = (
    *("lognormal", "lognormal_mean", "normal", "normal_cv", "student_t", "log_student_t"),
    *("cauchy", "log_cauchy", "gamma", "exponential"),
)


def errors(d, forms=LIKELIHOODS):
    form = d.pick(*forms)
    keys = {"likelihood": form} | d.some(weight=d.weight())
    if "student_t" in form:
        keys["degrees_of_freedom"] = d.number(3, 9)
    if form != "exponential":
        keys["sd" if "log" in form and d.maybe(0.5) else "cv"] = d.number(0.2, 0.4)
    return keys


def fleet(d, name, earlier):
    areas = d.areas if name == "trawl" else d.subset(d.areas)
    by = {"sex": d.sexes, "area": areas, "season": d.seasons, "age": d.ages}
    if areas == d.areas:
        by["stock"] = list(d.stocks)
    keys = {"areas": areas, "selectivity": _selectivity(d, by, earlier)}
    keys |= d.some(timing=d.pick(0, 0.35, 1, "average"))
    if name == "trawl" or (name == "line" and d.maybe(0.8)):
        keys["catch"] = _catch(d, areas)
        keys |= d.some(weight_at_age=lambda: profile(d, 0.5, 1.5, by))
        if d.maybe(0.5):
            keys["retention"] = profile(d, 0.4, 0.8, by, bool(d.lengths))
            keys |= d.some(0.6, discard_mortality=profile(d, 0.2, 0.7, by, bool(d.lengths)))
        keys |= d.some(initial=lambda: _initial(d))
    return keys


def _selectivity(d, by, earlier):
    def one(at_length):
        keys = curve(d, by, at_length)
        if earlier and d.maybe(d.rich / 2):
            other = earlier["trawl"]["selectivity"]
            other = d.pick(*other.get("factors", {"": other}).values())
            keys = {"form": "mirror", "fleet": "trawl", "at": "age"}
            keys["at"] = "length" if other.get("at") == "length" else "age"
            keys |= d.some(zero_below=12 if keys["at"] == "length" else d.ages[1], height=0.8)
        if len(d.sexes) == 2 and d.maybe(d.rich / 2):
            knots = [5, 31, 70] if keys["at"] == "length" else [0.5, d.ages[2], d.ages[-1] - 0.5]
            line = {end: d.parameter(-0.4, 0.4, "real") for end in ("first", "middle", "last")}
            keys["sex_offset"] = {"sex": d.pick(*d.sexes), "knots": knots} | line
        return keys

    if d.lengths and d.maybe():
        return {"form": "product", "factors": {"age": one(False), "length": one(True)}}
    if d.maybe(0.15):
        other = profile(d, 0.3, 0.9, by)
        return other if isinstance(other, dict) else {"value": other}
    return one(bool(d.lengths) and d.maybe(0.6))


def _catch(d, areas):
    rows, split, unknown = [], d.maybe(), d.maybe()
    for year in d.years:
        for season in d.seasons:
            for area in areas if split else [None]:
                amount = d.number(30, 120) / len(d.seasons) / len(d.areas)
                if year != 2002 and d.maybe(0.15):
                    amount = d.pick(0, None if unknown else 0)
                rows.append([year, season, area, amount, d.number(0.02, 0.1)])
    solved = [row for row in rows if row[3] and row[0] == 2003]
    if solved and d.maybe(d.rich / 2):
        d.pick(*solved)[3] = math.exp(d.number(7, 9))  # near or above all that there is
    keys = errors(d) | {"data": table(["year", "season", "area", "catch", "f"], rows)}
    if d.equation == "pulse":
        keys |= d.some(timing=d.pick(0, 0.3, 1))
    return keys | d.some(
        units="numbers",
        f_parameters=d.some(0.4, phase=2, last_phase=2, years=[2002, 2003]),
        reported_fraction=lambda: d.parameter(0.7, 1.1, by={"season": d.seasons}),
        added_fraction=0.1,
        unknown_sd=d.pick(None, 0.8),
    )


def _initial(d):
    # A series relative to a collapsed start would be enormous.
    high = d.pick(0.1, 0.1, 0.1 if "crowding" in d.environment else 0.6) / (
        1.5 if d.equation == "pulse" else 1
    )
    keys = {"f": d.parameter(high / 2, high, by={"season": d.seasons}, varies=False)}
    if d.maybe(0.7):
        keys["catch"] = d.pick(90, {season: d.number(20, 60) for season in d.subset(d.seasons)})
        keys["sd"] = 0.3
        if isinstance(keys["catch"], dict) and d.maybe(0.5):
            keys["sd"] = {season: d.number(0.05, 0.4) for season in keys["catch"]}
        keys |= d.some(weight=d.weight(), root="any")
    return keys
