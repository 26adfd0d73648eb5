"""Former home of mas.runs.study, for the closed loop."""

from typing import Any

from mas.runs import study
from mas.runs.study import Done, Findings, Study, whole_number

__all__ = ["Done", "Findings", "Plan", "Study", "whole_number"]


def Plan(command: str, *arguments: Any, **keywords: Any) -> study.Plan:
    (kind,) = (each for each in Study.__subclasses__() if each.__name__.lower() == command)
    return study.Plan(kind, *arguments, **keywords)
