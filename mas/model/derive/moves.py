"""The moves that tagged fish were seen to make, as each stock's movement mask."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mas.model.errors import InputError
from mas.model.load import from_document
from mas.model.model import Model
from mas.model.records import Flags, Transitions
from mas.model.schema.mixing import TagTransitions


def with_tags(model: Model, files: Sequence[Path]) -> Model:
    """With each file as one more data set of tag transitions."""
    if not files:
        return model
    added = {
        f"derive_tags_{k}": {"kind": "tag_transitions", "data": str(file)}
        for k, file in enumerate(files, 1)
    }
    observations = model.document.get("observations", {}) | added
    return from_document(model.document | {"observations": observations})


def seen_moves(model: Model, name: str) -> Flags:
    """[season, from, to]. A tag of unknown origin counts for each stock that could have borne it,
    and one that took several seasons counts in each of them."""
    axes, stock = model.axes, model.spec.stocks[name]
    is_early = bool(stock.movement and stock.movement.timing == "before_mortality")
    seen = np.zeros((len(axes.seasons), *[len(axes.areas)] * 2), dtype=bool)
    for data_set in model.spec.observations.values():
        if isinstance(data_set, TagTransitions) and name in (data_set.stocks or [name]):
            tags = model.table(data_set.data, Transitions)
            could_be = (tags.origin[:, axes.stocks.index(name)] > 0) | ~tags.origin.any(1)
            for i in np.flatnonzero(could_be & tags.fit):
                seasons = tags.season[i] + is_early + np.arange(tags.elapsed[i])
                seen[seasons % len(axes.seasons), tags.area[i]] |= tags.shares[i, 0] > 0
    habitat = axes.area_mask(stock.areas)
    return seen & habitat & habitat[:, None] & ~np.eye(len(axes.areas), dtype=bool)


def movement_masks(
    model: Model, by_season: bool, both_ways: bool
) -> tuple[dict[str, Any], list[str]]:
    """The section "stocks" of a file that extends the model; and warnings."""
    axes, stocks, warnings = model.axes, {}, []
    if not any(isinstance(each, TagTransitions) for each in model.spec.observations.values()):
        raise InputError("the model has no tag_transitions; add some, or give --tags")

    def named(allowed: Flags, habitat: list[str]) -> dict[str, list[str]]:
        rows = zip(axes.areas, allowed, strict=True)
        return {a: np.array(axes.areas)[row].tolist() for a, row in rows if a in habitat}

    for name, stock in model.spec.stocks.items():
        if not (stock.movement and stock.movement.is_masked):
            warnings.append(f'Stock "{name}" has no movement of a form that takes neighbours.')
            continue
        seen, habitat = seen_moves(model, name), stock.areas or []
        seen = seen | seen.transpose(0, 2, 1) if both_ways else seen
        ever, seasonal = named(seen.max(0), habitat), None
        if by_season:
            seasonal = {s: named(own, habitat) for s, own in zip(axes.seasons, seen, strict=True)}
        mask = {"neighbours": None if by_season else ever, "neighbours_by_season": seasonal}
        stocks[name] = {"movement": mask}
        warnings += [
            f'No tag of stock "{name}" left "{area}", so fish that are there must stay.'
            for area, targets in ever.items()
            if not targets and len(habitat) > 1
        ]
    return stocks, warnings
