"""What a form is given, and the register of forms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from mas.model.schema.curves import Curve
from mas.model.schema.parameter import Parameter
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import Floats, Integers
from mas.numerics.stage import Stage
from mas.parameters.parameters import Parameters

Builder = TypeVar("Builder", bound=Callable[[Any, "Context"], Node])
FORMS: dict[type[Curve], Callable[[Any, "Context"], Node]] = {}


def form(section: type[Curve]) -> Callable[[Builder], Builder]:
    """Registers the function that turns a schema entry into [year, season, area, group, x]."""

    def register(builder: Builder) -> Builder:
        FORMS[section] = builder
        return builder

    return register


@dataclass
class Context:
    parameters: Parameters
    years: Integers
    x: Floats

    def __call__(self, parameter: Parameter | None) -> Node:
        """[year, season, area, group, 1]"""
        assert parameter is not None
        return self.parameters.at(parameter, self.years)

    def constant(self, values: ArrayLike) -> Node:
        return self.parameters.graph.constant(values).reshape(1, 1, 1, 1, -1)

    def join(self, columns: Sequence[Node | float]) -> Node:
        nodes = [c if isinstance(c, Node) else self.constant(c) for c in columns]
        return concatenate(nodes, -1)

    def curve(self, stage: Stage, columns: Sequence[Node | float], *settings: float) -> Node:
        return self.parameters.graph.rowwise(
            stage, [self.x, *settings], self.join(columns), len(self.x)
        )
