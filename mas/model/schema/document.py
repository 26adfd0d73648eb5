"""The whole model file."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from mas.model.schema.fleet import Fleet
from mas.model.schema.mixing import StockComposition, StockProportion, TagTransitions
from mas.model.schema.observations import (
    AgeComposition,
    AgeingError,
    Discards,
    Index,
    MeanSize,
    SexComposition,
    SizeAtAge,
    SizeComposition,
    Study,
)
from mas.model.schema.parameter import JointPrior, Parameter
from mas.model.schema.projection import Projection
from mas.model.schema.reference_points import ReferencePoints
from mas.model.schema.section import Increasing, Phase, Section, Span, Table, Weight, is_table, key
from mas.model.schema.stock import Stock
from mas.model.schema.tags import TagGrowth, Tags

FORMAT = 1
Duration = Annotated[float, Field(gt=0, le=1)]


class Metadata(Section):
    """The header. Nothing here changes a result."""

    format: Literal[1] = key("Version of the file format.", FORMAT)
    name: str = key("Title of the model.", "")
    description: str = key("Anything worth keeping with it.", "")
    units: dict[Literal["biomass", "numbers", "length", "weight", "spawning_output"], str] = key(
        "Labels for tables and figures. Biomass is numbers times weight.", {}
    )


class EvenBins(Section):
    """Bins of one width."""

    first: float = key("Lower edge of the first bin.", ge=0)
    last: float = key("Lower edge of the last bin.")
    width: float = key("Width of each.", gt=0)


class Domain(Section):
    """The axes of the model."""

    years: Span = key("First and last year.")
    terminal_year: int | None = key(
        "Trends and polynomials are laid out over the years up to this one. After it they hold, "
        "as does its block wherever no later one applies. By default the last year.",
        None,
    )
    seasons: list[Duration] | dict[str, Duration] = key(
        "Each season's share of the year. In a list they are named 1, 2, ...", [1], min_length=1
    )
    areas: list[str] = key("Names of the areas.", ["all"], min_length=1)
    ages: Span = key("Age of recruits, and the plus group.")
    ageing: str | int | None = key(
        'The season after which fish move up a class; by default the last. With "every_season", '
        "ages are counted in seasons, which must be equal.",
        None,
    )
    recruitment_lag: int | None = key(
        "Years from spawning to the year in which recruits have the first age; by default that "
        "age, in whole years.",
        None,
        ge=0,
        le=100,
    )
    sexes: Literal[1, 2] = key("With 2, they are named female and male.", 1)
    lengths: Increasing | EvenBins | None = key(
        "Lower edges of the population's length bins. The end bins take the tails.", None
    )
    growth_steps: int | None = key(
        "Lengths advance in this many equal jumps a season; by default continuously.", None, ge=1
    )
    year_length: float = key(
        "Calendar years in one model year: 0.25 for quarters. M, k and movement rates stay those "
        "of a calendar year; every F, given or reported, is for a model year or a season.",
        1,
        gt=0,
    )

    @property
    def laid_out(self) -> tuple[int, int]:
        """The first year and the terminal one."""
        return self.years[0], self.years[1] if self.terminal_year is None else self.terminal_year


class HistoricalCatch(Section):
    """A start by stock reduction: unfished stocks are run through the catch of earlier years."""

    data: Table = key(
        "Numbers caught by all fleets. Columns: year, season, area, and either one for each age or "
        "age and catch."
    )
    max_exploitation: float = key(
        "Most of any class that is taken in a season. The limit acts from 90% of it.",
        0.9,
        gt=0,
        lt=1,
    )
    weight: Weight = key("Multiplies the penalty on catch that is left untaken.", 1)


class Fishing(Section):
    """How catch is taken."""

    equation: Literal["baranov", "pulse"] = key(
        "Through the season, or at its middle as an exploitation rate (Pope 1972).", "baranov"
    )
    max_f: float = key(
        "Baranov: limit on one fleet's F in one season. From 80% of it, catch is left untaken.",
        5,
        gt=0,
    )
    limit: Literal["smooth", "proportional"] = key(
        "Pulse: each class nears the limit smoothly; or, once any class of an area would pass it, "
        "all fleets there are cut in proportion (Hicks et al. 2019).",
        "smooth",
    )
    max_exploitation: float = key(
        "Pulse: most of any class that is taken in a season. A smooth limit acts from 90% of it.",
        0.95,
        gt=0,
        lt=1,
    )
    within_season: Literal["stepped", "smooth"] = key(
        "Pulse: spawning and data within a season see the fish less the pulses taken by then; or "
        "as if the season's deaths were spread evenly through it.",
        "stepped",
    )
    historical_catch: HistoricalCatch | None = key("By default the start is an equilibrium.", None)


class StockSeries(Section):
    """A series that the model itself produces, for density dependence: the start of each year."""

    state: Literal["biomass", "numbers", "spawning_biomass"] = key(
        "Spawning biomass is the year before's. This year's recruits are not counted."
    )
    stocks: list[str] | None = key("By default all.", None, min_length=1)
    by_area: bool = key("Each area's own amount, or the total.", False)
    first_age: int | None = key("Youngest age counted; by default all.", None)
    form: Literal["change", "ratio", "log_ratio"] = key(
        "Its difference from the first year's, the ratio less 1, or the log of the ratio.", "ratio"
    )


class Reporting(Section):
    """What the summary series mean."""

    f: Literal["apical", "mean", "weighted_mean", "exploitation", "exploitation_numbers", "sum"] = (
        key(
            "A stock's F a model year: the largest over ages; the plain or numbers-weighted "
            "mean over f_ages; dead catch over summary biomass or numbers; or the sum of the "
            "fleets' F.",
            "apical",
        )
    )
    f_ages: Span | None = key("Ages for the two means.", None)
    summary_age: int | None = key("Youngest age in summary biomass; by default all.", None)


class FPenalty(Reporting):
    """Draws one year's F of every stock towards a value: half the squared log ratio."""

    year: int = key("The year.")
    value: float = key("The F, as `f` defines it.", gt=0)
    weight: Weight = key("Multiplies the penalty; usually it falls to 0 in the last phase.", 1)


