"""ASAP's own model: a statistical catch at age that starts from estimated numbers."""

import math

import numpy as np

from mas.importers.asap import indices, selectivity
from mas.importers.asap.biology import NEW_YEAR_POINTER, Biology, framed
from mas.importers.asap.conversion import Conversion, Json, changes, in_years, log_sd, parameter
from mas.importers.asap.fisheries import Fishery

LEAST_STEEPNESS = 0.20001
NUMBERS, SCALER = "N in the first year", "stock-recruit scaler"


def catch_at_age_model(conversion: Conversion) -> Json:
    dat, biology, curves = conversion.dat, Biology(conversion), selectivity.Curves(conversion)
    if float(dat["ignore guesses"]):
        text = "ASAP then takes even fixed values from outside this file; give 0 to use its own"
        conversion.refuse(dat["ignore guesses"], text)
    weights = conversion.weights(dat["weight pointers"][NEW_YEAR_POINTER])
    timing = conversion.number(dat["fraction of the year before spawning"], 0, 1)
    stock = biology.stock(weights) | {
        "spawning": {"timing": timing},
        "recruitment": _recruitment(conversion, biology.per_recruit(-1, biology.output, timing)),
        "start": {"numbers": _numbers(conversion), "unfished_biology": "last_year"},
    }
    fleets, observations = Json(), Json()
    for i, curve in enumerate(selectivity.of_fleets(curves)):
        fishery = Fishery(conversion, i)
        fleets[fishery.name] = fishery.fleet(curve, weights)
        observations |= fishery.observations()
    for survey in indices.surveys(curves):
        i = survey.position
        fleets[survey.name] = survey.fleet
        survey.fleet["timing"] = indices.timing(conversion, dat["index month"][i])
        own = conversion.weights(dat["index weight matrix"][i]) if survey.in_weight else weights
        if not np.array_equal(own, weights):
            survey.fleet["weight_at_age"] = conversion.by_age(own)
        if (weight := conversion.number(dat["lambda for index"][i])) != 1:
            survey.index["weight"] = weight
        if (q := indices.catchability(conversion, survey)) is not None:
            survey.index["catchability"] = q
        observations |= survey.observations
    document = framed(conversion, "Converted from ASAP3.", stock, fleets, observations)
    document["analysis"]["reference_points"] = _reference_points(conversion, stock)
    return document


def _recruitment(conversion: Conversion, per_recruit: float) -> Json:
    dat, par = conversion.dat, conversion.par
    entry, phase = dat[f"initial {SCALER}"], conversion.phase(dat[f"phase for {SCALER}"])
    value = initial = conversion.positive(entry)
    if par:
        value = conversion.estimate(entry, phase, math.exp(float(par.log_scaler)), par.log_scaler)
    unit = 1 if conversion.switch(dat["stock-recruit flag"]) else per_recruit
    sd = conversion.prior_sd(dat[f"lambda for {SCALER}"], dat[f"CV for {SCALER}"])
    # F is free from the first phase, so the numbers of fish must be too.
    r0 = parameter(value / unit, phase and 1, None, initial / unit, sd)

    entry, phase = dat["initial steepness"], conversion.phase(dat["phase for steepness"])
    value = initial = conversion.number(entry, 0.2, 1)
    if par:
        value = conversion.estimate(entry, phase, float(par.steepness), par.steepness)
    sd = conversion.prior_sd(dat["lambda for steepness"], dat["CV for steepness"])
    steepness = parameter(max(value, LEAST_STEEPNESS), phase, (LEAST_STEEPNESS, 1), initial, sd)
    return {"r0": r0, "steepness": steepness, "deviations": _deviations(conversion)}


def _deviations(conversion: Conversion) -> Json | None:
    dat, par = conversion.dat, conversion.par
    phase = conversion.phase(dat["phase for recruitment deviations"])
    if phase is None:
        return None
    cv = dat["recruitment CV"]
    if (cv.values <= 0).any():
        conversion.note(cv[cv.values <= 0], "a CV of 0 or less is 100, as in ASAP")
    sd = in_years(changes(dat.years, log_sd(cv.values).tolist()))
    conversion.note(
        cv,
        "ASAP's curve is the median of recruitment, so biomass reference points and projections "
        "from it lie below those at the mean recruitment of the past",
    )
    keys = {"sd": sd, "phase": 1, "sum_to_zero": True, "bias_adjustment": 0}
    if (weight := conversion.number(dat["lambda for recruitment deviations"])) != 1:
        keys["density_weight"] = weight
    if conversion.switch(dat["use likelihood constants"]) and weight:
        keys["density_of"] = "recruits"
        conversion.note(
            dat["use likelihood constants"],
            "ASAP's then include the log of expected recruitment, which lowers the estimates; "
            'remove "density_of" from the recruitment deviations to leave it out',
        )
    return keys | ({"values": par.recruitment_deviations.values.tolist()} if par else {})


def _numbers(conversion: Conversion) -> Json:
    dat, par, entry = conversion.dat, conversion.par, conversion.dat[f"initial {NUMBERS}"]
    phase, at_age = conversion.phase(dat[f"phase for {NUMBERS}"]), {}
    for age in dat.ages[1:]:
        value = conversion.positive(entry[age - 1])
        if par and phase:
            value *= math.exp(float(par.log_numbers_over_initial[age - 2]))
        at_age[str(age)] = parameter(value, phase and 1)
    weight = conversion.number(dat[f"lambda for {NUMBERS}"])
    if not (phase and weight):
        return {"at_age": at_age}
    penalty: Json = {"sd": float(log_sd(dat[f"CV for {NUMBERS}"].values)), "weight": weight}
    if conversion.choice(dat[f"{NUMBERS} flag"], (1, 2)) == 2:
        penalty["expected"] = [conversion.positive(entry[age - 1]) for age in dat.ages]
    return {"at_age": at_age, "penalty": penalty}


def _reference_points(conversion: Conversion, stock: Json) -> Json:
    """The last year's conditions, and the landings of the directed fleets."""
    dat, pointers = conversion.dat, conversion.dat["weight pointers"]
    keys: Json = {"average_years": 1, "catch_basis": "retained"}
    if stock["recruitment"]["steepness"] == 1:
        keys["status"] = "spr"  # without a curve, MSY is only the top of yield per recruit
    bycatch = [name for i, name in enumerate(dat.fleets) if float(dat["directed fleet"][i]) != 1]
    if len(bycatch) == len(dat.fleets):
        conversion.note(dat["directed fleet"], "none is directed; reference points take all to be")
    elif bycatch:
        keys |= {"fixed_f": dict.fromkeys(bycatch, "recent"), "uncounted": bycatch}
    of_all = pointers[2 * len(dat.fleets)]
    if (pointers.values[: 2 * len(dat.fleets) : 2] != float(of_all)).any():
        conversion.note(of_all, "yield has each fleet's own weights, not those of the total catch")
    return keys
