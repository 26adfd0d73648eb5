"""Reference points, and the constant conditions under which they hold."""

from typing import Annotated, Literal

from pydantic import Field

from mas.model.schema.section import Section, Span, key

TOTAL = "total"  # all the stocks together
RECENT_YEARS = 3
WINDOWS = ("biology", "selectivity", "fleet", "distribution", "recruitment")

Window = Annotated[int, Field(ge=1)] | Span  # the last so many years, or [first, last]
Amount = Annotated[float, Field(ge=0)]
Point = Literal["msy", "spr", "biomass", "f01", "fmax"]


def years_of(window: Window, years: tuple[int, int]) -> tuple[int, int]:
    return (max(years[1] - window + 1, years[0]), years[1]) if isinstance(window, int) else window


class Conditions(Section):
    """Whatever varies in time is held at its mean over some years: the last so many, or
    [first, last]. A projection takes the keys that it leaves out from the reference points."""

    average_years: Window | None = key("For all of the next five; by default the last 3.", None)
    biology_years: Window | None = key("Natural mortality, size, weight and fecundity.", None)
    selectivity_years: Window | None = key("Selectivity, retention and discard mortality.", None)
    fleet_years: Window | None = key("Recent F, and its shares by fleet, season and area.", None)
    distribution_years: Window | None = key("Recruit shares and movement.", None)
    recruitment_years: Window | None = key("The stock-recruit curve and its regime.", None)
    regime: bool | None = key("Whether the regime acts on the curve; by default it does.", None)
    relative_f: dict[str, Amount | dict[str, Amount]] | None = key(
        "Shares of F by fleet, or by fleet and season, in place of those of fleet_years.", None
    )
    fixed_f: dict[str, Amount | Literal["recent"] | Span | dict[str, Amount]] | None = key(
        "Bycatch fleets, whose F stays at a number for the year or for each season, or at its "
        "mean in fleet_years or in [first, last].",
        None,
    )
    catch_basis: Literal["dead", "retained"] | None = key(
        "What counts as yield, in weight; by default all dead catch.", None
    )
    uncounted: list[str] | None = key("Fleets whose catch is left out of yield.", None)

    def window(self, name: str) -> Window | None:
        own: Window | None = getattr(self, f"{name}_years")
        return own or self.average_years


class ReferencePoints(Conditions):
    """Equilibrium reference points, stock status and fishery impact."""

    spr: float = key("Target spawning potential ratio.", 0.4, gt=0, lt=1)
    biomass: float = key("Target spawning output, as a share of unfished.", 0.4, gt=0, lt=1)
    biomass_of: Literal["unfished", "first_year"] = key(
        "Unfished output under these conditions, or with the first year's biology.", "unfished"
    )
    status: Point = key("The point against which status is judged: MSY or a proxy.", "msy")
    curve: Literal["fitted", "rescaled"] = key(
        "The stock-recruit curve as fitted, or with r0 and steepness taken to hold for the "
        "unfished output under these conditions.",
        "fitted",
    )
    transitions: Literal["years", "start"] = key(
        "Fish move and change sex as in the model's years, or as in its starting equilibrium.",
        "years",
    )
    impact_groups: dict[str, list[str]] | None = key(
        "Named groups of fleets whose impact is reported; by default each fishery.", None
    )
    impact_recruitment: Literal["curve", "fitted"] = key(
        "Without fishing, recruits follow the curve with their fitted deviations, or stay as "
        "fitted.",
        "curve",
    )
