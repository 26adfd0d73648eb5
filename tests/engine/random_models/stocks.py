"""Random stocks."""

from random_models.curves import age_table, curve, profile
from random_models.draws import BIOLOGY
from random_models.movement import movement, timing


def only(levels, *axes):
    return {axis: levels[axis] for axis in axes}


def without(levels, *axes):
    return {axis: names for axis, names in levels.items() if axis not in axes}


def stock(d, name):
    levels, grows = d.stocks[name], bool(d.lengths)
    yearly = without(levels, "season")
    keys = {"areas": levels["area"], "last_age": levels["age"][-1]}
    keys["natural_mortality"] = profile(d, 0.2, 0.45, levels)
    if name == "b" and d.maybe():
        other = "stocks.a.recruitment.settlements.one.share"
        offset = d.parameter(-1.4, -1.1, "real") if d.maybe(0.8) else -1.2
        offset = offset if isinstance(offset, dict) else {"value": offset}
        keys["natural_mortality"] = offset | {"offset_from": other, "scale": "log"}
    elif name == "b" and d.maybe(d.rich / 2):
        keys["natural_mortality"] = {"same_as": "stocks.a.recruitment.settlements.one.share"}
    if len(levels["morph"]) > 1:
        keys["morphs"] = levels["morph"]
    if grows:
        keys |= _sizes(d, levels)
    if not grows or d.maybe(d.rich / 2):
        keys["weight_at_age"] = profile(d, 0.4, 1.8, levels)
        keys |= {"length_weight": {"a": 1.5e-5, "b": 3}} if grows else {}
    keys["maturity"] = d.pick(
        curve(d, yearly, grows and d.maybe(0.6), "logistic", plain=True),
        profile(d, 0.3, 0.75, yearly, grows),
    )
    if d.maybe():
        keys["fecundity"] = _fecundity(d, yearly, grows)
        if d.maybe():
            del keys["maturity"]
    keys["spawning"] = {"season": d.pick(*d.seasons), "timing": d.pick(0, 0, 0.3, 0.7)} | d.some(
        sexes=d.pick("female", "both"), skipped=lambda: profile(d, 0.1, 0.3, yearly)
    )
    if len(d.sexes) == 2 or keys["spawning"].get("sexes") == "female":
        keys["female_fraction"] = d.parameter(0.4, 0.6, "share", only(levels, "morph"))
    if len(d.sexes) == 2:
        keys |= d.some(d.rich / 2, sex_change=lambda: _sex_change(d, levels))
        if "sexes" not in keys["spawning"]:
            keys["spawning"] |= d.some(male_weight=0.4)
    keys["spawning"] |= d.some(areas=d.subset(levels["area"]))
    keys["recruitment"] = _recruitment(d, levels, keys["spawning"])
    if keys["recruitment"]["form"] == "survival":  # it needs several pups for each recruit
        keys["fecundity"] = [40.0 + 10 * age for age in levels["age"]]
    keys["start"] = d.some(
        recruitment="unfished", offset=d.parameter(-0.2, 0.2, "real", state=False)
    )
    if d.ages_at_new_year or d.in_seasons:
        keys["start"] |= d.some(plus_group_deviation="youngest")
    if "offset" in keys["start"] and keys["recruitment"]["deviations"]:
        keys["start"] |= d.pick({}, {"offset_prior": "mean_age"} | d.some(0.5, offset_weight=0.6))
    if len(levels["area"]) > 1 and d.maybe(0.85):
        keys["movement"] = movement(d, levels, may_close=name == "b")
        keys["start"] |= d.some(movement_timing=timing(d))
    return keys


def survival_deviations(d, name, recruitment):
    settled = min(each.get("age", d.ages[0]) for each in recruitment["settlements"].values())
    ages = [age for age in d.stocks[name]["age"] if age > settled]
    keys = d.some(0.5, years=[2003, 2004], ages=ages[1:3])
    if len(ages) < 3:
        keys.pop("ages", None)
    ages, years = keys.get("ages", ages), keys.get("years", d.years[1:])
    keys["values"] = [d.numbers(-0.2, 0.2, len(ages)) for _ in years]
    keys["sd"] = d.parameter(0.1, 0.3, by={"age": ages} if len(ages) > 2 else {}, varies=False)

    def correlation():
        return d.parameter(-0.3, 0.5, "real", varies=False)

    keys |= d.some(0.6, year_correlation=correlation, age_correlation=correlation)
    return keys | d.some(0.4, bias_adjustment=d.pick(0, 0.6), phase=1, random=False)


def _sex_change(d, levels):
    return {"from_sex": d.pick(*d.sexes), "share": profile(d, 0.1, 0.3, levels)} | d.some(
        0.4, seasons=d.subset(d.seasons), starting_share=lambda: profile(d, 0.1, 0.3, levels)
    )


