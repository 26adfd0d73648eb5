"""Selectivity at age, with its time blocks and seasons."""

import math
from dataclasses import dataclass

import numpy as np

from mas.importers.mfcl.biology import FLAT_ENDS
from mas.importers.mfcl.data import read_rows
from mas.importers.mfcl.source import SCALE, Json, Source, parameter
from mas.importers.mfcl.values import Floats

SHARED_FLAGS = (3, 16, 26, 48, 56, 57, 61, 71, 74, 75)
LOGISTIC, DOUBLE_NORMAL, SPLINE = 1, 2, 3  # fish flag 57
RISES, ENDS_AT_ZERO = 1, 2  # fish flag 16
SCALING = 10  # of the .par file's logistic and double-normal coefficients
NEAR_ZERO = 1e-3


@dataclass
class _Curves:
    """One fishery's: a curve for each pattern of the year and each block of years."""

    source: Source
    fishery: int
    coefficients: Floats  # [pattern, block, coefficient]
    breaks: list[int]
    patterns: dict[str, int]  # by season

    def flag(self, number: int) -> int:
        return self.source.flags.fish(number)[self.fishery]

    def refuse(self, number: int, text: str) -> Json:
        self.source.flags.refuse("fish", number, text, self.fishery)
        return {}

    @property
    def last(self) -> int:
        return self.flag(3) or self.source.values.ages - 1

    def vary(self, key: str, values: Floats, *bounds: float, held: bool = False) -> Json | float:
        """The parameter at `key`, from its values [pattern, block]."""
        phase = SCALE if self.flag(48) and not held else None
        ends = [year - 1 for year in self.breaks[1:]] + [""]

        def in_blocks(row: Floats) -> Json | float:
            base, *later = (parameter(value, phase, *bounds) for value in row)
            blocks = {f"{a}-{b}": x for a, b, x in zip(self.breaks, ends, later, strict=False)}
            if not blocks:
                return base
            return (base if isinstance(base, dict) else {"value": base}) | {"blocks": blocks}

        if len(values) == 1:
            return in_blocks(values[0])
        path = f"fleets.{self.source.fleets[self.fishery]}.selectivity.{key}.by_season"
        seasons: Json = {}
        for season, pattern in self.patterns.items():
            first = next(name for name, own in self.patterns.items() if own == pattern)
            own = in_blocks(values[pattern])
            seasons[season] = own if first == season else {"same_as": f"{path}.{first}"}
        return {"by_season": seasons}


