"""Indices and their catchability."""

import math

from mas.importers.ss3.convert.context import DEPLETION, INDEX, Conversion, area_name
from mas.importers.ss3.convert.growth import require_one_length_weight
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, unless
from mas.importers.ss3.convert.parameters import offset, offset_by, parameter
from mas.importers.ss3.convert.retention import discards_some
from mas.importers.ss3.convert.samples import AVERAGE, Sample, Sampler, weigh_periods
from mas.importers.ss3.convert.settlement import spawning_season
from mas.importers.ss3.convert.values import Link, base_value
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.fishing import POPE
from mas.importers.ss3.read.lines import NORMAL_PRIOR
from mas.model.schema.parameter import NON_NEGATIVE, POSITIVE, REAL

MEASURES = {
    0: "numbers",
    1: "biomass",
    2: "effort",
    30: "spawning_biomass",
    31: "recruitment_multiplier",
    32: "pre_recruits",
    33: "recruits",
    DEPLETION: "depletion",
    36: "recruitment_deviation",
}
NORMAL = -1  # error type


class Indices:
    """Converts fleets in order, since a mirrored catchability names an earlier one."""

    def __init__(self, ss: Conversion, sampler: Sampler) -> None:
        self.ss, self.sampler = ss, sampler
        self._catchabilities: dict[int, tuple[Parameter, float]] = {}  # with its unit's factor

    def convert(self) -> Json:
        ss, found = self.ss, {}
        rows = [row for series in ss.data.indices.values() for row in series.rows]
        for number, samples in self.sampler.samples(rows, "indices").items():
            fleet, weight = samples[0].fleet, ss.weight(INDEX, number)
            with ss.dispensable(f"the index of {fleet.name}", weight) as left_out:
                index = self._index(fleet, samples) | unless(1, weight=weight)
                data = self._table(fleet, samples)
            if not left_out:
                found[f"{ss.name(fleet)}_index"] = index | {"data": data}
        return found

    def _index(self, fleet: Fleet, samples: list[Sample]) -> Json:
        ss = self.ss
        series, setup = ss.data.indices[fleet.number], ss.control.catchability[fleet.number]
        index = {"kind": "index", "fleet": ss.name(fleet)} | _measure(ss, fleet, samples)
        error = series.likelihood
        if error < NORMAL:
            ss.refuse(error.place, f"index error type {error}")
        elif error > 1:
            index |= {"likelihood": "log_student_t", "degrees_of_freedom": error}
        elif error:
            index["likelihood"] = "normal" if error == NORMAL else "lognormal_mean"
        if setup.floats and series.units != DEPLETION:
            index |= _floating(ss, fleet, samples)
            index |= unless(error == 1, analytic_bias_correction=setup.bias_adjusted)
        else:
            index |= self._catchability(fleet, samples)
        if line := setup.lines.get("extra_sd"):
            extra = unless(0, extra_sd=base_value(ss, line, NON_NEGATIVE))
            index |= extra and extra | {"extra_sd_adds": "sd"}
        return index

    def _catchability(self, fleet: Fleet, samples: list[Sample]) -> Json:
        ss = self.ss
        series, setup = ss.data.indices[fleet.number], ss.control.catchability[fleet.number]
        lines, factor = setup.lines, _unit_factor(ss, fleet, samples)
        if factor != 1 and lines.keys() & {"power", "offset"}:
            ss.refuse(setup.link.place, f"a power or offset in the seasonal index of {fleet.name}")
        if series.units == DEPLETION:
            lines["base"].phase = -1  # as SS3 does
        if setup.link in (2, 4):
            q = self._mirrored(fleet, factor)
        else:
            link = (
                Link(factor=factor)
                if series.likelihood == NORMAL
                else Link("log", math.log(factor))
            )
            q = parameter(ss, lines["base"], POSITIVE, link)
        self._catchabilities[fleet.number] = q, factor
        found: Json = {"catchability": q}
        if "power" in lines:
            found |= unless(1, power=base_value(ss, lines["power"], REAL, Link(shift=1)))
        if "offset" in lines:
            found |= unless(0, offset=base_value(ss, lines["offset"], REAL))
        return found

    def _mirrored(self, fleet: Fleet, factor: float) -> Parameter:
        """SS3 takes the other fleet's q at its first observation."""
        ss, setup = self.ss, self.ss.control.catchability[fleet.number]
        if _has_prior_on_derived(ss, fleet):
            what = f"a prior on the mirrored catchability of {fleet.name}"
            ss.refuse(setup.lines["base"].place, what, "remove the prior")
        indices, other = ss.data.indices, setup.link_info
        q, other_factor = self._catchabilities.get(other, (None, 1))
        normal = NORMAL in (indices[fleet.number].likelihood, indices[other].likelihood)
        if q is None or normal or ss.control.catchability[other].lines["base"].variation:
            what = f"mirroring for {fleet.name} a catchability that floats, varies or is not a log"
            ss.refuse(setup.link.place, what)
            return fixed(1)
        shift = math.log(factor / other_factor)
        if "scale" not in setup.lines:
            return offset_by(q, fixed(shift), "log")
        if not shift:
            return offset(ss, q, setup.lines["scale"], "log")
        return offset_by(q, base_value(ss, setup.lines["scale"], REAL, Link(shift=shift)), "log")

    def _table(self, fleet: Fleet, samples: list[Sample]) -> Json:
        ss = self.ss
        added = ss.control.variance_adjustments.get((1, fleet.number), 0)
        on_logs = ss.data.indices[fleet.number].likelihood != NORMAL
        weigh_periods(samples, lambda sample: sample.row.values[4])
        rows, seen = [], set()
        for sample in samples:
            value, sd = sample.row.values[3:]
            if (time := (sample.year, sample.season, sample.timing)) in seen:
                sample.row.place.fail(f"{fleet.name} has two index rows in this sub-season")
            seen.add(time)
            if on_logs and value <= 0 and sample.fit:
                sample.row.place.fail("a lognormal index must be positive")
            observed = None if on_logs and value <= 0 else value
            sd = sd + added if sd + added > 0 else 0.001
            rows.append(sample.columns() | {"value": observed, "sd": sd})
        return self.sampler.table(fleet, rows)


