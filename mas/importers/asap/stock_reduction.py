"""The stock reduction of Huynh et al. on an ASAP file's data: an unfished start, catch almost
without error, and one matrix of weights."""

from typing import Any

import numpy as np

from mas.importers.asap import indices, selectivity
from mas.importers.asap.biology import Biology, framed
from mas.importers.asap.conversion import Conversion, Json, log_sd, parameter, table
from mas.importers.asap.entries import Entry
from mas.model.records import Floats

STEEPNESS = 0.99
LEAST_SELECTIVITY = 1e-4
CATCH_SD = 0.01
STARTING_BIOMASS = 20  # unfished, in years of the mean catch


class GaussianCurves(selectivity.Curves):
    """Half Gaussians in place of logistic limbs, and no priors."""

    def prior_sd(self, row: Entry) -> None:
        return None

    def parametric(self, form: int, one: Any) -> selectivity.Block:
        oldest, own = len(self.conversion.ages), super().parametric(form, one)
        if not any(isinstance(each, dict) for each in own.parameters.values()):
            return own  # a curve that is wholly fixed may have no data to estimate it
        width = parameter(oldest / 4, 1, (0.1, 10 * oldest))
        limbs = {"peak": parameter(oldest / 2, 1, (0, oldest))}
        limbs["ascending_sd"] = width
        if form == selectivity.LOGISTIC:
            return selectivity.Block("half_gaussian", limbs)
        return selectivity.Block("double_gaussian", limbs | {"descending_sd": width})


def stock_reduction_model(conversion: Conversion) -> Json:
    dat, biology, curves = conversion.dat, Biology(conversion), GaussianCurves(conversion)
    conversion.notes.append(
        f"{dat.path}: a stock reduction takes the data, M, maturity, the spawning weights and the "
        "selectivity blocks. It has no use for the lambdas, priors and catch CVs, the months of "
        "spawning and of the indices, the other weights, or the settings of F, q, the starting "
        "numbers and the stock-recruit curve"
    )
    weights, fleets, observations = biology.spawning_weights, Json(), Json()
    total = np.zeros(len(dat.years))
    for i, curve in enumerate(selectivity.of_fleets(curves)):
        catch, ages = _removals(conversion, i, weights)
        total += catch
        data = table(["year", "catch"], zip(dat.years, catch.tolist(), strict=True))
        # Solved from catch, an F near 2 makes each year magnify any change in the one before.
        fitted = {"data": data, "sd": CATCH_SD, "f_parameters": {}}
        fleets[dat.fleets[i]] = {"selectivity": curve, "catch": fitted}
        observations |= {f"{dat.fleets[i]}_ages": ages} if ages else {}
    for survey in indices.surveys(curves, every_age=True):
        _floor(survey.fleet["selectivity"])
        fleets[survey.name] = survey.fleet | {"timing": 0}
        survey.index["analytic_weights"] = "equal"
        observations |= survey.observations
    if not total.any():
        conversion.refuse(dat["catch"], "there is none, and a stock reduction rests on it")
    r0 = STARTING_BIOMASS * total.mean() / biology.per_recruit(0, weights)
    deviations = {
        "sd": float(log_sd(np.asarray(dat["recruitment CV"].values.mean()))),
        "phase": 1,
        "early": {"phase": 1},
    }
    recruitment = {"r0": parameter(float(f"{r0:.3g}"), 1), "steepness": STEEPNESS}
    stock = biology.stock(weights) | {"recruitment": recruitment | {"deviations": deviations}}
    description = "A stock reduction on the data of an ASAP3 file."
    return framed(conversion, description, stock, fleets, observations)


def _floor(curve: Json) -> None:
    """A few fish are seen at ages that the file has as not selected."""
    values = curve["values"] if curve["form"] == "free" else {}
    values |= {age: LEAST_SELECTIVITY for age, value in values.items() if value == 0}


def _removals(conversion: Conversion, i: int, weights: Floats) -> tuple[Floats, Json | None]:
    """Landings and dead discards as one catch. Their ages are each raised to their total, and
    their sample sizes are added."""
    dat, name = conversion.dat, conversion.dat.fleets[i]
    first, last = conversion.age_range(dat["fleet start age"][i], dat["fleet end age"][i])
    if (first, last) != (dat.ages[0], dat.ages[-1]):
        conversion.note(dat["fleet start age"][i], f"the catch of {name} is taken from all ages")
    catch, sizes, numbers = np.zeros(len(dat.years)), np.zeros(len(dat.years)), 0 * weights
    for part in ("catch", "discards"):
        rows = dat[part][i].named(f"{part} of {name}")
        total, size = conversion.within(rows[:, -1]), dat[f"{part} sample size"].values[:, i]
        aged = (total > 0) & (size > 0) & ((rows.values[:, :-1] * weights) > 0).any(1)
        counts = conversion.within(rows[aged, :-1])
        numbers[aged] += counts * (total[aged] / (counts * weights[aged]).sum(1))[:, None]
        catch, sizes = catch + total, sizes + size * aged
        if part == "discards" and total.any():
            conversion.note(rows, "they are added to the landings, with their ages")
    samples = zip(dat.years, sizes.tolist(), numbers.tolist(), strict=True)
    kept = [[year, size, *(float(f"{n:.8g}") for n in row)] for year, size, row in samples if size]
    data = table(["year", "sample_size", *dat.ages], kept)
    return catch, {"kind": "age_composition", "fleet": name, "data": data} if kept else None
