"""The objective as a function of the parameters of one phase, on the optimiser's scale."""

from collections.abc import Callable, Collection
from typing import Protocol

import numpy as np

from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Flags, Floats, Vector, kernel
from mas.numerics.program import Store
from mas.parameters import scales
from mas.parameters.layout import Layout


class Advice(Protocol):
    """Quantities that are solved from nodes of the graph: reference points and status."""

    def nodes(self) -> list[Node]: ...

    def centre(self) -> None: ...

    def nearby(self) -> Floats: ...


@kernel
def seed(at: int, bars: Vector) -> None:
    bars[at] = 1.0


class Problem:
    """Stages that no active parameter reaches run once, here, as do the `idle` ones, whose
    results count for nothing. A store holds one live problem."""

    def __init__(
        self,
        store: Store,
        layout: Layout,
        values: Floats,
        active: Flags,
        total: Node,
        derived: Node,
        advice: Callable[[], Advice | None],
        idle: Collection[int] = (),
    ) -> None:
        self._store, self._active = store, active
        self._total, self._derived = int(total.at), derived
        codes, spans = layout.scales_of(active)
        bounds = np.stack([layout.lower, layout.upper], 1)[active]
        self._scales, self._every = (codes, spans), layout.cells
        self.lower, self.upper = (
            scales.to_working(x[active], codes, spans) for x in (layout.lower, layout.upper)
        )
        self._bounds, self._cells = bounds, layout.cells[active]
        self._x, self._slopes, self._gradient = (np.zeros(len(codes)) for _ in range(3))
        at = np.ascontiguousarray(self._cells.at)
        self._place = scales.to_natural.bind(codes, spans, at, self._x, store.values, self._slopes)

        self._moved = store.moved_by(self._cells)
        needed = store.needed_for([total])
        self._once = store.runner([step for step in needed if idle or not self._moved[step]])
        self.restart(values)
        self.steps = [step for step in needed if step not in idle]
        steps = [step for step in self.steps if self._moved[step]]
        forward = [self._place, *(store.forward(step) for step in steps)]
        backward = store.reverse(steps, self._cells, seed.bind(self._total, store.bars))
        chain = scales.working_gradient.bind(at, store.bars, self._slopes, self._gradient)
        self._forward, self._both = CallList(forward), CallList([*forward, *backward, chain])
        self._advice = advice

    def restart(self, values: Floats) -> None:
        """Makes this the live problem again, from other values or with other data."""
        self._values, self._store[self._every] = values.copy(), values
        self.start = scales.to_working(values[self._active], *self._scales)
        self._rest: CallList | None = None
        self._once()

    def value(self, x: Floats) -> float:
        self._x[:] = x
        self._forward()
        return self._store.values.item(self._total)

    def value_and_gradient(self, x: Floats) -> tuple[float, Floats]:
        self._x[:] = x
        self._both()
        return self._store.values.item(self._total), self._gradient.copy()

    def gradients(self, points: Floats) -> Floats:
        """At each row."""
        x, run, gradient, found = self._x, self._both, self._gradient, np.empty_like(points)
        for row, point in enumerate(points):
            x[:] = point
            run()
            found[row] = gradient
        return found

    def derived(self) -> Floats:
        """The quantities that get standard errors, at the point last evaluated."""
        if self._rest is None:
            advice = self._advice()
            targets = [self._derived, *(advice.nodes() if advice else ())]
            steps = sorted(set(self._store.needed_for(targets)) - set(self.steps))
            self._store.runner([step for step in steps if not self._moved[step]])()
            self._rest = self._store.runner([step for step in steps if self._moved[step]])
        self._rest()
        return self._store[self._derived]

    def advice(self, centre: bool = False) -> Floats:
        """After `derived`: reference points and status, to first order about the last centre."""
        advice = self._advice()
        if advice is None:
            return np.zeros(0)
        if centre:
            advice.centre()
        return advice.nearby()

    def values(self, x: Floats, clip: bool = True) -> Floats:
        """Every parameter, on its natural scale."""
        self._x[:] = x
        self._place()
        values = self._values.copy()
        own = self._store[self._cells]
        values[self._active] = np.clip(own, *self._bounds.T) if clip else own
        return values

    def slopes(self, x: Floats) -> Floats:
        """Of each active parameter's natural value in its x."""
        self._x[:] = x
        self._place()
        return self._slopes.copy()
