"""The fleets."""

from mas.importers.ss3.convert.catch import catch_and_initial
from mas.importers.ss3.convert.context import Conversion, area_name
from mas.importers.ss3.convert.empirical import weight_at_age
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.convert.retention import retention
from mas.importers.ss3.convert.samples import AVERAGE, Sampler
from mas.importers.ss3.convert.selectivity import Selectivities
from mas.importers.ss3.read.dimensions import PREDATOR, Fleet
from mas.importers.ss3.read.wtatage import SEASON_START


def fleets(ss: Conversion, sampler: Sampler) -> Json:
    selectivities, found = Selectivities(ss), {}
    for fleet in ss.dimensions.fleets:
        if fleet.kind == PREDATOR:
            ss.refuse(fleet.kind.place, f"the predator fleet {fleet.name}")
        catch = catch_and_initial(ss, fleet)
        found[ss.name(fleet)] = {
            **({"areas": [area_name(fleet.area)]} if ss.dimensions.areas > 1 else {}),
            **present(selectivity=selectivities.of(fleet)),
            **retention(ss, fleet),
            **_weight_at_age(ss, fleet),
            **unless(AVERAGE if catch else 0.5, timing=sampler.usual_timing(fleet)),
            **catch,
        }
    return found


def _weight_at_age(ss: Conversion, fleet: Fleet) -> Json:
    """Where the fleet weighs anything, and its weights are not the stock's."""
    weights = ss.files.weights
    weighs = fleet.fishes or (ss.data.has_index(fleet) and ss.data.indices[fleet.number].units == 1)
    if not weights or not weighs or weights.at_age[fleet.number] == weights.at_age[SEASON_START]:
        return {}
    return {"weight_at_age": weight_at_age(ss, weights, fleet.number)}
