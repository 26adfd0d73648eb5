"""Recruitment by year, season and region, and its tie to the stock-recruit curve."""

import numpy as np

from mas.importers.mfcl import biology
from mas.importers.mfcl.polynomial import polynomial
from mas.importers.mfcl.source import (
    BIOLOGY,
    SCALE,
    SPACE,
    TIME,
    Json,
    Source,
    parameter,
    penalty_sd,
)
from mas.importers.mfcl.values import Floats

# MULTIFAN-CL penalises first differences of log recruits, and second differences between years,
# by 0.01 each. On a lone deviation those come to 0.01 (2 + 6).
SMOOTHING = 0.08
USUAL_SD = 0.6
AREA_BOUND = 3
BALANCE_WEIGHT = 100
BIOMASS_IN_CATCHES = 16  # times the largest annual catch over M: a start that can give the catch


def fitted_recruits(source: Source) -> Floats:
    """Recruits [year, season, region], in the .par file."""
    steps, regions = len(source.years) * source.frq.recruitments, source.frq.regions
    heading, logs = "Recruitment standard", np.zeros(regions * steps)
    if source.flags.parest(155):
        if source.use_par:
            logs = source.par.table("Recruitment orthogonal", logs.size)
    elif source.use_par or source.par.has(heading):
        logs = source.par.table(heading, 2 + logs.size)[2:]
    recruits = np.exp(logs.reshape(regions, len(source.years), -1).transpose(1, 2, 0))
    if source.use_par and not logs.any():
        source.par.place(heading).fail("this .par file has no estimates of recruitment")
    if source.use_par and not source.flags.parest(155):
        # The first step's are those of the starting equilibrium.
        later = recruits[1 : max(source.flags.age(95) // source.frq.recruitments, 2), 0]
        recruits[0, 0] = later.mean(0) if len(later) else recruits[0, 0]
    return np.asarray(recruits)


def _per_recruit(source: Source) -> tuple[float, float, float]:
    """Unfished biomass for one recruit a year; mean M; and the mean weight of a fish."""
    values, seasons = source.values, source.frq.recruitments
    m = biology.mortality_at_age(source) / seasons
    alive = np.exp(m - np.cumsum(m))
    alive[-1] /= -np.expm1(-m[-1])
    a, b = values.length_weight
    biomass = float(alive @ (a * biology.KG * biology.lengths_at_age(source)[0] ** b))
    return biomass / seasons, float(m.mean() * seasons), biomass / alive.sum()


def _enough_recruits(source: Source) -> float:
    biomass, m, weight = _per_recruit(source)
    catch = dict.fromkeys(source.years, 0.0)
    for record in source.frq.records:
        if not source.is_index[record.fishery]:
            in_weight = source.frq.in_weight[record.fishery]
            catch[record.year] += max(record.catch, 0) * (1 if in_weight else weight)
    return float(f"{BIOMASS_IN_CATCHES * max(*catch.values(), weight) / m / biomass:.3g}")


def rough_stock(source: Source) -> tuple[float, float]:
    """A biomass that could give the catch, and the mean weight of a fish."""
    biomass, _, weight = _per_recruit(source)
    return biomass * _enough_recruits(source), weight


def _spread(values: Floats, weight: float, weight_key: str = "weight") -> Json:
    """The penalty is too weak to say how recruits vary. So the SD, from which simulations and
    projections draw, is that of the estimates, and the density's weight makes up the rest."""
    sd = round(float(values.std()), 2) or USUAL_SD
    return {"sd": sd, weight_key: round(2 * weight * sd * sd, 10)}


def _tie(source: Source, mean: Json | float) -> Json:
    flags, seasons, years = source.flags, source.frq.recruitments, source.years
    flags.require("age", 146, [1], "a fitted stock-recruit curve")
    if not flags.age(182) and seasons > 1:
        flags.note("age", 182, "the curve is fitted to annual values, and not to each season's")
    flags.leave({"age": (153, 154)}, "steepness is fixed, so its prior has no effect")
    flags.require("age", 163, [0], "a curve that is given by steepness")
    if not (power := flags.age(145)):
        flags.refuse("age", 145, "the stock-recruit curve needs a penalty")
    if flags.age(147) > seasons:
        flags.refuse("age", 147, "a lag of more than a year cannot be carried over")
    elif flags.age(147) != seasons:
        flags.note("age", 147, "a year's recruits come from the mean spawners of the year before")
    tie: Json = {"mean_recruits": mean, "sd": penalty_sd(power if power > 0 else 10.0**power)}
    steps, omitted = len(years) * seasons, flags.age(200)
    if flags.age(199) > 0:
        first, last = ((steps - n) // seasons for n in (flags.age(199), omitted + 1))
        lag = flags.age(147) // seasons
        tie["years"] = [years[0] + first + lag, min(years[0] + last + lag, years[-1])]
    return tie


def recruitment(source: Source) -> Json:
    flags, use_par, seasons = source.flags, source.use_par, source.frq.recruitments
    flags.leave(
        {"age": (76, 111), "parest": (148,)},
        "these penalties on the starting numbers and the last recruits are left out",
    )
    fitted = fitted_recruits(source)
    by_year = np.log(fitted.sum((1, 2)))
    level, annual = float(np.exp(by_year.mean())), by_year - by_year.mean()
    level = level if use_par else _enough_recruits(source)
    seasonal = np.log(fitted.sum(2))
    seasonal -= seasonal.mean(1, keepdims=True)
    r0 = _unfished_recruits(source, fitted) if use_par else level
    # Recruits in proportion to spawners would send r0 to infinity.
    bounds = float(f"{r0 / 100:.1g}"), float(f"{r0 * 100:.1g}")
    spec: Json = {"r0": parameter(r0, BIOLOGY, *bounds), "steepness": source.values.steepness}
    if flags.parest(155):
        mean = float(fitted.sum((1, 2)).mean()) if use_par else level
        return spec | {"tie": _tie(source, parameter(mean, SCALE))} | polynomial(source, fitted)
    for number, what in ((30, "estimated recruitments"), (41, "their usual penalty")):
        flags.require("age", number, [1], what)
    flags.require("age", 32, [1], "an estimated total population")
    if not (flags.age(177) or source.has_catch_errors):
        flags.refuse("age", 177, "only a total population that is a parameter can be carried over")
    weight = SMOOTHING + flags.parest(149) / 10
    if flags.parest(149) < 0:
        flags.refuse("parest", 149, "only a positive weight can be carried over")
    flags.note(
        "age",
        41,
        "the weak penalties on differences and trend in log recruits become one of "
        f"{weight:g} on each squared deviation, and that on the curvature of the starting numbers "
        "at age is left out",
    )
    spec |= {
        "tie": _tie(source, parameter(level, SCALE)),
        "deviations": {
            **_spread(annual, weight * seasons, "density_weight"),
            "phase": TIME,
            "sum_to_zero": True,
            "bias_adjustment": 0,
            **({"values": annual.tolist()} if use_par else {}),
        },
    }
    if seasons > 1:
        starts = {"values": seasonal.tolist()} if use_par else {}
        spec["season_deviations"] = {**_spread(seasonal, weight), "phase": TIME, **starts}
    if flags.parest(398) and flags.parest(400):
        flags.note("parest", 398, "that is the geometric mean here, and so lower")
    if steps := flags.parest(400):
        spec["last_recruits"] = {"steps": steps}
        flags.note("parest", 400, "the last recruits are held near the mean by a penalty (SD 0.05)")
    return spec | _by_area(source, fitted)


def _unfished_recruits(source: Source, fitted: Floats) -> float:
    """The .par has the curve's parameter only in relation to the first year's spawners, and so
    r0 starts at the mean of the recruits to which it is tied."""
    steps = source.flags.age(199)
    return float(fitted.sum((1, 2))[-steps // source.frq.recruitments if steps > 0 else 0 :].mean())


def _by_area(source: Source, fitted: Floats) -> Json:
    flags, shares = source.flags, source.values.shares + 1e-12
    is_free = flags.column("region", 1)
    varies, is_balanced, weight = flags.age(70), flags.age(178), flags.age(110) / 10 or 0.1
    flags.require("age", 71, [varies], "regional deviations that are both used and estimated")
    if source.frq.regions == 1:
        return {}
    if any(is_free):
        flags.require("region", 1, [1], "shares that are estimated in every region or in none")
    shares = shares / shares.sum()
    spec: Json = {
        "area_shares": {
            area: parameter(share, SPACE if any(is_free) and i != shares.argmax() else None)
            for i, (area, share) in enumerate(zip(source.areas, shares, strict=True))
        }
    }
    if varies:
        if not is_balanced:
            flags.note("age", 178, "regional deviations leave the total alone here")
        ratios = np.log(fitted / fitted.sum(2, keepdims=True)).reshape(-1, len(shares))
        starts = (ratios - np.log(shares)).clip(-AREA_BOUND, AREA_BOUND)
        spec["area_deviations"] = {
            **_spread(ratios - ratios.mean(0), weight),
            "phase": SPACE,
            "bounds": [-AREA_BOUND, AREA_BOUND],
            **({"balance_sd": penalty_sd(BALANCE_WEIGHT)} if is_balanced else {}),
            **({"values": starts.round(10).tolist()} if source.use_par else {}),
        }
        flags.note("age", 70, "the first and last steps have regional deviations too")
    return spec
