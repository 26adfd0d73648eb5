"""Data sets. Every table may have the columns fleet (other fleets' rows are skipped), year,
season, area, timing, fit (false predicts a row without fitting it), and period with
period_weight (the rows of one period share their weighted mean prediction)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mas.model.schema.fleet import Errors
from mas.model.schema.parameter import NonNegative, Positive, Real
from mas.model.schema.section import Increasing, Section, Table, Timing, Weight, key


class Sampled(Section):
    """What a data set saw."""

    fleet: str | None = key("Whose selectivity, areas and timing apply; by default none.", None)
    stocks: list[str] | None = key("By default the mixture of all.", None, min_length=1)
    areas: list[str] | None = key("By default the fleet's.", None, min_length=1)
    timing: Timing | Literal["average"] | None = key("By default the fleet's.", None)
    part: Literal["all", "retained", "discarded"] = key("Which part of the fleet's catch.", "all")
    data: Table = key("The observations.")


class LogPrior(Section):
    """A normal density of the logarithm."""

    mean: float = key("Mean of the log.")
    sd: float = key("Its standard deviation.", gt=0)


class Index(Sampled, Errors):
    """Relative abundance, q (x + offset)^power. Columns: value, sd or cv."""

    kind: Literal["index"]
    measure: Literal[
        "biomass",
        "numbers",
        "spawning_biomass",
        "depletion",
        "recruits",
        "recruitment_deviation",
        "recruitment_multiplier",
        "pre_recruits",
        "effort",
    ] = key(
        "What x is. Effort follows the fleet's F; the multiplier is exp(deviation), and "
        "pre_recruits are spawning output times that.",
        "biomass",
    )
    catchability: Positive | None = key("q; by default its analytic estimate.", None)
    analytic_bias_correction: bool | None = key(
        "Log forms: analytic q makes the predictions means, not medians; by default as the "
        "likelihood does.",
        None,
    )
    analytic_prior: LogPrior | None = key("A prior on the analytic q.", None)
    power: Real | None = key("Below 1 for hyperstability; by default 1.", None)
    offset: Real | None = key("By default 0.", None)
    extra_sd: NonNegative | None = key("Error beyond each row's own.", None)
    extra_sd_adds: Literal["variance", "sd"] = key("How the two are combined.", "variance")


class Discards(Sampled, Errors):
    """A fleet's discards in a season, dead or alive. Columns: value, sd or cv."""

    kind: Literal["discards"]
    measure: Literal["biomass", "numbers", "biomass_fraction", "numbers_fraction"] = key(
        "An amount, or its share of all that was caught.", "biomass"
    )


class MeanSize(Sampled, Errors):
    """Mean weight or length of the fish sampled. Columns: value, sd or cv."""

    kind: Literal["mean_size"]
    measure: Literal["weight", "length"] = key("What was measured.", "weight")


class Composition(Sampled):
    """Counts or proportions. Wide: a column for each bin, headed by its lower edge. Long: the
    columns age, length or weight, and value. Both: sample_size, sex, sample (a label for
    samples that are otherwise alike)."""

    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust_normal"] = key(
        "The robust normal is from Fournier et al. (1990).", "multinomial"
    )
    bins: Increasing | None = key("Lower edges; by default those in the table.", None)
    sexes: Literal["joint", "apart"] = key(
        "Whether a sample's female and male rows are one composition, each row with the whole "
        "sample_size, or two.",
        "joint",
    )
    pool_sexes_below: float | None = key("Joint samples: bins below this are unsexed.", None)
    tail_compression: float | None = key(
        "Each sex's tails are pooled up to the first bin at which the observed share of the "
        "sample exceeds this.",
        None,
        ge=0,
        lt=1,
    )
    pool_above: float | None = key("Bins from this lower edge up are one.", None)
    added: float = key("Added to each observed and predicted share, then rescaled.", 1e-7, ge=0)
    period_mean: Literal["numbers", "shares"] = key("What a period averages.", "numbers")
    sample_size_multiplier: float = key("Multiplies every sample size.", 1, gt=0)
    minimum_sample_size: float = key("Applied after the multiplier.", 0, ge=0)
    theta: Positive | None = key(
        "Dirichlet-multinomial: concentration over sample size; by default estimated.", None
    )
    concentration: Positive | None = key("Instead of theta: one for all samples.", None)
    variance_floor: float | None = key("Robust normal: over the bins; by default 0.1.", None, gt=0)
    outlier_floor: float | None = key("Robust normal: by default 0.01.", None, ge=0)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)

    @model_validator(mode="after")
    def _keys_match_likelihood(self) -> Self:
        self.require_one("theta", "concentration", optional=True)
        for names, family in (
            (("theta", "concentration"), "dirichlet_multinomial"),
            (("variance_floor", "outlier_floor"), "robust_normal"),
        ):
            for name in names:
                if getattr(self, name) is not None and self.likelihood != family:
                    raise ValueError(f'{name} needs "likelihood": "{family}"')
        return self


