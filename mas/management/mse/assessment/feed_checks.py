"""Whether an operating model can feed an assessment, and what would be lost on the way."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.management.mse.assessment.feed import Feed
from mas.management.mse.assessment.pooling import NOWHERE, SAME_TIME, pooled_catch, pooled_samples
from mas.management.mse.sampling.plan import RECENT_YEARS
from mas.model.checks.reference_points import fisheries_of
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import (
    ALL_AREAS,
    CatchRecords,
    Compositions,
    Origins,
    Releases,
    Samples,
    Series,
    SizesAtAge,
    Transitions,
    joined,
    taken,
)
from mas.model.schema.fleet import Errors
from mas.model.schema.reference_points import ReferencePoints
from mas.model.schema.tags import Tags
from mas.model.scope import Scope

ADDITIVE = ("biomass", "numbers", "spawning_biomass", "recruits")
OTHER_SCALE = 1.1  # a ratio between the two models' past data that is worth a warning


def check_feed(feed: Feed, theirs: Model, continued: Collection[str], problems: Problems) -> None:
    """`continued` are the operating model's data sets that have a future."""
    path = feed.settings.path
    check_names(f"{path}.areas", "area", feed.settings.areas, theirs.axes.areas, problems)
    starts = feed.model.axes.season_starts[:, None] - theirs.axes.season_starts
    if not (np.abs(starts) < SAME_TIME).any(1).all():
        problems.error(path, "each of its seasons must be one or more of the operating model's")
    if not problems.errors:
        check = _Check(feed, theirs, problems)
        check.catch()
        for name in feed.data_sets:
            check.data_set(name, continued)