def _sizes(d, levels):
    by = only(levels, *BIOLOGY)
    keys = {"growth": _growth(d, levels)}
    seasonal = by | only(levels, "season")
    keys["length_weight"] = {
        "a": d.parameter(1e-5, 2e-5, by=seasonal),
        "b": d.parameter(2.9, 3.1, by=seasonal),
    }
    if d.maybe(d.rich / 2) and "transition" not in keys["growth"]:
        shares = d.pick([0.45, 0.55], [0.2, 0.5, 0.3])
        keys["platoons"] = {"shares": shares, "sd_ratio": d.parameter(0.8, 1.5, varies=False)}
    if "k" in keys["growth"] and keys["growth"]["form"] != "cessation" and d.maybe():
        keys["natural_mortality"] = {
            "form": "lorenzen",
            "value": d.parameter(0.15, 0.25, by=without(levels, "age")),
            "ages": [d.ages[2], d.ages[3]],
            "shape": d.pick("inverse_length", "year_ahead", "year_behind"),
            "reference": d.pick("same_season", "first_season"),
        } | d.some(varies_with_growth=False)
        has_t0 = "t0" in keys["growth"]
        starts_small = keys["growth"].get("young_age", 0) > d.first_age or d.first_age < 1
        if keys["natural_mortality"]["shape"] == "year_behind" and starts_small and not has_t0:
            keys["natural_mortality"]["shape"] = "year_ahead"  # no fish was there a year before
    return keys


def _growth(d, levels):
    by, first = only(levels, *BIOLOGY), d.first_age
    small = len(levels["morph"]) * len(levels["settlement"]) == 1
    by_size = small and d.lengths[0] == 4 and d.maybe()
    free = d.ages_at_new_year or by_size  # otherwise the curve must be fixed
    along = ("season",) if by_size else ("season", "age") if free else ()

    def p(low, high, kind="positive", **more):
        return d.parameter(low, high, kind, by | more, varies=free)

    form = d.pick("von_bertalanffy", "von_bertalanffy", "richards", "schnute", "cessation")
    form = "von_bertalanffy" if by_size else form
    young = {"young_age": first + d.pick(0, 0.5, 1, 1.2), "young_length": p(22, 26, "real")}
    old = {"old_age": first + d.pick(3.5, 6), "old_length": p(52, 58)}
    linf, k = {"linf": p(60, 68)}, {"k": p(0.22, 0.3, "real", **only(levels, *along))}
    shape = {"shape": d.pick(p(0.5, 0.8, "real"), p(1.1, 1.3, "real"))}
    if form == "schnute":
        keys = young | old | d.pick(k, {}) | d.pick(shape, {})
    elif form == "cessation":
        keys = young | linf | {"k": p(9, 12, "real"), "shape": p(0.8, 1.5, "real")}
        keys |= d.some(0.5 * free, within_year="annual_increment")
        if "within_year" in keys and d.rich > 0.2:
            keys["increment_k_factor"] = 0.7
    else:
        keys = d.pick(young | old, young | linf, linf | {"t0": p(-2.2, -1.8, "real")}) | k
        keys |= shape if form == "richards" else {}
    if keys.get("young_age"):
        keys |= d.some(length_at_zero=9)
    kind = d.pick("cv", "sd", "log_sd")
    sizes = (4, 6) if kind == "sd" else (0.12, 0.2)
    keys["spread"] = {"form": kind, "young": p(*sizes)} | d.some(
        added=0.02, varies_with_growth=False
    )
    if d.maybe(0.7):
        keys["spread"] |= {"old": p(*sizes), "linear_in": d.pick("age", "length")}
        keys["spread"] |= d.some(ages=[first + 0.77, first + 3.33], log=True)
    if by_size:
        weights = {name: d.parameter(0.5, 2, varies=False) for name in ("slow", "middle", "fast")}
        family = d.pick({}, {"curves": 2}, {"curves": 3, "weights": weights})
        return keys | {"form": form, "transition": {"sd": p(0.05, 0.2)} | family}
    keys |= d.some(d.rich / 2, mean_lengths=lambda: {str(d.ages[2]): p(33, 38)})
    if d.rich > 0.4 and len(d.seasons) == 2:
        keys["within_season_pace"] = 0.8
    plus_group = d.some(0.4, mortality=d.pick(None, 0.35), approach="linear", update=False)
    if "k" in keys:
        keys |= d.some(0.4, plus_group=plus_group)
    keys |= d.some(d.rich * free / 2, varies_from=d.pick(2001, 2003), on_curve_to=first + 2.1)
    return keys | {"form": form} | d.some(d.rich * free, cohort=lambda: p(0.9, 1.1))


def _fecundity(d, by, grows):
    form, of = d.pick("power", "linear", "per_weight"), d.pick("weight", *["length"] * grows)
    unit, inner = 1 / 40 if of == "length" else 1, without(by, "age")
    b = (0.9, 1.2) if form == "power" else (0.5 * unit, unit)
    a = (0.5 * unit, unit) if form == "power" else (-0.1, 0.4) if form == "linear" else (0.2, 0.4)
    numbers = {"a": d.parameter(*a, "real", inner), "b": d.parameter(*b, "real", inner)}
    allometry = {"form": form, "of": of} | numbers
    return d.pick(allometry, allometry, allometry, age_table(d, 0.5, 2, by))


