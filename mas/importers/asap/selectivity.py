"""Selectivity blocks as curves whose parameters change by year."""

from dataclasses import dataclass
from typing import Any

from mas.importers.asap.conversion import (
    Conversion,
    Json,
    changes,
    in_years,
    parameter,
    span_names,
)
from mas.importers.asap.entries import Entry

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = OPTIONS = 1, 2, 3
LEAST_WIDTH = 0.01  # of a limb, in years: as steep as a step, for whole ages
LEAST_WITH_PRIOR = 1e-6  # the prior is on the log


@dataclass
class Block:
    """One curve. By age, its parameters are named by the ages."""

    form: str
    parameters: dict[str, Any]


class Curves:
    """Makes ASAP's own curves from the rows of a block: start, phase, lambda and CV."""

    def __init__(self, conversion: Conversion) -> None:
        self.conversion = conversion

    def block(
        self, option: Entry, rows: Entry, estimates: Entry | None, seen: tuple[int, int] | None
    ) -> Block:
        """No data or mortality rest on ages outside `seen`."""
        conversion, ages = self.conversion, self.conversion.ages
        form = conversion.choice(option, OPTIONS)
        start = {BY_AGE: 0, LOGISTIC: len(ages), DOUBLE_LOGISTIC: len(ages) + 2}[form]

        def one(i: int, most: float, least: float = 0, inverse: bool = False) -> Any:
            estimate = estimates[i] if estimates and i < len(estimates.values) else None
            return self._parameter(rows[start + i], estimate, (least, most), inverse)

        if form == BY_AGE:
            first, last = seen or (ages[0], ages[-1])
            values = {str(age): one(age - 1, 1) if first <= age <= last else 0.0 for age in ages}
            return Block("free", values)
        return self.parametric(form, one)

    def parametric(self, form: int, one: Any) -> Block:
        most = len(self.conversion.ages)
        if form == LOGISTIC:
            return Block("logistic", {"x50": one(0, most), "width": one(1, most, LEAST_WIDTH)})
        limbs = {"x50": one(0, most), "slope": one(1, most, LEAST_WIDTH, True)}
        limbs |= {"descending_x50": one(2, most)}
        limbs |= {"descending_slope": one(3, most, LEAST_WIDTH, True)}
        return Block("double_logistic", limbs)

    def prior_sd(self, row: Entry) -> float | None:
        return self.conversion.prior_sd(row[2], row[3])

    def _parameter(
        self, row: Entry, estimate: Entry | None, bounds: tuple[float, float], inverse: bool
    ) -> Any:
        conversion, (least, most) = self.conversion, bounds
        phase = conversion.phase(row[1])
        sd = self.prior_sd(row) if phase else None
        value = initial = (
            conversion.positive(row[0]) if sd or (least and not phase) else float(row[0])
        )
        if most == 1 and not phase:
            value = conversion.number(row[0])
        if estimate:
            value = conversion.estimate(row[0], phase, float(estimate), estimate)
        if phase:
            least = max(least, LEAST_WITH_PRIOR if sd else 0)
            if not 0 <= value <= most:
                text = f"{value:g} is outside ASAP's bounds, 0 to {most:g}"
                conversion.note(row, f"{text}; the fit starts from the nearer")
            value = min(max(value, least), most)
        if inverse:
            value, initial = 1 / (value or 1), 1 / (initial or 1)
            least, most = 1 / most, 1 / least
        return parameter(value, phase, (least, most), initial, sd)


