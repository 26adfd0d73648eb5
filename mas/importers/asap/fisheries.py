"""A fleet's landings, discards and fishing mortality, as ASAP models them."""

import math

import numpy as np

from mas.importers.asap.conversion import Conversion, Json, filled, parameter, table
from mas.importers.asap.entries import Entry
from mas.importers.asap.indices import composition
from mas.model.records import Flags, Floats

WALK = "F deviations"
NONE_OBSERVED = 1e-5  # what ASAP adds to a total before it takes the log


class Fishery:
    def __init__(self, conversion: Conversion, position: int) -> None:
        dat, i = conversion.dat, position
        self.conversion, self.dat, self.position, self.name = conversion, dat, i, dat.fleets[i]
        self.ages = conversion.age_range(dat["fleet start age"][i], dat["fleet end age"][i])
        self.counted = np.array([self.ages[0] <= age <= self.ages[1] for age in dat.ages])
        self.released = conversion.within(dat["release proportion"][i], 0, 1)
        self.dying = conversion.number(dat["release mortality"][i], 0, 1)
        self.rows = {p: dat[p][i].named(f"{p} of {self.name}") for p in ("catch", "discards")}
        self.totals = {part: conversion.within(rows[:, -1]) for part, rows in self.rows.items()}
        self.lambdas = {p: conversion.number(dat[f"lambda for {p}"][i]) for p in self.rows}
        self.can_discard = (self.released * self.counted).any(1) & (self.dying > 0)

    def fleet(self, selectivity: Json, stock_weights: Floats) -> Json:
        conversion, pointers = self.conversion, self.dat["weight pointers"]
        weights = conversion.weights(pointers[2 * self.position])
        keys: Json = {"selectivity": selectivity}
        if not np.array_equal(weights, stock_weights):
            keys["weight_at_age"] = conversion.by_age(weights)
        discard_weights = weights
        if self.can_discard.any():
            discard_weights = conversion.weights(pointers[2 * self.position + 1]) * self.counted
        if self.released.any() or not self.counted.all():
            # Outside its range of ages a fleet still kills fish, but they are in no total.
            dying = np.where(self.counted, self.dying, 1 - self.released * (1 - self.dying))
            keys["retention"] = conversion.by_age(np.round(1 - self.released, 15) * self.counted)
            keys["discard_mortality"] = conversion.by_age(dying)
        if not np.array_equal(weights, discard_weights):
            keys["discard_weight_at_age"] = conversion.by_age(discard_weights)
        if not self.counted.all():
            conversion.note(
                self.dat["fleet start age"][self.position],
                f"what {self.name} selects outside ages {self.ages[0]}-{self.ages[1]} dies but is "
                "not in its catch, as in ASAP; the model has those fish as discards",
            )
        return keys | self._fishing()

    def _cv(self, part: str, used: Flags) -> list[float]:
        cv = self.dat[f"{part} CV"][:, self.position]
        if (absent := used & (cv.values <= 0)).any():
            self.conversion.note(cv[absent], "a CV of 0 or less is 100, as in ASAP")
        return [float(each) for each in filled(cv.values)]

    def _landings(self) -> list[float | None]:
        """None in a year with fishing, but no landings from which to know it."""
        conversion, landed, rows = self.conversion, self.totals["catch"], self.rows["catch"]
        discards = self.can_discard & (self.totals["discards"] > 0) & bool(self.lambdas["discards"])
        unlanded = discards & (landed == 0)
        is_fitted = ((self.released < 1) & self.counted).any(1) & bool(self.lambdas["catch"])
        if (conflict := unlanded & is_fitted).any():
            text = "nothing is landed in a year with discards, though not all fish are released"
            conversion.refuse(rows[conflict], f"{text}; give the landings, or release them all")
        if (idle := (landed == 0) & ~unlanded).any():
            text = f"F is 0 in the {idle.sum()} years without catch, where ASAP's is nearly so"
            conversion.note(rows[idle], text)
        keeps_none = ~((self.released < 1) & self.counted).any(1) & (landed > 0)
        if keeps_none.any():
            conversion.refuse(rows[keeps_none], "there are landings, but every fish is released")
        return [None if u else float(c) for c, u in zip(landed, unlanded, strict=True)]

    def _fishing(self) -> Json:
        """F is a parameter in each year. Where it has a penalty or a fixed value, it is
        catchability times an effort of 1."""
        conversion, dat, par, i = self.conversion, self.dat, self.conversion.par, self.position
        landings = self._landings()
        columns: Json = {"year": dat.years, "catch": landings}
        columns["cv"] = self._cv("catch", self.totals["catch"] > 0)
        first_phase, walk_phase = (
            conversion.phase(dat[f"phase for {name}"]) for name in ("F in the first year", WALK)
        )
        first_sd, walk_sd = (
            conversion.prior_sd(dat[f"lambda for {name}"][i], dat[f"CV for {name}"][i])
            for name in ("F in the first year", WALK)
        )
        steps = par.log_f_changes[i].values if par and walk_phase else np.zeros(len(dat.years) - 1)
        catch: Json = {"weight": self.lambdas["catch"]} if self.lambdas["catch"] != 1 else {}
        catch |= {"unknown_sd": None} if None in landings else {}
        keys: Json = {"catch": catch}
        every_year = bool(walk_sd or not walk_phase)
        if every_year or first_sd or not first_phase:
            columns["effort"] = [1] + [1 if every_year else None] * (len(dat.years) - 1)
            keys["effort"] = {"catchability": self._first_f(first_phase, first_sd)}
            if 0 in (landings if every_year else landings[:1]):
                text = "there is none in a year whose F is fixed or has a penalty"
                conversion.refuse(
                    self.rows["catch"][landings.index(0)], f"{text}; give a small catch"
                )
        if walk_phase and walk_sd:
            walk = {"form": "random_walk", "years": [dat.years[1], dat.years[-1]], "sd": walk_sd}
            walk |= {"phase": 1} | ({"values": steps.tolist()} if par else {})
            q = keys["effort"]["catchability"]
            keys["effort"]["catchability"] = (q if isinstance(q, dict) else {"value": q}) | {
                "deviations": walk
            }
        if not every_year:
            catch["f_parameters"] = {}
        if par and not every_year:
            f = np.exp(float(par.log_first_f[i]) + np.cumsum([0, *steps]))
            columns["f"] = np.minimum(f, float(dat["maximum F"])).tolist()
            columns["f"][0] = None if "effort" in columns else columns["f"][0]
        catch["data"] = table(list(columns), zip(*columns.values(), strict=True))
        return keys

    def _first_f(self, phase: int | None, sd: float | None) -> Json | float:
        conversion, entry = self.conversion, self.dat["initial F in the first year"][self.position]
        value = initial = conversion.positive(entry)
        if conversion.par:
            source = conversion.par.log_first_f[self.position]
            value = conversion.estimate(entry, phase, math.exp(float(source)), source)
        return parameter(value, phase and 1, None, initial, sd)

    def observations(self) -> Json:
        found = {f"{self.name}_ages": self._ages("catch", "retained", 1 - self.released)}
        unseen = (self.totals["discards"] > 0) & ~self.can_discard
        if unseen.any():
            self.conversion.note(
                self.rows["discards"][unseen],
                f"in {unseen.sum()} years no released fish die, so these discards are neither "
                "fitted nor removed from the stock, as in ASAP",
            )
        if self.can_discard.any():
            found[f"{self.name}_discards"] = self._discards()
            ages = self._ages("discards", "discarded", self.released)
            found[f"{self.name}_discard_ages"] = ages
            if ages and not self.counted.all():
                self.conversion.refuse(
                    self.dat["fleet start age"][self.position],
                    f"the ages of {self.name}'s discards cannot be fitted over part of the ages; "
                    "widen the range, and fix selectivity at 0 outside it",
                )
        return {name: data_set for name, data_set in found.items() if data_set}

    def _ages(self, part: str, label: str, possible: Floats) -> Json | None:
        used = (self.totals[part] > 0) & (self.can_discard | (part == "catch"))
        years = np.array(self.dat.years)[used].tolist()
        sizes: Entry = self.dat[f"{part} sample size"][used, self.position]
        amounts = self.rows[part][used, :-1]
        ages = composition(
            self.conversion, self.name, years, amounts, sizes, self.ages, possible[used]
        )
        is_split = self.released.any() or not self.counted.all()
        return ages and ages | ({"part": label} if is_split else {})

    def _discards(self) -> Json | None:
        conversion, rows, dead = self.conversion, self.rows["discards"], self.totals["discards"]
        weight = self.lambdas["discards"]
        used = self.can_discard & ((dead > 0) | ((self.totals["catch"] > 0) & bool(weight)))
        if not used.any():
            return None
        if (none := used & (dead == 0)).any():
            text = f"fish are released in {none.sum()} years without discards, which are fitted"
            conversion.note(rows[none], f"{text} as {NONE_OBSERVED:g}, as in ASAP")
        if self.dying < 1:
            text = "the table has all the fish released: ASAP's dead discards over the mortality"
            conversion.note(rows, text)
        released = np.where(dead > 0, dead, NONE_OBSERVED) / self.dying
        series = zip(self.dat.years, released.tolist(), self._cv("discards", used), strict=True)
        data = table(["year", "value", "cv"], (r for r, u in zip(series, used, strict=True) if u))
        keys = {"kind": "discards", "fleet": self.name, "data": data}
        return keys | ({"weight": weight} if weight != 1 else {})
