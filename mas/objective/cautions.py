"""What an assessor must be told about the state that a set of parameters gives."""

from collections.abc import Iterator

import numpy as np

from mas.dynamics.population import Population
from mas.numerics.program import Reader
from mas.objective.quantities import Quantity
from mas.objective.removals import historical_cautions

NOTICEABLE = 1e-3  # share of a catch
MISFIT_SDS = 4


def cautions(population: Population, read: Reader, phase: int) -> Iterator[str]:
    yield from _catch(population, read, phase)
    yield from historical_cautions(population, read)
    start, axes = population.start, population.axes
    for name, beyond in zip(axes.stocks, read(start.collapse), strict=True):
        if beyond > 1e-9:
            yield f'Stock "{name}" cannot persist under the initial F; its start is near zero.'
    yield from _barren_areas(population, read)
    for (name, stock), each in zip(
        population.stocks.items(), start.spawners_per_recruit, strict=True
    ):
        if read(each).sum() == 0:
            cause = "no mature fish reach its spawning areas. Check area_shares and movement"
            cause = cause if stock.spawning.areas else "no fish spawn. Check maturity and fecundity"
            yield f'Stock "{name}" has no spawning output even when unfished: {cause}.'
        elif stock.recruitment.form == "survival" and read(each).sum() <= 1:
            yield (
                f'Stock "{name}" gives under one unit of spawning output per recruit, so its '
                "survival curve has no compensation. Count output in pups, in the recruits' units."
            )
    for name, (observed, predicted, sd) in start.catches.items():
        ratio = read(predicted) / observed
        if (np.abs(np.log(ratio)) > MISFIT_SDS * sd).any():
            worst = ratio[np.argmax(np.abs(np.log(ratio)))]
            yield (
                f'The starting equilibrium gives fleet "{name}" {worst:.0%} of its initial catch. '
                "A catch above the stock's sustainable yield has no equilibrium."
            )
    for moves in (population.schedules.early_moves, population.schedules.late_moves):
        if (read(moves) < -1e-12).any():
            yield 'Movement proportions out of an area sum to more than 1. Use "form": "odds".'
    if (read(population.schedules.mortality) < 0).any():
        yield "Natural mortality is negative for some fish. Let it vary on the log scale."
    if (read(population.history.numbers) < 0).any():
        yield "Some numbers at age are negative, so these results mean nothing."


def negative_schedules(quantities: dict[str, Quantity], read: Reader) -> Iterator[str]:
    """A curve can leave its range, through its floor or beyond an end value."""
    for name in ("selectivity", "maturity"):
        paths = (f"rep/{name}", f"rep/{name}_at_length")
        if any((read(quantities[p].node) < -1e-6).any() for p in paths if p in quantities):
            yield f"Some {name} is negative. Check the floor and the end values of its curve."


def _catch(population: Population, read: Reader, phase: int) -> Iterator[str]:
    for fishery in population.landings.fisheries:
        assert fishery.fished is not None
        records, ratio = fishery.records, read(fishery.fished[:, 1]) / fishery.records.catch
        solved = ~fishery.is_fitted(phase)
        short = solved & (ratio < 1 - NOTICEABLE)
        if short.any():
            years = ", ".join(map(str, sorted(set(records.year[short].tolist()))))
            yield (
                f'Fleet "{fishery.name}" could not take its catch in {years} (at worst '
                f"{ratio[short].min():.1%} of it): fishing reached its limit."
            )


def _barren_areas(population: Population, read: Reader) -> Iterator[str]:
    start, axes = population.start, population.axes
    shares = read(population.schedules.origin_shares[0])
    for i, (name, stock) in enumerate(population.stocks.items()):
        spawners = read(start.spawners_per_recruit[i])
        barren = (shares[i] > 0) & (spawners <= 1e-9 * spawners.sum())
        for area in (
            np.flatnonzero(barren) if stock.recruitment.density_dependence == "area" else ()
        ):
            yield (
                f'Stock "{name}" has no spawners in "{axes.areas[area]}" even when unfished, so '
                "that area gives no recruits; make its entry in area_shares 0."
            )
