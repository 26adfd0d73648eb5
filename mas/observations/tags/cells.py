"""The cells in which recaptures are counted, and what is observed and predicted in them.

A **period** is one cohort's season at liberty, or all its seasons from `max_liberty` on. A
**record** is a period's recaptures by one fleet group, in one area if the data have areas. A
record is one **cell**, or one for each class. A **part** is one fleet's catch from one visit in
one area.
"""

import numpy as np

from mas.dynamics import baranov
from mas.dynamics.tagged.cohorts import Cohorts
from mas.dynamics.tagged.release import Tagged
from mas.model.records import ALL_AREAS, Recaptures
from mas.numerics.graph import ONE, ZERO, Node, concatenate, where
from mas.numerics.kernels import Flags, Integers
from mas.numerics.products import Products, within
from mas.numerics.rows import Rows


class Cells:
    def __init__(self, cohorts: Cohorts, recaptures: Recaptures) -> None:
        self.cohorts, self.recaptures, self.graph = cohorts, recaptures, cohorts.graph
        self.spec, self.lanes = spec, lanes = cohorts.spec, cohorts.lanes
        names = [spec.group_of(name) for name in cohorts.rates.fisheries]
        self.fleet_groups = list(dict.fromkeys(names))
        self._group_of = np.array([self.fleet_groups.index(name) for name in names])
        self._by_area = bool((recaptures.area != ALL_AREAS).any())
        self._find_parts()

        # A period is named by its first visit.
        limit = spec.max_liberty if spec.after_max == "accumulate" else lanes.steps
        first = lanes.start[lanes.cohort] + np.minimum(lanes.elapsed, limit or 0)
        self._period_of = lanes.holder[lanes.cohort, first]
        caught = cohorts.caught
        visit, fleet, area = (
            np.concatenate(pair)
            for pair in (
                (self.part_visit, caught.visit),
                (self.part_fleet, caught.fleet),
                (self.part_area, caught.area),
            )
        )
        area = area if self._by_area else np.full(len(area), ALL_AREAS)
        key = self._period_of[visit] * len(names) + self._group_of[fleet]
        key = key * (cohorts.starts.shape[1] + 1) + area
        _, first, record = np.unique(key, return_index=True, return_inverse=True)
        self.part_record, self.row_record = np.split(record, [len(self.part_visit)])
        # Of each record:
        self.period, self.fleet, self.area = (
            self._period_of[visit[first]],
            fleet[first],
            area[first],
        )
        self.fleet_group = self._group_of[self.fleet]
        self.observed = np.bincount(self.row_record, caught.count, len(first)).astype(float)
        self.width = lanes.width[self.period] if spec.by_age else np.ones(len(first), np.int64)
        fit = np.append(cohorts.releases.fit, True)[lanes.cohort]
        self.fit = (fit & (spec.fit_mixing | ~cohorts.is_mixing))[self.period]

    def _find_parts(self) -> None:
        """Under the stock's F, each is the tags at liberty times a row of catch rates that all
        cohorts share. Under their own F, it is the tags exposed times the share kept."""
        cohorts, lanes, rates, mixing = (
            self.cohorts,
            self.lanes,
            self.cohorts.rates,
            self.cohorts.mixing,
        )
        f = cohorts.population.history.f
        f = f.reshape(len(f), lanes.steps, -1).transpose(1, 0, 2)
        step, fleet, area = np.nonzero(f.at != ZERO)
        edges = np.searchsorted(step, np.arange(lanes.steps + 1))
        visit, place = within(np.diff(edges)[lanes.step] * ~cohorts.has_own_f)
        take = edges[lanes.step[visit]] + place
        self._mixed = len(visit)  # the parts under the stock's F come first
        self.part_visit = np.concatenate([visit, mixing.visit[mixing.take]])
        self.part_fleet = np.concatenate([fleet[take], mixing.fleet[mixing.take]])
        self.part_area = np.concatenate([area[take], mixing.area])
        own = self.part_visit
        factor = rates.reported(
            cohorts.programme[own], self.part_fleet, lanes.step[own], lanes.elapsed[own]
        )
        own_f = mixing.fished[mixing.take, baranov.F]
        factor = concatenate([factor[: self._mixed], factor[self._mixed :] * own_f])

        losses, self._size = rates.exposed.shape[0], rates.exposed.shape[-1]
        is_seen = factor.at[: self._mixed] != ZERO
        pair = take * losses + rates.loss_of[cohorts.programme[visit]]
        pairs, row = np.unique(pair[is_seen], return_inverse=True)
        used, loss = np.divmod(pairs, losses)
        step, fleet, area = step[used], fleet[used], area[used]
        catch_rates = Products(
            Rows.of(rates.exposed).starts[loss, step, area],
            rates.kept_rows(fleet, loss, step, area),
            np.full(len(pairs), self._size),
            f[step, fleet, area],
        ).sum_into(np.arange(len(pairs)) * self._size, len(pairs) * self._size, apart=True)

        keep = np.append(is_seen, np.ones(len(mixing.take), dtype=bool))
        self.part_visit, self.part_fleet = self.part_visit[keep], self.part_fleet[keep]
        self.part_area, self._factor, self._mixed = self.part_area[keep], factor[keep], len(row)
        self._rate = np.concatenate([catch_rates.at[row * self._size], mixing.kept.at])

    def _runs(self, part: Integers, rate: Integers, factor: Node) -> tuple[Products, Integers]:
        """A run of classes for each group of some parts; and which of the parts it is of."""
        lanes = self.lanes
        which, group = within(lanes.groups[self.part_visit[part]])
        part, visit = part[which], self.part_visit[part[which]]
        cell = (lanes.first_group[visit] + group) * lanes.classes + lanes.low[visit]
        tags = self.cohorts.first_cells(visit, self.part_area[part]) + group * lanes.width[visit]
        own = part >= self._mixed
        tags[own] = self.cohorts.mixing.exposed.at[part[own] - self._mixed] + cell[own]
        left, right = Node(self.graph, tags), Node(self.graph, rate[which] + cell)
        return Products(left, right, lanes.width[visit], factor[which]), which

    def first_cells(self, records: Flags) -> tuple[Integers, int]:
        """Of each record among the cells of the chosen ones; and how many those are."""
        widths = self.width * records
        return np.cumsum(widths) - widths, int(widths.sum())

    def prediction(self, records: Flags) -> tuple[Products, tuple[Integers, int, bool]]:
        """The terms of the chosen records' cells, and the arguments that sum them."""
        part = np.flatnonzero(records[self.part_record])
        runs, which = self._runs(part, self._rate[part], self._factor[part])
        first, count = self.first_cells(records)
        return runs, (first[self.part_record[part[which]]], count, self.spec.by_age)

    def totals(self, weights: Node) -> Node:
        """[visit]: over each period's fitted records, the sum of weight times prediction. Weights
        depend only on the programme and the fleet group."""
        lanes, programme = self.lanes, self.cohorts.programme
        part = np.flatnonzero(self.fit[self.part_record])
        rate, factor = self._rate[part], self._factor[part] * weights[self.part_record[part]]
        mixed = int((part < self._mixed).sum())
        if mixed and not self.spec.reporting_decay:
            # The fleets of an area are summed once for all the cohorts of a programme.
            visit, area = self.part_visit[part[:mixed]], self.part_area[part[:mixed]]
            areas = self.cohorts.starts.shape[1]
            key = (programme[visit] * lanes.steps + lanes.step[visit]) * areas + area
            _, leader, row = np.unique(key, return_index=True, return_inverse=True)
            terms = np.flatnonzero(visit == visit[leader][row])
            ones = self.graph.constant(np.ones(self._size)).copy()
            sums = Products(
                Node(self.graph, rate[terms]),
                ones[np.zeros(len(terms), dtype=np.int64)],
                np.full(len(terms), self._size),
                factor[terms],
            ).sum_into(row[terms] * self._size, len(leader) * self._size, apart=True)
            rate[:mixed], factor = sums.at[row * self._size], where(part < self._mixed, 1, factor)
            first = np.unique(visit * areas + area, return_index=True)[1]
            keep = np.append(first, np.arange(mixed, len(part)))
            part, rate, factor = part[keep], rate[keep], factor[keep]
        runs, which = self._runs(part, rate, factor)
        return runs.sum_into(self._period_of[self.part_visit[part[which]]], len(lanes.step))

    def counts(self, records: Flags) -> Node:
        """The recaptures in the chosen records' cells. By age, those that were released at a
        length are shared among the ages as their release was."""
        if not self.spec.by_age:
            return self.graph.constant(self.observed[records])
        cohorts, lanes, (first, count) = self.cohorts, self.lanes, self.first_cells(records)
        chosen = records[self.row_record]
        row, visit = cohorts.counted[chosen], cohorts.caught.visit[chosen]
        release, age = self.recaptures.release[row], self.recaptures.age[row]
        by_length, axes = np.isnan(age), cohorts.population.axes
        shares = (axes.ages == age[:, None]) * ONE
        if by_length.any():
            own = release[by_length]
            origin = lanes.released[own], cohorts.releases.area[own], cohorts.released.groups[own]
            kinds = Tagged(*origin, age[by_length], self.recaptures.length[row[by_length]])
            shares[by_length] = kinds.shares(cohorts.population, self.spec).sum(1).at
        older = lanes.ageings[lanes.step[visit]] - lanes.ageings[lanes.released[release]]
        place = np.arange(lanes.classes) + (older - lanes.low[visit])[:, None]
        place = np.minimum(place, lanes.width[visit, None] - 1)
        targets = first[self.row_record[chosen], None] + place
        return Node(self.graph, shares).sum_into(targets, count, cohorts.caught.count[chosen, None])