def _spline(curves: _Curves) -> Json:
    source, last = curves.source, curves.last
    along, count, zeros = (curves.flag(number) for number in (26, 61, 75))
    if not 2 <= count <= source.values.ages:
        return curves.refuse(61, "a spline needs from 2 nodes to one for each age")
    if zeros and not along:
        return curves.refuse(75, "zero selectivity needs flag 26 to be carried over")
    knots = np.linspace(0, 1, count) if along else np.linspace(1, last, count)
    # Only the shape matters, so a middle node is held at 1.
    held = [(count - 1) // 2]
    logs = curves.coefficients[..., :count] - curves.coefficients[..., held]
    nodes = np.vectorize(math.exp)(logs)
    if curves.flag(16) == ENDS_AT_ZERO:
        held.append(count - 1)
        nodes[..., -1] = nodes[..., -1] if source.use_par else NEAR_ZERO
        value = "its estimate" if source.use_par else f"{NEAR_ZERO:g}"
        text = f"where this is 2, the last node is held at {value} in place of the penalty on it"
        source.flags.note("fish", 16, text)
    values = {
        name: curves.vary(f"values.{name}", nodes[..., i], 1e-9, 1e4, held=i in held)
        for i, name in enumerate(f"{x:.8g}" for x in knots)
    }
    spec: Json = {"form": "spline", "values": values, **FLAT_ENDS}
    if along:
        spec["growth_ages"] = [zeros + 1, zeros + last]
        spec["growth_k"] = {"same_as": f"{source.stock}.growth.k"}
    return spec


def _parametric(curves: _Curves) -> Json:
    """MULTIFAN-CL's x runs from 1 at the first age to -1 at the last."""
    middle, half = (1 + curves.last) / 2, (curves.last - 1) / 2
    place, width, skew = np.moveaxis(curves.coefficients[..., :3] / SCALING, 2, 0)
    width = half * (1 + width)
    if curves.flag(16) == ENDS_AT_ZERO:
        return curves.refuse(
            16, "a penalty on the oldest ages can be carried over only in a spline"
        )
    if (width <= 0).any():
        return curves.refuse(57, "the curve's width is not above 0")
    curves.source.flags.note(
        "fish", 57, "the weak penalties on logistic and double-normal coefficients are left out"
    )
    if curves.flag(57) == LOGISTIC:
        return {
            "form": "logistic",
            "x50": curves.vary(
                "x50", middle - half * place, middle - 0.7 * half, middle + 2 * half
            ),
            "to_95": curves.vary("to_95", width, min(0.01 * half, width.min()), 1.7 * half),
        }
    if abs(place).max() > 1e-3:
        return curves.refuse(57, "the limbs of this double normal do not meet at its peak")
    sd = width / math.sqrt(2 * math.log(2))
    return {
        "form": "double_gaussian",
        "peak": middle,
        "ascending_sd": curves.vary("ascending_sd", sd / np.exp(skew)),
        "descending_sd": curves.vary("descending_sd", sd * np.exp(skew)),
    }


def _curve(curves: _Curves, members: int) -> Json:
    ages, last, zeros = curves.source.values.ages, curves.last, curves.flag(75)
    if not (0 <= zeros < last - 1 and 3 <= ages >= last):
        return curves.refuse(3, "too few ages lie between those of flag 75 and this")
    spec = _spline(curves) if curves.flag(57) == SPLINE else _parametric(curves)
    spec |= {"constant_above": last} if last < ages else {}
    spec |= {"zero_below": zeros + 1} if zeros else {}
    if curves.flag(16) == RISES:
        spec["non_decreasing"] = (curves.flag(56) or 1e6) * members
    return spec | {"normalise": "maximum"}


def _patterns(source: Source, fishery: int, count: int) -> dict[str, int]:
    """The seasons in which the fishery has records are split, in order, into equal groups."""
    used = {source.when(record)[1] for record in source.records(fishery)}
    if count > 1 and (not used or len(used) % count):
        source.flags.refuse("fish", 74, f"the fishery has records in {len(used)} seasons", fishery)
    earlier = np.cumsum([season in used for season in source.seasons]).clip(1) - 1
    return dict(zip(source.seasons, (earlier * count // max(len(used), 1)).tolist(), strict=True))


def _breaks(source: Source, counts: list[int]) -> list[list[int]]:
    if not any(counts):
        return [[] for _ in counts]
    rows = read_rows(source.folder / "selblocks.dat", counts, "the first years of blocks")
    for fishery, years in enumerate(rows):
        if years != sorted(set(years) & set(source.years[1:])):
            text = "its years in selblocks.dat must increase, within the model's"
            source.flags.refuse("fish", 71, text, fishery)
    return rows


def _check_rising(source: Source, patterns: list[int], blocks: list[int]) -> None:
    """Where curves vary, two files say which of them must not fall."""
    rising = [i for i, flag in enumerate(source.flags.fish(16)) if flag == RISES]
    if any(patterns[i] * blocks[i] > 1 for i in rising):
        for name, widths in (("selseas_ff16.dat", patterns), ("selblocks_ff16.dat", blocks)):
            rows = read_rows(source.folder / name, widths, "the switches")
            for i in (i for i in rising if not all(rows[i])):
                source.flags.refuse("fish", 16, f"{name} must apply it to all or none", i)


def selectivities(source: Source) -> list[Json]:
    flags, ages = source.flags, source.values.ages
    for number in SHARED_FLAGS:
        flags.fish(number)
    groups = flags.groups(24)
    flags.leave(
        {"parest": (74, 359), "fish": (41, 42, 72)},
        "these penalties on the size and smoothness of selectivity coefficients are left out",
    )
    allowed = [
        flags.require("fish", 57, [1, 2, 3], "a logistic, a double normal or a spline"),
        flags.require("fish", 26, [0, 1, 2], "selectivity at age"),
        flags.require("fish", 16, [0, 1, 2], "selectivity that is free, rises or ends at zero"),
        flags.require("fish", 74, range(source.frq.seasons + 1), "a pattern a season at most"),
    ]
    for i in (i for i, count in enumerate(flags.fish(71)) if not 0 <= count < len(source.years)):
        flags.refuse("fish", 71, "there are not that many years", i)
        allowed.append(False)
    if not all(allowed):
        return [{} for _ in groups]
    patterns, blocks = [n or 1 for n in flags.fish(74)], [n + 1 for n in flags.fish(71)]
    breaks, ends = _breaks(source, flags.fish(71)), np.cumsum(np.multiply(patterns, blocks))
    _check_rising(source, patterns, blocks)
    table = np.zeros((ends[-1], ages))
    if source.use_par:
        table = source.par.table("fishery selectivity", *table.shape)
    found: list[Json] = []
    for i, rows in enumerate(np.split(table, ends[:-1])):
        first, own = groups.index(groups[i]), _patterns(source, i, patterns[i])
        curves = _Curves(source, i, rows.reshape(patterns[i], blocks[i], ages), breaks[i], own)
        if first == i:
            found.append(_curve(curves, groups.count(groups[i])))
            continue
        text = f"fishery {first + 1} has the same selectivity but another"
        for number in (n for n in SHARED_FLAGS if curves.flag(n) != flags.fish(n)[first]):
            curves.refuse(number, f"{text} value")
        if breaks[i] != breaks[first] or own != _patterns(source, first, patterns[first]):
            curves.refuse(24, f"{text} set of blocks or seasons")
        found.append({"form": "mirror", "fleet": source.fleets[first]})
    return found
