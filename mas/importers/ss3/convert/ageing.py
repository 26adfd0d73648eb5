"""Ageing errors."""

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, unless
from mas.importers.ss3.convert.parameters import parameter
from mas.importers.ss3.convert.values import setting
from mas.importers.ss3.read.lines import Line
from mas.importers.ss3.read.tokens import Row
from mas.model.schema.parameter import POSITIVE

EXACT_SD = 0.05  # ten of these lie between the middle of an age and its ends
LEAST_SD = 1e-6


class AgeingErrors:
    """Converts those that the data use."""

    def __init__(self, ss: Conversion) -> None:
        self.ss = ss
        self._definitions: dict[int, Json] = {}
        self._names: dict[int, str | None] = {}

    def name(self, row: Row, number: float) -> str | None:
        """None where ages are read exactly."""
        number, errors = int(number), self.ss.data.ages.errors
        if not 1 <= number <= len(errors):
            row.place.fail(f"ageing error {number} is not defined (there are {len(errors)})")
        if number not in self._names:
            own = [row.values for row in errors[number - 1]]
            first = 1 + [[row.values for row in each] for each in errors].index(own)
            if first not in self._definitions:
                self._definitions[first] = self._definition(*errors[first - 1])
            self._names[number] = f"method{first}" if self._definitions[first] else None
        return self._names[number]

    def definitions(self) -> Json:
        """In SS3's order; one that repeats another has that one's name."""
        return {f"method{k}": each for k, each in sorted(self._definitions.items()) if each}

    def _definition(self, mean_row: Row, sd_row: Row) -> Json:
        middles = [age + 0.5 for age in range(len(sd_row.values))]
        means, sds = mean_row.values, sd_row.values
        if sds[0] < 0:
            return {"curve": self._curve()}
        if min(sds) < 0:
            sd_row.place.fail("the SD of a read age cannot be negative")
        means = [
            middle if mean <= -1 else mean for mean, middle in zip(means, middles, strict=True)
        ]
        whole_bins = all(edge.is_integer() for edge in self.ss.data.ages.bins)
        if means == middles and max(sds) <= EXACT_SD and whole_bins:
            return {}
        return {"sd": [max(sd, LEAST_SD) for sd in sds]} | unless(middles, mean=means)

    def _curve(self) -> Json:
        ss = self.ss
        first, bias_young, bias_old, bias_power, sd_young, sd_old, sd_power = (
            ss.control.biology.ageing_error
        )
        first_age = setting(ss, first)
        if not first_age.is_integer():
            ss.refuse(first.place, "a fractional first age of the ageing error")

        def curvature(line: Line) -> Parameter:
            """SS3 keeps to a straight line if it starts with one."""
            return parameter(ss, line) if line.value else fixed(0)

        return {
            "first_age": first_age,
            **unless(0, bias_young=parameter(ss, bias_young), bias_old=parameter(ss, bias_old)),
            **unless(0, bias_curvature=curvature(bias_power)),
            "sd_young": parameter(ss, sd_young, POSITIVE),
            "sd_old": parameter(ss, sd_old, POSITIVE),
            **unless(0, sd_curvature=curvature(sd_power)),
        }
