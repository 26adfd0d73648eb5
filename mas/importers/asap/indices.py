"""Indices: each is a survey fleet, a data set and perhaps age compositions."""

import math
from dataclasses import dataclass

import numpy as np

from mas.importers.asap.conversion import Conversion, Json, filled, parameter, span_names, table
from mas.importers.asap.entries import Entry
from mas.importers.asap.selectivity import Curves, as_curve
from mas.model.records import Floats

UNITS = {1: "biomass", 2: "numbers"}


@dataclass
class Survey:
    position: int
    name: str
    fleet: Json
    index: Json
    ages: Json | None
    years: list[int]  # with an observation

    @property
    def in_weight(self) -> bool:
        return "biomass" in (self.index["measure"], (self.ages or {}).get("measure"))

    @property
    def observations(self) -> Json:
        return {self.name: self.index} | ({f"{self.name}_ages": self.ages} if self.ages else {})


def surveys(curves: Curves, every_age: bool = False) -> list[Survey]:
    """Those in use, with their selectivity and data; in the file's range of ages, or in all."""
    conversion, found = curves.conversion, []
    dat = conversion.dat
    for i, name in enumerate(dat.indices):
        rows = dat["index data"][i].named(f"index {name}")
        if not conversion.switch(dat["use index"][i]):
            conversion.note(dat["use index"][i], f"{name} is not in use, so it is left out")
        elif not (rows.values[:, 1] > 0).any():
            conversion.note(rows, "it has no value above 0, so it is left out")
        else:
            found.append(_survey(curves, i, rows[rows.values[:, 1] > 0], every_age))
    return found


def _survey(curves: Curves, i: int, rows: Entry, every_age: bool) -> Survey:
    conversion = curves.conversion
    dat, name = conversion.dat, conversion.dat.indices[i]
    years = [conversion.choice(rows[k, 0], dat.years) for k in range(len(rows.values))]
    for k in range(1, len(years)):
        if rows.values[k, 0] <= rows.values[k - 1, 0]:
            conversion.refuse(rows[k], f"{rows.values[k, 0]:g} is repeated or out of order")
    if (rows.values[:, 2] <= 0).any():
        conversion.note(rows[rows.values[:, 2] <= 0], "a CV of 0 or less is 100, as in ASAP")
    series = zip(years, rows.values[:, 1].tolist(), filled(rows.values[:, 2]).tolist(), strict=True)
    index = {
        "kind": "index",
        "fleet": name,
        "measure": UNITS[conversion.choice(dat["index units"][i], list(UNITS))],
        "data": table(["year", "value", "cv"], series),
    }
    first, last = conversion.age_range(dat["index start age"][i], dat["index end age"][i])
    ages, span = None, (dat.ages[0], dat.ages[-1]) if every_age else (first, last)
    if conversion.switch(dat["estimate proportions"][i]):
        ages = composition(conversion, name, years, rows[:, 3:-1], rows[:, -1], span)
    if ages and conversion.choice(dat["index proportion units"][i], list(UNITS)) == 1:
        ages["measure"] = "biomass"
    return Survey(
        i, name, {"selectivity": _selectivity(curves, i, first, last)}, index, ages, years
    )


def _selectivity(curves: Curves, i: int, first: int, last: int) -> Json:
    conversion = curves.conversion
    dat, par, link = conversion.dat, conversion.par, conversion.dat["index link to fleet"][i]
    if float(link) > 0:
        fleet = conversion.choice(link, range(1, len(dat.fleets) + 1))
        curve: Json = {"form": "mirror", "fleet": dat.fleets[fleet - 1]}
    else:
        rows = dat["index selectivity"][i].named(f"selectivity of {dat.indices[i]}")
        estimates = par.index_selectivity[i] if par else None
        option = dat["index selectivity option"][i]
        curve = as_curve(curves.block(option, rows, estimates, (first, last)))
    if curve["form"] != "free":
        curve |= {"zero_below": first} if first > dat.ages[0] else {}
        curve |= {"zero_above": last} if last < dat.ages[-1] else {}
    return curve


def composition(
    conversion: Conversion,
    fleet: str,
    years: list[int],
    amounts: Entry,
    sizes: Entry,
    ages: tuple[int, int],
    possible: Floats | None = None,
) -> Json | None:
    """Fish at an age where `possible` is 0 add only a constant to ASAP's likelihood. They go,
    with their share of the sample."""
    span = np.s_[:, ages[0] - 1 : ages[1]]
    # Rows of negative numbers, such as -999, mark a year without a sample.
    sampled = (sizes.values > 0) & (amounts.values[span] > 0).any(1)
    sizes_given, counts = sizes.values[sampled], conversion.within(amounts[span][sampled])
    kept = counts if possible is None else counts * (possible[span][sampled] > 0)
    if (lost := (kept != counts).any(1)).any():
        text = "fish at ages that the release proportion rules out are dropped from their sample"
        conversion.note(amounts[sampled][lost], f"{text}, in {lost.sum()} years")
    shares = kept.sum(1) / counts.sum(1)
    samples = zip(np.array(years)[sampled].tolist(), sizes_given * shares, kept, strict=True)
    rows = [[year, float(size), *row.tolist()] for year, size, row in samples if size > 0]
    if not rows or ages[0] == ages[1]:
        return None
    columns = ["year", "sample_size", *range(ages[0], ages[1] + 1)]
    return {"kind": "age_composition", "fleet": fleet, "data": table(columns, rows)}


def timing(conversion: Conversion, month: Entry) -> float | str:
    if float(month) == -1:
        return "average"
    if 0 <= float(month) < 1:
        text = f"ASAP puts {float(month):g} before 1 January, and the model at 1 January"
        conversion.note(month, f"{text}; if it is a fraction of the year, give the month instead")
    return max(conversion.number(month, 0, 13) - 1, 0) / 12


def catchability(conversion: Conversion, survey: Survey) -> Json | float | None:
    """None where it is free and constant: its analytic estimate is then ASAP's."""
    dat, par, i = conversion.dat, conversion.par, survey.position
    phase = conversion.phase(dat["phase for catchability"])
    walks = conversion.phase(dat["phase for catchability deviations"])
    sd = conversion.prior_sd(dat["lambda for catchability"][i], dat["CV for catchability"][i])
    if phase and not (sd or walks):
        return None
    entry = dat["initial catchability"][i]
    value = initial = conversion.positive(entry)
    if par:
        source = par.log_catchability[i][0]
        value = conversion.estimate(entry, phase, math.exp(float(source)), source)
    q = parameter(value, phase, None, initial, sd)
    if not walks or len(survey.years) < 2:
        return q
    q = q if isinstance(q, dict) else {"value": q}
    name, years = "catchability deviations", survey.years[1:]
    sd = conversion.prior_sd(dat[f"lambda for {name}"][i], dat[f"CV for {name}"][i])
    steps = par.log_catchability_changes[i].values.tolist() if par else None
    if sd and len(years) == years[-1] - years[0] + 1:
        walk = {"form": "random_walk", "years": [years[0], years[-1]], "sd": sd, "phase": walks}
        return q | {"deviations": walk | {"after": "last"} | ({"values": steps} if steps else {})}
    # ASAP takes one step for each observation, however many years lie between them.
    prior = {"prior": {"form": "normal", "mean": 0, "sd": sd}} if sd else {}
    names = span_names([(year, None) for year in years])
    starts = zip(names, steps or [0.0] * len(years), strict=True)
    blocks = {name: {"value": step, "phase": walks} | prior for name, step in starts}
    return q | {"block_effect": "accumulate", "blocks": blocks}
