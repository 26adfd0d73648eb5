"""Random data sets. Their values are arbitrary: agreement does not need a good fit."""

from random_models.draws import table
from random_models.fleets import errors


def observations(d, document):
    count = len(d.ages)
    matrix = [[0.6 if i == j else 0.4 / (count - 1) for j in range(count)] for i in range(count)]
    readings = {
        "otolith": {"sd": d.numbers(0.3, 0.9, count)} | d.some(mean=[a + 0.7 for a in d.ages]),
        "scale": {"matrix": matrix},
    }
    if d.maybe():
        keys = {f"bias_{end}": d.parameter(-0.4, 0.4, "real") for end in ("young", "old")}
        keys |= {f"sd_{end}": d.parameter(0.4, 0.9) for end in ("young", "old")}
        bends = {f"{of}_curvature": d.parameter(0.1, 0.3, "real") for of in ("bias", "sd")}
        readings["otolith"] = {"curve": keys | d.some(0.5, first_age=d.ages[1], **bends)}
    kinds = [_index, _index, _ages, _ages, _mean_size]
    kinds += [_discards] * ("retention" in document["fleets"]["trawl"])
    kinds += [_sexes] * (len(d.sexes) == 2)
    kinds += [_sizes, _sizes, _size_at_age, _study, _study] if d.lengths else [_study]
    drawn = [kind(d, document) for kind in d.subset(kinds)]
    data_sets = {f"set{i}": data_set for i, data_set in enumerate(drawn) if data_set}
    used = {name for data_set in data_sets.values() for name in _readings(data_set)}
    readings = {name: reading for name, reading in readings.items() if name in used}
    return {"ageing_errors": readings, "observations": data_sets}


def _readings(data_set):
    """The ageing errors that a data set's rows use."""
    columns, default = data_set["data"]["columns"], data_set.get("ageing_error")
    if "ageing_error" not in columns:
        return {default}
    return {row[columns.index("ageing_error")] or default for row in data_set["data"]["rows"]}


def _source(d, document, fleet=None):
    """Who took the samples, and their areas."""
    fleet = fleet or d.pick(*document["fleets"], *document["fleets"], None)
    settings = document["fleets"].get(fleet, {})
    areas = settings.get("areas", d.areas)
    keys = ({"fleet": fleet} if fleet else {}) | d.some(
        areas=d.subset(areas), timing=d.pick(0, 0.6, 1, "average"), stocks=["a"]
    )
    if "retention" in settings:
        keys["part"] = d.pick("all", "retained", "discarded")
    return keys, keys.get("areas", areas)


def _samples(d, areas, years=None):
    """The columns and rows that say when and where."""
    columns = ["year", "season", "area", "timing", "fit", "period", "period_weight"]
    rows, periods = [], d.maybe()
    for position, year in enumerate(years or d.years):
        area = d.pick(*areas) if d.maybe() else None
        timing = d.pick(0.1, 0.5, 0.9, "average") if d.maybe() else None
        period = ["early", d.number(0.5, 2)] if periods and position < 2 else [None, None]
        fit = position == 0 or not d.maybe(0.15)
        rows.append([year, d.pick(*d.seasons), area, timing, fit, *period])
    return columns, rows


def _series(d, areas, low, high, years=None):
    columns, rows = _samples(d, areas, years)
    return table([*columns, "value"], [[*row, d.number(low, high)] for row in rows])


