"""An objective that takes new data in place, for the many refits of one model.

The numbers of catch records, series, compositions and sizes at age can change. So can which of the
later rows hold data: a zero catch or an absent sample keeps its place, and counts for nothing. All
else is structure, and models of different `structure` need objectives of their own.
"""

import hashlib
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from mas.model.model import Model
from mas.model.records import (
    ALL_AREAS,
    FEMALE,
    MALE,
    POOLED,
    CatchRecords,
    Compositions,
    Flags,
    Samples,
    Series,
    SizesAtAge,
    joined,
    taken,
)
from mas.model.schema.observations import Composition
from mas.model.schema.tags import Tags
from mas.objective.objective import Objective

NUMBERS: dict[type, tuple[str, ...]] = {
    CatchRecords: ("catch", "sd"),
    Series: ("value", "sd"),
    Compositions: ("shares", "sample_size"),
    SizesAtAge: ("value", "sample_size"),
}
RECENT_YEARS = 5  # an older fishery or series is not expected to go on


class Refillable:
    """Give it models from `with_places`. The objective's reports would show the kept places as
    data, so it serves only for fitting and for the stock's own quantities."""

    def __init__(self, model: Model, observed: bool = True) -> None:
        self._columns = _changing(model, observed)
        own = {path: deepcopy(model.records[path]) for path in self._columns}
        copied = replace(model, records=model.records | own, filled=deepcopy(model.filled))
        self.objective = Objective(copied, refillable=True, observed=observed)

    def fill(self, model: Model) -> None:
        """With the data of a model of the same structure. Any `Problem` must then `restart`."""
        own = self.objective.model
        for path, names in self._columns.items():
            for name in names:
                getattr(own.records[path], name)[...] = getattr(model.records[path], name)
            if path in own.filled:
                own.filled[path][:] = model.filled[path]
        self.objective.graph.forget()
        self.objective.graph.refill(self.objective.store.values)


def data_tables(model: Model, observed: bool = True) -> dict[str, Any]:
    """The section that owns each table of catch or observations, by the table's path."""
    tables: dict[str, Any] = {f.catch.data.path: f for f in model.spec.fleets.values() if f.catch}
    for spec in model.spec.observations.values() if observed else ():
        tables |= {spec.data.path: spec} | (
            {spec.releases.path: spec} if isinstance(spec, Tags) else {}
        )
    return tables


def _changing(model: Model, observed: bool = True) -> dict[str, tuple[str, ...]]:
    """The columns that can be refilled."""
    found = {}
    for path, spec in data_tables(model, observed).items():
        if isinstance(spec, Composition) and (
            spec.trim or spec.random_effects or spec.tail_compression is not None
        ):
            continue  # the sample decides its bins
        for kind, names in NUMBERS.items():
            if isinstance(model.records[path], kind):
                found[path] = names
    return found


def structure(model: Model, observed: bool = True) -> bytes:
    """A digest of what `fill` cannot change, to compare models that differ only in their data."""
    changing, digest = _changing(model, observed), hashlib.blake2b()
    for path in data_tables(model, observed):
        digest.update(f"{path} {path in model.filled}".encode())
        for name, column in vars(model.records[path]).items():
            if name == "catch":
                digest.update((column == 0).tobytes() + np.isnan(column).tobytes())
            elif name not in changing.get(path, ()):
                digest.update(np.asarray(column).tobytes())
    return digest.digest()


def with_places(model: Model, first_year: int) -> Model:
    """The same model, with places kept from `first_year` on for whatever a closure takes away."""
    records, filled, tables = dict(model.records), {}, data_tables(model)
    for path in _changing(model):
        own: Any = records[path]
        if isinstance(own, CatchRecords):
            if _can_close(model, tables[path], own, first_year):
                records[path], filled[path] = _catch_places(own, model, first_year)
        elif own.fit[own.year < first_year].any():
            fleet = model.spec.fleets.get(tables[path].fleet)
            if (fleet and fleet.catch) or tables[path].kind.startswith("stock"):
                own = _padded(own, model, first_year, fit=False, period=-1)
            records[path], filled[path] = _sample_places(own, first_year)
    return replace(model, records=records, filled=filled)


def _can_close(model: Model, fleet: Any, records: CatchRecords, first_year: int) -> bool:
    """Effort, unknown catch and tags are laid out on the steps that were fished. So are samples
    across areas, in a season without any catch."""
    data_sets = model.spec.observations.values()
    if fleet.effort or np.isnan(records.catch).any() or any(isinstance(d, Tags) for d in data_sets):
        return False
    if len(model.axes.areas) == 1:
        return True
    seasons, name = len(model.axes.seasons), fleet.path.removeprefix("fleets.")
    fished = (records.year * seasons + records.season)[records.catch > 0]
    for spec in (spec for spec in data_sets if getattr(spec, "fleet", None) == name):
        own = model.records[spec.data.path]
        if isinstance(own, Samples):
            spanning = own.fit & (own.area == ALL_AREAS) & (own.year >= first_year)
            if not np.isin((own.year * seasons + own.season)[spanning], fished).all():
                return False
    return True


def _padded(records: Any, model: Model, first_year: int, **empty: Any) -> Any:
    """Each later year has rows for the seasons and areas of the last year before them."""
    past, last = records.year[records.year < first_year], int(model.axes.years[-1])
    if not past.size or past.max() < first_year - RECENT_YEARS or last < first_year:
        return records
    like, years = np.flatnonzero(records.year == past.max()), np.arange(first_year, last + 1)
    spans = records.area == ALL_AREAS
    if len(set(spans[records.year >= past.max()].tolist())) > 1:
        return records
    added = taken(records, np.tile(like, len(years)))
    added.year = np.repeat(years, len(like))
    for name, value in empty.items():
        getattr(added, name)[:] = value

    def place(rows: Any) -> Any:
        step = rows.year * len(model.axes.seasons) + rows.season
        return step * (len(model.axes.areas) + 1) + rows.area

    missing = ~np.isin(place(added), place(records))
    whole = joined(records, taken(added, missing)) if missing.any() else records
    return taken(whole, np.argsort(place(whole).clip(place(added).min() - 1), kind="stable"))


def _catch_places(records: CatchRecords, model: Model, first: int) -> tuple[CatchRecords, Flags]:
    records = _padded(records, model, first, catch=0.0, f=np.nan)
    empty = (records.year >= first) & (records.catch == 0)
    catch, sd = np.where(empty, 1.0, records.catch), np.where(empty, 1.0, records.sd)
    return replace(records, catch=catch, sd=sd), ~empty


def _sample_places(records: Any, first_year: int) -> tuple[Any, Flags]:
    empty = (records.year >= first_year) & ~records.fit & (records.period < 0)
    if empty.any():
        records = deepcopy(records)
        records.fit[empty] = True
        for name in next(v for kind, v in NUMBERS.items() if isinstance(records, kind)):
            getattr(records, name)[empty] = 1.0
        if isinstance(records, Compositions):
            sex = records.sex[empty, None]
            halves = np.hstack([sex != MALE, (sex != FEMALE) & (sex != POOLED)])[..., None]
            records.shares[empty] = halves / (halves.sum(1, keepdims=True) * len(records.bins))
    return records, ~empty
