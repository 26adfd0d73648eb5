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


def weight(biology: Biology, fleet: Fleet | None, part: Part = "all") -> Separable:
    if fleet and fleet.discard_weight_at_age and part == "discarded":
        return biology.profiles(fleet.discard_weight_at_age)
    if fleet is None or fleet.weight_at_age is None:
        return biology.weight
    return biology.profiles(fleet.weight_at_age)


def weighed(biology: Biology, fleet: Fleet | None, part: Part) -> list[tuple[Separable, Separable]]:
    """The terms of that part of the catch, each with the weight of its fish."""
    if not (fleet and fleet.discard_weight_at_age) or part in ("retained", "discarded"):
        return [(term, weight(biology, fleet, part)) for term in selected(biology, fleet, part)]
    counted = biology.profiles(fleet.discard_mortality if part == "dead" else None)
    discarded = [(term * counted, each) for term, each in weighed(biology, fleet, "discarded")]
    return weighed(biology, fleet, "retained") + discarded


def at_age(
    biology: Biology, fleet: Fleet | None, part: Part, in_weight: bool, timing: float = MID_SEASON
) -> Node:
    """That part of the catch from one fish of each class, in numbers or in weight."""
    terms = selected(biology, fleet, part)
    if in_weight:
        terms = [term * each for term, each in weighed(biology, fleet, part)]
    first, *rest = (biology.at_age(term, timing) for term in terms)
    return sum(rest, first)
