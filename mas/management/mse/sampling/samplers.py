"""The future observations of one data set, drawn from the operating model as its years pass."""

from copy import deepcopy
from typing import Any

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import LARGEST, SMALLEST, Noise
from mas.dynamics.population import Population
from mas.management.mse.sampling.common_draws import CommonDraws
from mas.management.mse.sampling.index_error import AutocorrelatedError
from mas.management.mse.sampling.plan import Repeats
from mas.model.records import ALL_AREAS, Records, Samples, joined, taken
from mas.model.schema.fleet import Errors
from mas.model.schema.observations import Discards, Index
from mas.model.schema.section import Table
from mas.numerics.graph import ZERO, Node
from mas.numerics.kernels import Flags, Floats, Integers
from mas.numerics.program import Reader
from mas.observations.bins import TRACE
from mas.observations.fitted import RECORD, when_and_where
from mas.results.arrays import Arrays, Labelled

CLOSED_F = 1e-10
NO_FISH = 1e-25  # predictions have a trace of 1e-30 where there are none


def sd_follows_value(errors: Errors, table: Table, by_default: bool = False) -> bool:
    """Whether the records' SD was made from a CV, which is then what stays the same."""
    family, columns = ErrorFamily.of(errors), table.source["columns"]
    if family.logged or family.relative:
        return False
    if "sd" in columns or "cv" in columns:
        cells = dict(zip(columns, zip(*table.source["rows"], strict=True), strict=True))
        stated = [(i, key) for key in ("sd", "cv") for i, x in enumerate(cells.get(key, ())) if x]
        if stated:
            return max(stated)[1] == "cv"
    return bool(errors.cv) or (by_default and not errors.sd)


class Sampler:
    """`fitted` has the past's records and then the future's, of which `rows` are positions."""

    column = "value"  # that is observed

    def __init__(
        self, population: Population, spec: Any, fitted: Any, past: Any, future: Repeats
    ) -> None:
        self.axes, self.spec, self.fitted = population.axes, spec, fitted
        self.past, self.future, self.plan = past, future, future.records
        self._offset, self._has_error = len(past.year), future.settings.error
        self._known_in = future.complete + 1 + future.settings.lag
        self._fishing = self._fishing_of(population)
        self.restart()

    def _fishing_of(self, population: Population) -> Node | None:
        """[record, cell]: the F without which it is not taken. That is its own season's and area's,
        unless the record that it repeats had none; then it is any of the year's."""
        spec, plan, fisheries = self.spec, self.plan, list(population.schedules.dead)
        of_all, fleet = getattr(spec, "all_fleets", False), getattr(spec, "fleet", None)
        of_stock = isinstance(spec, Index) and spec.measure not in ("biomass", "numbers", "effort")
        if of_stock or not (of_all or fleet in fisheries):
            return None
        f = population.history.f
        at = f.at[slice(None) if of_all else [fisheries.index(str(fleet))]].transpose(1, 0, 2, 3)
        named = plan.area[:, None] == np.arange(len(self.axes.areas))
        areas = np.where(plan.area[:, None] == ALL_AREAS, self.axes.area_mask(spec.areas), named)
        seasons = plan.season[:, None] == np.arange(len(self.axes.seasons))
        own = seasons[:, None, :, None] & areas[:, None, None, :]
        before = at[self.past.year[self.future.like] - self.axes.years[0]] != ZERO
        own[~(before & own).any((1, 2, 3)) & (not isinstance(spec, Discards))] = True
        self._needs_fishing = before.any((1, 2, 3)) | isinstance(spec, Discards)
        cells = np.where(own, at[plan.year - self.axes.years[0]], ZERO)
        return Node(f.graph, cells.reshape(len(own), -1))

    def nodes(self) -> list[Node]:
        """All that it reads, but for F."""
        return [self.fitted.predicted, self.fitted.sd]

    def begin(self, random: np.random.Generator) -> None:
        self._draws = CommonDraws(random)

    def restart(self) -> None:
        self.observed, self._drawn = deepcopy(self.plan), np.zeros(len(self.plan.year), dtype=bool)
        self.expected = np.full(getattr(self.plan, self.column).shape, np.nan)
        self._absent = np.zeros_like(self._drawn)

    def is_due(self, year: int) -> bool:
        return bool(((self._known_in <= year) & ~self._drawn).any())

    def draw(self, read: Reader, year: int) -> None:
        """Those that are known in that year, and were not drawn before."""
        rows = np.flatnonzero((self._known_in <= year) & ~self._drawn)
        self._drawn[rows] = True
        self._absent[rows] = self._is_closed(read, rows)
        self._observe(read, rows[~self._absent[rows]])
        if (absent := rows[self._absent[rows]]).size:
            self.observed.fit[absent], self.expected[absent] = False, np.nan
            for name in {self.column, "sample_size"} & vars(self.observed).keys():
                getattr(self.observed, name)[absent] = 0

    def _is_closed(self, read: Reader, rows: Integers) -> Flags:
        """A period goes on while any of its records does."""
        if self._fishing is None:
            return np.zeros(len(rows), dtype=bool)
        closed = (read(self._fishing[rows]).sum(1) <= CLOSED_F) & self._needs_fishing[rows]
        if closed.any():
            period = self.plan.period[rows]
            counts = ~closed & (period >= 0) & (self.plan.period_weight[rows] > 0)
            closed &= ~np.isin(period, period[counts])
        return closed

    def _noise(self, row: int) -> Noise:
        return self._draws(row) if self._has_error else Noise(None)

    def _observe(self, read: Reader, rows: Integers) -> None:
        raise NotImplementedError

    def known(self, year: int) -> Records:
        return joined(self.past, taken(self.observed, self._known_in <= year))

    def record(self) -> Arrays:
        """NaN for a sample that was not taken, or is not yet known."""
        plan, observed = self.plan, getattr(self.observed, self.column).copy()
        observed[~self._drawn | self._absent] = np.nan
        dims = (*RECORD, "half", "bin")[: observed.ndim]
        arrays = when_and_where(plan, self.axes) if isinstance(plan, Samples) else {}
        arrays |= {"bin": Labelled(plan.bins, ("bin",))} if observed.ndim > 1 else {}
        halves = np.s_[:, : len(self.axes.sexes)] if observed.ndim > 1 else np.s_[:]
        return arrays | {
            "year": Labelled(plan.year, RECORD),
            "observed": Labelled(observed[halves], dims),
            "expected": Labelled(self.expected[halves].copy(), dims, "Free of error"),
        }


