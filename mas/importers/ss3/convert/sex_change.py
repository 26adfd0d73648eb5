"""Hermaphroditism."""

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, fixed, unless
from mas.importers.ss3.convert.parameters import offset_by, parameter
from mas.model.schema.parameter import FRACTION, POSITIVE, REAL

EVERY_SEASON = -1


def sex_change(ss: Conversion) -> Json | None:
    biology, dimensions = ss.control.biology, ss.dimensions
    settings, last_age = biology.reproduction, dimensions.last_age
    if not settings.sex_change:
        return None
    place, code = settings.sex_change.place, settings.sex_change_season
    season = int(code)
    first_age = int(abs(code - season) * 10 + 1e-6)  # the first decimal of the season
    if dimensions.sexes != 2 or season not in (EVERY_SEASON, *range(1, dimensions.seasons + 1)):
        place.fail("hermaphroditism needs two sexes, and a season of the model or -1")
    if season == EVERY_SEASON and dimensions.seasons > 1:
        ss.refuse(place, "sex change in each of several seasons", "name one")
    for line in (line for line in biology.sex_change if line.variation):
        ss.refuse(line.place, f"time variation in {line.name}")
    roles = (REAL, POSITIVE, FRACTION)
    x50, sd, height = (parameter(ss, x, r) for x, r in zip(biology.sex_change, roles, strict=True))

    def curve(lag: int) -> Json:
        midpoint = offset_by(x50, fixed(lag), "linear")
        found = {
            "form": "normal_ogive",
            "x50": midpoint,
            "sd": sd,
            "between": [lag, last_age + lag],
        }
        return found | unless(1, height=height) | unless(0, zero_below=first_age + lag)

    # In its time series SS3 changes the fish after the season, at the rate of the age below the one
    # that they then have, and never in the plus group. Its equilibria use each age's own rate.
    lag = int(EVERY_SEASON != season < dimensions.seasons)
    return {
        **({"from_sex": "male"} if settings.sex_change < 0 else {}),
        "share": curve(lag) | {"zero_above": last_age - 2 + lag},
        **({"seasons": [season]} if lag else {}),
        "starting_share": curve(0),
    }
