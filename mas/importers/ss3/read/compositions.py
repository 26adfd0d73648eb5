"""The data file's bins and compositions."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.dimensions import Dimensions
from mas.importers.ss3.read.tokens import Code, Place, Row, Tokens, between

MOST_BINS = 2000
PARTS = between(0, 2)  # all, discarded, retained


@dataclass
class Treatment:
    """How a fleet's compositions of one kind are fitted."""

    tail: float
    added: float
    sexes_pooled: int  # bins
    top_pooled: int
    likelihood: Code  # 0 multinomial, 1 and 2 Dirichlet-multinomial, 3 Tweedie
    dispersion: int  # number of the likelihood's parameter, or 0
    least_size: float


@dataclass
class Lengths:
    population: list[float]
    bins: list[float] = field(default_factory=list)
    bins_place: Place | None = None
    treatments: dict[tuple[int, int], Treatment] = field(default_factory=dict)  # by fleet and part
    # year, month, fleet, sex, part, sample size, counts
    rows: list[Row] = field(default_factory=list)


@dataclass
class Ages:
    bins: list[float] = field(default_factory=list)
    errors: list[tuple[Row, Row]] = field(default_factory=list)  # mean and SD at each age
    treatments: dict[int, Treatment] = field(default_factory=dict)  # by fleet
    length_method: int = 1  # rows name population bins, data bins, or lengths
    # year, month, fleet, sex, part, ageing error, lowest and highest length, sample size, counts
    rows: list[Row] = field(default_factory=list)


@dataclass
class SizeMethod:
    """A generalised size composition."""

    units: Code  # 1 biomass, 2 numbers
    scale: Code  # 1 kg, 2 lb, 3 cm, 4 inches
    treatment: Treatment
    bins: list[float]
    pools_small: bool
    rows: list[Row]  # as for lengths


def _treatment(row: Row) -> Treatment:
    tail, added, sexes_pooled, top_pooled, _, dispersion, *least = row.values
    if added < 0 or tail >= 1:
        row.place.fail("tail compression must be below 1, and the added constant not negative")
    likelihood = row.code(4, "the composition likelihood", between(0, 3))
    if likelihood and dispersion < 1:
        row.place.fail("a Dirichlet-multinomial needs the number of its parameter")
    pooled = max(int(sexes_pooled), 0), max(int(top_pooled), 0)
    return Treatment(tail, added, *pooled, likelihood, int(dispersion), max([0.001, *least]))


def _read_treatment(tokens: Tokens, what: str) -> Treatment:
    if tokens.left_on_line() == 6:  # early versions had no least sample size, and used 1
        row = tokens.row(6, what)
        return _treatment(Row([*row.values, 1.0], row.place))
    return _treatment(tokens.row(7, what))


def read_lengths(tokens: Tokens, dimensions: Dimensions) -> Lengths:
    method = tokens.code("the length bin method", between(1, 3))
    lengths = Lengths(_read_population_bins(tokens, method))
    layout = tokens.code("the switch for length data", between(0, 2))
    if layout:
        lengths.treatments = _read_length_treatments(tokens, dimensions, by_part=layout == 2)
        count = tokens.code("the number of length bins", between(1, MOST_BINS))
        lengths.bins_place = tokens.place
        lengths.bins = tokens.increasing(count, "the length bins")
        lengths.rows = tokens.rows(6 + dimensions.sexes * count, "length compositions")
    if method == 1:
        lengths.population = lengths.bins or [1.0, 2.0]
    if len(lengths.population) < 2 or lengths.population[0] < 0:
        method.place.fail("there must be two or more population length bins, none negative")
    if lengths.bins and lengths.bins[-1] > lengths.population[-1] + 1e-9:
        method.place.fail("the last data length bin lies above the last population bin")
    return lengths


