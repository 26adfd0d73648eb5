"""Projections: the future's conditions, recruitment and harvest."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mas.model.limits import SIMULATIONS
from mas.model.schema.reference_points import Amount, Conditions, Point, Window
from mas.model.schema.section import KEYED_BY_SPAN, Section, key

AMOUNTS = ("catch", "f", "effort", "spr", "summed_f")
Basis = Literal["unfished", "first_year", "msy", "spr", "biomass", "f01", "fmax"]
Seasonal = Amount | dict[str, Amount]
MohnsRho = Annotated[float, Field(gt=-1)]


class Ramp(Section):
    """Reduces the harvest as spawning output falls from `upper` to `lower`."""

    form: Literal["hockey_stick", "40-10"] = key(
        "The factor falls in a line, or the factor times spawning output does.", "hockey_stick"
    )
    upper: float = key("Share of `of` from which there is no reduction.", 0.4, gt=0)
    lower: float = key("Share at and below which the factor is `floor`.", 0.1, ge=0)
    of: Basis = key("The spawning output of which they are shares.", "unfished")
    floor: float = key("The least factor.", 0, ge=0, le=1)
    closed_below: float | None = key("Share below which the factor is 0.", None, gt=0)
    on: Literal["f", "catch"] | None = key(
        "What it multiplies; by default F for a hockey stick, and catch for 40-10.", None
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        return self


class PStar(Section):
    """A buffer on catch: that quantile of a lognormal overfishing limit, over its median."""

    probability: float = key("Accepted probability of overfishing.", gt=0, le=0.5)
    sd: float = key("Standard deviation of the log of the overfishing limit.", gt=0)


class FleetHarvest(Section):
    """A fleet's own harvest, for the year or for named seasons. It is outside the catch limit."""

    catch: Seasonal | None = key("In the units of the fleet's catch.", None)
    f: Seasonal | None = key("Its fully selected F, where and when it recently fished.", None)
    effort: Seasonal | None = key("A multiple of its recent F.", None)
    basis: Literal["retained", "dead"] = key("What the catch counts.", "retained")

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        self.require_one("catch", "f", "effort")
        if self.catch is None and "basis" in self.model_fields_set:
            raise ValueError("basis goes with catch")
        return self


class Share(Section):
    """A part of the catch limit."""

    share: Amount = key("Of what the named parts take together.")
    fleets: list[str] | None = key("By default all.", None, min_length=1)
    areas: list[str] | None = key("By default all.", None, min_length=1)
    seasons: list[str | int] | None = key("By default all.", None, min_length=1)


class Harvest(Section):
    """One amount, and the steps of a control rule, which act in the order given here."""

    catch: Amount | None = key("Annual catch in weight, as catch_basis defines it.", None)
    f: Amount | Literal[Point, "limit"] | None = key(
        "Annual F as analysis.reporting defines it, or a reference point's.", None
    )
    effort: Amount | None = key("A multiple of recent F; 1 if there is no other amount.", None)
    spr: float | None = key("The F that gives this spawning potential ratio.", None, gt=0, le=1)
    summed_f: Amount | None = key("The sum of the fleets' fully selected F.", None)
    stock: str | None = key("Whose F, SPR and spawning output; by default the total's.", None)
    ramp: Ramp | None = key("A reduction at low spawning output.", None)
    buffer: Amount = key("Multiplies the harvest: 0.9 takes 90% of it.", 1)
    buffer_on: Literal["catch", "f"] = key("What the buffer multiplies.", "catch")
    p_star: PStar | None = key("A further buffer on catch.", None)
    every: int = key("The limit is set once in this many years.", 1, ge=1)
    max_increase: Amount | None = key("As a share of the last limit.", None)
    max_decrease: float | None = key("As a share of the last limit.", None, ge=0, le=1)
    max_catch: Amount | None = key("The limit is never above this.", None)
    allocation: dict[str, Amount | Share] | None = key(
        "Parts of the limit by name; a number is the share of the fleet of that name.", None
    )
    fleets: dict[str, FleetHarvest] | None = key("Fleets with a harvest of their own.", None)

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        self.require_one(*AMOUNTS, optional=True)
        return self

    @property
    def has_amount(self) -> bool:
        return any(getattr(self, name) is not None for name in AMOUNTS)

    def shares(self) -> dict[str, Share]:
        return {
            name: part if isinstance(part, Share) else Share(share=part, fleets=[name])
            for name, part in (self.allocation or {}).items()
        }

    def under(self, change: "Harvest") -> "Harvest":
        """A change with an amount of its own replaces this; any other alters the keys it has."""
        if change.has_amount:
            return change
        return self.model_copy(update={k: getattr(change, k) for k in change.model_fields_set})


ByYear = Annotated[dict[str, Harvest], KEYED_BY_SPAN]


