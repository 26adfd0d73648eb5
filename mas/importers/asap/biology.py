"""What both kinds of model take from the file: the stock's schedules, and the frame around it."""

import numpy as np

from mas.importers.asap.conversion import STOCK, Conversion, Json
from mas.model.records import Floats

SPAWNING_POINTER, NEW_YEAR_POINTER = -2, -1


class Biology:
    """Schedules are [year, age]."""

    def __init__(self, conversion: Conversion) -> None:
        self.conversion, dat = conversion, conversion.dat
        self.mortality = conversion.within(dat["natural mortality"])
        self.is_fecundity = conversion.switch(dat["fecundity option"])
        self.maturity = conversion.within(dat["maturity"], 0, np.inf if self.is_fecundity else 1)
        self.spawning_weights = conversion.weights(dat["weight pointers"][SPAWNING_POINTER])
        self.output = self.maturity * (1 if self.is_fecundity else self.spawning_weights)

    def stock(self, weights: Floats) -> Json:
        by_age = self.conversion.by_age
        keys = {"natural_mortality": by_age(self.mortality), "weight_at_age": by_age(weights)}
        if self.is_fecundity:
            return keys | {"fecundity": by_age(self.maturity)}
        keys["maturity"] = by_age(self.maturity)
        if not np.array_equal(weights, self.spawning_weights):
            keys["fecundity"] = by_age(self.spawning_weights)
        return keys

    def per_recruit(self, row: int, each: Floats, timing: float = 0) -> float:
        """The unfished sum of a schedule over a recruit's life, at one year's rates."""
        mortality, entry = self.mortality[row], self.conversion.dat["natural mortality"]
        if mortality[-1] <= 0:
            self.conversion.refuse(entry[row], "the plus group never dies; give M above 0")
            return 1.0
        alive = np.exp(-np.cumsum([0, *mortality[:-1]]) - timing * mortality)
        alive[-1] /= -np.expm1(-mortality[-1])
        if not alive @ each[row] > 0:
            self.conversion.refuse(self.conversion.dat["maturity"][row], "no fish spawn this year")
            return 1.0
        return float(alive @ each[row])


def framed(
    conversion: Conversion, description: str, stock: Json, fleets: Json, observations: Json
) -> Json:
    dat = conversion.dat
    for name, command in (("do projections", "mas project"), ("do MCMC", "mas mcmc")):
        if float(dat[name]) == 1:
            conversion.note(dat[name], f"these settings are not carried over; see `{command}`")
    option = conversion.choice(dat["average F option"], (1, 2, 3))
    if option == 3:
        conversion.note(dat["average F option"], "F is weighted by numbers, and not by biomass")
    ages = conversion.age_range(dat["ages for average F"][0], dat["ages for average F"][1])
    return {
        "metadata": {"name": dat.title, "description": description},
        "domain": {"years": [dat.years[0], dat.years[-1]], "ages": [1, dat.ages[-1]]},
        "stocks": {STOCK: stock},
        "fleets": fleets,
        "fishing": {"max_f": conversion.positive(dat["maximum F"])},
        "observations": observations,
        "analysis": {
            "reporting": {"f": "mean" if option == 1 else "weighted_mean", "f_ages": list(ages)}
        },
    }
