"""Maturity and fecundity."""

from typing import Any

from mas.importers.ss3.convert.context import Conversion, morph_name
from mas.importers.ss3.convert.groups import age_table, direct
from mas.importers.ss3.convert.nodes import Json, present, product, unless
from mas.importers.ss3.convert.values import NEGATED
from mas.model.schema.parameter import REAL

FECUNDITY_FORMS = {
    1: {"form": "per_weight"},
    2: {"form": "power", "of": "length"},
    3: {"form": "power"},
    4: {"form": "linear", "of": "length"},
    5: {"form": "linear"},
}


def reproduction(ss: Conversion) -> Json:
    """The stock's maturity and fecundity, where they do not come from wtatage.ss."""
    option = ss.control.biology.reproduction.maturity
    if option == 5:
        option.place.fail(
            "maturity option 5 takes fecundity from wtatage.ss, which is switched off"
        )
    if option == 4:
        return {"fecundity": _at_age(ss, first_age=0)}
    return present(maturity=_maturity(ss), fecundity=_fecundity(ss))


def _at_age(ss: Conversion, first_age: int) -> Any:
    schedules = enumerate(ss.control.biology.reproduction.schedules, 1)
    return age_table(
        [
            ({"morph": morph_name(morph)}, [0.0] * first_age + row.values[first_age:])
            for morph, row in schedules
        ]
    )


def _maturity(ss: Conversion) -> Any:
    settings = ss.control.biology.reproduction
    option, first_age = settings.maturity, settings.first_age
    if option == 3:
        return _at_age(ss, first_age)
    curve: Json
    if option == 6:
        curve = {"form": "at_length", "values": settings.schedules[0].values}
        if any(row.values != curve["values"] for row in settings.schedules):
            ss.refuse(option.place, "maturity at length that differs among growth patterns")
    else:
        curve = {
            "form": "logistic",
            **({"at": "length"} if option == 1 else {}),
            "x50": direct(ss, lambda group: group.maturity[0], REAL, females_only=True),
            "slope": direct(ss, lambda group: group.maturity[1], REAL, NEGATED, females_only=True),
        }
    if option == 2:
        return curve | unless(0, zero_below=first_age)
    ages = {"form": "range", "range": [first_age, ss.dimensions.last_age]} if first_age else None
    return product({"length": curve, "age": ages})


def _fecundity(ss: Conversion) -> Json | None:
    option = ss.control.biology.reproduction.fecundity
    a = direct(ss, lambda group: group.fecundity[0], REAL, females_only=True)
    b = direct(ss, lambda group: group.fecundity[1], REAL, females_only=True)
    if (option, a.constant, b.constant) in ((1, 1, 0), (3, 1, 1), (5, 0, 1)):
        return None  # it is the weight
    return FECUNDITY_FORMS[option] | {"a": a, "b": b}
