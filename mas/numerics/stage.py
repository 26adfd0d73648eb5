"""A stage: a forward kernel with its adjoint beside it.

    forward(*settings, *inputs, *outputs)
    adjoint(*settings, *inputs, *outputs, *outputs_bar, *inputs_bar)

The forward kernel sets every output; the adjoint adds to every `input_bar`. A stage that reads
`in_place` gets the graph's whole store as its one input, and finds its operands by the addresses
in its settings.
"""

from dataclasses import dataclass

from mas.numerics.kernels import Kernel

REGISTERED: list["Stage"] = []  # one test checks every adjoint here


@dataclass(frozen=True, eq=False)
class Stage:
    forward: Kernel
    adjoint: Kernel
    in_place: bool = False

    def __post_init__(self) -> None:
        REGISTERED.append(self)

    @property
    def name(self) -> str:
        return self.forward.name
