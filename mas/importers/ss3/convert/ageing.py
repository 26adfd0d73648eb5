"""Ageing errors."""

import math

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, unless
from mas.importers.ss3.convert.values import setting
from mas.importers.ss3.read.tokens import Row

EXACT_SD = 0.05  # ten of these lie between the middle of an age and its ends
LEAST_SD = 1e-6


class AgeingErrors:
    """Converts those that the data use."""

    def __init__(self, ss: Conversion) -> None:
        self.ss = ss
        self.definitions: Json = {}
        self._names: dict[int, str | None] = {}

    def name(self, row: Row, number: float) -> str | None:
        """None where ages are read exactly."""
        number, errors = int(number), self.ss.data.ages.errors
        if not 1 <= number <= len(errors):
            row.place.fail(f"ageing error {number} is not defined (there are {len(errors)})")
        if number not in self._names:
            definition = self._definition(*errors[number - 1])
            self._names[number] = f"method{number}" if definition else None
            self.definitions |= {f"method{number}": definition} if definition else {}
        return self._names[number]

    def _definition(self, mean_row: Row, sd_row: Row) -> Json:
        middles = [age + 0.5 for age in range(len(sd_row.values))]
        means, sds = mean_row.values, sd_row.values
        if sds[0] < 0:
            means, sds = self._from_parameters(middles)
        if min(sds) < 0:
            sd_row.place.fail("the SD of a read age cannot be negative")
        means = [
            middle if mean <= -1 else mean for mean, middle in zip(means, middles, strict=True)
        ]
        whole_bins = all(edge.is_integer() for edge in self.ss.data.ages.bins)
        if means == middles and max(sds) <= EXACT_SD and whole_bins:
            return {}
        return {"sd": [max(sd, LEAST_SD) for sd in sds]} | unless(middles, mean=means)

    def _from_parameters(self, middles: list[float]) -> tuple[list[float], list[float]]:
        """Bias and SD each run from a first age to the last, straight or along an exponential."""
        lines, last = self.ss.control.biology.ageing_error, len(middles) - 1
        first, *bias, bias_power, first_sd, last_sd, sd_power = (setting(self.ss, x) for x in lines)
        if not 0 <= first < last or max(abs(bias_power), abs(sd_power)) * last > 500:
            lines[0].place.fail("the first age or a power of the ageing error is out of range")

        def along(start: float, end: float, power: float, age: int) -> float:
            if abs(power) < 1e-12:
                return start + (end - start) * (age - first) / (last - first)
            share = math.expm1(-power * (age - first)) / math.expm1(-power * (last - first))
            return start + (end - start) * share

        means, sds = [], []
        for age, middle in enumerate(middles):
            young = age < int(first)
            means.append(middle + (0 if young else along(bias[0], bias[1], bias_power, age)))
            sds.append(
                first_sd * middle / (first + 0.5)
                if young
                else along(first_sd, last_sd, sd_power, age)
            )
        return means, sds
