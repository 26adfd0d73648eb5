"""A series that changes its unit, for one record or from some year on."""

import numpy as np

from mas.model.records import Floats, Integers
from mas.model.tables.frame import Frame

SPIKE = np.log(300)  # over both its neighbours
ABOVE_THE_REST = 20
STEADY = np.log(2)  # the most that a steady series changes from one record to the next
WINDOW = 5  # years on each side of a step
STEP = np.log([300, 5000])  # between the two sides' medians; a tonne is 2,205 pounds
GAP = np.log(50)  # between their nearest values
TOKEN = 0.25  # a low side that varies so much less than the high one stands in for no catch


def doubt_units(frame: Frame, column: str, value: Floats, time: Integers, series: Integers) -> bool:
    """Returns whether it warned."""
    order = np.lexsort((time, series))
    order = order[value[order] > 0]
    if order.size < 4:
        return False
    jumps = np.diff(np.log(value[order]))
    rise, fall = np.append(-jumps[0], jumps), np.append(-jumps, jumps[-1])
    # Tiny catches are common, so only a spike is doubted, and only one far above the rest.
    odd = np.zeros(len(frame), dtype=bool)
    odd[order] = np.minimum(rise, fall) > SPIKE
    odd &= value > ABOVE_THE_REST * value[order][~odd[order]].max()
    frame.doubt(odd, lambda i: f"{column} {value[i]:g} is far above the others; check its unit")
    within = np.where(np.diff(series[order]), np.nan, jumps)
    return bool(odd.any()) or _doubt_thousands(frame, column, value, order, within)


def _doubt_thousands(
    frame: Frame, column: str, value: Floats, order: Integers, jumps: Floats
) -> bool:
    """A steady series that goes on at a thousand times its level, or a thousandth, or dips so."""
    steady, shift = np.abs(jumps) < STEADY, np.abs(np.abs(jumps) - np.log(1000)) < STEADY
    steady &= jumps != 0  # one small number again and again stands in for none
    for at in np.flatnonzero(shift).tolist():
        returns = at + 1 < jumps.size and shift[at + 1] and jumps[at] < 0 < jumps[at + 1]
        after = at + 1 + returns
        around = np.append(steady[max(at - 2, 0) : at], steady[after : after + 2])
        if around.size + returns > 1 and around.all():
            before, now = value[order[at]], value[order[at + 1]]
            text = f"{column} goes from {before:g} to {now:g}, a factor near 1,000; check its unit"
            frame.warn(text, int(order[at + 1]))
            return True
    return False


def doubt_yearly_totals(frame: Frame, catch: Floats, year: Integers) -> None:
    """A step in a catch that is too uneven, by year, season or area, to be called steady."""
    rows = np.flatnonzero(catch > 0)
    years, first, position = np.unique(year[rows], return_index=True, return_inverse=True)
    totals = np.log(np.bincount(position, catch[rows]))
    for at in np.flatnonzero(np.abs(np.diff(totals)) > GAP) + 1:
        before, after = totals[max(at - WINDOW, 0) : at], totals[at : at + WINDOW]
        low, high = sorted((before, after), key=np.median)
        step = np.median(high) - np.median(low)
        if low.size > 1 and np.ptp(low) <= TOKEN * np.ptp(high):
            return
        if STEP[0] < step < STEP[1] and high.min() - low.max() > GAP and low.size > 1:
            old, new = (np.exp(np.median(side)) for side in (before, after))
            text = f"in {years[at]} catch goes from about {old:.3g} a year to {new:.3g}"
            frame.warn(f"{text}; check its unit", int(rows[first[at]]))
            return
