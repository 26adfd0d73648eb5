"""An operating model: the truth of a management strategy evaluation."""

from functools import partial

import numpy as np

from mas.management.mse.exchange import Data, Streams
from mas.management.mse.sampling.observer import Observer
from mas.management.mse.truth import cautions
from mas.management.mse.truth.chance import Chance
from mas.management.mse.truth.course import Course
from mas.management.mse.truth.levels import DYNAMIC, DynamicB0, Levels
from mas.management.mse.truth.manager import Manager, Office
from mas.model.errors import InputError
from mas.model.schema.evaluation import Performance
from mas.model.schema.operating_model import OperatingModel
from mas.model.schema.projection import Harvest
from mas.numerics.kernels import Flags, Floats
from mas.results.arrays import Arrays, Labelled, text
from mas.results.result import Result
from mas.simulation.simulator import stream

STOCK, AREA = ("stock", "year"), ("area", "year")
CATCH = "Catch actually taken, in weight, as catch_basis and uncounted define it"
SERIES = {
    "ssb": (STOCK, "Spawning output"),
    "biomass": (STOCK, "Summary biomass at the new year"),
    "recruits": (STOCK, "Recruits at the first age"),
    "f": (STOCK, "Annual F, as analysis.reporting defines it"),
    "catch": (STOCK, CATCH),
    "ssb_by_area": (AREA, "Spawning output"),
    "catch_by_area": (AREA, CATCH),
    "catch_by_fleet": (("fleet", "year"), "Catch actually taken, in weight, counted or not"),
    "shortfall": (("year",), "Largest share of a catch or an F that could not be had"),
}
LEVELS = {
    "ssb_limit": (STOCK, "Spawning output below which the stock is depleted"),
    "ssb_target": (STOCK, "Target spawning output"),
    "ssb_limit_by_area": (AREA, "The area's part of the total's limit"),
    "ssb_target_by_area": (AREA, "The area's part of the total's target"),
    "f_limit": (("stock",), "Overfishing is F above this"),
    "lacks_point": (("stock",), "1 where the parameters lack a reference point that is used"),
}


class Operation:
    """Built once, and used for any number of simulations. Rows count from the first future year."""

    def __init__(
        self, source: Result, settings: OperatingModel, years: int, performance: Performance
    ) -> None:
        course = self._course = Course(source, settings, years, performance.limit_f)
        self.years, self.axes = course.years, course.future.model.axes
        self.fisheries, self.last_limit = course.future.fisheries, course.future.settings.last_limit
        is_dynamic = DYNAMIC in (performance.limit.of, performance.target.of)
        self._dynamic = DynamicB0(course) if is_dynamic else None
        self.observer = Observer(course.objective, source, settings, int(self.years[0]))
        course.open()
        if self._dynamic:
            self._dynamic.open()
        layout, new = course.objective.parameters, course.new_parameters
        self._chance = Chance(settings, course.future, course.long, layout, new, course.store)
        self._office = Office(course, self._chance.errors)
        self._levels = Levels(course, self._office.references, performance)
        self._true: dict[str, Floats] = {}
        self.warnings = [*course.objective.model.warnings, *self.observer.warnings]
        self.warnings += [*cautions.about_start(course), *self._chance.cautions()]
        self.warnings += self._office.references.cautions()
        course.run_past()
        for run in course.run_year:
            run()
        # The past's reports are the same whatever parameters a simulation draws.
        self._past_reports = course.store[course.past_accounts["reported"]]
        self.warnings += cautions.about_levels(course, settings, self._chance.walks)
        # With any future at all, the past must stay the fit's.
        self._chance.draw(partial(stream, 0, 0))
        course.run_past()
        course.check_past()

    def manager(self, harvest: Harvest) -> Manager:
        """Before the first `begin`."""
        return Manager(self._office, harvest)

    def begin(self, streams: Streams, number: int) -> None:
        """Draws the parameters and all the process variation of a simulation, counted from 1."""
        course, load = self._course, self._office.load
        course.draw_parameters(streams, number)
        self._chance.draw(streams)
        unfished = self._dynamic.spawners() if self._dynamic else None
        course.store[course.future_f] = 0.0
        course.run_past()
        load()
        self._true = self._levels.find(unfished)
        self._past = {name: course.store[node] for name, node in course.past_accounts.items()}
        self.observer.begin(streams)
        self.restart()

    def restart(self) -> None:
        """Back to the first future year, with the same draws."""
        self._course.store[self._course.future_f] = 0.0
        self._office.restart()
        self.observer.restart()

    def data(self, row: int, limits: Floats, fleets: Flags | None = None) -> Data:
        """Its `catch_weight` is that of these `fleets`; by default of all."""
        assert row == self._office.fished
        catch = np.concatenate([self._past_reports, self._office.series("reported")], -1)
        if fleets is not None:
            catch[~fleets] = 0.0
        return self.observer.data(int(self.years[0]) + row, catch.transpose(0, 2, 1), limits)

    def truth(self, row: int) -> dict[str, Floats]:
        """`numbers` are [area, group, age] at the new year, before its recruits. `ssb` is [stock],
        of the year before, and the levels are this year's."""
        assert row == self._office.fished
        course = self._course
        levels = {name: self._true[name][:, row].copy() for name in LEVELS if "ssb" in name}
        return levels | {
            "numbers": course.store[course.long.years[course.past + row].start],
            "ssb": self._office.last_ssb(row),
            "f_limit": self._true["f_limit"].copy(),
        }

    def record(self) -> Arrays:
        """Once every year has been fished."""
        office, course = self._office, self._course
        assert office.fished == len(self.years)
        office.check_years()
        if any((course.store[rates] < -1e-9).any() for rates in course.rates):
            raise InputError(
                "the draws give a negative rate or share; give the variation a limit or a smaller "
                "sd, or the parameters bounds"
            )
        arrays = {
            "stock": text(course.future.units, "stock"),
            "area": text(self.axes.areas, "area"),
            "fleet": text(self.fisheries, "fleet"),
            "year": Labelled(self.years, ("year",)),
            "past_year": Labelled(self.axes.years, ("past_year",)),
        }
        arrays |= {name: Labelled(office.series(name), *about) for name, about in SERIES.items()}
        arrays |= {name: Labelled(self._true[name], *about) for name, about in LEVELS.items()}
        for name in ("ssb", "f", "catch", "ssb_by_area", "catch_by_area"):
            dims, about = (SERIES[name][0][0], "past_year"), SERIES[name][1]
            arrays[f"past_{name}"] = Labelled(self._past[name], dims, about)
        return arrays
