"""Curves given class by class."""

import numpy as np

from mas.model.schema.curves import AtLength, Constant, Free, RandomWalk, Range
from mas.model.schema.section import parse_span
from mas.numerics.functions import exp, maximum, recurrence
from mas.numerics.graph import Node, where
from mas.processes.forms.context import Context, form


@form(Constant)
def constant(curve: Constant, given: Context) -> Node:
    return given.constant(np.ones(len(given.x)))


@form(Range)
def within_range(curve: Range, given: Context) -> Node:
    return given.constant(1.0 * ((curve.range[0] <= given.x) & (given.x <= curve.range[1])))


@form(AtLength)
def at_length(curve: AtLength, given: Context) -> Node:
    return given.constant(np.array(curve.values))


@form(Free)
def free(curve: Free, given: Context) -> Node:
    values = given.constant(np.zeros(len(given.x)))
    for name in sorted(curve.values, key=parse_span):
        values = where(given.x >= parse_span(name)[0], given(curve.values[name]), values)
    if curve.top_odds is None:
        return values
    odds = values * (curve.top_odds / maximum(values))
    return odds / (1 + odds)


@form(RandomWalk)
def random_walk(curve: RandomWalk, given: Context) -> Node:
    steps = given.constant(np.zeros(len(given.x)))
    for name, step in curve.steps.items():
        first, last = parse_span(name)
        steps = where((first <= given.x) & (given.x <= last), given(step), steps)
    return exp(recurrence(1, steps))
