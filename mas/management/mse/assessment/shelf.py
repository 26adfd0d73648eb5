"""Things that are dear to build, kept within a budget of memory."""

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

MOST_BYTES = 500e6  # for each assessment, in each process


class Sized(Protocol):
    @property
    def bytes(self) -> int: ...


Thing = TypeVar("Thing", bound=Sized)


class Shelf:
    """Each purpose has one place, which a thing of another structure takes over; so data whose
    structure never recurs fill nothing up. Simulations ask for the years in turn, so when the shelf
    is full its newest thing goes: to drop the oldest would drop each just before it is needed."""

    def __init__(self, most_bytes: float = MOST_BYTES) -> None:
        self._most_bytes, self.builds = most_bytes, 0
        self._places: dict[Hashable, tuple[Hashable, Any]] = {}

    def get(self, purpose: Hashable, structure: Hashable, build: Callable[[], Thing]) -> Thing:
        if purpose in self._places and self._places[purpose][0] != structure:
            del self._places[purpose]
        if purpose not in self._places:
            while self.bytes > self._most_bytes:
                self._places.popitem()
            self._places[purpose] = structure, build()
            self.builds += 1
        thing: Thing = self._places[purpose][1]
        return thing

    @property
    def bytes(self) -> int:
        return sum(thing.bytes for _, thing in self._places.values())
