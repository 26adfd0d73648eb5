"""Splines whose knots, and perhaps values, SS3 sets up from the fleet's compositions."""

from bisect import bisect_left
from itertools import accumulate

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.values import SYMMETRIC_BETA
from mas.importers.ss3.read.compositions import Treatment
from mas.importers.ss3.read.lines import Line
from mas.importers.ss3.read.selectivity import Curve

PLACES_KNOTS, SETS_VALUES = (1, 2, 11, 12), (2, 12)


def set_up_splines(ss: Conversion) -> None:
    """Rewrites their lines. A par file's values stay."""
    selectivity = ss.control.selectivity
    for curve in selectivity.at_length + selectivity.at_age:
        # SS3 takes the first line for the code, even where that is the first class of the scaling.
        if curve.pattern not in (27, 42) or curve.lines[0].value not in PLACES_KNOTS:
            continue
        if curve.pattern == 42 or curve.special < 3:
            ss.refuse(curve.lines[0].place, f"setting up the {curve.name} from the data")
            continue
        if curve.lines[0].value in SETS_VALUES:
            _set_values(curve, keep=bool(ss.files.par_file))
        if not ss.files.par_file:
            _place_knots(ss, curve)


def _set_values(curve: Curve, keep: bool) -> None:
    """The logs rise from -5 to -1 at a fixed middle knot, and are 0 beyond."""

    def reset(line: Line, lower: float, upper: float, value: float, phase: int) -> None:
        line.lower, line.upper, line.phase = lower, upper, phase
        line.prior_type, line.prior_sd = SYMMETRIC_BETA, 0.001
        line.value = line.value if keep else value

    count = curve.special
    for line in [curve.lines[0], *curve.lines[3 : 3 + count]]:
        line.phase = -1
    reset(curve.lines[1], -0.001, 1, 0.1, 3)
    reset(curve.lines[2], -1, 0.001, -0.001, 3)
    middle = count // 2
    for k, line in enumerate(curve.lines[3 + count :]):
        reset(line, -9, 7, -5 + 4 * k / middle if k <= middle else 0, -1 if k == middle else 2)


def _place_knots(ss: Conversion, curve: Curve) -> None:
    """At evenly spaced quantiles, from 2.5% to 97.5%, of the fleet's summed compositions."""
    data, number, place = ss.data, curve.fleet.number, curve.lines[0].place
    source = data.lengths if curve.at_length else data.ages
    bins, totals = source.bins, [0.0] * len(source.bins)
    for row in source.rows:
        if abs(row.values[2]) == number and row.values[0] >= ss.dimensions.first_year:
            if curve.at_length:
                treatment = data.lengths.treatments.get((number, int(row.values[4])))
            else:
                treatment = data.ages.treatments[number]
            counts = row.values[6 if curve.at_length else 9 :]
            shares = _shares(counts, len(bins), int(row.values[3]), treatment) if treatment else []
            for k, share in enumerate(shares):
                totals[k % len(bins)] += share
    if ss.dimensions.seasons > 1 or not sum(totals):
        what = f"placing the knots of the {curve.name} with seasons, or with no compositions,"
        ss.refuse(place, what, "take the lines from control.ss_new, and set the code to 0 or 10")
        return
    below = [total / sum(totals) for total in accumulate(totals)]
    for k, line in enumerate(curve.lines[3 : 3 + curve.special]):
        quantile = 0.025 + 0.95 * k / (curve.special - 1)
        z = bisect_left(below, quantile)
        part = (below[z] - quantile) / (below[z] - below[z - 1]) if z else 0
        line.value = bins[z] - part * (bins[z] - bins[z - 1])


def _shares(counts: list[float], width: int, sex: int, treatment: Treatment) -> list[float]:
    """One composition as SS3 fits it, a sex after the other."""
    halves = [counts[:width], counts[width:]]
    pooled = min(treatment.sexes_pooled, width) if sex == 3 and halves[1] else 0
    for k in range(pooled):
        halves[0][k], halves[1][k] = halves[0][k] + halves[1][k], 0
    used = [
        (half, pooled * k) for k, half in enumerate(halves) if half and (sex >= 2, sex != 2)[not k]
    ]
    total = sum(sum(half) for half, _ in used)
    if total <= 0 or min(counts) < 0:
        return []
    shares = [
        x for half, first in used for x in _compressed([n / total for n in half], first, treatment)
    ]
    return [share / sum(shares) for share in shares]


def _compressed(shares: list[float], first: int, treatment: Treatment) -> list[float]:
    last = len(shares) - 1
    if sum(share > 0 for share in shares) > 1:
        while first < last and shares[first] <= treatment.tail:
            shares[first : first + 2] = [0, shares[first] + shares[first + 1]]
            first += 1
        top = len(shares) - 1 - treatment.top_pooled
        while last > first and (shares[last] <= treatment.tail or last > top):
            shares[last - 1 : last + 1] = [shares[last - 1] + shares[last], 0]
            last -= 1
    return [share + treatment.added * (first <= k <= last) for k, share in enumerate(shares)]