def _measure(ss: Conversion, fleet: Fleet, samples: list[Sample]) -> Json:
    units = ss.data.indices[fleet.number].units
    if units not in MEASURES:
        ss.refuse(units.place, f"unit {units} for the index of {fleet.name}")
        return {}
    found = unless("biomass", measure=MEASURES[units])
    if units == 1 and not ss.files.weights:
        require_one_length_weight(ss, "a biomass index")
    if units in (0, 1) and discards_some(ss, fleet):
        found["part"] = "retained"
    if units in (30, 32, 33, DEPLETION):
        _date_by_spawning(ss, fleet, samples)
    if units in (32, 33) and ss.dimensions.areas > 1:
        found["areas"] = [area_name(area + 1) for area in range(ss.dimensions.areas)]
    return found


def _date_by_spawning(ss: Conversion, fleet: Fleet, samples: list[Sample]) -> None:
    """Until the spawning season, SS3's spawners and recruits are still last year's."""
    units, setup = ss.data.indices[fleet.number].units, ss.control.catchability[fleet.number]
    season = spawning_season(ss)[0] + 1
    early = [sample for sample in samples if sample.season < season]
    if not early:
        return
    for sample in early:
        sample.year, sample.season = sample.year - 1, season
    years = [sample.year for sample in samples]
    unclear = min(years) < ss.dimensions.first_year or len(set(years)) < len(years)
    if unclear or units == 32 or setup.lines["base"].variation:
        ss.refuse(units.place, f"this index of {fleet.name} in a season before spawning")
    text = f"the index of {fleet.name} is taken before spawning, so is moved to the year before."
    ss.note(text, early[0].row.place)


def _unit_factor(ss: Conversion, fleet: Fleet, samples: list[Sample]) -> float:
    """SS3's abundance over MAS's. Over a season SS3 integrates where MAS averages, and its effort
    follows the annual rate of F."""
    units, durations = ss.data.indices[fleet.number].units, ss.dimensions.durations
    if units > 2 or ss.control.fishing.method == POPE:
        return 1
    factors = set()
    for sample in samples:
        duration = round(durations[sample.season - 1], 12)
        factors.add(1 / duration if units == 2 else duration if sample.timing == AVERAGE else 1)
    if len(factors) > 1:
        ss.refuse(units.place, f"the index of {fleet.name} over seasons of different lengths")
    return factors.pop()


def _floating(ss: Conversion, fleet: Fleet, samples: list[Sample]) -> Json:
    setup, error = ss.control.catchability[fleet.number], ss.data.indices[fleet.number].likelihood
    line, factor = setup.lines["base"], _unit_factor(ss, fleet, samples)
    ss.used.add(line)
    ss.varied.add(line)
    if error == NORMAL:
        setup.link.place.fail("catchability cannot float with normal errors")
    if setup.link != 1 or line.variation or any(sample.period for sample in samples):
        ignored = "any link, variation or superperiod"
        ss.note(f"the catchability of {fleet.name} floats, so SS3 ignores {ignored}.", line.place)
    for sample in samples:
        sample.period = None
    if not _has_prior_on_derived(ss, fleet):
        return {}
    if line.prior_type != NORMAL_PRIOR or line.prior_sd <= 0:
        what = f"a prior that is not normal on the floating catchability of {fleet.name}"
        ss.refuse(line.place, what, "estimate it, or remove the prior")
    return {"analytic_prior": {"mean": line.prior_mean + math.log(factor), "sd": line.prior_sd}}


def _has_prior_on_derived(ss: Conversion, fleet: Fleet) -> bool:
    """With the starter's switch for all priors, SS3 applies the prior to the derived value."""
    line = ss.control.catchability[fleet.number].lines["base"]
    return line.prior_type > 0 and ss.starter.all_priors
