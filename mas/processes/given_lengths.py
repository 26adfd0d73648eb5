"""Length at age that is an input: a key, or a mean and a spread."""

import numpy as np

from mas.model.records import LengthKey
from mas.model.schema.stock import Stock
from mas.numerics.graph import Node, where
from mas.numerics.kernels import Floats, Integers
from mas.numerics.rows import Rows
from mas.parameters.parameters import AREA, GROUP, SEASON, along
from mas.processes.age_length import age_length_key
from mas.processes.profiles import Profiles


class GivenLengths:
    """Nodes span all the model's groups, but hold only for this stock's."""

    def __init__(self, profiles: Profiles, name: str, stock: Stock) -> None:
        assert stock.length_at_age
        self.profiles, self.spec, self.axes = profiles, stock.length_at_age, profiles.calendar.axes
        self.graph = profiles.parameters.graph
        self.plus = (stock.last_age or 0) - int(self.axes.ages[0])
        habitat = along(AREA, self.axes.area_mask(stock.areas))
        self.own = habitat, along(GROUP, self.axes.group_mask([name]))

    def _table(self) -> tuple[Floats, Integers]:
        assert self.spec.age_length_key
        table = self.profiles.parameters.model.table(self.spec.age_length_key, LengthKey)
        rows = self.profiles.years - self.axes.years[0]
        return table.shares, table.which[rows] if len(table.which) > 1 else table.which

    def key(self, timing: float) -> Rows:
        if self.spec.age_length_key:
            shares, which = self._table()
            return Rows.of(self.graph.constant(shares))[which]
        return Rows.of(age_length_key(*self.distribution(timing), self.axes.lengths, False))

    def distribution(self, timing: float) -> tuple[Node, Node]:
        """Mean and SD of length, a fraction of the way through each season."""
        if self.spec.age_length_key:
            (shares, which), x = self._table(), self.axes.length_midpoints
            centre = shares @ x
            spread = np.sqrt((shares * (x - centre[:, None]) ** 2).sum(1))
            return self.graph.constant(centre[which]), self.graph.constant(spread[which])
        mean = self._through_the_year(self.profiles(self.spec.mean).age, timing)
        sd = self.graph.constant(np.zeros((1,) * 5))
        for profile, factor in ((self.spec.sd, 1), (self.spec.cv, mean)):
            if profile is not None:
                sd = sd + self._through_the_year(self.profiles(profile).age, timing) * factor
        for axis, is_own in zip((AREA, GROUP), self.own, strict=True):
            sd = where(is_own, sd, 1) if sd.shape[axis] > 1 else sd  # tables are 0 elsewhere
        return mean, sd

    def _through_the_year(self, values: Node, timing: float) -> Node:
        if not self.spec.interpolate or values.shape[-1] == 1:
            return values
        older = np.minimum(np.arange(values.shape[-1]) + 1, self.plus)
        passed = np.zeros(len(self.axes.seasons))  # the share of the class's span
        for leg in self.profiles.calendar.legs:
            durations = self.axes.durations[leg]
            passed[leg] = (durations.cumsum() - (1 - timing) * durations) / durations.sum()
        return values + (values[..., older] - values) * along(SEASON, passed)