class FutureRecruitment(Section):
    """Recruits are a base, times a multiplier, times a random ratio."""

    base: Literal["curve", "mean", "unfished"] = key(
        "The stock-recruit curve, the mean of the recruits of `years`, or r0.", "curve"
    )
    deviations: Literal["lognormal", "resampled"] = key(
        "AR(1) lognormal with a mean of 1, or the ratios to the base in `years`.", "lognormal"
    )
    years: Window | None = key("By default those of the main deviations.", None)
    multiplier: Amount = key("Multiplies the base.", 1)
    sd: Amount | None = key("Of log recruitment; by default the model's.", None)
    autocorrelation: float | None = key("By default the model's.", None, gt=-1, lt=1)
    between_stocks: float = key("Correlation of the stocks' new deviations.", 0, ge=0, le=1)

    @model_validator(mode="after")
    def _keys_have_effect(self) -> Self:
        resampled = self.deviations == "resampled"
        if resampled and (self.between_stocks or {self.sd, self.autocorrelation} != {None}):
            raise ValueError("sd, autocorrelation and between_stocks go with lognormal deviations")
        if self.years and not resampled and self.base != "mean":
            raise ValueError('years goes with "base": "mean" or "deviations": "resampled"')
        return self


class Implementation(Section):
    """The catch over the limit: lognormal, and independent among years."""

    mean: float = key("Its mean.", 1, gt=0)
    sd: Amount = key("Standard deviation of its log.", 0)


class Threshold(Section):
    """A level of spawning output."""

    share: float = key("Of the next.", gt=0)
    of: Basis | None = key("By default that at the reference points' status point.", None)


class Rebuild(Section):
    """Finds the constant F under which spawning output reaches its target by a year."""

    year: int = key("The year.")
    probability: float | None = key("Needs trajectories; by default 0.5.", None, gt=0, lt=1)
    stock: str | None = key("By default the total.", None)


class Scenario(Section):
    """An alternative. A harvest here replaces both the projection's harvest and its by_year."""

    harvest: Harvest | None = key("In every year but those of by_year.", None)
    by_year: ByYear | None = key("As in the projection.", None)
    recruitment: FutureRecruitment | None = key("By default the projection's.", None)


class Projection(Conditions):
    """Settings of `mas project`. None of them alters the fit."""

    years: int = key("Years after the model's last.", 10, ge=1, le=5000)
    rho: MohnsRho | dict[str, MohnsRho] | None = key(
        "Mohn's rho, for all stocks or by stock: the starting numbers are divided by 1 + rho. "
        "`mas mse` does not use it.",
        None,
    )
    harvest: Harvest = key("In every year but those of by_year.", {})
    by_year: ByYear = key(
        'By year or range ("2025", "2027-"). One with an amount replaces `harvest`; any other '
        "alters it.",
        {},
    )
    catch_terms: Literal["reported", "actual"] = key(
        "Where a fleet has a reported_fraction: catches and limits are as reported, like those of "
        "its table, with the mean fraction of fleet_years; or they are what is actually taken.",
        "reported",
    )
    allocation_keeps: Literal["intensity", "catch"] = key(
        "An F or SPR is met with the catch shared as allocated; or it gives a catch at the fleets' "
        "relative F, which is then shared out, and changes the F.",
        "intensity",
    )
    last_limit: Amount | None = key("For caps on change; by default the last catch.", None)
    max_summed_f: float | None = key(
        "Caps the summed F of the overfishing limit, and of a harvest before its rule.", None, gt=0
    )
    implementation: Implementation | None = key("Error in taking the limit.", None)
    recruitment: FutureRecruitment = key("Cohorts after the model's last year.", {})
    trajectories: int = key(
        "Random trajectories, beside the deterministic one. If this is not given, a result of "
        "`mas mcmc` or `mas bootstrap` has one for each draw.",
        0,
        ge=0,
        le=SIMULATIONS,
    )
    parameters: Literal["draws", "covariance", "estimates"] = key(
        "Each trajectory takes its parameters, and so its start, from a result's posterior or "
        "bootstrap draws (a plain fit's are from its covariance); from the covariance even so; or "
        "has the estimates.",
        "draws",
    )
    limit_f: Point | None = key("Gives the overfishing limit; by default the status point.", None)
    target_f: Amount | Point | None = key("By default the F of limit_f.", None)
    depleted: Threshold = key("The stock is depleted below this.", {"share": 0.5})
    target: Threshold = key("Target spawning output.", {"share": 1})
    scenarios: dict[str, Scenario] = key("Alternatives, for a decision table.", {})
    catch_limits: list[Amount] = key("Constant catches, each of which is a scenario.", [])
    rebuild: Rebuild | None = key("Adds a scenario at the rebuilding F.", None)
    percentiles: list[Annotated[float, Field(ge=0, le=100)]] = key(
        "Those reported.", [2.5, 5, 10, 25, 50, 75, 90, 95, 97.5], min_length=1
    )
    trim: float = key("Share left out at each end of a trimmed mean.", 0.1, ge=0, lt=0.5)
    stored_trajectories: int = key("How many trajectories are stored whole.", 20, ge=0)
    needs: dict[str, str] = key(
        "Keys that an importer could not fill in, with the reasons. `mas project` refuses until "
        "each is given on its command line or in a scenario file, or its entry here is removed.",
        {},
    )

    def rho_by_stock(self, stocks: list[str]) -> list[float]:
        if isinstance(self.rho, dict):
            return [self.rho.get(stock, 0.0) for stock in stocks]
        return [self.rho or 0.0] * len(stocks)

    def every_by_year(self) -> list[dict[str, Harvest]]:
        """Its own, and its scenarios'."""
        return [self.by_year, *(each.by_year or {} for each in self.scenarios.values())]
