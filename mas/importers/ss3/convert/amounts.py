"""Discards, mean body size, and mean size at age."""

from collections import defaultdict

from mas.importers.ss3.convert.ageing import AgeingErrors
from mas.importers.ss3.convert.context import DISCARDS, MEAN_SIZE, SEXES, SIZE_AT_AGE, Conversion
from mas.importers.ss3.convert.growth import require_one_length_weight
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.convert.retention import discards_some
from mas.importers.ss3.convert.samples import Sample, Sampler, repeat_numbers, weigh_periods

LEAST_SD = 0.001
LOGNORMAL, TRUNCATED_NORMAL = -2, -3


def discards(ss: Conversion, sampler: Sampler) -> Json:
    found = {}
    rows = [row for series in ss.data.discards.values() for row in series.rows]
    for number, samples in sampler.samples(rows, "discards").items():
        fleet, series = samples[0].fleet, ss.data.discards[number]
        error, weight = series.likelihood, ss.weight(DISCARDS, number)
        with ss.dispensable(f"the discard series of {fleet.name}", weight) as left_out:
            if error == TRUNCATED_NORMAL:
                ss.refuse(error.place, f"a truncated normal error for the discards of {fleet.name}")
            if not (fleet.fishes and discards_some(ss, fleet)):
                ss.refuse(error.place, f"discard data for {fleet.name}, which discards nothing,")
        if left_out:
            continue
        measure = "numbers" if series.units == 3 or fleet.in_numbers else "biomass"
        likelihood = "student_t" if error > 0 else "lognormal" if error == LOGNORMAL else "normal"
        found[f"{ss.name(fleet)}_discards"] = {
            "kind": "discards",
            "fleet": ss.name(fleet),
            **unless("biomass", measure=measure + "_fraction" * (series.units == 2)),
            **unless("lognormal", likelihood=likelihood),
            **({"degrees_of_freedom": error} if error > 0 else {}),
            **unless(1, weight=weight),
            "data": sampler.table(fleet, _discard_rows(ss, sampler, samples)),
        }
    return found


def _discard_rows(ss: Conversion, sampler: Sampler, samples: list[Sample]) -> list[Json]:
    fleet = samples[0].fleet
    error = ss.data.discards[fleet.number].likelihood
    added = ss.control.variance_adjustments.get((2, fleet.number), 0)
    for sample in samples:
        sample.fit &= sample.row.values[3] >= 0
        sample.timing = sampler.usual_timing(fleet)  # discards belong to the whole season
    weigh_periods(samples, lambda sample: sample.row.values[4])
    rows, seen = [], set()
    for sample in samples:
        value, spread, place = abs(sample.row.values[3]), sample.row.values[4], sample.row.place
        if (step := (fleet.number, sample.year, sample.season)) in seen:
            place.fail(f"{fleet.name} has two rows of discards in this season")
        seen.add(step)
        if step not in ss.data.catches and sample.period:
            ss.refuse(place, "a superperiod of discards that includes a season with no catch")
        elif step not in ss.data.catches and sample.fit:
            sample.fit = False
            ss.note("these discards are in a season with no catch, so they inform nothing.", place)
        if error == LOGNORMAL and not value and sample.fit:
            place.fail("lognormal discards must be positive")
        sd = (spread if spread > 0 else LEAST_SD) * (value if error >= 0 else 1)
        observed = None if error == LOGNORMAL and not value else value
        rows.append(sample.columns() | {"value": observed, "sd": max(sd + added, LEAST_SD)})
    return rows


def _require_weight_at_length(ss: Conversion, sample: Sample, what: str) -> None:
    if ss.files.weights:  # SS3 would still weigh these fish by their lengths
        ss.refuse(sample.row.place, f"{what} together with wtatage.ss")
    require_one_length_weight(ss, what)


def _sets(
    sampler: Sampler, samples: list[Sample], part_column: int, is_weight: list[bool]
) -> dict[tuple[str, str], list[Sample]]:
    """By measure and part."""
    sets = defaultdict(list)
    for sample, weighed in zip(samples, is_weight, strict=True):
        sets["weight" if weighed else "length", sampler.part(sample, part_column)].append(sample)
    return sets