def _index(d, document):
    measure = d.pick(
        *("biomass", "biomass", "numbers", "spawning_biomass", "depletion", "recruits", "effort"),
        *("recruitment_deviation", "recruitment_multiplier", "pre_recruits"),
    )
    of_deviations = "recruitment" in measure or measure == "pre_recruits"
    if of_deviations and not document["stocks"]["a"]["recruitment"]["deviations"]:
        measure = "numbers"
    keys, areas = _source(d, document, "trawl" if measure == "effort" else None)
    keys |= {"kind": "index", "measure": measure}
    signed = measure == "recruitment_deviation"
    keys |= errors(d, ["normal", "cauchy"]) if signed else errors(d)
    if of_deviations:
        keys["stocks"] = ["a"]
    unit = 1e-3 if measure.endswith(("biomass", "numbers", "recruits")) else 1
    keys["data"] = _series(d, areas, 0.5, 2)
    if measure == "effort":  # every record of this year has a catch
        keys["data"] = _series(d, areas, 0.05, 0.2, [2002])
    if d.maybe(0.5) or measure == "effort":
        by = {"season": d.seasons}
        if all(row[2] for row in keys["data"]["rows"]) or len(areas) == 1:
            by["area"] = areas
        keys["catchability"] = d.parameter(0.5 * unit, 1.5 * unit, by=by)
    elif "log" in keys["likelihood"]:
        keys |= d.some(analytic_bias_correction=d.maybe(0.5))
        keys |= d.some(0.5, analytic_prior={"mean": -3.0, "sd": 2.0})
    if keys["likelihood"] != "exponential" and d.maybe():
        keys |= {"extra_sd": d.parameter(0.05, 0.2), "extra_sd_adds": d.pick("variance", "sd")}
    # Outside the spawning grounds there is no spawning output.
    of_spawners = measure in ("spawning_biomass", "depletion", "pre_recruits")
    chance = 1 if of_spawners and len(d.areas) > 1 else d.rich
    keys |= d.some(chance, offset=lambda: d.parameter(0.05, 0.2, "real"))
    return keys | ({} if signed else d.some(power=lambda: d.parameter(0.8, 1.1, "real")))


def _discards(d, document):
    keys, areas = _source(d, document, "trawl")
    del keys["part"]
    measure = d.pick("biomass", "numbers", "biomass_fraction", "numbers_fraction")
    data = (
        _series(d, areas, 0.2, 0.5) if "fraction" in measure else _series(d, areas, 5, 30, [2002])
    )
    return keys | errors(d) | {"kind": "discards", "measure": measure, "data": data}


def _mean_size(d, document):
    keys, areas = _source(d, document)
    measure = d.pick("weight", "length") if d.lengths else "weight"
    data = _series(d, areas, *((0.5, 1.5) if measure == "weight" else (30, 50)))
    return keys | errors(d) | {"kind": "mean_size", "measure": measure, "data": data}


def _likelihood(d):
    keys = d.pick(
        {"likelihood": "multinomial"},
        {"likelihood": "dirichlet_multinomial"}
        | d.pick(
            {},
            {"theta": d.parameter(0.5, 2, varies=False)},
            {"concentration": d.parameter(20, 80, varies=False)},
        ),
        {"likelihood": "robust_normal"} | d.some(variance_floor=1, outlier_floor=0.001),
    )
    return keys | d.some(
        added=1e-3, sample_size_multiplier=0.7, min_sample_size=30, weight=d.weight()
    )


def _composition(d, document, bins, extra=None):
    keys, areas = _source(d, document)
    keys |= _likelihood(d) | d.some(tail_compression=d.pick(0, 0.12), pool_above=bins[-2])
    if len(d.sexes) == 2:
        keys |= d.pick({}, {"sexes": "apart"}, {"pool_sexes_below": bins[2]})
    keys |= d.some(period_mean="shares")
    keys |= d.some(d.rich / 2, bins=[bins[0], *bins[2:]])
    columns, samples = _samples(d, areas)
    rows, extra = [], extra or {}
    for sample in samples:
        size, more = d.number(15, 60), [draw() for draw in extra.values()]
        sexes = d.pick(["pooled"], d.sexes, d.sexes, d.sexes[:1], d.sexes[-1:])
        for sex in sexes:
            counts = [0 if d.maybe(0.2) else d.number(1, 9) for _ in bins]
            counts[2] = d.number(1, 9)
            rows.append([*sample, size, sex, *more, *counts])
    return keys | {"data": table([*columns, "sample_size", "sex", *extra, *map(str, bins)], rows)}


