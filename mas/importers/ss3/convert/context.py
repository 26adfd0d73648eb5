"""The state of one conversion: the files, SS3's phases and weights, refusals and notes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from mas.importers.ss3.convert.nodes import Schedule
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.fishing import NEVER
from mas.importers.ss3.read.folder import Files
from mas.importers.ss3.read.lines import Line
from mas.importers.ss3.read.tokens import Place, between

SEXES = ("female", "male")
DEPLETION = 34  # units of an index
# The components that lambdas weight.
INDEX, DISCARDS, MEAN_SIZE, LENGTHS, AGES, SIZES, SIZE_AT_AGE, CATCH, INITIAL_CATCH = between(1, 9)
RECRUITMENT, PRIORS, DEVIATIONS = 10, 11, 12
BALLPARK, REGIME = 17, 18
MOST_PHASES = 200


def area_name(number: int) -> str:
    return f"area{number}"


def morph_name(number: int) -> str:
    return f"pattern{number}"


def series_name(number: int, before_start: bool = False) -> str:
    return f"variable{number}" + "_before_start" * before_start


class Conversion:
    def __init__(self, files: Files) -> None:
        self.files = files
        self.starter, self.data, self.control = files.starter, files.data, files.control
        self.dimensions = files.data.dimensions
        self.structure = files.control.structure
        self.notes = list(files.notes)
        self.refusals: list[tuple[Place, str]] = []
        self.used: set[Line] = set()
        self.varied: set[Line] = set()  # those whose time variation is accounted for
        self.series_used: set[int] = set()
        self.series_before: set[int] = set()  # those that act on the initial equilibrium
        self.soft_bounded = set(self.control.selectivity.lines if files.starter.soft_bounds else [])
        self.depletion_fleet, self._depletion_type = self._find_depletion()

    def refuse(self, place: Place, setting: str, cure: str = "") -> None:
        text = f"{setting} is not supported" + (f"; {cure}" if cure else "")
        self.refusals.append((place, text))

    def note(self, text: str, place: Place | None = None) -> None:
        self.notes.append(f"{place}: {text}" if place else text)

    @contextmanager
    def dispensable(self, name: str, weight: Schedule) -> Iterator[list[str]]:
        """What has no weight is left out, not refused. The list gains the reasons, if any."""
        before = len(self.refusals)
        reasons: list[str] = []
        yield reasons
        if not any(weight) and len(self.refusals) > before:
            place, text = self.refusals[before]
            reasons.append(text)
            del self.refusals[before:]
            self.note(f"{name} has a lambda of 0, and is left out because {text}.", place)

    @cached_property
    def fleet_names(self) -> dict[int, str]:
        """Names serve in paths and in file names, so they keep only letters, digits, _ and -."""
        names: dict[int, str] = {}
        for fleet in self.dimensions.fleets:
            name = re.sub(r"[^\w-]+", "_", fleet.name).strip("_-")
            name = name if name[:1].isalpha() else f"fleet_{name or fleet.number}"
            while name.casefold() in map(str.casefold, names.values()):
                name += f"_{fleet.number}"
            names[fleet.number] = name
            if name != fleet.name:
                self.note(f'The fleet "{fleet.name}" is now named "{name}".')
        return names

    def name(self, fleet: Fleet) -> str:
        return self.fleet_names[fleet.number]

    def _find_depletion(self) -> tuple[int, int]:
        """A depletion index of type 0 or 1 makes SS3 fit R0 to it alone, in a phase of its own."""
        found = (0, 2)
        for number, setup in sorted(self.control.catchability.items()):
            if self.data.indices[number].units == DEPLETION:
                found = (number, setup.link_info)
        return found if found[1] < 2 else (0, 2)

    @property
    def last_allowed_phase(self) -> int:
        return 1 if self._depletion_type == 1 else min(self.starter.last_phase, MOST_PHASES)

    @property
    def last_lambda_phase(self) -> int:
        return max(self.control.last_lambda_phase, 2 * bool(self.depletion_fleet))

    def phase(self, written: int) -> int | None:
        """None where fixed. ADMB estimates a parameter of phase 0 from the start."""
        phase = written + bool(self.depletion_fleet) if written else 1
        return phase if written >= 0 and phase <= self.last_allowed_phase else None

    def phase_of(self, line: Line) -> int | None:
        if self.depletion_fleet and line is self.control.recruitment.log_r0:
            return 1 if self.last_allowed_phase >= 1 else None
        return self.phase(line.phase) if line.lower != line.upper else None

    @cached_property
    def _last_named_phase(self) -> int:
        control = self.control
        recruits = control.recruitment.deviations
        varied = [line.variation.deviations for line in control.lines() if line.variation]
        written = [
            *(line.phase for line in control.lines()),
            *(each.phase for each in [*varied, *control.selectivity.deviations] if each),
            *(rate.phase for rate in control.fishing.rates.values() if rate.phase < NEVER),
        ]
        if recruits.form:
            written += [recruits.main.phase, recruits.early.phase if recruits.early.years else 0]
            written += [recruits.late.phase] * bool(self.files.forecast.years)
        return max([1, *filter(None, map(self.phase, written))])

    @property
    def late_phase(self) -> int | None:
        """Of the recruitment deviations after the main era."""
        deviations = self.control.recruitment.deviations
        if not (deviations.form and self.files.forecast.years) or self._depletion_type == 1:
            return None
        if deviations.late.phase == 0 and self.last_allowed_phase > 0:
            return self._last_named_phase + 1
        return self.phase(deviations.late.phase)

    def weight(self, component: int, fleet: int = 0, method: int = 0) -> Schedule:
        """A lambda in each phase that SS3 runs."""
        weights = [1.0] * max(self._last_named_phase, self.late_phase or 0)
        alone = component not in (CATCH, PRIORS, DEVIATIONS, REGIME)
        if self.depletion_fleet and alone and (component, fleet) != (INDEX, self.depletion_fleet):
            weights[0] = 0
        for row in self.control.lambdas:
            kind, whose, phase, value, which = row.values
            mine = (not fleet or whose == fleet) and (not method or which == method)
            if kind == component and mine and 1 <= phase <= self.last_lambda_phase:
                if value < 0:
                    row.place.fail("a lambda cannot be negative")
                weights[int(phase) - 1 :] = [value] * len(weights[int(phase) - 1 :])
        return Schedule(weights)
