"""Future releases of conventional tags, and the recaptures of old and new ones."""

from dataclasses import dataclass

import numpy as np

from mas.distributions.noise import Noise
from mas.management.mse.sampling.common_draws import CommonDraws
from mas.management.mse.sampling.plan import Repeats, some_releases
from mas.model.records import Recaptures, Releases, joined, taken
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.products import Products, within
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD
from mas.observations.tags.recaptures import FittedTags
from mas.observations.tags.simulate import draw_cells, recapture_rows
from mas.results.arrays import Arrays, Labelled


@dataclass
class YearOfCells:
    runs: Products
    sums: tuple[Integers, int, bool]
    record: Integers  # of each cell
    place: Integers


class TagReturns:
    """Tags at liberty come back even where no more are released: to an assessment, a year with no
    rows is one in which none did."""

    def __init__(
        self,
        fitted: FittedTags,
        past: tuple[Releases, Recaptures],
        future: Repeats | None,
        first_year: int,
        has_error: bool,
    ) -> None:
        self._fitted, self._past, self._first, self._has_error = fitted, past, first_year, has_error
        self._releases: Releases = (
            future.records if future else some_releases(past[0], np.arange(0))
        )
        cells, axes = fitted.cells, fitted.axes
        self._year = cells.lanes.step[cells.period] // len(axes.seasons) + axes.years[0]
        self._years = []
        for year in range(first_year, axes.years[-1] + 1):
            chosen = self._year == year
            self._years.append(
                YearOfCells(*cells.prediction(chosen), *within(cells.width * chosen))
            )
        self.restart()

    def nodes(self) -> list[Node]:
        runs = [each.runs for each in self._years]
        starts = [node for own in runs for node in (own.left, own.right, own.factor)]
        return [*starts, self._fitted.likelihood.dispersion]

    def begin(self, random: np.random.Generator) -> None:
        self._draws = CommonDraws(random)

    def restart(self) -> None:
        self._recaptures, self._next = self._past[1], self._first
        self._observed, self._expected = np.full((2, len(self._year)), np.nan)

    def is_due(self, year: int) -> bool:
        return self._next < year

    def draw(self, read: Reader, year: int) -> None:
        for row in range(self._next - self._first, year - self._first):
            own = self._years[row]
            if not own.record.size:
                continue
            mean = own.runs.values(read, *own.sums).clip(0)
            noise = self._draws(row) if self._has_error else Noise(None)
            drawn = draw_cells(self._fitted.likelihood, read, noise, own.record, mean, False)
            self._note(own.record, drawn, mean)
            some = drawn > 0
            new = recapture_rows(self._fitted.cells, own.record[some], own.place[some], drawn[some])
            self._recaptures = joined(self._recaptures, new)
        self._next = year

    def _note(self, record: Integers, drawn: Floats, mean: Floats) -> None:
        for totals, counts in ((self._observed, drawn), (self._expected, mean)):
            totals[record] = np.bincount(record, counts)[record]

    def known(self, year: int) -> Recaptures:
        return taken(self._recaptures, self._recaptures.year < year)

    def released(self, year: int) -> Releases:
        new = np.flatnonzero(self._releases.year < year)
        return joined(self._past[0], some_releases(self._releases, new))

    def record(self) -> Arrays:
        """By year and fleet group, of all releases together."""
        cells, later = self._fitted.cells, self._year >= self._first
        shape = len(self._years), len(cells.fleet_groups)
        at = (self._year[later] - self._first) * shape[1] + cells.fleet_group[later]
        year, group = np.indices(shape).reshape(2, -1)
        observed, expected = (
            np.bincount(at, each[later], year.size) for each in (self._observed, self._expected)
        )
        return {
            "year": Labelled(year + self._first, RECORD),
            "fleet": Labelled(np.array(cells.fleet_groups)[group], RECORD, "Or group"),
            "observed": Labelled(observed, RECORD, "Recaptures"),
            "expected": Labelled(expected, RECORD, "Free of error"),
        }
