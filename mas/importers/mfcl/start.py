"""The state from which the model starts."""

from typing import Any

import numpy as np

from mas.importers.mfcl import biology
from mas.importers.mfcl.recruitment import fitted_recruits
from mas.importers.mfcl.source import SPACE, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats

FITTED_START = {"parest": (374, 375, 379, 393)}
LEVEL_BOUNDS, NODE_RANGE = np.exp([-3, 0.3]), float(np.exp(3.3))  # of Z in a step, and its nodes
UNTIED = 1000  # an SD of survival that leaves the start free of the first years' mortality


def _steps(source: Source, survival: Floats) -> Floats:
    """[season, age, to, from]: survival[season, region, age], and then movement."""
    frq, values = source.frq, source.values
    rates = np.zeros((frq.seasons, frq.regions, frq.regions))
    for link, (origin, destination) in enumerate(frq.links):
        rates[:, destination, origin] = values.moves[np.array(values.move_map) - 1, link]
    stay = np.eye(frq.regions)
    moves = np.linalg.inv(stay * (1 + rates.sum(1, keepdims=True)) - rates)
    return np.asarray(moves[:, None] * survival.transpose(0, 2, 1)[:, :, None])


def _plus_group_factors(source: Source, survival: Floats) -> list[float]:
    """MULTIFAN-CL's starting plus group over that of the equilibrium, by region.

    Its yearly inflow is twice the one cohort that is a year short of it, after a year at that
    age's rates and then the last season's rates at each later age.
    """
    seasons, steps = source.frq.seasons, _steps(source, survival)
    recruits = fitted_recruits(source)[: source.flags.age(95) // seasons].mean(0)
    plus, stay = source.values.ages - 1, np.eye(source.frq.regions)

    def cohort(age: int, season: int) -> Floats:
        """The fish of that class at the start of that season."""
        numbers = recruits[(season - age) % seasons]
        for younger in range(age):
            numbers = steps[(season - age + younger) % seasons, younger] @ numbers
        return np.asarray(numbers)

    year, inflow = stay, np.zeros(len(stay))
    for season in range(seasons):
        year = steps[season, plus] @ year
        inflow = steps[season, plus] @ inflow + cohort(plus, season + 1)
    single = cohort(plus - seasons, 0)
    for step in (*steps[:, plus - seasons], *steps[-1, plus - seasons + 1 :]):
        single = step @ single
    theirs = np.linalg.solve(stay - year, 2 * single)
    return [float(x) for x in theirs / np.linalg.solve(stay - year, inflow)]


def _shared(spec: Any, path: str) -> Any:
    """A copy of a profile that shares its estimated parameters."""
    if not isinstance(spec, dict):
        return spec
    if "phase" in spec:
        return {"same_as": path}
    return {key: _shared(value, f"{path}.{key}") for key, value in spec.items()}


def _at_natural_mortality(source: Source, mortality: Json | float) -> Json:
    flags, total = source.flags, _shared(mortality, f"{source.stock}.natural_mortality")
    if isinstance(total, dict) and "lorenzen" in total.get("factors", ()):  # a form of M only
        at_age, level = biology.mortality_at_age(source), total["factors"]["lorenzen"]["value"]
        total["factors"] = {"level": level, "shape": biology.age_table(at_age / at_age[-1])}
        flags.note("age", 109, "the start has the estimated level of M, but always this shape")
    flag = flags.age(128)
    # The divisor became 100 in 2025. No start has under half of M, or five times it.
    factor = flag / (10 if flag < 50 else 100) or 1
    if factor != 1:
        total = {"form": "product", "factors": {"natural": total, "multiplier": factor}}
    flags.note("age", 128, f"the start is at {factor:g} times M")
    flags.leave(FITTED_START, "the start is not at an estimated mortality, so this has no effect")
    return {"survival_sd": UNTIED, "total_mortality": total}


def _at_total_mortality(source: Source) -> Json:
    flags, frq, ages = source.flags, source.frq, source.values.ages
    count, weight = flags.parest(374), abs(flags.parest(375)) or 10
    has_values = source.use_par and frq.seasons == frq.recruitments
    flags.age(128)
    if source.has_catch_errors:
        count, weight, has_values = min(5, ages), 1000, False
    else:
        flags.require("parest", 393, [1], "an estimated starting mortality")
    if not has_values and (source.use_par or source.has_catch_errors):
        text = "the start's Z is a spline that the fit ties to the first years' Z; it begins at M"
        flags.note("age", 94, f"{text}, so the early numbers are too high until then")
    if not 2 <= count <= ages:
        flags.refuse("parest", 374, "the spline needs from 2 nodes to one for each age")
        return {}
    if flags.parest(379) and count > 4:
        flags.refuse("parest", 379, "a penalty on the last nodes cannot be carried over")
    knots = np.linspace(1, ages, count)
    rates = np.interp(knots, np.arange(1, ages + 1), biology.mortality_at_age(source))
    rates = np.broadcast_to(rates, (frq.seasons, frq.regions, count))
    if has_values:
        nodes = source.par.table("kludged_equilib_coffs", frq.seasons, frq.regions, -1)
        if nodes.shape[2] < count:
            source.par.place("kludged_equilib_coffs").fail("there are fewer values than nodes")
        shape = np.exp(nodes[..., :count])
        level = np.exp(source.par.table("kludged_equilib_level_coffs", frq.regions, 1))
        rates = frq.seasons * level * shape / shape.mean(2, keepdims=True)

    def knot(i: int) -> Json | float:
        if not i:
            return 1.0
        ratios = rates[..., i] / rates[..., 0]
        by_area = {
            area: {
                "by_season": {
                    season: parameter(ratios[s, r], SPACE, 1 / NODE_RANGE, NODE_RANGE)
                    for s, season in enumerate(source.seasons)
                }
            }
            for r, area in enumerate(source.areas)
        }
        return {"by_area": by_area}

    values = {f"{x:.8g}": knot(i) for i, x in enumerate(knots)}
    levels = {  # each is common to the seasons
        area: parameter(rates[0, r].mean(), SPACE, *(frq.recruitments * LEVEL_BOUNDS))
        for r, area in enumerate(source.areas)
    }
    spline = {"form": "spline", "values": values, "knot_mean": {"by_area": levels}}
    first_years: Json = {
        "survival_sd": penalty_sd(weight),
        "total_mortality": spline | biology.FLAT_ENDS,
    }
    if has_values and frq.seasons < ages and not flags.refusals:
        from scipy.interpolate import CubicSpline

        basis = CubicSpline(knots, np.log(rates / frq.seasons), axis=2, bc_type="clamped")
        factors = _plus_group_factors(source, np.exp(-np.exp(basis(np.arange(1, ages + 1)))))
        first_years["plus_group_factor"] = {
            "by_area": dict(zip(source.areas, factors, strict=True))
        }
    return first_years


def start(source: Source, mortality: Json | float) -> Json:
    flags, frq = source.flags, source.frq
    flags.require("age", 94, [1, 2], "a start at M or at the first years' mortality")
    is_fished, steps = flags.age(94) != 1, flags.age(95)
    years = min(max(steps // frq.recruitments, 1), len(source.years))
    if years * frq.recruitments != steps or years < 2:
        if is_fished:
            flags.refuse("age", 95, "the start must average two or more whole years of the model's")
        flags.note("age", 95, f"the start has the mean recruits of the first {years} year(s)")
    first_years = {"years": years} | (
        _at_total_mortality(source) if is_fished else _at_natural_mortality(source, mortality)
    )
    outcome = "here it is that of the exact equilibrium"
    if "plus_group_factor" in first_years:
        outcome = "a fixed plus_group_factor reproduces it at these estimates"
    flags.note("age", 94, f"MULTIFAN-CL's starting plus group is from one cohort; {outcome}")
    moves = {"movement_timing": "after_mortality", "first_move": False} if frq.links else {}
    return moves | {"first_years": first_years}
