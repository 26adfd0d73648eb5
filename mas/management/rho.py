"""A projection's start, adjusted for a retrospective pattern by Mohn's rho."""

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.recurring import packed_state
from mas.model.errors import InputError
from mas.numerics.graph import Node, stack
from mas.processes.stock_recruit import StockRecruit
from mas.results.result import Result

TRACE = 1e-100  # of recruits, so that a curve that gives none has a ratio of 1


def start_factors(population: Population, curves: list[StockRecruit], rho: list[float]) -> Node:
    """Multiplies the packed state. Fish are divided by 1 + rho; recruits that are spawned but yet
    to settle change as the curve does when their spawners are."""
    graph, calendar = population.parameters.graph, population.calendar
    factors = 1 / (1 + np.array(rho))
    fish = graph.constant(factors[calendar.stock_of][:, None]).broadcast(*population.numbers.shape)
    last = len(population.axes.years) - 1
    ratios = []
    for stock, curve in enumerate(curves):
        for lag in range(int(calendar.delay.max())):
            spawners = population.history.spawners[stock, max(last - lag, 0)]
            after, before = (curve.recruits(spawners * f) + TRACE for f in (factors[stock], 1.0))
            ratios.append((after / before).broadcast(calendar.origins))
    return packed_state(fish, stack(ratios, 0) if ratios else graph.constant(np.zeros(0)))


def rho_of_fits(fits: dict[str, Result], retros: dict[str, Result]) -> dict[str, dict[str, float]]:
    """By fit and stock: the rho of spawning output, from the retrospective of that same fit."""
    for name, retro in retros.items():
        if "retro/rho_ssb" not in retro:
            raise InputError(f"{name}: this is from mas {retro.command}; give one of mas retro")
        if not retro["retro/converged"].all():
            raise InputError(
                f"{name}: some peels did not converge, so its rho is in doubt. Give --rho yourself"
            )
        if not any(_is_of(retro, fit) for fit in fits.values()):
            raise InputError(f"{name}: this is not the retrospective of {' or '.join(fits)}")
    found = {}
    for name, fit in fits.items():
        own = [retro for retro in retros.values() if _is_of(retro, fit)]
        if len(own) != 1:
            raise InputError(f"{name}: give one retrospective of this fit, and not {len(own)}")
        stocks, rho = (own[0][f"retro/{key}"].tolist() for key in ("stock", "rho_ssb"))
        found[name] = dict(zip(stocks, rho, strict=True))
    return found


def _is_of(retro: Result, fit: Result) -> bool:
    if retro.attributes["model_sha256"] != fit.attributes["model_sha256"] or not fit.holds_fit:
        return False
    return np.allclose(retro["retro/fit_ssb"], fit["rep/ssb"], 1e-3, 0)
