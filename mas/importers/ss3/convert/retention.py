"""Retention and discard mortality."""

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, product, split, unless
from mas.importers.ss3.convert.parameters import change_years, offset, parameter
from mas.importers.ss3.convert.patterns import Pattern
from mas.importers.ss3.convert.selectivity import curves_of, on_axis, sibling
from mas.importers.ss3.convert.values import LOGIT
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.lines import Line
from mas.importers.ss3.read.selectivity import ALL_DISCARDED, Curve
from mas.model.schema.parameter import FRACTION


def discards_some(ss: Conversion, fleet: Fleet) -> bool:
    return any(_original(ss, curve).discard for curve in curves_of(ss, fleet))


def _original(ss: Conversion, curve: Curve) -> Curve:
    while curve.discard < 0:
        curve = sibling(ss, curve, -curve.discard)
    return curve


def retention(ss: Conversion, fleet: Fleet) -> Json:
    """The fleet's keys for retention and discard mortality."""
    length, age = curves_of(ss, fleet)
    curve = age if age.discard else length
    if not curve.discard:
        return {}
    _refuse_unsupported(ss, length, age)
    original = _original(ss, curve)
    if original.discard in (0, ALL_DISCARDED):
        return {"retention": 0} if original.discard else {}
    if original is not curve:
        return _mirror(ss, curve, original)
    if curve is age:
        _note_stale_deaths(ss, age)
    found = {"retention": _retained(ss, curve)}
    if curve.mortality:
        x50, width, level, male = curve.mortality
        height = parameter(ss, level, FRACTION)
        found["discard_mortality"] = _ogive(ss, curve, [x50, width, male], 1, height)
    return found


def _refuse_unsupported(ss: Conversion, length: Curve, age: Curve) -> None:
    """Combinations that SS3 applies to a fleet's samples but not to its catch."""
    name, empirical = length.fleet.name, ss.files.weights is not None
    if length.discard and empirical:
        ss.refuse(length.discard.place, f"retention at length for {name} together with wtatage.ss")
    if age.discard and (length.discard or (length.pattern and not empirical)):
        ss.refuse(
            age.discard.place, f"retention at age with size selectivity or retention ({name})"
        )
    if _original(ss, age).discard == 4:
        ss.refuse(age.discard.place, f"dome-shaped retention at age for {name}")
    if age.discard < 0 and change_years(ss, _original(ss, age).all_lines()):
        ss.refuse(age.discard.place, f"mirroring retention at age that varies in time ({name})")


def _note_stale_deaths(ss: Conversion, age: Curve) -> None:
    sizes = [line for group in ss.control.biology.groups for line in group.growth + group.weight]
    if ss.files.weights or change_years(ss, sizes):
        ss.note(
            f"where weights vary, SS3 3.30.25 loses the deaths from {age.fleet.name} while fitting "
            "in years when its retention at age does not change. MAS has them, as SS3's report "
            "does, so a refit will differ.",
            age.discard.place,
        )


def _mirror(ss: Conversion, curve: Curve, original: Curve) -> Json:
    mirror = on_axis(curve, {"form": "mirror", "fleet": ss.name(original.fleet)})
    if original.mortality and curve.at_length:
        ss.note(
            f"where retention at length is mirrored SS3 kills all discards, so those of "
            f"{curve.fleet.name} all die.",
            curve.discard.place,
        )
    mortality = original.mortality and not curve.at_length
    return {"retention": mirror} | ({"discard_mortality": mirror} if mortality else {})


def _midpoint(ss: Conversion, x50: Line, male: Line) -> Parameter:
    female = parameter(ss, x50)
    if ss.dimensions.sexes == 1:
        return female
    return split("by_sex", {"female": female, "male": offset(ss, female, male, "linear")})


def _ogive(
    ss: Conversion, curve: Curve, lines: list[Line], floor: float, height: Parameter
) -> Json:
    """From `floor` to `height`, given the midpoint, width and male offset. No width is a step."""
    x50, width = _midpoint(ss, lines[0], lines[2]), parameter(ss, lines[1])
    levels = unless(0, floor=floor) | unless(1, height=height)
    if width.constant != 0:
        return on_axis(curve, {"form": "logistic", "x50": x50, "width": width} | levels)
    x = Pattern(ss, curve).x
    if x50.constant is None or x50.constant in x:
        ss.refuse(lines[1].place, f"a width of 0 for {lines[1].name}", "give it a small width")
    if x50.constant is None or x50.constant < x[0]:
        return height
    step = {"form": "range", "range": [x50.constant, max(x50.constant, x[-1])]}
    return on_axis(curve, step | levels)


def _retained(ss: Conversion, curve: Curve) -> Json:
    x50, width, asymptote, male, *dome = curve.retention
    rise = _ogive(ss, curve, [x50, width, male], 0, parameter(ss, asymptote, FRACTION, LOGIT))
    fall = _ogive(ss, curve, dome, 1, fixed(0)) if dome else None
    return product({"rise": rise, "fall": fall})
