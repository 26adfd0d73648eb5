"""The parts of a limit: by region, by area within it, and by sector."""

import numpy as np

from mas.management.mse.exchange import Data
from mas.management.mse.procedures.index_rule import yearly
from mas.model.axes import Axes
from mas.model.errors import InputError
from mas.model.schema.procedures import Distribution
from mas.model.schema.projection import Harvest, Share
from mas.numerics.kernels import Floats


def areas_of(name: str, regions: dict[str, list[str]]) -> list[str]:
    return regions.get(name, [name])


def with_parts(harvest: Harvest, parts: dict[str, Share]) -> Harvest:
    return harvest.model_copy(update={"allocation": parts})


class Distributor:
    """`parts` are those of a harvest's allocation. Fleets that no sector names share an area's part
    as their recent F would."""

    def __init__(self, settings: Distribution, axes: Axes) -> None:
        self._settings, self._axes = settings, axes
        grouped = [area for areas in settings.regions.values() for area in areas]
        every = [*settings.regions, *(area for area in axes.areas if area not in grouped)]
        self.regions = list(settings.shares or every)
        self.parts: dict[str, Share] = {}
        owners = []
        for number, region in enumerate(self.regions):
            own = self._parts_of(region)
            self.parts |= own
            owners += [number] * len(own)
        self._owner = np.array(owners)
        self._within = np.array([part.share for part in self.parts.values()])

    def _parts_of(self, region: str) -> dict[str, Share]:
        """With their shares of the region."""
        settings, areas = self._settings, areas_of(region, self._settings.regions)
        is_split = any(area in settings.within for area in areas)
        places = _summing_to_one(
            {a: settings.within[a] for a in areas} if is_split else {region: 1}
        )
        parts = {}
        for place, share in places.items():
            own = [place] if is_split else areas
            sectors = settings.sectors.get(place) or settings.sectors.get(region)
            for fleet, part in _summing_to_one(sectors or {"": 1}).items():
                fleets = [fleet] if fleet else None
                parts[f"{place} {fleet}".strip()] = Share(
                    share=share * part, areas=own, fleets=fleets
                )
        return parts

    @property
    def needs_data(self) -> bool:
        return self._settings.survey is not None

    def shares(self, data: Data | None) -> Floats:
        """Of each part."""
        settings, survey = self._settings, self._settings.survey
        if survey is None or data is None:
            by_region = np.array(list((settings.shares or {}).values()), dtype=float)
        else:
            by_region = np.array([self._surveyed(data, region) for region in self.regions])
            by_region *= [survey.relative_rates.get(region, 1.0) for region in self.regions]
        return by_region[self._owner] * self._within / by_region.sum()

    def _surveyed(self, data: Data, region: str) -> float:
        survey = self._settings.survey
        assert survey
        values = yearly(
            data, survey.index, self._axes.area_mask(areas_of(region, self._settings.regions))
        )
        if not np.isfinite(values).any():
            raise InputError(f'{survey.path}: index "{survey.index}" has no records in "{region}"')
        return max(float(values[np.isfinite(values)][-survey.years :].mean()), 0.0)


def _summing_to_one(amounts: dict[str, float]) -> dict[str, float]:
    return {name: amount / sum(amounts.values()) for name, amount in amounts.items()}