class AgeComposition(Composition):
    """Ages. The columns length_from and length_to make a row conditional on the length bins
    whose lower edges lie between them; the column ageing_error overrides the key."""

    kind: Literal["age_composition"]
    ageing_error: str | None = key("One of ageing_errors; by default ages are exact.", None)


class SizeComposition(Composition):
    """Lengths or weights. A population bin is shared among the data bins that it overlaps."""

    kind: Literal["length_composition", "weight_composition"]
    measure: Literal["numbers", "biomass"] = key("What the shares are of.", "numbers")
    below_first_bin: Literal["pool", "drop"] = key("What becomes of smaller fish.", "pool")


class SexComposition(Composition):
    """The sex ratio. Columns: female, male, sample_size."""

    kind: Literal["sex_composition"]


class SizeAtAge(Sampled):
    """Mean size in each age bin, normal with the model's SD over the root of the sample size.
    Columns: sex, age, value, sample_size, ageing_error."""

    kind: Literal["size_at_age"]
    measure: Literal["length", "weight"] = key("What was measured.", "length")
    bins: Increasing | None = key("Lower edges of the age bins; by default every age.", None)
    ageing_error: str | None = key("One of ageing_errors; by default ages are exact.", None)
    sample_size_multiplier: float = key("Multiplies every sample size.", 1, gt=0)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)


class Study(Section):
    """Measurements of single fish, taken without selectivity, that inform biology directly.
    growth_study: age, length. maturity_study: age or length, mature, examined.
    fecundity_study: length, fecundity. length_weight_study: length, weight.
    Optional columns: year, area, sex, morph, fit."""

    kind: Literal["growth_study", "maturity_study", "fecundity_study", "length_weight_study"]
    stock: str | None = key("Needed where there are several.", None)
    data: Table = key("The measurements.")
    sd: Positive | None = key("Of log fecundity or log weight; by default estimated.", None)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)


class AgeingCurve(Section):
    """Bias and SD each go from `young` at first_age to `old` at the last age, in proportion to
    1 - exp(-curvature (age - first_age)). Younger fish have no bias, and an SD in proportion to
    age + 0.5."""

    first_age: float = key("Age of the young values.", 1, ge=0)
    bias_young: Real = key("Mean reading less the true age.", 0)
    bias_old: Real = key("Likewise at the last age.", 0)
    bias_curvature: Real = key("0 for a line.", 0)
    sd_young: Positive = key("SD of readings.")
    sd_old: Positive = key("Likewise at the last age.")
    sd_curvature: Real = key("0 for a line.", 0)


class AgeingError(Section):
    """How true ages are read: normal about a mean, or by a matrix."""

    sd: list[Annotated[float, Field(gt=0)]] | None = key("For each true age.", None)
    mean: list[float] | None = key("For each true age; by default age + 0.5.", None)
    matrix: list[list[Annotated[float, Field(ge=0)]]] | None = key(
        "A row for each true age, with the probability of reading each age.", None
    )
    curve: AgeingCurve | None = key("Mean and SD from parameters, which can be estimated.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one("sd", "matrix", "curve")
        self.require_one("mean", "matrix", "curve", optional=True)
        return self
