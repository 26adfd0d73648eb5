"""Catch that is out of all proportion to the stocks or to the other fleets: a slip in its unit.

In real assessments the largest year's catch is 0.2% to 90% of the unfished biomass at the starting
values, and no fleet's is over 25 times the rest. A slip of 1,000 leaves those ranges.
"""

from collections.abc import Iterator

import numpy as np

from mas.dynamics.population import Population
from mas.model.problems import first_few
from mas.model.records import CatchRecords
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader

LEAST, MOST = 3e-4, 3  # the largest year's catch over unfished biomass
APART = (300, 30_000)  # one fleet over the rest; beyond this they are tokens, not another unit
STRAINED, NEARER = 0.5, 30  # a fleet that takes this much of the biomass is doubted from here
CHECK = "Check the units of catch, weight and r0: biomass is numbers times weight"


class CatchScale:
    """Biomass is found roughly, from the first year's schedules. The exact equilibrium would make
    `mas check` run the engine."""

    def __init__(self, population: Population, curves: dict[str, Node]) -> None:
        """`curves` are the size-structured stocks' mean lengths in each year of life."""
        source, self.schedules = population.parameters, population.schedules
        self.model, self.calendar, self.curves = source.model, population.calendar, curves
        self.r0 = [source.scalar(stock.recruitment.r0) for stock in population.stocks.values()]
        self.catches = {n: f.catch for n, f in self.model.spec.fleets.items() if f.catch}

    def nodes(self) -> list[Node]:
        schedules = self.schedules
        counted = [name for name, catch in self.catches.items() if catch.units == "numbers"]
        landed = [each[n] for n in counted for each in (schedules.landed, schedules.landed_weight)]
        first = [node[:1] for node in (schedules.mortality, schedules.weight, *landed)]
        return [*self.r0, *self.curves.values(), *first]

    def __call__(self, read: Reader) -> Iterator[str]:
        with np.errstate(all="ignore"):
            numbers = self._unfished(read)
            biomass = (numbers * read(self.schedules.weight)[0, 0]).sum()
            if not 0 < biomass < np.inf:
                return
            every = {name: self._by_year(name, numbers, biomass, read) for name in self.catches}
        catches = {name: catch for name, catch in every.items() if catch.any()}
        stock = f"the unfished biomass that the starting values give (about {biomass:.1g})"
        if not catches:
            return
        large = [name for name, catch in catches.items() if catch.max() > MOST * biomass]
        whose, most = self._largest(large or list(catches), catches)
        if large:
            yield (
                f"The catch of {whose}, {most / biomass:.3g} times "
                f"{stock}. {CHECK}. If they are right, raise r0."
            )
        elif most < LEAST * biomass:
            yield (
                f"The catch of {whose}, only {most / biomass:.1g} "
                f"of {stock}. {CHECK}. If they are right, lower r0."
            )
        else:
            yield from _outsized({name: catch.max() / biomass for name, catch in catches.items()})

    def _unfished(self, read: Reader) -> Floats:
        """[area, group, class], with recruits shared equally over each stock's areas and groups."""
        axes, calendar = self.model.axes, self.calendar
        shape = (len(axes.seasons), len(axes.areas), len(axes.groups), len(axes.ages))
        m = np.broadcast_to(read(self.schedules.mortality)[0], shape).sum(0) / axes.classes_a_year
        classes, last = np.arange(len(axes.ages)), calendar.last_class[:, None]
        has_entered = classes >= calendar.entry_class[:, None]
        m = np.maximum(m, 1e-3) * has_entered
        alive = np.exp(m - m.cumsum(-1)) * (has_entered & (classes <= last))
        alive = np.where(classes == last, alive / -np.expm1(-m), alive) / axes.classes_a_year
        for (name, stock), groups, r0 in zip(
            self.model.spec.stocks.items(), calendar.groups, self.r0, strict=True
        ):
            habitat = axes.area_mask(stock.areas)[:, None, None]
            shares = np.ones(groups.stop - groups.start)
            if name in self.curves:
                shares = self._bin_shares(read(self.curves[name]), m[:, groups, -1].mean())
                shares = np.resize(shares, groups.stop - groups.start)
            alive[:, groups] *= (
                read(r0) * habitat / habitat.sum() * (shares / shares.sum())[:, None]
            )
        return alive

    def _bin_shares(self, lengths: Floats, m: float) -> Floats:
        """The fish in each length bin, if all followed the mean curve."""
        curve, edges = lengths.reshape(-1, lengths.shape[-1]).mean(0), self.model.axes.lengths
        bins = (np.searchsorted(edges, curve, "right") - 1).clip(0)
        return np.bincount(bins, np.exp(-m * np.arange(curve.size)), edges.size).astype(float)

    def _by_year(self, name: str, numbers: Floats, biomass: float, read: Reader) -> Floats:
        """A fleet's known catch, in weight."""
        years, catch = self.model.axes.years, self.catches[name]
        records, each = self.model.table(catch.data, CatchRecords), 1.0
        if catch.units == "numbers":
            weight, count = (
                (numbers * read(landed[name])[0].mean(0)).sum()
                for landed in (self.schedules.landed_weight, self.schedules.landed)
            )
            each = weight / count if count > 0 else biomass / numbers.sum()
        weights = np.nan_to_num(records.catch) * each
        return np.bincount(records.year - years[0], weights, years.size).astype(float)

    def _largest(self, fleets: list[str], catches: dict[str, Floats]) -> tuple[str, float]:
        total = np.sum([catches[name] for name in fleets], 0)
        whose = (
            "all fleets" if len(fleets) == len(catches) > 1 else first_few(f'"{n}"' for n in fleets)
        )
        most, year = float(total.max()), self.model.axes.years[total.argmax()]
        return f"{whose} weighs {most:.3g} in {year}", most


def _outsized(peaks: dict[str, float]) -> Iterator[str]:
    """`peaks` are the fleets' largest catches, over unfished biomass."""
    for name, peak in peaks.items():
        rest = sum(other for own, other in peaks.items() if own != name)
        if (NEARER if peak > STRAINED else APART[0]) * rest < peak < APART[1] * rest:
            yield (
                f'The catch of "{name}" is {peak / rest:,.0f} times that of all other fleets '
                "together. Unless those are that small, check that all have one unit."
            )
