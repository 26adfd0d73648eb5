"""Holling's (1959) type II curve."""

from mas.model.schema.curves import TypeTwo
from mas.numerics.graph import Node
from mas.processes.forms.context import Context, form


@form(TypeTwo)
def type_ii(curve: TypeTwo, given: Context) -> Node:
    """x / (x50 + x)"""
    return given.x / (given(curve.x50) + given.x)