def _read_population_bins(tokens: Tokens, method: int) -> list[float]:
    if method == 1:
        return []
    if method == 3:
        count = tokens.code("the number of population length bins", between(2, MOST_BINS))
        return tokens.increasing(count, "the population length bins")
    row = tokens.row(3, "the width, first and last of the population length bins")
    width, first, last = row.values
    if width < 1e-6 or not 1 <= (last - first) / width < MOST_BINS:
        row.place.fail(f"the population length bins must number from 2 to {MOST_BINS}")
    return [round(first + width * step, 10) for step in range(int((last - first) / width + 1))]


def _read_length_treatments(
    tokens: Tokens, dimensions: Dimensions, by_part: bool
) -> dict[tuple[int, int], Treatment]:
    what = "the length composition settings"
    treatments: dict[tuple[int, int], Treatment] = {}
    if not by_part:
        for fleet in dimensions.fleets:
            treatment = _read_treatment(tokens, what)
            treatments |= {(fleet.number, part): treatment for part in PARTS}
        return treatments
    for row in tokens.rows(9, what):
        treatment = _treatment(Row(row.values[2:], row.place))
        first = dimensions.fleet(row, 0).number
        if row.values[0] < 0:  # fills this fleet and the later ones
            later = between(first, len(dimensions.fleets))
            treatments |= {(fleet, part): treatment for fleet in later for part in PARTS}
        else:
            treatments[first, int(row.code(1, "the partition", PARTS))] = treatment
    return treatments


def read_ages(tokens: Tokens, dimensions: Dimensions) -> Ages:
    count = tokens.code("the number of age bins", between(0, MOST_BINS))
    if not count:
        return Ages()
    bins = tokens.increasing(count, "the age bins")
    width = dimensions.last_age + 1
    errors = [
        (tokens.row(width, "the mean ages read"), tokens.row(width, "the SDs of ages read"))
        for _ in range(tokens.count("the number of ageing errors"))
    ]
    treatments = {
        fleet.number: _read_treatment(tokens, "the age composition settings")
        for fleet in dimensions.fleets
    }
    method = int(tokens.code("the method for length bins of age data", between(1, 3)))
    rows = tokens.rows(9 + dimensions.sexes * count, "age compositions")
    return Ages(bins, errors, treatments, method, rows)


def read_size_methods(tokens: Tokens, dimensions: Dimensions) -> list[SizeMethod]:
    what = "the number of size frequency methods"
    extended = tokens.peek(what) < 0 and tokens.code(what, (-1,)) == -1
    methods = range(tokens.count(what))
    widths = [tokens.code("the number of size bins", between(1, MOST_BINS)) for _ in methods]
    units = [tokens.code("the size frequency units", (1, 2)) for _ in methods]
    scales = [tokens.code("the size frequency scale", between(1, 4)) for _ in methods]
    added = tokens.row(len(methods), "the constant added to size frequencies")
    counts = [tokens.count("the number of size frequency rows") for _ in methods]
    likelihoods, dispersions = (
        tokens.numbers(len(methods), "the size likelihoods") if extended else [0.0] * len(methods)
        for _ in range(2)
    )
    found = []
    for k in methods:
        settings = [-1, max(added.values[k], 0), 0, 0, likelihoods[k], dispersions[k]]
        treatment = _treatment(Row(settings, added.place))
        place, bins = tokens.place, tokens.increasing(widths[k], "the size bins")
        if len(bins) > 1 and abs(bins[0]) >= bins[1]:
            place.fail("the size bins must increase")
        edges = [abs(bins[0]), *bins[1:]]
        found.append(SizeMethod(units[k], scales[k], treatment, edges, bins[0] < 0, []))
    for number, (method, count) in enumerate(zip(found, counts, strict=True), 1):
        for _ in range(count):
            row = tokens.row(7 + dimensions.sexes * len(method.bins), "size frequencies")
            row.code(0, "the size frequency method", (number,))
            method.rows.append(Row(row.values[1:], row.place))
    return found