def _recruitment(d, levels, spawning):
    def p(low, high, kind="positive"):
        return d.parameter(low, high, kind, state=False)

    steepness = {"steepness": {"value": d.number(0.6, 0.85), "phase": 2, "bounds": [0.3, 1]}}
    steepness["steepness"] |= d.some(blocks={"2003-": d.number(0.6, 0.85)})
    keys = d.pick(
        {"form": "beverton_holt"} | steepness,
        {"form": "beverton_holt"} | steepness,
        {"form": "ricker"} | d.pick(steepness, {"compensation": p(1, 1.6)}),
        {"form": "mean"},
        {"form": "shepherd", "shape": p(0.9, 1.5)} | steepness,
        {"form": "hockey_stick", "hinge": p(0.6, 0.95, "share"), "minimum": p(0.1, 0.3, "share")},
        {"form": "survival", "z_fraction": p(0.3, 0.6, "share"), "shape": p(0.8, 1.5)},
    )
    keys["r0"] = p(1000, 2000)
    keys |= d.some(regime=lambda: d.parameter(-0.2, 0.2, "real"))
    if keys["form"] != "mean":
        keys |= d.some(added_spawners=d.number(1, 20))
    keys["deviations"] = _deviations(d, levels["age"]) if d.maybe(0.85) else None
    if len(levels["area"]) > 1 and d.maybe(0.7):
        by = only(levels, "morph", "season" if d.in_seasons else "settlement")
        keys["area_shares"] = {area: d.parameter(0.5, 2, by=by) for area in levels["area"]}
    if len(levels["area"]) > 1 and d.maybe():
        origins, areas = d.subset(levels["area"]), levels["area"]
        keys["transport"] = {one: {to: d.parameter(0.5, 2) for to in areas} for one in origins}
    if len(levels["morph"]) > 1:
        keys |= d.some(0.7, morph_shares={m: d.parameter(0.5, 2) for m in levels["morph"]})
    keys["settlements"] = {name: _settlement(d, spawning) for name in levels["settlement"]}
    if d.in_seasons:
        seasons = zip(("one", "two", "three"), d.seasons, strict=False)
        keys["settlements"] = {name: {"season": season} for name, season in seasons}
        if d.lag == 0:
            spawning |= {"season": d.seasons[0], "timing": 0}
    keys["settlements"]["one"]["share"] = {"value": d.number(0.9, 1.1), "phase": 1}
    if "two" in keys["settlements"]:
        keys["settlements"]["two"]["share"] = d.parameter(0.5, 2, by=only(levels, "morph"))
    return keys


def _settlement(d, spawning):
    if not d.maybe(2 * d.rich):
        return {}
    age, season, timing = d.ages[0] + d.pick(0, 0, 1), d.pick(*d.seasons), d.pick(0, 0.2, 0.8)
    if d.lag + age - d.ages[0] == 0:
        season = max(season, spawning["season"], key=d.seasons.index)
        timing = max(timing, spawning["timing"]) if season == spawning["season"] else timing
    return {"age": age, "season": season, "timing": timing} | d.some(exact_age=age + 0.3)


def _deviations(d, ages):
    def era(first, last):
        block = d.pick(2, 3) if d.maybe(d.rich / 2) else 1
        values = d.numbers(-0.5, 0.5, (last - first) // block + 1)
        keys = {"years": [first, last], "values": values, "block_years": block}
        keys |= d.some(weight=0.6, phase=1, bias_adjusted=False)
        if len(values) > 1 and d.maybe():
            values[-1] = -sum(values[:-1])
            keys["sum_to_zero"] = True
        return keys

    first, last = d.pick(2000, 2001, 2002), d.years[-1] - d.pick(0, 1)
    ramp = {"years": [1997.5, 2001.5, 2002.5, 2005.2], "maximum": 0.8}
    keys = era(first, last) | {"sd": d.parameter(0.4, 0.7, state=False)}
    keys |= d.some(
        autocorrelation=lambda: d.parameter(0.1, 0.5, "real", varies=False),
        bounds=[-5, 5],
        bias_adjustment=d.pick(0, 0.6, ramp, ramp),
        log_sd_term="bias_adjusted",
        density_weight=d.weight(),
    )
    if "autocorrelation" in keys:
        keys |= d.some(log_correlation_term=False)
    keys |= d.some(0.6, early=era(1999 - len(ages) // 2, first - d.pick(1, 1, 2)))
    late = era(last + 1, last + 1) | d.some(0.5, multiplier=1.2, shrinkage=0.7)
    late["base"] = d.pick("curve", "unfished", [2001, 2002])
    return keys | (d.some(0.8, late=late) if last < d.years[-1] else {})
