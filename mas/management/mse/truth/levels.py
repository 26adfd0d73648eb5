"""The true levels of spawning output and of F against which a simulation is judged."""

import numpy as np

from mas.management.mse.truth.course import Course
from mas.management.references import References
from mas.model.schema.evaluation import Performance
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats
from mas.reference_points.unfished import Past, Replay, settling_cohorts

DYNAMIC = "dynamic_b0"


class DynamicB0:
    """The simulation with no fishing in any year. Made before the course is opened."""

    def __init__(self, course: Course) -> None:
        self._course, long = course, course.long
        past = self._past = Past(long, follows_curve=True)
        cohorts = settling_cohorts(long, long.axes.years)
        given = long.cohorts(cohorts.ravel())[1].reshape(-1, *cohorts.shape).transpose(1, 0, 2)
        if not long.on_curves:
            past.strength, past.given = past.strength * (cohorts < long.first_year)[:, None], given

    def open(self) -> None:
        course, store = self._course, self._course.store
        self._replay = Replay(self._past, store, by_area=True)
        self._inputs = store.runner(store.needed_for(self._past.nodes()))
        rates, moved = (
            store.needed_for(list(course.long.schedules.nodes())),
            store.moved_by(course.past_f),
        )
        self._has_feedback = bool(
            moved[rates].any() or store.moved_by(course.future_f)[rates].any()
        )
        self._rates = store.runner(rates)

    def spawners(self) -> Floats:
        """[stock, area, future year]. The past must be run again after it."""
        course, store = self._course, self._course.store
        store[course.future_f] = 0.0
        self._inputs()
        if self._has_feedback:
            fitted, store[course.past_f] = store[course.past_f], 0.0
            self._rates()
            store[course.past_f] = fitted
        found = self._replay.spawners(np.zeros(self._past.kept.size, dtype=bool))
        return found[:, course.past :].reshape(len(course.long.stocks), -1, len(course.years))


class Levels:
    """Made while the routine of the `references` is open."""

    def __init__(
        self,
        course: Course,
        references: References,
        performance: Performance,
    ) -> None:
        self._course, self._references = course, references
        future = course.future
        self._units, status = range(len(future.units)), future.reference_settings.status
        self._levels = {"limit": performance.limit, "target": performance.target}
        self._bases: dict[str, str] = {
            name: level.of or status for name, level in self._levels.items()
        }
        self._spawners = {
            basis: stack([references.spawners(unit, basis) for unit in self._units])
            for basis in self._bases.values()
            if basis != DYNAMIC
        }
        point = self._point = future.limit_point
        self._f = stack([references.point(unit, point).f for unit in self._units])
        self._any = references.point(0, point)

    def _known(self, basis: str, cells: Node) -> Floats:
        """[unit]: NaN where this simulation's parameters have no such point."""
        store, used = self._references.store, self._references.used
        missed = [(u, basis) in used and store[used[u, basis].missed] > 0 for u in self._units]
        return np.where(np.array(missed), np.nan, store[cells])

    def _by_area(self, basis: str) -> Floats:
        """[area]: of all the stocks, at their total's point."""
        yields, store = self._any.solution.condition.yields, self._references.store
        if basis == "first_year":
            start, read = self._course.future.population.start, self._course.store.__getitem__
            return read(start.unfished_recruits) @ read(start.spawners_per_recruit)
        if basis == "unfished":
            return yields.evaluate(yields.unfished_by_area, 0.0).sum(0)
        if not np.isfinite(self._known(basis, self._spawners[basis])[-1]):
            return np.full(len(self._course.long.axes.areas), np.nan)
        level = store[self._references.point(self._units[-1], basis).level]
        return yields.evaluate(yields.ssb_by_area, float(level)).sum(0)

    def find(self, dynamic: Floats | None) -> dict[str, Floats]:
        """After the references' search."""
        years = np.ones(len(self._course.years))
        found = {"f_limit": self._known(self._point, self._f)}
        store, used = self._references.store, self._references.used.values()
        found["lacks_point"] = np.array(
            [float(any(store[p.missed] > 0 for p in used if p.unit == u)) for u in self._units]
        )
        bases = {
            basis: (
                np.outer(self._known(basis, cells), years),
                np.outer(self._by_area(basis), years),
            )
            for basis, cells in self._spawners.items()
        }
        if dynamic is not None:
            by_stock = dynamic.sum(1)
            bases[DYNAMIC] = (
                np.vstack([by_stock, by_stock.sum(0)])[: len(self._units)],
                dynamic.sum(0),
            )
        for name, level in self._levels.items():
            by_unit, by_area = bases[self._bases[name]]
            found[f"ssb_{name}"] = level.share * by_unit
            found[f"ssb_{name}_by_area"] = level.share * by_area
        return found
