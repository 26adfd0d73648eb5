"""The settings of a composition's likelihoods, against its data."""

import numpy as np

from mas.model.model import Model
from mas.model.problems import Problems, listing
from mas.model.records import Compositions
from mas.model.schema.observations import (
    DIRICHLET,
    SELF_SCALING,
    AgeComposition,
    Composition,
    SizeComposition,
)
from mas.model.schema.parameter import Parameter
from mas.model.tables.frame import spans

PARAMETERS = {
    DIRICHLET: ("theta", "concentration", "size_exponent"),
    SELF_SCALING: ("effective_size", "size_exponent", "random_effects"),
}


def check_sample_errors(data_set: Composition, model: Model, problems: Problems) -> None:
    path = data_set.path
    if not isinstance(data_set, AgeComposition | SizeComposition):
        for key in ("trim", "random_effects"):
            if getattr(data_set, key):
                problems.error(f"{path}.{key}", "these bins have no order; remove this")
        return
    _check_phases(data_set, problems)
    records = model.records.get(data_set.data.path)
    if not isinstance(records, Compositions) or not records.fit.any():
        return
    exponent, alone = data_set.size_exponent, data_set.size_group is None
    if exponent and exponent.phase and alone and not np.ptp(records.sample_size[records.fit]):
        problems.warn(exponent.path, "all samples have one size, so they say nothing of this")


def check_narrow_samples(model: Model, problems: Problems) -> None:
    """One warning for all the data sets, of which a model may have dozens."""
    found, fitted = {}, 0
    for name, data_set in model.spec.observations.items():
        if isinstance(data_set, AgeComposition | SizeComposition) and data_set.trim:
            records = model.records.get(data_set.data.path)
            if isinstance(records, Compositions):
                seen = records.shares > 0
                inside = (seen.cumsum(2) > 0) & (seen[..., ::-1].cumsum(2)[..., ::-1] > 0)
                narrow = records.fit & (inside.sum((1, 2)) < data_set.trim.min_bins)
                if narrow.any():
                    found[name], fitted = records.year[narrow], fitted + records.fit.sum()
    if found:
        places = (f"{name} in {spans(np.unique(years))}" for name, years in found.items())
        problems.warn(
            f"observations.{next(iter(found))}.trim" if len(found) == 1 else "observations",
            f"{sum(map(len, found.values()))} of {fitted} samples span fewer bins than "
            f"trim.min_bins, so they are predicted but not fitted: {listing(places, 3)}",
        )


def _check_phases(data_set: Composition, problems: Problems) -> None:
    last_use: dict[str, int | None] = {}
    for family in data_set.likelihoods.values():
        last_use |= dict.fromkeys(PARAMETERS.get(family, ()), data_set.phases_of(family)[1])
    for key, last in last_use.items():
        section = getattr(data_set, key)
        for each in section.walk() if section and last else ():
            if isinstance(each, Parameter) and last and (each.phase or 0) > last:
                text = f'its likelihood ends with phase {last}; give it a "phase" up to that'
                problems.error(each.path, text)
