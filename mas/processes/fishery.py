"""What a fleet catches, keeps and kills."""

from typing import Literal

from mas.model.schema.fleet import Fleet
from mas.numerics.graph import Node
from mas.processes.biology import Biology
from mas.processes.profiles import Separable

Part = Literal["all", "retained", "discarded", "dead"]
MID_SEASON = 0.5


def selected(biology: Biology, fleet: Fleet | None, part: Part) -> list[Separable]:
    """Terms that sum to the share of the fish in that part of the catch, for a unit of F."""
    if fleet is None:
        return [biology.profiles.one]
    caught = biology.profiles(fleet.selectivity)
    if part == "all" or (part == "dead" and fleet.discard_mortality is None):
        return [caught]
    retention = biology.profiles(fleet.retention)
    if part == "retained":
        return [caught * retention]
    discarded = [caught * term for term in retention.complement()]
    if part == "discarded":
        return discarded or [caught * Separable.at_age(caught.age * 0)]
    dying = biology.profiles(fleet.discard_mortality)
    return [caught * retention, *(term * dying for term in discarded)]


def weight(biology: Biology, fleet: Fleet | None) -> Separable:
    if fleet is None or fleet.weight_at_age is None:
        return biology.weight
    return biology.profiles(fleet.weight_at_age)


def at_age(
    biology: Biology, fleet: Fleet | None, part: Part, in_weight: bool, timing: float = MID_SEASON
) -> Node:
    """That part of the catch from one fish of each class, in numbers or in weight."""
    terms = selected(biology, fleet, part)
    if in_weight:
        terms = [term * weight(biology, fleet) for term in terms]
    first, *rest = (biology.at_age(term, timing) for term in terms)
    return sum(rest, first)
