"""Length, age and generalised size compositions."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from mas.importers.ss3.convert.ageing import AgeingErrors
from mas.importers.ss3.convert.bins import check_length_bins, length_range, size_bins
from mas.importers.ss3.convert.context import AGES, LENGTHS, SEXES, SIZES, Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, Schedule, label, present, unless
from mas.importers.ss3.convert.parameters import parameter
from mas.importers.ss3.convert.samples import (
    AVERAGE,
    PARTS,
    Sample,
    Sampler,
    periods,
    repeat_numbers,
    weigh_periods,
)
from mas.importers.ss3.convert.selectivity import curves_of
from mas.importers.ss3.convert.values import LOG
from mas.importers.ss3.read.compositions import SizeMethod, Treatment
from mas.importers.ss3.read.fishing import POPE
from mas.model.schema.parameter import POSITIVE

POOLED, JOINT = 0, 3  # sex codes; 1 and 2 are one sex alone
TWEEDIE = 3
SLIGHT = 0.001  # a change in sample size that is not reproduced


@dataclass
class Kind:
    """What the compositions of one kind have in common."""

    name: str
    keys: Json
    bins: list[float]
    size_column: int  # the counts follow it
    factor: int  # of the variance adjustments
    weight: Callable[[int], Schedule]  # by fleet
    treatment: Callable[[Sample, str], Treatment]  # by part
    labels: Callable[[Sample], Json] = field(default=lambda _: {})


class Compositions:
    def __init__(self, ss: Conversion, sampler: Sampler, ageing: AgeingErrors) -> None:
        self.ss, self.sampler, self.ageing = ss, sampler, ageing
        self._dispersions: dict[int, Parameter] = {}

    def convert(self) -> Json:
        found = self._lengths() | self._ages()
        for number, method in enumerate(self.ss.data.size_methods, 1):
            found |= self._sizes(number, method)
        return found

    def _lengths(self) -> Json:
        ss, lengths = self.ss, self.ss.data.lengths

        def treatment(sample: Sample, part: str) -> Treatment:
            key = sample.fleet.number, PARTS.index(part)
            if key not in lengths.treatments:
                sample.row.place.fail("this fleet and partition have no composition settings")
            return lengths.treatments[key]

        by_fleet = self.sampler.samples(lengths.rows, "length compositions")
        if by_fleet:
            check_length_bins(ss)
        keys = {"kind": "length_composition"}
        kind = Kind("lengths", keys, lengths.bins, 5, 4, lambda f: ss.weight(LENGTHS, f), treatment)
        return self._sets(kind, by_fleet)

    def _ages(self) -> Json:
        ss, ages = self.ss, self.ss.data.ages

        def labels(sample: Sample) -> Json:
            low, high = length_range(ss, sample.row)
            error = self.ageing.name(sample.row, sample.row.values[5])
            return {"ageing_error": error, "length_from": low, "length_to": high}

        kind = Kind(
            "ages",
            {"kind": "age_composition"},
            ages.bins,
            size_column=8,
            factor=5,
            weight=lambda fleet: ss.weight(AGES, fleet),
            treatment=lambda sample, _: ages.treatments[sample.fleet.number],
            labels=labels,
        )
        return self._sets(kind, self.sampler.samples(ages.rows, "age compositions"))

    def _sizes(self, number: int, method: SizeMethod) -> Json:
        ss = self.ss
        by_fleet = self.sampler.samples(method.rows, "size frequencies")
        if not by_fleet:
            return {}
        keys, bins = size_bins(ss, method)
        if any(map(periods, by_fleet.values())):
            keys["period_mean"] = "shares"

        def weight(fleet: int) -> Schedule:
            return ss.weight(SIZES, fleet, number)

        kind = Kind(f"sizes{number}", keys, bins, 5, 7, weight, lambda *_: method.treatment)
        return self._sets(kind, by_fleet)

    def _sets(self, kind: Kind, by_fleet: dict[int, list[Sample]]) -> Json:
        """A data set for each fleet and part; ages at length, and sexes alone, have their own."""
        ss, found = self.ss, {}
        for samples in by_fleet.values():
            fleet = samples[0].fleet
            units, curve = ss.data.indices[fleet.number].units, curves_of(ss, fleet)[0]
            if units >= 30 and curve.pattern:  # SS3 then leaves size selectivity out of samples
                ss.refuse(units.place, f"the {curve.name} with compositions and index unit {units}")
            leaders = self._leaders(kind, samples)
            groups: dict[tuple[str, bool], list[Sample]] = defaultdict(list)
            for sample in samples:
                conditional = kind.labels(leaders[sample]).get("length_from") is not None
                groups[self.sampler.part(sample, 4), conditional].append(sample)
            several_parts = len({part for part, _ in groups}) > 1
            for (part, conditional), members in groups.items():
                name = "_".join(
                    [ss.name(fleet), *[part] * (several_parts and part != "all"), kind.name]
                    + ["at_length"] * conditional
                )
                alone = [each for each in members if self._sex(leaders[each]) in (1, 2)]
                both = alone and any(self._sex(leaders[each]) == JOINT for each in members)
                if both:
                    found[f"{name}_by_sex"] = self._set(kind, alone, part, leaders)
                    members = [each for each in members if self._sex(leaders[each]) not in (1, 2)]
                found[name] = self._set(kind, members, part, leaders)
        return found

    def _sex(self, sample: Sample) -> int:
        two = self.ss.dimensions.sexes == 2
        code = sample.row.code(3, "the sex code", range(4) if two else (0, 1, 3))
        return code if two else POOLED

    def _leaders(self, kind: Kind, samples: list[Sample]) -> dict[Sample, Sample]:
        """The sample whose sex and counts each takes: its superperiod's fitted one, or itself."""
        ss, leaders = self.ss, {sample: sample for sample in samples}
        weigh_periods(samples, lambda sample: self._adjusted_size(kind, sample))
        for members in periods(samples):
            leader = next((sample for sample in members if sample.fit), members[0])
            kinds = {(s.row.values[4], kind.labels(s).get("length_from") is None) for s in members}
            if len(kinds) > 1:
                ss.refuse(leader.row.place, "a superperiod that mixes partitions or kinds of row")
            for sample in members:
                leaders[sample] = leader
                integrated = sample.timing == AVERAGE and ss.control.fishing.method != POPE
                if integrated and "period_mean" not in kind.keys:
                    duration = ss.dimensions.durations[sample.season - 1]  # SS3 integrates over it
                    sample.period_weight = (sample.period_weight or 0) * duration
        return leaders

    def _least_size(self, kind: Kind, sample: Sample) -> float:
        """SS3 applies none to size frequencies. For lengths of any partition it takes that of the
        whole catch, if that is multinomial."""
        if kind.name == "ages":
            return kind.treatment(sample, "all").least_size
        whole = self.ss.data.lengths.treatments.get((sample.fleet.number, 0))
        return whole.least_size if kind.name == "lengths" and whole and not whole.likelihood else 0

    def _multiplier(self, kind: Kind, sample: Sample) -> float:
        return self.ss.control.variance_adjustments.get((kind.factor, sample.fleet.number), 1)

    def _adjusted_size(self, kind: Kind, sample: Sample) -> float:
        size = sample.row.values[kind.size_column] * self._multiplier(kind, sample)
        if kind.name == "ages":  # SS3 weighs these before it adjusts them
            return sample.row.values[kind.size_column]
        return max(size, self._least_size(kind, sample))

    def _set(
        self, kind: Kind, samples: list[Sample], part: str, leaders: dict[Sample, Sample]
    ) -> Json:
        first, sexes = samples[0], {self._sex(leaders[sample]) for sample in samples}
        treatment, multiplier = kind.treatment(first, part), self._multiplier(kind, first)
        rows = self._rows(kind, samples, leaders)
        if not multiplier:
            rows = [row | {"sample_size": 0} for row in rows]
        errors = {row.get("ageing_error") for row in rows}
        shared_error = errors.pop() if len(errors) == 1 else None
        least = self._least_size(kind, first)
        acts = any(row["sample_size"] * multiplier < least for row in rows)
        empty = dict.fromkeys(("length_from", "length_to"))
        return {
            **kind.keys,
            "fleet": self.ss.name(first.fleet),
            **unless("all", part=part),
            **present(ageing_error=shared_error),
            **({"sexes": "apart"} if sexes & {1, 2} else {}),
            **_pooling(kind.bins, treatment, JOINT in sexes),
            **unless(1e-7, added=treatment.added),
            **unless(1, sample_size_multiplier=multiplier or 1),
            **({"min_sample_size": least} if acts else {}),
            **self._likelihood(treatment),
            **unless(1, weight=kind.weight(first.fleet.number)),
            "data": self.sampler.table(
                first.fleet, rows, sex="pooled", ageing_error=shared_error, **empty
            ),
        }

    def _rows(self, kind: Kind, samples: list[Sample], leaders: dict[Sample, Sample]) -> list[Json]:
        headings, width = [label(edge) for edge in kind.bins], len(kind.bins)
        labels = [kind.labels(sample) for sample in samples]
        keys = [
            (sample.year, sample.season, sample.timing, self._sex(leaders[sample]), *own.values())
            for sample, own in zip(samples, labels, strict=True)
        ]
        rows = []
        for sample, own, repeat in zip(samples, labels, repeat_numbers(keys), strict=True):
            leader = leaders[sample]
            size, *counts = leader.row.values[kind.size_column :]
            size *= self._share_fitted(kind, leader)
            halves = {"pooled": counts[:width]}
            if code := self._sex(leader):
                both = dict(zip(SEXES, (counts[:width], counts[width:]), strict=True))
                halves = both if code == JOINT else {SEXES[code - 1]: both[SEXES[code - 1]]}
            if size < 0 or min(map(min, halves.values())) < 0:
                leader.row.place.fail("neither a sample size nor a count can be negative")
            for sex, half in halves.items():
                row = (
                    sample.columns() | {"sample": repeat} | own | {"sex": sex, "sample_size": size}
                )
                rows.append(row | dict(zip(headings, half, strict=True)))
        return rows

    def _share_fitted(self, kind: Kind, sample: Sample) -> float:
        """SS3 adds its constant to both halves of a size frequency, then fits only one of them."""
        if kind.factor != 7 or self.ss.dimensions.sexes == 1 or self._sex(sample) == JOINT:
            return 1
        treatment = kind.treatment(sample, "all")
        added = treatment.added * len(kind.bins)
        if not treatment.likelihood:
            return (1 + added) / (1 + 2 * added)
        if added > SLIGHT:
            what = "so large a constant added to Dirichlet-multinomial sizes without both sexes"
            self.ss.refuse(
                treatment.likelihood.place, what, f"make it {SLIGHT / len(kind.bins):.1g}"
            )
        return 1

    def _likelihood(self, treatment: Treatment) -> Json:
        if treatment.likelihood == TWEEDIE:
            self.ss.refuse(treatment.likelihood.place, "the multivariate Tweedie likelihood")
        if treatment.likelihood not in (1, 2):
            return {}
        if treatment.dispersion not in self._dispersions:
            line = self.ss.control.selectivity.dispersions[treatment.dispersion - 1]
            if line.variation:
                self.ss.refuse(line.place, f"time variation in {line.name}")
            self._dispersions[treatment.dispersion] = parameter(self.ss, line, POSITIVE, LOG)
        key = "theta" if treatment.likelihood == 1 else "concentration"
        return {"likelihood": "dirichlet_multinomial", key: self._dispersions[treatment.dispersion]}


def _pooling(bins: list[float], treatment: Treatment, joint: bool) -> Json:
    found: Json = {}
    if joint and treatment.sexes_pooled:
        found["pool_sexes_below"] = [*bins, bins[-1] + 1][min(treatment.sexes_pooled, len(bins))]
    if treatment.tail >= 0:
        found["tail_compression"] = treatment.tail
    if treatment.top_pooled:
        found["pool_above"] = bins[max(len(bins) - treatment.top_pooled - 1, 0)]
    return found
