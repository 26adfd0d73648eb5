"""What an assessor must be told about the schedules that a set of parameters gives.

They are judged without running the stock, so `mas check` can tell them at the starting values.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from mas.model.records import AVERAGE, Samples
from mas.model.schema.curves import Lorenzen
from mas.model.schema.observations import Sampled
from mas.model.schema.section import Section
from mas.model.schema.stock import Stock
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.processes.biology import Biology
from mas.processes.size_structure import SizeGrowth

ROUND_OFF = 1e-6
MOST_LOST = 0.1  # of biomass, by taking longer fish to be in the last bin
MOST_BELOW = 0.5  # of biomass, below the first bin
LONGEST_LAG = 0.2  # k times the time for which a size-structured stock has not grown
LIFETIME = 100  # years for which a size-structured stock's recruits are followed


@dataclass
class _Lengths:
    """[1, season, area, group, class]: one stock's in the first year."""

    mean: Node
    sd: Node
    mortality: Node
    is_lognormal: bool = False
    k: Node | None = None  # of a size-structured stock


class ScheduleCautions:
    def __init__(self, biology: Biology) -> None:
        self.biology, self.model, self.axes = biology, biology.model, biology.axes
        self.shares = {share.path: biology.profiles(share) for share in self._shares() if share}
        self.lengths = {
            name: self._lengths(name, stock)
            for name, stock in self.model.spec.stocks.items()
            if stock.growth or (stock.length_at_age and stock.length_at_age.mean)
        }

    def nodes(self) -> list[Node]:
        parts = [*self.shares.values(), *self.lengths.values()]
        return [node for part in parts for node in vars(part).values() if isinstance(node, Node)]

    def size_curves(self) -> dict[str, Node]:
        """Each size-structured stock's mean length in each year of life."""
        return {name: own.mean for name, own in self.lengths.items() if own.k is not None}

    def __call__(self, read: Reader) -> Iterator[str]:
        for path, share in self.shares.items():
            age, length = read(share.age), read(share.length)
            if (most := (age.max(-1) * length.max(-1)).max()) > 1 + ROUND_OFF:
                yield f"{path} is a share, but reaches {most:.4g}. Keep it within 0 to 1."
            if (least := min(age.min(), length.min())) < -ROUND_OFF:
                yield f"{path} is a share, but falls to {least:.4g}. Keep it within 0 to 1."
        for name, lengths in self.lengths.items():
            if np.isfinite(read(lengths.mortality)).all():
                yield from self._coverage(name, lengths, read)
            else:
                yield from self._lorenzen(name)
            if lengths.k is not None:
                yield from self._long_steps(name, read(lengths.k))

    def _shares(self) -> Iterator[Section | None]:
        """Those that the model uses."""
        spec = self.model.spec
        for stock in spec.stocks.values():
            yield from (stock.maturity, stock.spawning.skipped)
            if stock.sex_change:
                yield from (stock.sex_change.share, stock.sex_change.starting_share)
        sampled = [each for each in spec.observations.values() if isinstance(each, Sampled)]
        for name, fleet in spec.fleets.items():
            if fleet.catch:
                yield from (fleet.retention, fleet.discard_mortality)
            elif any(each.fleet == name and each.part != "all" for each in sampled):
                yield fleet.retention

    def _lengths(self, name: str, stock: Stock) -> _Lengths:
        biology, axes, first = self.biology, self.axes, self.axes.years[:1]
        areas, groups = np.flatnonzero(axes.area_mask(stock.areas)), axes.group_mask([name])
        classes = (stock.last_age or 0) - int(axes.ages[0]) + 1

        def own(node: Node, count: int = classes) -> Node:
            node = node[:1, :, :, :, :count]
            node = node[:, :, areas] if node.shape[2] > 1 else node
            return node[:, :, :, np.flatnonzero(groups)] if node.shape[3] == groups.size else node

        mortality, growth = own(biology.natural_mortality), biology.growth.get(name)
        if growth is None:
            mean, sd = biology.given_lengths[name].distribution(0.5)
            return _Lengths(own(mean), own(sd), mortality)
        if isinstance(growth, SizeGrowth) and growth.spec.transition:
            ages = biology.calendar.age_on_arrival[groups].min() + np.arange(LIFETIME)
            mean = own(growth.on_curve(first, ages)[0], LIFETIME)
            sd = own(growth.given(growth.spec.transition.sd, first))
            k = growth.given(growth.spec.k, first) if growth.spec.k else None
            return _Lengths(mean, sd, mortality[..., -1:], True, k)
        mean, sd = growth.distribution(first, 0.5)
        return _Lengths(own(mean), own(sd), mortality, growth.spec.spread.form == "log_sd")

    def _coverage(self, name: str, lengths: _Lengths, read: Reader) -> Iterator[str]:
        """Biomass is that of an unfished cohort, with weight as the cube of length."""
        mean, sd, m = np.broadcast_arrays(*map(read, (lengths.mean, lengths.sd, lengths.mortality)))
        per_class = 1 if lengths.k is not None else self.axes.classes_a_year
        m = np.maximum(m * self.model.spec.domain.year_length / per_class, 1e-3)
        alive = np.exp(m - m.cumsum(-1))
        alive[..., -1] /= -np.expm1(-m[..., -1])
        z, weights = hermegauss(21)
        mean, sd, edges = mean[..., None], sd[..., None], self.axes.length_edges
        with np.errstate(all="ignore"):
            x = mean * np.exp(sd * z - sd * sd / 2) if lengths.is_lognormal else mean + sd * z
            biomass = alive[..., None] * weights * np.maximum(x, 0) ** 3
            biomass /= biomass.sum()
            lost = (biomass * (1 - (self.axes.length_midpoints[-1] / x) ** 3))[x > edges[-1]].sum()
        cure = "Widen domain.lengths, or check the units of length."
        if lost > MOST_LOST:
            yield (
                f'Stock "{name}" outgrows the length bins: {biomass[x > edges[-1]].sum():.0%} of '
                f"its unfished biomass is in fish above {edges[-1]:g}, which all count as "
                f"{self.axes.length_midpoints[-1]:g} long. {cure}"
            )
        if (below := biomass[x < edges[0]].sum()) > MOST_BELOW:
            yield (
                f'Stock "{name}" is too small for the length bins: {below:.0%} of its unfished '
                f"biomass is in fish below {edges[0]:g}. {cure}"
            )

    def _lorenzen(self, name: str) -> Iterator[str]:
        for form in self.model.spec.stocks[name].natural_mortality.walk():
            if isinstance(form, Lorenzen) and form.shape == "year_behind":
                yield (
                    f'{form.path} is not a number: "year_behind" has no value for fish shorter '
                    'than a year\'s growth from length 0. Use "year_ahead" or "inverse_length".'
                )

    def _long_steps(self, name: str, k: Floats) -> Iterator[str]:
        spec, axes = self.model.spec, self.axes
        k = np.broadcast_to(k.max((0, 2, 3, 4)), axes.durations.shape)
        pace = k * axes.durations * spec.domain.year_length
        spawning = spec.stocks[name].spawning
        lags = {"its spawning": pace[axes.season_index(spawning.season)] * spawning.timing}
        for label, fleet in spec.fleets.items():
            if fleet.catch:
                lags[f'the catch of "{label}"'] = pace.max() * fleet.catch.timing
        for label, data_set in spec.observations.items():
            records = self.model.records.get(data_set.data.path)
            sees = name in (getattr(data_set, "stocks", None) or [name])
            if sees and isinstance(records, Samples):
                timing = np.where(records.timing == AVERAGE, 0.5, records.timing)
                lags[f'the data "{label}"'] = (pace[records.season] * timing).max(initial=0)
        latest = max(lags, key=lambda event: lags[event])
        if lags[latest] > LONGEST_LAG:
            yield (
                f'Size-structured stock "{name}" grows only between seasons, so at {latest} its '
                f"fish are too short, by {1 - np.exp(-lags[latest]):.0%} of the growth left to "
                "them. Divide the year into more seasons."
            )
