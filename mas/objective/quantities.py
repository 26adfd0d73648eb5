"""The quantities that a fit reports about its stocks and fleets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mas.dynamics import equilibrium
from mas.dynamics.history import History
from mas.dynamics.population import Population
from mas.model.axes import Axes
from mas.numerics.graph import Node, stack, where
from mas.numerics.rows import weighted_sum
from mas.parameters.parameters import CLASS
from mas.processes import fishery
from mas.processes.growth import StockGrowth
from mas.results.arrays import Arrays, Labelled

SCHEDULE = ("year", "season", "area", "group")


@dataclass
class Quantity:
    node: Node
    dims: tuple[str, ...]
    description: str
    uncertain: bool = False  # gets a standard error


def labels(axes: Axes, fisheries: list[str]) -> Arrays:
    def group_name(group: object) -> str:
        varying = [k for k in vars(group) if len({getattr(g, k) for g in axes.groups}) > 1]
        return "/".join(str(getattr(group, k)) for k in varying) or axes.stocks[0]

    named: dict[str, Any] = {
        "year": axes.years,
        "season": axes.seasons,
        "area": axes.areas,
        "to_area": axes.areas,
        "age": axes.ages,
        "stock": axes.stocks,
        "group": [group_name(group) for group in axes.groups],
        "fleet": axes.fleets,
        "fishery": fisheries,
        "length": axes.lengths,
    }
    arrays = {f"rep/{k}": Labelled(np.array(v), (k,)) for k, v in named.items() if len(v)}
    for name in ("stock", "sex"):
        members = np.array([getattr(group, name) for group in axes.groups])
        arrays[f"rep/group_{name}"] = Labelled(members, ("group",), f"The {name} of each group")
    return arrays


def _ssb_by_season(population: Population) -> Node:
    at = np.array([[numbers.at for numbers in year.openings] for year in population.years])
    numbers, each = Node(population.parameters.graph, at), population.schedules.fecundity
    return population.history.by_stock(weighted_sum(numbers, each))


def series(population: Population) -> dict[str, Quantity]:
    history, start, years = population.history, population.start, population.axes.years
    reporting = population.parameters.model.spec.analysis.reporting
    ssb, annual = history.spawners.sum(2), ("stock", "year")
    biomass, spatial = history.amount(True, reporting.summary_age), len(population.axes.areas) > 1
    unfished = equilibrium.scaled(
        population.engine, start.rates, 0, start.unfished_unit, start.unfished_recruits
    )
    first_year = start.rates.schedules.map(lambda node: node[:1])
    virgin = History.of(population.calendar, first_year, [unfished])
    deviations = stack([strength.deviations(years) for strength in population.strengths], 0)
    survival = {}
    if population.survival:
        table, about = population.survival_deviations(), "At the new year, before bias adjustment"
        survival["survival_deviation"] = Quantity(table.transpose(1, 0, 2), (*annual, "age"), about)
    return survival | {
        "ssb": Quantity(ssb, annual, "Spawning output", True),
        "recruits": Quantity(population.recruits(), annual, "Recruits at the first age", True),
        "f": Quantity(history.annual_f(reporting), annual, f"Annual F: {reporting.f}", True),
        "depletion": Quantity(
            ssb / start.unfished_spawners[:, None], annual, "Spawning output over unfished", True
        ),
        "biomass": Quantity(biomass.sum(2), annual, "Summary biomass at the new year", True),
        "recruitment_deviation": Quantity(deviations, annual, "Before bias adjustment", True),
        "unfished_ssb": Quantity(
            start.unfished_spawners, ("stock",), "With the start's biology", True
        ),
        "unfished_recruits": Quantity(start.unfished_recruits, ("stock",), "r0"),
        "unfished_biomass": Quantity(
            virgin.amount(True, reporting.summary_age)[:, 0].sum(1), ("stock",), "Summary biomass"
        ),
        "initial_ssb": Quantity(
            equilibrium.spawning_output(start.year).sum(1), ("stock",), "Starting equilibrium"
        ),
        "expected_recruits": Quantity(population.expected_recruits(), annual, "On the curve"),
        "ssb_by_area": Quantity(history.spawners, (*annual, "area"), "Spawning output", spatial),
        "ssb_by_season": Quantity(
            _ssb_by_season(population),
            (*annual, "season", "area"),
            "Numbers at the start of each season, before they move, times fecundity",
        ),
        "biomass_by_area": Quantity(biomass, (*annual, "area"), "Summary biomass", spatial),
        "numbers": Quantity(history.numbers, (*SCHEDULE, "age"), "At the start of each season"),
        "f_at_age": Quantity(history.f_at_age()[0], (*annual, "age"), "Mean over the fish"),
    }


def fleets(population: Population) -> dict[str, Quantity]:
    history, schedules, biology = population.history, population.schedules, population.biology
    found, specs = {}, biology.model.spec.fleets.values()
    if schedules.dead:
        steps = ("fishery", "year", "season", "area")
        found["fleet_f"] = Quantity(history.f, steps, "Fully selected F, or U, in the season")
        for name, each, description in (
            ("landings", schedules.landed, "Retained catch, in each fishery's units"),
            ("retained_catch", schedules.landed_weight, "Retained catch, in weight"),
            ("dead_catch", schedules.dead_weight, "Retained catch and dead discards, in weight"),
        ):
            found[name] = Quantity(history.catch(each), ("stock", *steps), description)
    if specs:
        at_age = stack([fishery.at_age(biology, fleet, "all", False) for fleet in specs], 0)
        found["selectivity"] = Quantity(
            at_age, ("fleet", *SCHEDULE, "age"), "Age and length together"
        )
    for name in ("selectivity", "retention", "discard_mortality"):
        profiles = [biology.profiles(getattr(fleet, name)) for fleet in specs]
        if any(profile.uses_length for profile in profiles):
            at_length = stack([profile.length for profile in profiles], 0)
            found[f"{name}_at_length"] = Quantity(at_length, ("fleet", *SCHEDULE, "length"), "")
    return found


def _mean_then_sd(growth: StockGrowth, axes: Axes) -> Node:
    both = stack(growth.distribution(axes.years, 0.0), CLASS)
    return both.reshape(*both.shape[:CLASS], -1)


def biology(population: Population) -> dict[str, Quantity]:
    schedules, source, axes = population.schedules, population.biology, population.axes
    dims, spawning = (*SCHEDULE, "age"), ("year", "area", "group", "age")
    found = {
        "natural_mortality": Quantity(source.natural_mortality, dims, "Annual rate"),
        "weight_at_age": Quantity(schedules.weight[:, 0], spawning, "At the new year"),
        "maturity": Quantity(source.maturity[:, 0], spawning, "At spawning"),
        "fecundity": Quantity(schedules.fecundity[:, 0], spawning, "Spawning output of one fish"),
    }
    if population.growth or source.given_lengths:
        absent = source.graph.constant(np.full((1,) * 5, np.nan))
        both = source.over_groups(lambda growth: _mean_then_sd(growth, axes), absent)
        both = both.broadcast(*both.shape[:CLASS], 2 * len(axes.ages))
        mean, sd = both[..., : len(axes.ages)], both[..., len(axes.ages) :]
        for name, given in source.given_lengths.items():
            own, members = given.distribution(0.0), source.members(name)
            mean, sd = where(members, own[0], mean), where(members, own[1], sd)
        found["length_at_age"] = Quantity(mean, dims, "At the season's start")
        found["length_at_age_sd"] = Quantity(sd, dims, "")
        numbers = population.history.numbers[:, 0]
        total, count = (
            population.history.by_stock(each.sum(1), 1)
            for each in (numbers * found["length_at_age"].node[:, 0], numbers)
        )
        found["mean_length_at_age"] = Quantity(
            total / count, ("stock", "year", "age"), "Over all the stock's fish, at the new year"
        )
    if any(stock.movement for stock in population.stocks.values()):
        stays = (schedules.edges[:, 0] == schedules.edges[:, 1])[:, None, None]
        shares = schedules.early_moves + schedules.late_moves - stays
        at = np.zeros(
            (*shares.shape[:2], *[len(axes.areas)] * 2, *shares.shape[3:]), dtype=np.int64
        )
        at[:, :, schedules.edges[:, 0], schedules.edges[:, 1]] = shares.at
        moves = ("year", "season", "area", "to_area", "group", "age")
        found["movement"] = Quantity(
            Node(source.graph, at), moves, "Share that moves in the season"
        )
    return found
