"""Electronic tags: where fish that were seen in one area are some seasons later.

The fish are followed through the stocks' movement and ageing alone: those that die are not seen
again, so mortality and reporting play no part.
"""

import numpy as np

from mas.dynamics.population import Population
from mas.model.records import Transitions
from mas.model.schema.mixing import TagTransitions
from mas.numerics.graph import ONE, Node, stack, where
from mas.numerics.kernels import Integers
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD
from mas.observations.origin import FittedCategories, selected, within_ages
from mas.observations.sampling import Sampling
from mas.processes.movement import unmoved
from mas.results.arrays import Arrays, Labelled

TRACE = 1e-30  # of each class, so that an area with no fish still has a prediction


def _released(sampling: Sampling, records: Transitions) -> Node:
    """[record, group, class]: the share of the tags that each kind of fish carries."""
    population, axes = sampling.population, sampling.population.axes
    calendar, stocks = population.calendar, population.stocks.values()
    lives = np.array([axes.area_mask(stock.areas) for stock in stocks])[calendar.stock_of]
    could_be = lives.T[records.area] & axes.group_mask(sampling.spec.stocks)
    fish = selected(sampling, sampling.present())[sampling.slot, 0] + TRACE
    fish = fish * (within_ages(population, records) & could_be[:, :, None] & calendar.has_class)
    totals = population.history.by_stock(fish.sum(2)).transpose(1, 0)
    # A stock that does not live where the tag was has no part in it.
    given = records.origin / (totals + TRACE**3)
    factor = where(records.origin.any(1, keepdims=True), given, 1)
    return fish * factor[:, calendar.stock_of, None]


def _moved(population: Population, shares: Node, places: Node) -> Node:
    """`shares` are [record, edge, group, class] and `places` [record, area, group, class]."""
    source, destination = population.schedules.edges.T
    if unmoved(shares, population.schedules.edges).all():
        return places
    flows = places[:, source] * shares
    return stack([flows[:, destination == area].sum(1) for area in range(places.shape[1])], 1)


def _destinations(population: Population, records: Transitions) -> Node:
    """[record, area, group, class at release]: the chance of being in each area at the end."""
    axes, calendar, schedules = population.axes, population.calendar, population.schedules
    start = np.arange(len(axes.areas)) == records.area[:, None]
    shape = (len(start), *population.engine.shape)
    places = Node(schedules.mortality.graph, np.broadcast_to(start[:, :, None, None], shape) * ONE)
    groups, classes = np.arange(shape[2])[:, None], np.arange(shape[3])
    step = axes.steps(records.year, records.season)
    older = np.zeros(len(step), dtype=np.int64)

    def shares(moves: Node, when: Integers, ageings: Integers) -> Node:
        """After the model's last year, that year's movement holds."""
        row, season = np.divmod(when[:, None, None, None], len(axes.seasons))
        own = np.minimum(classes + ageings[:, None, None, None], calendar.last_class[:, None])
        return moves.pick(row, season, np.arange(len(schedules.edges))[:, None, None], groups, own)

    for done in range(int(records.elapsed.max())):
        out = records.elapsed > done
        now = step[out] + done
        moved = _moved(population, shares(schedules.late_moves, now, older[out]), places[out])
        older[out] += calendar.ages_after[now % len(axes.seasons)]
        moved = _moved(population, shares(schedules.early_moves, now + 1, older[out]), moved)
        places = Node(places.graph, places.at.copy())
        places.at[out] = moved.at
    return places


class FittedTransitions(FittedCategories):
    def report(self, read: Reader) -> Arrays:
        records = self.records
        assert isinstance(records, Transitions)
        named = np.array(self.axes.stocks)[records.origin.argmax(1)]
        origin = np.where((records.origin > 0).sum(1) == 1, named, "")
        return super().report(read) | {
            "elapsed": Labelled(records.elapsed, RECORD, "Seasons"),
            "origin": Labelled(origin, RECORD, "The stock; empty where it is not known"),
        }


def fit_transitions(population: Population, spec: TagTransitions) -> FittedTransitions:
    records = population.parameters.model.table(spec.data, Transitions)
    sampling = Sampling(population, spec, records)
    ends = (_destinations(population, records) * _released(sampling, records)[:, None]).sum((2, 3))
    fitted = FittedTransitions(sampling, spec, records, stack([ends, 0], 1))
    fitted.categories = population.axes.areas
    return fitted
