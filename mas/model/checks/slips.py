"""Input that is valid but probably not meant: percentages, codes, and lengths for ages."""

from collections.abc import Iterator

from mas.model.checks.profiles import factors
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.curves import Curve, TypeTwo
from mas.model.schema.fleet import Fleet
from mas.model.schema.growth import Spread
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import BiasRamp, RecruitmentDeviations
from mas.model.schema.section import Section
from mas.model.schema.survival import SurvivalDeviations
from mas.model.scope import Scope
from mas.model.tables.frame import SENTINELS

FAR_BEYOND = 1.25  # times the last age
TINY = 0.1  # of the greatest length
MOST_OVER_REPORTED = 3
MOST_BIAS_SHARE = 2
LARGEST_CV, LARGEST_LOG_SD = 1, 5  # of length at age; of recruitment and survival


def warn_of_slips(model: Model, sections: list[Section], problems: Problems) -> None:
    spec = model.spec
    for section in sections:
        if isinstance(section, Parameter):
            if section.value in SENTINELS:
                text = f"{section.value:g} is taken as a number; it does not mean missing or unused"
                problems.warn(section.path, text)
        elif isinstance(section, Spread) and section.form != "sd":
            _percentages([section.young, section.old], LARGEST_CV, problems)
        elif isinstance(section, RecruitmentDeviations | SurvivalDeviations):
            _percentages([section.sd], LARGEST_LOG_SD, problems)
        if isinstance(section, RecruitmentDeviations):
            _bias_share(section, problems)
    for fleet in spec.fleets.values():
        _reported_fraction(fleet, problems)
    of_fleets = [p for fleet in spec.fleets.values() for p in (fleet.selectivity, fleet.retention)]
    for profile in (*of_fleets, *(stock.maturity for stock in spec.stocks.values())):
        for curve in factors(profile):
            if isinstance(curve, Curve) and not isinstance(curve, TypeTwo) and _rises(curve):
                _position(curve, model, problems)


def _stated(parameter: Parameter | None) -> Iterator[tuple[str, float]]:
    """The path and base value of each of its parts, other than offsets."""
    if parameter is None or parameter.offset_from:
        return
    if parameter.value is not None:
        yield parameter.path, parameter.value
    for _, levels in parameter.splits():
        for child in levels.values():
            yield from _stated(child)


def _percentages(spreads: list[Parameter | None], largest: float, problems: Problems) -> None:
    for path, value in (stated for spread in spreads for stated in _stated(spread)):
        if value > largest:
            problems.warn(
                path, f"{value:g} is very large for a relative spread; 30% is written 0.3"
            )


def _bias_share(deviations: RecruitmentDeviations, problems: Problems) -> None:
    given = deviations.bias_adjustment
    if (share := given.maximum if isinstance(given, BiasRamp) else given) > MOST_BIAS_SHARE:
        text = f"{share:g} is far above the whole adjustment, which is 1; 80% is written 0.8"
        problems.warn(f"{deviations.path}.bias_adjustment", text)


def _reported_fraction(fleet: Fleet, problems: Problems) -> None:
    for path, value in _stated(fleet.catch.reported_fraction if fleet.catch else None):
        if value > MOST_OVER_REPORTED:
            text = f"the true catch is then 1/{value:g} of that reported; 80% is written 0.8"
            problems.warn(path, text)


def _rises(curve: Curve) -> bool:
    steepness = (getattr(curve, key, None) for key in ("width", "slope", "to_95"))
    return not curve.floor and all(v > 0 for each in steepness for _, v in _stated(each))


def _position(curve: Curve, model: Model, problems: Problems) -> None:
    """A length where an age belongs, or the converse."""
    lengths, last_age = model.axes.lengths, Scope.of(curve.path, model.spec, model.axes).last_age
    # Retention that is complete below the smallest fish is a usual way to keep them all.
    can_be_age = lengths.size and curve.path.split(".")[2] != "retention"
    for path, x in _stated(getattr(curve, "x50", None) or getattr(curve, "peak", None)):
        if curve.at != "length":
            if x > FAR_BEYOND * last_age + 1:
                problems.warn(
                    path,
                    f"age {x:g} is far beyond the last, {last_age}, so the curve barely rises; "
                    'if it is a length, add "at": "length"',
                )
        elif can_be_age and 0 < x <= last_age and x < max(lengths[0], TINY * lengths[-1]):
            problems.warn(
                path,
                f"length {x:g} is below almost all fish (the bins are {lengths[0]:g} to "
                f'{lengths[-1]:g}); if it is an age, remove "at": "length"',
            )