def _ages(d, document):
    extra = d.some(ageing_error=lambda: lambda: d.pick(None, "otolith", "scale"))
    if d.lengths and d.maybe():
        extra |= {"length_from": lambda: d.pick(None, 20, 27), "length_to": lambda: d.pick(36, 48)}
    keys = _composition(d, document, d.ages[d.pick(0, 1) :][: d.pick(4, 7)], extra)
    keys["kind"], reading = "age_composition", d.pick("otolith", "scale")
    if reading in _readings(keys | {"ageing_error": reading}):
        keys |= d.some(ageing_error=reading)
    return keys


def _sizes(d, document):
    kind = d.pick("length_composition", "weight_composition")
    bins = [14, 22, 30.5, 41, 48, 55] if "length" in kind else [0.1, 0.3, 0.6, 1.1, 1.7]
    keys = _composition(d, document, bins) | {"kind": kind}
    curves = [stock["growth"] for stock in document["stocks"].values()]
    if all("transition" not in c and c["spread"].get("form") != "log_sd" for c in curves):
        keys |= d.some(density_within=3.5)
    return keys | d.some(measure="biomass", below_first_bin="drop", above_last_bin="drop")


def _sexes(d, document):
    keys, areas = _source(d, document)
    columns, samples = _samples(d, areas)
    rows = [[*sample, *d.numbers(15, 40, 3)] for sample in samples]
    data = table([*columns, "sample_size", "female", "male"], rows)
    return keys | _likelihood(d) | {"kind": "sex_composition", "data": data}


def _size_at_age(d, document):
    keys, areas = _source(d, document)
    measure, ages = d.pick("length", "weight"), d.ages
    columns, samples = _samples(d, areas)
    sizes = (30, 50) if measure == "length" else (0.5, 1.5)
    rows = [
        [*sample, d.pick("pooled", *d.sexes), ages[2], d.number(*sizes), d.number(2, 9)]
        for sample in samples
    ]
    data = table([*columns, "sex", "age", "value", "sample_size"], rows)
    return (keys | {"kind": "size_at_age", "measure": measure, "data": data}) | d.some(
        bins=[ages[0], ages[2], ages[4]],
        ageing_error=d.pick("otolith", "scale"),
        sample_size_multiplier=0.5,
        weight=d.weight(),
    )


def _study(d, document):
    name = d.pick(*d.stocks)
    stock, levels = document["stocks"][name], d.stocks[name]
    length, age = lambda: d.number(25, 55), lambda: d.number(d.ages[1], d.ages[3])
    studies = {}
    if maturity := stock.get("maturity"):
        at_length = isinstance(maturity, dict) and maturity.get("at") == "length"
        x = {"length": length} if at_length else {"age": lambda: d.pick(*d.ages[1:4])}
        studies["maturity_study"] = x | {"mature": lambda: d.pick(0, 3, 7), "examined": lambda: 7}
        if "age" in x and "'length'" in str(maturity) and "transition" in stock["growth"]:
            del studies["maturity_study"]  # its fish have no one length at an age
    if d.lengths:
        if not any(by in str(stock["growth"].get("k")) for by in ("by_age", "age_classes")):
            studies["growth_study"] = {"age": age, "length": length}
        studies["length_weight_study"] = {"length": length, "weight": lambda: d.number(0.5, 2)}
        if "of" in stock.get("fecundity", {}):
            studies["fecundity_study"] = {"length": length, "fecundity": lambda: d.number(0.5, 2)}
    if "fecundity_study" in studies and "transition" not in stock["growth"] and len(d.years) % 2:
        studies["fecundity_study"] = {"age": age, "fecundity": lambda: d.number(0.5, 2)}
    if not studies:
        return None
    kind = d.pick(*studies)
    draws = studies[kind] | {"year": lambda: d.pick(*d.years), "fit": lambda: d.maybe(0.8)}
    draws |= {axis: lambda axis=axis: d.pick(*levels[axis]) for axis in ("area", "sex", "morph")}
    data = table(draws, [[draw() for draw in draws.values()] for _ in range(5)])
    keys = {"kind": kind, "stock": name, "data": data} | d.some(weight=d.weight())
    if kind in ("fecundity_study", "length_weight_study"):
        keys |= d.some(0.5, sd=d.parameter(0.2, 0.5, varies=False))
    return keys
