"""Weights and fecundity from wtatage.ss."""

from typing import Any

from mas.importers.ss3.convert.context import SEXES, Conversion
from mas.importers.ss3.convert.groups import age_table
from mas.importers.ss3.convert.nodes import Json
from mas.importers.ss3.convert.settlement import spawning_season
from mas.importers.ss3.read.wtatage import FECUNDITY, SEASON_START, EmpiricalWeights


def stock_weights(ss: Conversion, weights: EmpiricalWeights) -> Json:
    structure, dimensions = ss.structure, ss.dimensions
    groups = structure.morphs * len(structure.timings) * len(structure.platoon_shares)
    if groups > 1 or (dimensions.sexes == 2 and dimensions.seasons > 1):
        ss.refuse(
            structure.empirical_weights.place,
            "wtatage.ss with several growth patterns, platoons or settlement times, or with both "
            "two sexes and seasons,",
        )
        return {}
    return {
        "weight_at_age": weight_at_age(ss, weights, SEASON_START),
        "fecundity": _table(ss, weights, FECUNDITY, [spawning_season(ss)[0] + 1], sexes=1),
    }


def weight_at_age(ss: Conversion, weights: EmpiricalWeights, fleet: int) -> Any:
    seasons = list(range(1, ss.dimensions.seasons + 1))
    return _table(ss, weights, fleet, seasons, ss.dimensions.sexes)


def _table(
    ss: Conversion, weights: EmpiricalWeights, fleet: int, seasons: list[int], sexes: int
) -> Any:
    rows = []
    for year in ss.dimensions.years:
        for season in seasons:
            for sex in range(sexes):
                values = weights.at_age[fleet].get((year, season, sex + 1, 1, 1))
                if values is None:
                    weights.place.fail(
                        f"there is no row for fleet {fleet} in {year}, season {season}, sex "
                        f"{sex + 1}; add one, or fill later years from a row with a negative year"
                    )
                rows.append(({"year": year, "season": season, "sex": SEXES[sex]}, values))
    return age_table(rows)
