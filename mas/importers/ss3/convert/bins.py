"""How the bins of the data lie on the population's length bins."""

from bisect import bisect_left
from itertools import pairwise

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.growth import has_seasonal_effect, require_one_length_weight
from mas.importers.ss3.convert.nodes import Json
from mas.importers.ss3.read.compositions import SizeMethod
from mas.importers.ss3.read.tokens import Row

TO_KG_OR_CM = {1: 1, 2: 0.4536, 3: 1, 4: 2.54}
CLOSE = 1e-9


def _position(edges: list[float], edge: float) -> int | None:
    position = bisect_left(edges, edge - CLOSE)
    return position if position < len(edges) and edges[position] < edge + CLOSE else None


def _too_fine(population: list[float], bins: list[float]) -> bool:
    """SS3 shares a population bin between at most two data bins."""
    return any(
        bisect_left(population, low - CLOSE) == bisect_left(population, high - CLOSE)
        for low, high in pairwise(bins[1:])
    ) or (len(bins) > 1 and bins[1] <= population[0])


def check_length_bins(ss: Conversion) -> None:
    lengths = ss.data.lengths
    # SS3 loses the lower share of a population bin that straddles the top of the first data bin.
    straddled = len(lengths.bins) > 1 and _position(lengths.population, lengths.bins[1]) is None
    if lengths.bins_place and _too_fine(lengths.population, lengths.bins):
        what = "a length bin finer than the population's"
        ss.refuse(lengths.bins_place, what, "align the two sets of bins")
    elif straddled:
        text = "the first length bin ends inside a population bin, whose lower part SS3 loses"
        ss.note(
            f"{text}. MAS keeps it, so fits differ if such fish are common.", lengths.bins_place
        )


def length_range(ss: Conversion, row: Row) -> tuple[float | None, float | None]:
    """The lower edges of the first and last population bin of an age row; None for all lengths."""
    lengths, method = ss.data.lengths, ss.data.ages.length_method
    population, (low, high) = lengths.population, row.values[6:8]
    if low <= 0 and high <= 0 and (method != 2 or not lengths.bins):
        return None, None
    if method == 3:
        ends = [
            low if low > 0 else population[0],
            high if 0 < high < population[-1] else population[-1],
        ]
    else:
        edges = lengths.bins if method == 2 and lengths.bins else population
        if low >= len(edges) + 1:
            row.place.fail(f"the lowest length bin is {low:g}, but there are {len(edges)}")
        ends = [
            edges[max(int(low), 1) - 1],
            edges[int(high) - 1 if 1 <= high <= len(edges) else -1],
        ]
    first, last = (_position(population, end) for end in ends)
    if first is None or last is None or first > last:
        row.place.fail("the length range must run between lower edges of population bins")
    whole = (first, last) == (0, len(population) - 1)
    return (None, None) if whole else (population[first], population[last])


def size_bins(ss: Conversion, method: SizeMethod) -> tuple[Json, list[float]]:
    """The keys of a generalised size composition, and its lower edges in kg or cm."""
    bins = [edge * TO_KG_OR_CM[method.scale] for edge in method.bins]
    population, of_weight = ss.data.lengths.population, method.scale <= 2
    keys: Json = {"kind": "weight_composition" if of_weight else "length_composition"}
    if method.units == 1:
        keys["measure"] = "biomass"
        if not of_weight:
            method.units.place.fail("size frequencies in biomass need bins of weight")
        text = "where a length bin spans two weight bins, SS3 weighs each part at its own midpoint."
        ss.note(text + " MAS weighs both at the bin's.", method.units.place)
    edges = _weights_at_edges(ss, method) if of_weight else [population]
    if any(_too_fine(each, bins) for each in edges):
        ss.refuse(method.scale.place, "a size frequency bin that is finer than the population's")
    if method.pools_small:
        return keys, bins
    # SS3 drops only the population bins that end below the first edge, and keeps the next whole.
    firsts = {each[max(bisect_left(each, bins[0] - CLOSE) - 1, 0)] for each in edges}
    if firsts <= {each[0] for each in edges} and edges:
        return keys, bins
    if len(firsts) != 1:
        what = (
            "leaving small fish out of weight bins, unless one fixed curve gives weight at length,"
        )
        ss.refuse(method.scale.place, what, "make the first bin negative")
        return keys, bins
    return keys | {"below_first_bin": "drop"}, [firsts.pop(), *bins[1:]]


def _weights_at_edges(ss: Conversion, method: SizeMethod) -> list[list[float]]:
    """For each sex; nothing where weight at length is estimated or varies."""
    if ss.files.weights:
        ss.refuse(method.scale.place, "size frequencies of weight together with wtatage.ss")
    require_one_length_weight(ss, "size frequencies of weight")
    curves = [group.weight for group in ss.control.biology.groups if group.morph == 1]
    seasonal = any(has_seasonal_effect(ss, name) for name in ss.control.biology.seasonal)
    if seasonal or any(ss.phase_of(line) or line.variation for curve in curves for line in curve):
        return []
    for _, exponent in curves:
        if not 0 < exponent.value < 10 or ss.data.lengths.population[-1] > 1e9:
            exponent.place.fail("the exponent of weight at length must lie between 0 and 10")
    return [[a.value * edge**b.value for edge in ss.data.lengths.population] for a, b in curves]
