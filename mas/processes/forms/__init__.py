"""Curves over age or length, a module for each family. A kernel takes a row of parameters for
each distinct curve."""

from mas.processes.forms import (
    gaussian,
    interpolated,
    logistic,
    ogive,
    saturating,
    stepwise,
    thompson,
)
from mas.processes.forms.context import FORMS, Context

__all__ = [
    "FORMS",
    "Context",
    "gaussian",
    "interpolated",
    "logistic",
    "ogive",
    "saturating",
    "stepwise",
    "thompson",
]