class NumberSampler(Sampler):
    """One number a record, with the likelihood's error."""

    family, positive = ErrorFamily(), True

    def begin(self, random: np.random.Generator) -> None:
        super().begin(random)
        self._z = random.standard_normal(len(self.plan.year))

    def _observe(self, read: Reader, rows: Integers) -> None:
        rows = rows[~np.isnan(self.plan.value[rows])]
        predicted = read(self.fitted.predicted[rows + self._offset])
        self.expected[rows] = self.observed.value[rows] = predicted
        if self._has_error:
            self.observed.value[rows] = self._with_error(read, rows, predicted)

    def _sd(self, read: Reader, rows: Integers, predicted: Floats) -> Floats:
        return read(self.fitted.sd[rows + self._offset])

    def _with_error(self, read: Reader, rows: Integers, predicted: Floats) -> Floats:
        family, sd = self.family, self._sd(read, rows, predicted)
        drawn = np.where(sd > 0, family.with_residual(self._z[rows], predicted, sd), predicted)
        lowest = SMALLEST if self.positive or family.logged or family.skewed else -LARGEST
        for i in np.flatnonzero(~((lowest < drawn) & (drawn < LARGEST))).tolist():
            noise = self._noise(rows[i])
            drawn[i] = noise.numbers(family, predicted[i, None], sd[i, None], self.positive)[0]
        return drawn