class _Check:
    def __init__(self, feed: Feed, theirs: Model, problems: Problems) -> None:
        self.feed, self.ours, self.theirs, self.problems = feed, feed.model, theirs, problems
        self.path, self.places = feed.settings.path, feed.places(theirs.axes)
        self.since = int(theirs.axes.years[-1]) + 1 - RECENT_YEARS

    def _areas(self, model: Model, section: Any) -> set[str]:
        return set(Scope.of(section.path, model.spec, model.axes).areas)

    def _taken(self, section: Any) -> set[str]:
        return self._areas(self.theirs, section) & set(self.places.areas or self.theirs.axes.areas)

    def catch(self) -> None:
        path, fisheries, problems = f"{self.path}.catch", fisheries_of(self.theirs), self.problems
        uses = Counter(source for sources in self.feed.fleets.values() for source in sources)
        for name in fisheries:
            if uses[name] > 1:
                problems.error(path, f'the catch of "{name}" would be counted twice; name it once')
            elif not uses[name] and self._taken(self.theirs.spec.fleets[name]):
                problems.warn(path, f'none of its fleets takes the catch of "{name}"')
        for name, sources in self.feed.fleets.items():
            own = self.ours.table(self.feed.catches[name].data, CatchRecords)
            if name in self.feed.settings.catch:
                check_names(f"{path}.{name}", "fishing fleet", sources, fisheries, problems)
            elif name not in fisheries and (own.catch[own.year >= self.since] != 0).any():
                problems.error(
                    path,
                    f'the operating model has no fleet "{name}"; give "{name}": [...] with those '
                    f"whose catch it takes, from {', '.join(fisheries)}, or [] to end its catch",
                )
            if sources and set(sources) <= set(fisheries):
                self._fleet(f"{path}.{name}", name, sources, own)

    def _fleet(self, path: str, name: str, sources: list[str], own: CatchRecords) -> None:
        fleet, units, every = self.ours.spec.fleets[name], self.feed.catches[name].units, None
        for source in sources:
            other = self.theirs.spec.fleets[source]
            assert other.catch
            if other.catch.units != units:
                self.problems.error(
                    path,
                    f'its catch is in {units}, and that of "{source}" in {other.catch.units}; give '
                    "the assessment a fleet in the same units for it",
                )
            if _is_outside_limit(self.theirs, source) != _is_outside_limit(self.ours, name):
                self.problems.warn(
                    path,
                    f'only one of the two models has "{source}" in fixed_f or uncounted, so the '
                    "advice and the limit do not count the same catch",
                )
            rows = self.theirs.table(other.catch.data, CatchRecords)
            by_area = np.zeros(1)  # as all future catch is
            self._fits_areas(path, source, other, fleet, own, by_area)
            every = rows if every is None else joined(every, rows)
        if fleet.effort and len(sources) > 1:
            self.problems.error(path, "the effort of several fleets cannot be added up")
        assert every
        has_areas = not (self.places.areas and (every.area == ALL_AREAS).any())
        if has_areas and len(every.year) and not self.problems.errors:
            made = pooled_catch(every, own, fleet, self.places)
            self._same_scale(path, (own.year, own.catch), (made.year, made.catch), "catch")

    def _fits_areas(
        self, path: str, source: str, other: Any, spec: Any, own: Any, area: Any
    ) -> bool:
        """`area` is that of the source's records."""
        areas, before = self._taken(other), len(self.problems.errors)
        if (area == ALL_AREAS).any() and areas != self._areas(self.theirs, other):
            self.problems.error(
                path,
                f'the records of "{source}" span areas that {self.path}.areas leaves out; give '
                "them by area in the operating model, or null here",
            )
        has_names = (
            self.places.area(np.arange(len(self.theirs.axes.areas)), own) != ALL_AREAS
        ).all()
        lost = areas - self._areas(self.ours, spec)
        if lost and has_names and len(self.ours.axes.areas) > 1 and (area != ALL_AREAS).any():
            self.problems.error(
                path,
                f'"{source}" has records in {", ".join(sorted(lost))}, where this has none; add '
                f"those areas to it, or leave them out with {self.path}.areas",
            )
        return len(self.problems.errors) == before

    def data_set(self, name: str, continued: Collection[str]) -> None:
        source, spec = self.feed.data_sets[name], self.ours.spec.observations[name]
        path, known = f"{self.path}.data.{name}", self.theirs.spec.observations
        is_named = source is not None and name in self.feed.settings.data
        if is_named and not self.problems.known(path, "data set", source, known):
            return
        if source is None or source not in known:
            if isinstance(spec, Tags):
                self._ended_tags(path, spec)
            elif source is not None:
                self.problems.warn(
                    path,
                    f'the operating model has no "{name}", so it gets no new data; name the one '
                    "that continues it, or give null",
                )
            return
        other = known[source]
        measures = [getattr(each, "measure", None) for each in (spec, other)]
        if other.kind != spec.kind or (spec.kind != "index" and measures[0] != measures[1]):
            wanted, given = (
                " of ".join(filter(None, (s.kind, m)))
                for s, m in zip((spec, other), measures, strict=True)
            )
            self.problems.error(path, f'this is {wanted}, and "{source}" is {given}; give null')
        elif isinstance(spec, Tags):
            self._tags(path, spec, other)
        elif source not in continued:
            text = f'"{source}" has no future in the operating model, so this gets no new data'
            self.problems.warn(path, text)
        elif isinstance(self.ours.records[spec.data.path], Samples):
            self._samples(path, source, spec, other)
        else:
            self._same_axes(path, "groups", "areas", "seasons")

    def _same_axes(self, path: str, *axes: str) -> None:
        ours, theirs = vars(self.ours.axes), vars(self.theirs.axes)
        differ = [axis for axis in axes if list(ours[axis]) != list(theirs[axis])]
        if differ or ("areas" in axes and self.places.areas):
            self.problems.error(
                path,
                f"these data need the operating model's own {' and '.join(differ or ['areas'])}; "
                "give null, or remove the data set",
            )

    def _samples(self, path: str, source: str, spec: Any, other: Any) -> None:
        own: Any = self.ours.records[spec.data.path]
        rows: Any = self.theirs.records[other.data.path]
        before, error = len(self.problems.errors), self.problems.error
        self._fits_areas(path, source, other, spec, own, rows.area)
        self._same_bins(path, source, spec, other, own, rows)
        if isinstance(spec, Errors) and not (spec.sd or spec.cv):
            scales = {(f.logged, f.relative) for f in map(ErrorFamily.of, (spec, other))}
            if len(scales) > 1:
                error(path, f'the SDs of "{source}" are for {other.likelihood}; give it sd or cv')
        if len(self.problems.errors) > before:
            return
        made, is_pooled = pooled_samples(rows, own, spec, self.places)
        adds_up = spec.kind in ("index", "discards") and other.measure in ADDITIVE
        if is_pooled and isinstance(own, Series) and not adds_up:
            error(
                path,
                f'the records of "{source}" cannot be added up over areas or seasons; give the '
                "operating model a data set of the whole, or give null",
            )
        elif not made.fit.any() or (made.area == NOWHERE).all():
            self.problems.warn(path, f'"{source}" has no records in its areas, so it gets none')
        elif isinstance(own, Series) and spec.kind in ("index", "discards"):
            past, new = taken(own, own.fit), taken(made, made.fit)
            self._same_scale(path, (past.year, past.value), (new.year, new.value), "values")

    def _same_bins(
        self, path: str, source: str, spec: Any, other: Any, own: Any, rows: Any
    ) -> None:
        if isinstance(own, Transitions):
            self._same_axes(path, "areas", "seasons", "stocks")
        elif isinstance(own, Origins) or spec.kind == "stock_proportion":
            ours, theirs = (
                ([n for n in m.axes.stocks if n in (s.stocks or [n])], getattr(s, "stock", None))
                for m, s in ((self.ours, spec), (self.theirs, other))
            )
            if ours != theirs:
                self.problems.error(path, f'its stocks are not those of "{source}"; give null')
        elif isinstance(own, Compositions | SizesAtAge):
            is_coarser = np.isclose(own.bins[:, None], rows.bins).any(1).all()
            if not is_coarser or (isinstance(own, SizesAtAge) and len(own.bins) < len(rows.bins)):
                edges = ", ".join(f"{edge:g}" for edge in rows.bins)
                self.problems.error(path, f'give it the bins of "{source}", which are {edges}')
            if len(set(own.ageing_error[own.year == own.year.max(initial=0)].tolist())) != 1 and (
                list(self.ours.spec.ageing_errors) != list(self.theirs.spec.ageing_errors)
            ):
                self.problems.error(path, "give it one ageing error, or the operating model's own")
            if isinstance(rows, Compositions) and np.isfinite(rows.length_from).any():
                self._same_axes(path, "lengths")

    def _same_scale(self, path: str, own: Any, theirs: Any, noun: str) -> None:
        """Each is years and amounts. A step between them would be taken for the stock's."""
        years = np.intersect1d(own[0], theirs[0])[-RECENT_YEARS:]
        ours, other = (np.nansum(amount[np.isin(year, years)]) for year, amount in (own, theirs))
        if ours > 0 and other > 0 and not 1 / OTHER_SCALE < other / ours < OTHER_SCALE:
            self.problems.warn(
                path,
                f"in {years[0]}-{years[-1]} the operating model gives {other / ours:.3g} times its "
                f"own {noun}, so the series may jump where the evaluation begins",
            )

    def _tags(self, path: str, spec: Tags, other: Any) -> None:
        self._same_axes(path, "areas", "seasons", "stocks", "sexes")
        own = self.ours.table(spec.releases, Releases)
        if set(own.names) - set(self.theirs.table(other.releases, Releases).names):
            self._ended_tags(path, spec)
        areas = [
            vars(m.records[s.data.path])["area"]
            for m, s in ((self.ours, spec), (self.theirs, other))
        ]
        lacks_areas = (areas[0] != ALL_AREAS).any() and (areas[1] == ALL_AREAS).any()
        if (
            lacks_areas
            or list(spec.programmes) != list(other.programmes)
            or (spec.by_age > other.by_age or spec.fleet_groups != other.fleet_groups)
        ):
            text = "give it the operating model's programmes, fleet_groups, by_age and area column"
            self.problems.error(path, text)

    def _ended_tags(self, path: str, spec: Tags) -> None:
        own, axes = self.ours.table(spec.releases, Releases), self.ours.axes
        left = (axes.years[-1] + 1 - own.year) * len(axes.seasons) - own.season
        is_over = spec.after_max == "drop" and (left > (spec.max_liberty or 0)).all()
        if own.fit.any() and not is_over:
            self.problems.error(
                path,
                "its tags would stay at liberty with no recaptures, as if no one fished; give the "
                "operating model the same releases, or remove the data set",
            )


def _is_outside_limit(model: Model, fleet: str) -> bool:
    points = model.spec.analysis.reference_points or ReferencePoints()
    layers = [layer for layer in (model.spec.analysis.projection, points) if layer]
    return any(fleet in (*(layer.fixed_f or ()), *(layer.uncounted or ())) for layer in layers)
