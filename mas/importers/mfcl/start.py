"""The state from which the model starts."""

import numpy as np

from mas.importers.mfcl import biology
from mas.importers.mfcl.recruitment import fitted_recruits
from mas.importers.mfcl.source import SPACE, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats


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


def start(source: Source) -> Json:
    flags, frq, ages = source.flags, source.frq, source.values.ages
    flags.require("age", 94, [2], "a start at the first years' mortality")
    flags.require("parest", 393, [1], "an estimated starting mortality")
    steps, count = flags.age(95), flags.parest(374)
    if steps < 2 * frq.seasons or steps % frq.seasons or steps > len(source.years) * frq.seasons:
        flags.refuse("age", 95, "the start must average two or more whole years of the model's")
    if not 2 <= count <= ages:
        flags.refuse("parest", 374, "the spline needs from 2 nodes to one for each age")
        return {}
    if flags.parest(379) and count > 4:
        flags.refuse("parest", 379, "a penalty on the last nodes cannot be carried over")
    knots = np.linspace(1, ages, count)
    rates = np.interp(knots, np.arange(1, ages + 1), biology.mortality_at_age(source))
    rates = np.broadcast_to(rates, (frq.seasons, frq.regions, count))
    if source.use_par:
        nodes = source.par.table("kludged_equilib_coffs", frq.seasons, frq.regions, -1)
        shape = np.exp(nodes[..., :count])
        level = np.exp(source.par.table("kludged_equilib_level_coffs", frq.regions, 1))
        rates = frq.seasons * level * shape / shape.mean(2, keepdims=True)
    flags.note("parest", 374, "each season's spline of starting mortality has its own level")

    def knot(i: int) -> Json:
        by_area = {
            area: {
                "by_season": {
                    season: parameter(rates[s, r, i], SPACE, 0.01 * frq.seasons, 5 * frq.seasons)
                    for s, season in enumerate(source.seasons)
                }
            }
            for r, area in enumerate(source.areas)
        }
        return {"by_area": by_area}

    values = {f"{x:.8g}": knot(i) for i, x in enumerate(knots)}
    first_years: Json = {
        "years": steps // frq.seasons,
        "survival_sd": penalty_sd(abs(flags.parest(375)) or 10),
        "total_mortality": {"form": "spline", "values": values, **biology.FLAT_ENDS},
    }
    if source.use_par and frq.seasons < ages and not flags.refusals:
        from scipy.interpolate import CubicSpline

        basis = CubicSpline(knots, np.log(rates / frq.seasons), axis=2, bc_type="clamped")
        factors = _plus_group_factors(source, np.exp(-np.exp(basis(np.arange(1, ages + 1)))))
        first_years["plus_group_factor"] = {
            "by_area": dict(zip(source.areas, factors, strict=True))
        }
        outcome = "a fixed plus_group_factor reproduces it at these estimates"
    else:
        outcome = "here it is that of the exact equilibrium"
    flags.note("age", 94, f"MULTIFAN-CL's starting plus group is from one cohort; {outcome}")
    moves = {"movement_timing": "after_mortality", "first_move": False} if frq.links else {}
    return moves | {"first_years": first_years}