class SeriesSampler(NumberSampler):
    """Indices, discards, mean sizes and stock proportions."""

    positive = False

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.family, self._cv = self.fitted.family, None
        self.error: AutocorrelatedError | None = None
        if isinstance(self.spec, Errors) and sd_follows_value(self.spec, self.spec.data):  # type: ignore[attr-defined]
            value = np.where(self.plan.value == 0, np.nan, abs(self.plan.value))
            self._cv = self.plan.sd / value

    def follow_residuals(self, predicted: Floats) -> None:
        self.error = AutocorrelatedError(self.past, predicted, self.future)

    def begin(self, random: np.random.Generator) -> None:
        if self.error:
            self.error.begin(random)
        else:
            super().begin(random)

    def _observe(self, read: Reader, rows: Integers) -> None:
        super()._observe(read, rows)
        if self.family.logged or self.family.skewed:  # which cannot observe that there are none
            self._absent[rows] = self.expected[rows] < NO_FISH
        if self._cv is not None:
            self.observed.sd[rows] = self._stated_sd(rows, self.observed.value[rows])

    def _stated_sd(self, rows: Integers, value: Floats) -> Floats:
        assert self._cv is not None
        scaled = self._cv[rows] * abs(value)
        return np.where(scaled > 0, scaled, self.plan.sd[rows])

    def _sd(self, read: Reader, rows: Integers, predicted: Floats) -> Floats:
        sd = super()._sd(read, rows, predicted)
        if self._cv is None:
            return sd
        old, new = self.plan.sd[rows], self._stated_sd(rows, predicted)
        if getattr(self.spec, "extra_sd_adds", "sd") == "sd":
            return sd - old + new
        return np.sqrt((sd**2 - old**2).clip(0) + new**2)

    def _with_error(self, read: Reader, rows: Integers, predicted: Floats) -> Floats:
        if self.error is None:
            return super()._with_error(read, rows, predicted)
        sd = self._sd(read, rows, predicted)
        if not self.family.logged:
            sd = np.sqrt(np.log1p((sd if self.family.relative else sd / predicted) ** 2))
        return predicted * self.error.factors(rows, read(self.fitted.predicted), sd)


class SizeSampler(NumberSampler):
    def _sd(self, read: Reader, rows: Integers, predicted: Floats) -> Floats:
        return np.where(self.plan.sample_size[rows] > 0, super()._sd(read, rows, predicted), 0)


class StudySampler(NumberSampler):
    def _observe(self, read: Reader, rows: Integers) -> None:
        if self.fitted.family is not None:
            self.family = self.fitted.family
            return super()._observe(read, rows)
        shares = read(self.fitted.predicted[rows + self._offset]).clip(0, 1)
        for row, share, count in zip(rows, shares, self.plan.examined[rows], strict=True):
            mature = self._noise(row).shares(count, np.array([share, 1 - share]))[0]
            self.expected[row] = count * share
            self.observed.value[row] = min(round(count * mature, 12), count)
        return None


class CompositionSampler(Sampler):
    column = "shares"

    def nodes(self) -> list[Node]:
        errors = vars(self.fitted.errors).values()
        return [self.fitted.amounts, *(each for each in errors if isinstance(each, Node))]

    def _observe(self, read: Reader, rows: Integers) -> None:
        rows = rows[self.plan.shares[rows].any((1, 2))]
        every = read(self.fitted.amounts[rows + self._offset]).clip(0)
        for row, amounts in zip(rows.tolist(), every, strict=True):
            used = self.fitted.bins.target[row + self._offset] >= 0
            amounts = amounts[used] + TRACE
            if not (total := amounts.sum()) > NO_FISH:
                self._absent[row] = True
                continue
            expected, noise = amounts / total, self._noise(row)
            self.expected[row], self.expected[row, used] = 0, expected
            self.observed.shares[row, used] = self.fitted.errors.draw(
                read, noise, row + self._offset, expected, used.nonzero()[0]
            )


class TagGrowthSampler(Sampler):
    column = "recapture_length"

    def nodes(self) -> list[Node]:
        return [self.fitted.log_shares, self.fitted.mean, self.fitted.sd]

    def _observe(self, read: Reader, rows: Integers) -> None:
        def own(node: Node) -> Floats:
            return read(node[rows + self._offset])

        lengths = self.observed.recapture_length
        self.expected[rows] = lengths[rows] = self.fitted.moments(own)[0]
        if self._has_error and rows.size:
            # The fish of a year are drawn together, whichever of them are back by now.
            for year in np.unique(self.plan.year[rows]).tolist():
                fish = np.flatnonzero(self.plan.year == year)
                drawn = self.fitted.lengths(
                    lambda node, at=fish + self._offset: read(node[at]), self._noise(fish[0])
                )
                new = np.isin(fish, rows)
                lengths[fish[new]] = drawn[new]