def of_fleets(curves: Curves) -> list[Json]:
    """Each fleet's selectivity. A block that recurs has its parameters where it first acts, so
    that they outlast its other uses when years are cut from the end."""
    conversion = curves.conversion
    dat, par = conversion.dat, conversion.par
    numbers = range(1, dat.blocks + 1)
    periods = []
    for fleet in range(len(dat.fleets)):
        given = dat["selectivity block"][fleet]
        each = [conversion.choice(given[i], numbers) - 1 for i in range(len(dat.years))]
        periods.append(changes(dat.years, each))
    blocks = {}
    for i in range(dat.blocks):
        rows = dat["selectivity"][i].named(f"selectivity block {i + 1}")
        if any(block == i for own in periods for _, block in own):
            estimates = par.selectivity[i] if par else None
            blocks[i] = curves.block(dat["selectivity option"][i], rows, estimates, None)
        else:
            conversion.note(rows, "no fleet uses it, so it is left out")
    uses = sorted((y, f, i) for f, own in enumerate(periods) for i, (y, _) in enumerate(own))
    homes: dict[int, tuple[int, int]] = {}
    for _, fleet, position in uses:
        homes.setdefault(periods[fleet][position][1], (fleet, position))
    layout = _Layout(dat.fleets, periods, blocks, homes)
    return [layout.selectivity(fleet) for fleet in range(len(dat.fleets))]


@dataclass
class _Layout:
    fleets: list[str]
    periods: list[list[tuple[int, int]]]  # by fleet: first year and block
    blocks: dict[int, Block]
    homes: dict[int, tuple[int, int]]  # by block: the fleet and period that own its parameters

    def forms(self, fleet: int) -> list[str]:
        return list(dict.fromkeys(self.blocks[block].form for _, block in self.periods[fleet]))

    def selectivity(self, fleet: int) -> Json:
        """Where the form changes, each is a factor whose floor is 1 in the years of the others."""
        forms = self.forms(fleet)
        if len(forms) == 1:
            return self._curve(fleet, forms[0])
        factors = {}
        for form in forms:
            years, blocks = zip(*self.periods[fleet], strict=True)
            idle = [int(self.blocks[block].form != form) for block in blocks]
            factors[form] = self._curve(fleet, form) | {"floor": in_years(changes(years, idle))}
        return {"form": "product", "factors": factors}

    def _own(self, fleet: int, form: str) -> list[tuple[int, int]]:
        """The first year and position of the fleet's periods that have this form."""
        periods = enumerate(self.periods[fleet])
        return [(year, i) for i, (year, block) in periods if self.blocks[block].form == form]

    def _borrows_first(self, fleet: int, form: str) -> bool:
        position = self._own(fleet, form)[0][1]
        return self.homes[self.periods[fleet][position][1]] != (fleet, position)

    def _path(self, block: int, name: str) -> str:
        (fleet, position), form = self.homes[block], self.blocks[block].form
        own = self._own(fleet, form)
        path = f"fleets.{self.fleets[fleet]}.selectivity"
        path += f".factors.{form}" * (len(self.forms(fleet)) > 1)
        path += f".values.{name}" if form == "free" else f".{name}"
        rank = [i for _, i in own].index(position)
        in_block = rank or self._borrows_first(fleet, form)
        return f"{path}.blocks.{span_names(own)[rank]}" if in_block else path

    def _curve(self, fleet: int, form: str) -> Json:
        own, parameters = self._own(fleet, form), {}
        for name in self.blocks[self.periods[fleet][own[0][1]][1]].parameters:
            periods = []
            for year, position in own:
                block = self.periods[fleet][position][1]
                value = self.blocks[block].parameters[name]
                if isinstance(value, dict) and self.homes[block] != (fleet, position):
                    value = {"same_as": self._path(block, name)}
                periods.append((year, value))
            if self._borrows_first(fleet, form):
                # Only within a block does same_as take one value, and not all of the other's.
                values = (value for _, value in periods)
                blocks = dict(zip(span_names(own), values, strict=True))
                parameters[name] = {"value": 1, "blocks": blocks}
            elif all(
                value == periods[0][1] and not isinstance(value, dict) for _, value in periods
            ):
                parameters[name] = periods[0][1]
            else:
                parameters[name] = in_years(periods)
        return as_curve(Block(form, parameters))


def as_curve(block: Block) -> Json:
    if block.form == "free":
        return {"form": "free", "values": block.parameters}
    rescaled = {"normalise": "maximum"} if block.form == "logistic" else {}
    form = "double_gaussian" if block.form == "half_gaussian" else block.form
    return {"form": form} | block.parameters | rescaled
