"""The control file's mortality, growth and reproduction."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.data import Data
from mas.importers.ss3.read.dimensions import Dimensions
from mas.importers.ss3.read.lines import Line, VariationReader, read_line, read_lines
from mas.importers.ss3.read.structure import EACH_SETTLEMENT, MAIN_EFFECTS, Structure
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between

SEASONAL_EFFECTS = [
    *("female weight coefficient", "female weight exponent", "maturity midpoint"),
    *("maturity slope", "first fecundity parameter", "second fecundity parameter"),
    *("male weight coefficient", "male weight exponent", "length at the first age", "K"),
]


@dataclass
class Mortality:
    form: Code
    count: int  # parameters for each group
    ages: list[float] = field(default_factory=list)  # breakpoints or reference ages
    at_age: list[Row] = field(default_factory=list)  # for each group


@dataclass
class Growth:
    form: Code
    young_age: float
    old_age: float  # 999 where the second length is Linf
    plus_group_decay: float
    k_ages: list[int]
    added_sd: float
    spread: Code


@dataclass
class Reproduction:
    maturity: Code
    schedules: list[Row]  # for each morph
    first_age: int
    fecundity: Code
    sex_change: Code
    sex_change_season: float = 0
    male_weight: float = 0


@dataclass
class Group:
    """The lines of one sex and growth pattern."""

    sex: int  # 0 is female
    morph: int  # from 1
    mortality: list[Line]
    growth: list[Line]  # the two lengths, K, then the form's own
    spread: list[Line]
    weight: list[Line]
    maturity: list[Line]
    fecundity: list[Line]

    def lines(self) -> list[Line]:
        sized = [*self.growth, *self.spread, *self.weight]
        return [*self.mortality, *sized, *self.maturity, *self.fecundity]


@dataclass
class Biology:
    mortality: Mortality
    growth: Growth
    reproduction: Reproduction
    offsets: Code  # 1 none, 2 from the first group, 3 also old from young
    groups: list[Group]
    sex_change: list[Line]
    distribution: list[Line]
    cohort_growth: Line
    movement: list[Line]  # two for each move
    platoon_ratio: list[Line]
    ageing_error: list[Line]
    catch_multipliers: dict[int, Line]
    female_fractions: list[Line]
    predation: list[Line]
    seasonal: dict[str, list[Line]] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)  # all, in the order of the par file


def read_biology(tokens: Tokens, data: Data, structure: Structure) -> Biology:
    dimensions = data.dimensions
    mortality = _read_mortality(tokens, dimensions, structure.morphs)
    growth = _read_growth(tokens, dimensions)
    reproduction = _read_reproduction(tokens, data, structure.morphs)
    offsets = tokens.code("the parameter offset approach", between(1, 3))
    groups = [
        _read_group(tokens, sex, morph, mortality, growth)
        for sex in range(dimensions.sexes)
        for morph in between(1, structure.morphs)
    ]
    lines = [line for group in groups for line in group.lines()]

    def read(name: str, count: int) -> list[Line]:
        found = read_lines(tokens, [f"{name} {number}" for number in between(1, count)])
        lines.extend(found)
        return found

    multiplied = [each.number for each in dimensions.fleets if each.has_multiplier and each.fishes]
    predators = sum(fleet.kind == 4 for fleet in dimensions.fleets)
    biology = Biology(
        mortality,
        growth,
        reproduction,
        offsets,
        groups,
        read("Herm", 3 * abs(reproduction.sex_change)),
        read("RecrDist", _distribution_count(structure, dimensions)),
        read("CohortGrowDev", 1)[0],
        read("MoveParm", 2 * len(structure.moves)),
        read("Platoon_SD_Ratio", structure.platoon_ratio < 0),
        read("AgeKeyParm", 7 * any(sd.values[0] < 0 for _, sd in data.ages.errors)),
        dict(zip(multiplied, read("Catch_Mult", len(multiplied)), strict=True)),
        read("FracFemale", structure.morphs),
        read("M2_pred", predators * (1 + dimensions.seasons * (dimensions.seasons > 1))),
    )
    _mend_cohort_growth(biology.cohort_growth)
    short = VariationReader(tokens, structure.calendar, structure.generate[0]).read(lines)
    biology.seasonal = _read_seasonal(tokens, dimensions.seasons)
    biology.lines = lines + short + [line for each in biology.seasonal.values() for line in each]
    return biology


def _read_mortality(tokens: Tokens, dimensions: Dimensions, morphs: int) -> Mortality:
    form = tokens.code("the natural mortality type", between(0, 6))
    if form == 1:
        count = tokens.count("the number of breakpoints", 1)
        return Mortality(form, count, tokens.increasing(count, "the breakpoint ages"))
    if form in (3, 4):
        groups = range(morphs * dimensions.sexes)
        rows = [tokens.row(dimensions.last_age + 1, "natural mortality at age") for _ in groups]
        return Mortality(form, 0, at_age=rows)
    if form == 5:
        return Mortality(form, 6 if tokens.code("the maturity link of M") == 3 else 4)
    return Mortality(form, 1, tokens.numbers({0: 0, 2: 1, 6: 2}[form], "the reference ages of M"))


def _read_growth(tokens: Tokens, dimensions: Dimensions) -> Growth:
    form = tokens.code("the growth model", (1, 2, 3, 4, 5, 8))
    young, old, decay, _ = tokens.numbers(4, "the growth ages and plus-group decay")
    if form == 8:
        young, old = 0, 999
    count = tokens.count("the number of K multipliers", 1) if form in (3, 4, 5) else 0
    ages = between(0, dimensions.last_age)
    k_ages = [int(tokens.code("the age of a K multiplier", ages)) for _ in range(count)]
    if k_ages != sorted(set(k_ages), reverse=form != 3):
        form.place.fail("the ages of K multipliers must rise in model 3, and fall in 4 and 5")
    added = tokens.number("the SD added to length at age")
    spread = tokens.code("the CV pattern", between(0, 4))
    return Growth(form, young, old, decay, k_ages, added, spread)


def _read_reproduction(tokens: Tokens, data: Data, morphs: int) -> Reproduction:
    last_age = data.dimensions.last_age
    maturity = tokens.code("the maturity option", between(1, 6))
    width = {3: last_age + 1, 4: last_age + 1, 6: len(data.lengths.population)}.get(maturity)
    schedules = [tokens.row(width, "the maturity schedule") for _ in range(morphs)] if width else []
    reproduction = Reproduction(
        maturity,
        schedules,
        int(tokens.code("the first mature age", between(0, last_age))),
        tokens.code("the fecundity option", between(1, 5)),
        tokens.code("the hermaphroditism option", (-1, 0, 1)),
    )
    if reproduction.sex_change:
        reproduction.sex_change_season = tokens.number("the season of sex change")
        reproduction.male_weight = tokens.number("the share of males in spawning biomass")
    return reproduction


def _read_group(
    tokens: Tokens, sex: int, morph: int, mortality: Mortality, growth: Growth
) -> Group:
    shape = {2: ["Richards"], 8: ["Cessation"]}.get(growth.form, [])
    names = [
        ["NatM"] * mortality.count,
        ["L_at_Amin", "L_at_Amax", "VonBert_K", *shape, *(f"Age_K_{a}" for a in growth.k_ages)],
        ["CV_young", "CV_old"],
        ["Wtlen_1", "Wtlen_2"],
        [] if sex else ["Mat50%", "Mat_slope"],
        [] if sex else ["Eggs_1", "Eggs_2"],
    ]
    suffix = f"({'male' if sex else 'female'}, pattern {morph})"
    return Group(sex, morph, *(read_lines(tokens, each, suffix) for each in names))


def _distribution_count(structure: Structure, dimensions: Dimensions) -> int:
    if structure.distribution == MAIN_EFFECTS:
        return structure.morphs + dimensions.areas + len(structure.timings)
    return len(structure.settlements) if structure.distribution == EACH_SETTLEMENT else 0


def _mend_cohort_growth(line: Line) -> None:
    """SS3 reads a blank line as a fixed multiplier of 1."""
    if line.value == 0 or line.lower == line.upper:
        line.lower, line.upper, line.value, line.prior_type, line.phase = 0.1, 10, 1, 0, -1


def _read_seasonal(tokens: Tokens, seasons: int) -> dict[str, list[Line]]:
    switches = [tokens.code("a seasonal effect's switch", between(0, 100)) for _ in range(10)]
    return {
        name: [read_line(tokens, f"the seasonal {name}", 7) for _ in range(seasons)]
        for name, switch in zip(SEASONAL_EFFECTS, switches, strict=True)
        if switch
    }
