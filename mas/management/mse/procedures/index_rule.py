"""A limit that follows indices of abundance."""

import numpy as np

from mas.management import rules
from mas.management.mse.exchange import Advice, Data
from mas.model.errors import InputError
from mas.model.records import ALL_AREAS, Series
from mas.model.schema.procedures import IndexRule
from mas.numerics.kernels import Flags, Floats

REFERENCE_YEARS = 5


def yearly(data: Data, name: str, areas: Flags) -> Floats:
    """[year]: the sum over the areas' records of each one's mean in the year. NaN unless all the
    places that the index last covered have one, since a sum over fewer would look like a fall."""
    records = data.observations[name]
    assert isinstance(records, Series)
    used = np.isfinite(records.value) & records.fit
    used &= (records.area == ALL_AREAS) | areas[records.area]
    years, values = records.year[used] - data.axes.years[0], records.value[used]
    count, places = (
        len(data.axes.years),
        records.area[used] * len(data.axes.seasons) + records.season[used],
    )
    total = np.full(count, 0.0 if used.any() else np.nan)
    for place in np.unique(places[years == years.max(initial=0)]):
        own = places == place
        with np.errstate(invalid="ignore"):
            total += np.bincount(years[own], values[own], count) / np.bincount(
                years[own], None, count
            )
    return total


class IndexFollower:
    """`areas` are those whose index and catch it sees."""

    def __init__(self, settings: IndexRule, areas: Flags) -> None:
        self._settings, self._areas = settings, areas
        self._rule = rules.rule_of(settings.harvest.model_copy(update={"catch": 1.0}))
        self._rule[[rules.RISE, rules.FALL, rules.MOST]] = np.inf, 1, np.inf
        self.restart()

    def restart(self) -> None:
        self._last_open = 0.0

    def advise(self, data: Data, last_limit: float) -> Advice:
        settings, years = self._settings, data.axes.years
        first, last = settings.reference_years or (
            data.first_year - REFERENCE_YEARS,
            data.first_year - 1,
        )
        reference = (first <= years) & (years <= last)
        each = [self._relative(data, name, reference) for name in settings.indices]
        status = float(np.mean([values[-settings.years :].mean() for _, values in each]))
        if settings.form == "ratio":
            usual = data.catch_weight[reference][:, self._areas].sum(1).mean()
            catch = usual if settings.harvest.catch is None else settings.harvest.catch
            full = catch * status**settings.gain
        else:
            change = float(np.mean([self._change(*one) for one in each]))
            full = self._base(data, last_limit) * max(change, 0.0)
        steps = np.zeros(rules.SIZE)
        steps[rules.FULL] = full
        rules.judge(self._rule, np.array([status]), np.ones(1), steps)
        rules.set_limit(self._rule, 0, steps)
        return Advice(float(steps[rules.BUFFERED]), status)

    def _base(self, data: Data, last_limit: float) -> float:
        """The last limit above zero, or else catch, since a closure must be able to end."""
        catch = data.catch_weight[:, self._areas].sum(1)
        self._last_open = last_limit or self._last_open or float(catch[catch > 0][-1:].sum())
        return self._last_open

    def _relative(self, data: Data, name: str, reference: Flags) -> tuple[Floats, Floats]:
        """The years that have a value, and those values."""
        values, settings = np.maximum(yearly(data, name, self._areas), 0.0), self._settings
        # A year in which nothing was found counts, except in a log.
        known = values > 0 if settings.form == "slope" else np.isfinite(values)
        needed = settings.years + settings.earlier_years * (settings.form == "trend")
        if not (values[reference] > 0).any() or known.sum() < needed:
            raise InputError(
                f'{settings.path}: index "{name}" needs values above 0 in {needed} years, and in '
                "one of reference_years"
            )
        usual = values[known & reference].mean()
        return data.axes.years[known].astype(float), values[known] / usual

    def _change(self, years: Floats, values: Floats) -> float:
        settings, recent = self._settings, slice(-self._settings.years, None)
        if settings.form == "slope":
            centred = years[recent] - years[recent].mean()
            return float(
                1 + settings.gain * (centred @ np.log(values[recent])) / (centred @ centred)
            )
        earlier = values[-settings.years - settings.earlier_years : -settings.years]
        if not earlier.any():  # no ratio: the limit stays if anything has been found since
            return float(values[recent].any())
        return float((values[recent].mean() / earlier.mean()) ** settings.gain)
