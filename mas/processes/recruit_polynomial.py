"""Log recruits as orthogonal polynomials of the year, by season and area (Davies et al. 2020)."""

import numpy as np

from mas.model.errors import InputError
from mas.model.orthogonal import orthonormal
from mas.model.schema.recruit_polynomial import Level, RecruitPolynomial
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp, log
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers
from mas.parameters.layout import Entry
from mas.parameters.parameters import AREA, GROUP, SEASON, Parameters, along
from mas.parameters.terms import RECRUITMENT
from mas.parameters.variation import year_polynomials


def contrasts(is_open: Flags) -> dict[Level, Floats]:
    """Each level's orthonormal columns over the cells [settlement, area] that have recruits."""
    times, areas = (np.eye(count)[i.ravel(), 1:] for count, i in _axes(is_open))
    products = (times[:, :, None] * areas[:, None, :]).reshape(is_open.size, -1)
    levels: dict[Level, Floats] = {"mean": np.ones((is_open.size, 1)), "season": times}
    levels |= {"area": areas, "season_area": products}
    basis, kept = orthonormal(np.hstack(list(levels.values())) * is_open.reshape(-1, 1))
    owner = np.repeat(list(levels), [columns.shape[1] for columns in levels.values()])[kept]
    return {level: basis[:, owner == level] for level in levels}


def _axes(cells: Flags) -> list[tuple[int, Integers]]:
    return list(zip(cells.shape, np.indices(cells.shape), strict=True))


class RecruitSurface:
    """`factors` [year, settlement, area] multiply the stock's usual recruits."""

    def __init__(self, parameters: Parameters, stock: Stock, spec: RecruitPolynomial) -> None:
        self.parameters, self.stock, self.spec = parameters, stock, spec
        axes, settlements = parameters.model.axes, stock.recruitment.settlements
        if axes.classes_a_year > 1:
            seasons = [str(each.season) for each in settlements.values()]
            self.members = [along(SEASON, [s == own for s in axes.seasons]) for own in seasons]
        else:
            labels = [group.settlement for group in axes.groups]
            self.members = [along(GROUP, [s == own for s in labels]) for own in settlements]
        self.factors = parameters.shared(spec, self._factors)

    def _open_cells(self) -> Flags:
        """[settlement, area]: within the habitat, and with no share fixed at zero."""
        parameters, spec = self.parameters, self.stock.recruitment
        axes = parameters.model.axes
        is_open = np.tile(axes.area_mask(self.stock.areas), (len(self.members), 1))
        for row, members, own in zip(is_open, self.members, spec.settlements.values(), strict=True):
            row &= not parameters.is_zero(parameters.at(own.share, None)).all()
            for i, area in enumerate(axes.areas) if spec.area_shares else ():
                share = (spec.area_shares or {}).get(area)
                closed = share is None or parameters.is_zero(parameters.at(share, None))
                row[i] &= (np.logical_not(closed) & members.astype(bool)).any()
        return is_open

    def _factors(self) -> Node:
        spec, years, is_open = self.spec, self.parameters.model.axes.years, self._open_cells()
        curves = year_polynomials(
            spec, max(spec.degrees.values()), self.parameters.model.spec.domain
        )
        cells, effect = contrasts(is_open), self.parameters.graph.constant(0)
        for level in (level for level in cells if level in spec.degrees):
            degrees = np.arange(int(level == "mean"), spec.degrees[level] + 1)
            values = self._declare(level, cells[level].shape[1], degrees)
            self.parameters.terms.add(RECRUITMENT, values * values, spec.penalty)
            in_time = (values * curves[:, None, degrees]).sum(2)
            effect = effect + (in_time[:, None, :] * cells[level]).sum(2)
        return exp(effect).reshape(len(years), *is_open.shape)

    def _declare(self, level: Level, count: int, degrees: Integers) -> Node:
        """[contrast, degree]"""
        spec = self.spec
        if not count:
            raise InputError(
                f"{spec.path}.degrees.{level}: the settlements and areas that have recruits leave "
                "no such difference; remove it"
            )
        starts = (spec.values or {}).get(level, [[0.0] * len(degrees)] * count)
        if [len(row) for row in starts] != [len(degrees)] * count:
            raise InputError(f"{spec.path}.values.{level}: give {count} rows of {len(degrees)}")
        entries = [
            Entry(f"{spec.path}.{level}{f'.{i}' * (level != 'mean')}.{d}", x, phase=spec.phase)
            for i, row in enumerate(starts, 1)
            for d, x in zip(degrees.tolist(), row, strict=True)
        ]
        return self.parameters.declare(spec, entries).reshape(count, -1)

    def _times(self, shares: Node, rows: Integers) -> Node:
        """Shares [year, season, area, group, 1] times the factors of those years."""
        own = np.argmax(np.broadcast_arrays(*self.members), 0)
        areas = along(AREA, np.arange(self.factors.shape[2]))
        return shares * self.factors[rows.reshape(-1, 1, 1, 1, 1), own, areas]

    def shares(self, usual: Node, years: Integers) -> Node:
        every = self.parameters.model.axes.years
        changed = self._times(usual, np.clip(years - every[0], 0, len(every) - 1))
        return changed / changed.sum((SEASON, AREA, GROUP), keepdims=True)

    def log_totals(self, usual: Node) -> Node:
        """[year]: of the factor on all its recruits, over its mean up to the terminal year."""
        first, last = self.parameters.model.spec.domain.laid_out
        totals = self._times(usual, np.arange(len(self.factors))).sum((SEASON, AREA, GROUP))[:, 0]
        return log(totals / totals[: last - first + 1].mean(0))