def mean_sizes(ss: Conversion, sampler: Sampler) -> Json:
    found, freedom = {}, ss.data.mean_size_freedom
    for row in ss.data.mean_sizes:
        row.values[1] = abs(row.values[1])  # SS3 has no superperiods of these
    for number, samples in sampler.samples(ss.data.mean_sizes, "mean body size").items():
        fleet, weight = samples[0].fleet, ss.weight(MEAN_SIZE, number)
        added = ss.control.variance_adjustments.get((3, number), 0)
        is_weight = [sample.row.values[4] == 2 for sample in samples]
        for (measure, part), members in _sets(sampler, samples, 3, is_weight).items():
            with ss.dispensable(f"the mean {measure} of {fleet.name}", weight) as left_out:
                if measure == "weight":
                    _require_weight_at_length(ss, members[0], "mean body weight")
            rows = []
            repeats = repeat_numbers([(s.year, s.season, s.timing) for s in members])
            for sample, repeat in zip(members, repeats, strict=True):
                value, cv = sample.row.values[5], sample.row.values[6] + added
                if sample.fit and min(value, freedom) <= 0:
                    sample.row.place.fail("a mean size and its degrees of freedom must be positive")
                sd = value * (cv if cv > 0 else LEAST_SD) if value > 0 else None
                rows.append(sample.columns() | {"sample": repeat, "value": sd and value, "sd": sd})
            if not left_out:
                found[f"{ss.name(fleet)}_{_prefix(part)}mean_{measure}"] = {
                    "kind": "mean_size",
                    "fleet": ss.name(fleet),
                    **unless("all", part=part),
                    **unless("weight", measure=measure),
                    "likelihood": "student_t",
                    "degrees_of_freedom": freedom,
                    **unless(1, weight=weight),
                    "data": sampler.table(fleet, rows),
                }
    return found


def _prefix(part: str) -> str:
    return "" if part == "all" else f"{part}_"


def sizes_at_age(ss: Conversion, sampler: Sampler, ageing: AgeingErrors) -> Json:
    found = {}
    for number, samples in sampler.samples(ss.data.sizes_at_age, "mean size at age").items():
        fleet, weight = samples[0].fleet, ss.weight(SIZE_AT_AGE, number)
        multiplier = ss.control.variance_adjustments.get((6, number), 1)
        is_weight = [sample.row.values[5] < 0 for sample in samples]
        for (measure, part), members in _sets(sampler, samples, 4, is_weight).items():
            with ss.dispensable(f"the {measure} at age of {fleet.name}", weight) as left_out:
                _check_sizes_at_age(ss, members, measure)
            rows = [] if left_out else _size_rows(ss, members, ageing)
            if not rows:
                continue
            errors = {row["ageing_error"] for row in rows}
            shared = errors.pop() if len(errors) == 1 else None
            found[f"{ss.name(fleet)}_{_prefix(part)}{measure}_at_age"] = {
                "kind": "size_at_age",
                "fleet": ss.name(fleet),
                **unless("all", part=part),
                **unless("length", measure=measure),
                "bins": ss.data.ages.bins,
                **present(ageing_error=shared),
                **unless(1, sample_size_multiplier=multiplier, weight=weight),
                "data": sampler.table(fleet, rows, ageing_error=shared, sex=None),
            }
    return found


def _check_sizes_at_age(ss: Conversion, samples: list[Sample], measure: str) -> None:
    if measure == "weight":
        _require_weight_at_length(ss, samples[0], "mean weight at age")
    if in_period := [sample for sample in samples if sample.period]:
        ss.refuse(in_period[0].row.place, "a superperiod of mean size at age")
    if not ss.control.counts_log_sd:
        ss.refuse(ss.control.counts_log_sd.place, "sd_offset 0 with mean size at age")
    if ss.dimensions.sexes == 2 and (unsexed := [s for s in samples if not s.row.values[3]]):
        ss.note("SS3 compares unsexed sizes at age with those of females.", unsexed[0].row.place)


def _size_rows(ss: Conversion, samples: list[Sample], ageing: AgeingErrors) -> list[Json]:
    """SS3 takes the first half of a row as female and the second as male, whatever its sex code."""
    bins, sexes = ss.data.ages.bins, ss.dimensions.sexes
    cells = [(sex if sexes == 2 else None, age) for sex in SEXES[:sexes] for age in bins]
    repeats = repeat_numbers([(sample.year, sample.season, sample.timing) for sample in samples])
    rows = []
    for sample, repeat in zip(samples, repeats, strict=True):
        means, numbers = sample.row.values[7 : 7 + len(cells)], sample.row.values[7 + len(cells) :]
        for (sex, age), mean, number in zip(cells, means, numbers, strict=True):
            if mean > 0 and number > 0:
                error = ageing.name(sample.row, abs(sample.row.values[5]))
                labels = {"sample": repeat, "ageing_error": error, "sex": sex, "age": age}
                rows.append(sample.columns() | labels | {"value": mean, "sample_size": number})
    return rows
