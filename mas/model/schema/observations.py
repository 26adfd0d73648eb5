"""Data sets. Every table may have the columns fleet (other fleets' rows are skipped), year,
season, area, timing, fit (false predicts a row without fitting it), and period with
period_weight (the rows of one period share their weighted mean prediction)."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mas.model.schema.fleet import Errors
from mas.model.schema.parameter import NonNegative, Parameter, Positive, Real, Role
from mas.model.schema.section import Increasing, Phase, Section, Table, Timing, Weight, key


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
    analytic_weights: Literal["precision", "equal"] = key(
        "How the records count in analytic q. Only by precision is it the best fit.", "precision"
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


DIRICHLET, ROBUST, SELF_SCALING = (
    "dirichlet_multinomial",
    "robust_normal",
    "self_scaling_multinomial",
)
Family = Literal[
    "multinomial", "dirichlet_multinomial", "robust_normal", "self_scaling_multinomial"
]
FAMILY_KEYS = {
    ("theta", "concentration", "nominal_size"): (DIRICHLET,),
    ("variance_floor", "outlier_floor"): (ROBUST,),
    ("effective_size", "max_effective_size", "random_effects"): (SELF_SCALING,),
    ("size_exponent", "size_group"): (DIRICHLET, SELF_SCALING),
    ("trim",): ("multinomial", DIRICHLET, SELF_SCALING),
}
# Above this the effects' precision matrix is too near singular.
Smoothness = Annotated[Parameter, AfterValidator(Role(0.0, 0.7).stamp)]


class Trim(Section):
    """Each sample is cut to the bins from its first fish to its last, and its predicted shares
    are rescaled there. The robust normal still sees every bin."""

    min_bins: int = key("A sample with a narrower range is not fitted.", 2, ge=2)
    outside: Literal["penalise", "ignore"] = key(
        "To penalise adds minus the effective size times the log of the predicted share inside.",
        "penalise",
    )


class BinEffects(Section):
    """Normal effects on each sample's log shares, correlated between bins, and integrated out."""

    sd: Positive = key("Of each effect.", {"value": 0.3, "phase": 3, "bounds": [0.01, 2]})
    smoothness: Smoothness = key(
        "a in (1 - a Lag)^5 e = noise, 0 to 0.7; 0.3 gives neighbours a correlation of 0.87.",
        {"value": 0.3, "phase": 3},
    )
    share_exponent: Real | None = key("The SD goes as the predicted share to this power.", None)


class Composition(Sampled):
    """Counts or proportions. Wide: a column for each bin, headed by its lower edge. Long: the
    columns age, length or weight, and value. Both: sample_size, sex, sample (a label for
    samples that are otherwise alike)."""

    likelihood: Family | dict[Phase, Family] = key(
        'One, or the one that holds from each named phase on: {"1": "robust_normal", "4": ...}.',
        "multinomial",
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
    min_sample_size: float = key("Applied after the multiplier.", 0, ge=0)
    max_sample_size: float | None = key("Applied after the multiplier.", None, gt=0)
    trim: Trim | None = key("By default every bin is fitted.", None)
    theta: Positive | None = key(
        "Dirichlet-multinomial: concentration over sample size; by default estimated.", None
    )
    concentration: Positive | None = key("Instead of theta: one for all samples.", None)
    nominal_size: float | None = key(
        "Dirichlet-multinomial: every sample counts as this many fish.", None, gt=1
    )
    effective_size: Positive | None = key(
        "Self-scaling multinomial: that of a sample of mean size; by default estimated.", None
    )
    max_effective_size: float | None = key("Self-scaling: a smooth limit.", None, gt=1)
    random_effects: BinEffects | None = key("Self-scaling: by default none.", None)
    size_exponent: Real | None = key(
        "Concentration or effective_size goes as the table's sample_size, over its mean, to this "
        "power. By default 0 for the first and 1 for the second.",
        None,
    )
    size_group: str | None = key(
        "Data sets with one label share that mean. Each takes from the first of them the "
        "likelihood's parameters that it does not give.",
        None,
    )
    variance_floor: float | None = key("Robust normal: over the bins; by default 0.1.", None, gt=0)
    outlier_floor: float | None = key("Robust normal: by default 0.01.", None, ge=0)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)

    @model_validator(mode="after")
    def _keys_match_likelihood(self) -> Self:
        self.require_one("theta", "concentration", optional=True)
        self.require_one("theta", "size_exponent", optional=True)
        self.require_one("theta", "size_group", optional=True)
        families = list(self.likelihoods.values())
        if 1 not in self.likelihoods or len(set(families)) < len(families):
            raise ValueError('likelihood by phase must begin with "1", and name each only once')
        for names, takers in FAMILY_KEYS.items():
            for name in names:
                if getattr(self, name) is not None and not set(takers) & set(families):
                    choices = " or ".join(f'"{family}"' for family in takers)
                    raise ValueError(f'{name} needs "likelihood": {choices}')
        if (self.max_sample_size or float("inf")) < self.min_sample_size:
            raise ValueError("max_sample_size is below min_sample_size")
        own_size = {SELF_SCALING, *[DIRICHLET] * bool(self.nominal_size)}
        limits = self.min_sample_size or self.max_sample_size
        if (limits or self.sample_size_multiplier != 1) and own_size.issuperset(families):
            raise ValueError(
                "this likelihood sets its own sample size, so a multiplier, minimum or maximum "
                'of it has no effect; remove that, or give "weight"'
            )
        return self

    @property
    def likelihoods(self) -> dict[int, str]:
        """By the phase in which each begins, in order."""
        given = self.likelihood
        return {1: given} if isinstance(given, str) else dict(sorted(given.items()))

    def likelihood_in(self, phase: int | None) -> str:
        """With no phase, the last."""
        begun = [name for first, name in self.likelihoods.items() if first <= (phase or first)]
        return begun[-1]

    def phases_of(self, family: str) -> tuple[int, int | None]:
        """The first in which it holds, and the last unless it holds to the end."""
        first = next(phase for phase, name in self.likelihoods.items() if name == family)
        return first, next((phase - 1 for phase in self.likelihoods if phase > first), None)


class AgeComposition(Composition):
    """Ages. The columns length_from and length_to make a row conditional on the length bins
    whose lower edges lie between them; the column ageing_error overrides the key."""

    kind: Literal["age_composition"]
    measure: Literal["numbers", "biomass"] = key("What the shares are of.", "numbers")
    ageing_error: str | None = key("One of ageing_errors; by default ages are exact.", None)


class SizeComposition(Composition):
    """Lengths or weights. A population bin is shared among the data bins that it overlaps."""

    kind: Literal["length_composition", "weight_composition"]
    measure: Literal["numbers", "biomass"] = key("What the shares are of.", "numbers")
    below_first_bin: Literal["pool", "drop"] = key("What becomes of smaller fish.", "pool")
    above_last_bin: Literal["pool", "drop"] = key(
        "What becomes of larger fish. To drop them, the last bin is as wide as the one before.",
        "pool",
    )
    density_within: float | None = key(
        "A class's share in a population bin is its normal density at the midpoint, out to this "
        "many SD, in place of the integral. Fish beyond that are not seen.",
        None,
        ge=1,
    )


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
    fecundity_study: age or length, fecundity. length_weight_study: length, weight.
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


def is_effort(data_set: object) -> bool:
    """Like catch, such an index says how hard the stock was fished: it is given, not predicted."""
    return isinstance(data_set, Index) and data_set.measure == "effort"