class Estimation(Section):
    """Settings of the fit."""

    max_gradient: float = key("Converged below this projected gradient.", 1e-4, gt=0)
    max_iterations: int = key("Limit for each phase.", 5000, ge=1)
    last_phase: Phase | None = key("Parameters of later phases stay fixed.", None)
    prior_weight: Weight = key("Multiplies the log priors.", 1)
    deviation_weight: Weight = key("Multiplies the log densities of parameter deviations.", 1)
    f_penalty: FPenalty | None = key("Steadies the early phases.", None)
    reml: bool = key(
        "Restricted maximum likelihood: integrate out all but the variances and correlations.",
        False,
    )
    joint_priors: dict[str, JointPrior] = key("Multivariate normal priors, by name.", {})


class Analysis(Section):
    """What is done with the model."""

    estimation: Estimation = key("Settings of the fit.", {})
    reporting: Reporting = key("What the summary series mean.", {})
    reference_points: ReferencePoints | None = key("Part of every fit; null for none.", {})
    projection: Projection | None = key("Settings of `mas project`.", None)


def _series_kind(value: Any) -> str:
    return "<table>" if is_table(value) else "<state>"


Series = Annotated[
    Annotated[Table, Tag("<table>")] | Annotated[StockSeries, Tag("<state>")],
    Discriminator(_series_kind),
]


Observation = Annotated[
    Index
    | Discards
    | MeanSize
    | AgeComposition
    | SizeComposition
    | SexComposition
    | SizeAtAge
    | StockComposition
    | StockProportion
    | TagTransitions
    | Tags
    | TagGrowth
    | Study,
    Field(discriminator="kind"),
]


class Document(Section):
    """A MAS model."""

    metadata: Metadata = key("The header.", {})
    domain: Domain = key("Years, seasons, areas, ages, sexes and lengths.")
    stocks: dict[str, Stock] = key("The stocks, by name.", min_length=1)
    fleets: dict[str, Fleet] = key("Fisheries and surveys, by name.", {})
    fishing: Fishing = key("How catch is taken.", {})
    environment: dict[str, Series] = key("Covariates: tables of year, area and value.", {})
    ageing_errors: dict[str, AgeingError] = key("Ways of reading ages, by name.", {})
    observations: dict[str, Observation] = key("Data sets, by name.", {})
    hyperparameters: dict[str, Parameter] = key(
        "Parameters that belong to no process, by name, for priors and others to share.", {}
    )
    analysis: Analysis = key("What is done with the model.", {})
