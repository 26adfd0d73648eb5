"""Curves: each form where it makes sense, with keys that match the model's classes."""

import math
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from mas.model.checks.values import check_starts
from mas.model.checks.variation import check_years
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import AgeTable, Floats
from mas.model.schema import curves
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, Table, parse_span
from mas.model.scope import Scope
from mas.model.tables.frame import spans

NOT_AT_LENGTH = (
    "natural_mortality",
    "movement",
    "weight_at_age",
    "discard_weight_at_age",
    "spawning",
    "sex_change",
    "length_at_age",
    "start",
)


def classes_of(curve: curves.Curve, scope: Scope) -> Floats:
    """The ages or length midpoints at which a curve is taken."""
    if curve.at == "length" and scope.axes.lengths.size:
        return scope.axes.length_midpoints
    return scope.ages


def within(classes: Floats, span: tuple[float, float]) -> Floats:
    return classes[(span[0] <= classes) & (classes <= span[1])]


def require_growth(
    path: str, what: str, stocks: list[str], model: Model, problems: Problems
) -> bool:
    lacking = [name for name in stocks if not model.spec.stocks[name].has_lengths]
    if lacking or not model.axes.lengths.size:
        needs = [f'"growth" in stock {name}' for name in lacking]
        needs += ['"lengths" in domain'] * (not model.axes.lengths.size)
        problems.error(path, f"{what} needs {' and '.join(needs)}")
    return not lacking and bool(model.axes.lengths.size)


def check_form(form: Section, scope: Scope, model: Model, problems: Problems) -> None:
    path = form.path
    section, _, setting, *_ = path.split(".")
    if isinstance(form, curves.Lorenzen):
        growth = model.spec.stocks[scope.stocks[0]].growth
        if setting != "natural_mortality":
            problems.error(path, '"lorenzen" is a form of natural_mortality only')
        elif growth is None or growth.k is None:
            problems.error(path, '"lorenzen" needs "growth", with k')
        elif not scope.ages[0] <= form.ages[0] <= form.ages[1] <= scope.last_age:
            problems.error(f"{path}.ages", f"give ages within the stock's, {spans(scope.ages)}")
    elif isinstance(form, curves.Allometry):
        if setting != "fecundity":
            problems.error(path, f'"{form.form}" is a form of fecundity only')
        elif form.of == "length":
            require_growth(path, '"of": "length"', scope.stocks, model, problems)
    elif isinstance(form, curves.Curve):
        if section != "fleets" and (form.sex_offset or isinstance(form, curves.Mirror)):
            problems.error(path, "mirror and sex_offset are for fleets; use same_as or by_sex")
        elif form.sex_offset and len(model.axes.sexes) == 1:
            problems.error(path, 'sex_offset needs "sexes": 2 in domain')
        if form.at == "length" and setting in NOT_AT_LENGTH:
            problems.error(path, 'this cannot be "at": "length"; give it at age')
        elif form.at != "length" or require_growth(
            path, '"at": "length"', scope.stocks_present(model.spec), model, problems
        ):
            _check_curve(form, classes_of(form, scope), model, problems)


def _check_curve(curve: curves.Curve, x: Floats, model: Model, problems: Problems) -> None:
    path = curve.path
    for key, span in _ranges(curve):
        # Exact ages lie between the classes.
        low = math.floor(max(span[0], -1)) if curve.at == "exact_age" else span[0]
        if not within(x, (low, span[1])).size:
            noun = "midpoints of the length bins" if curve.at == "length" else "ages"
            text = f"none of the {noun} ({spans(x)}) is in this range; change it"
            problems.error(f"{path}.{key}", text)
    if curve.normalise_over and curve.normalise == "none":
        problems.error(path, 'normalise_over needs "normalise"')
    if curve.sex_offset and (np.diff(curve.sex_offset.knots) < 0).any():
        problems.error(f"{path}.sex_offset.knots", "the knots must increase")
    if isinstance(curve, curves.Free) and not curve.values:
        problems.error(path, 'give "values", or "per_age" and "range"')
    if isinstance(curve, curves.RandomWalk) and not curve.steps:
        problems.error(path, 'give "steps", or "per_age" and "range"')
    if isinstance(curve, curves.AtLength) and len(curve.values) != x.size:
        text = f"there are {len(curve.values)} values; give {x.size}, one for each length bin"
        problems.error(f"{path}.values", text)
    if isinstance(curve, curves.Logistic):
        _check_logistic(curve, problems)
    if isinstance(curve, curves.Spline):
        for knot in curve.values.values():
            if knot.value == 0 and not knot.offset_from:
                problems.error(knot.path, "a spline goes through the logs; give a value above 0")
    if curve.deviations:
        _check_deviations(curve.deviations, x, model, problems)


def _ranges(curve: curves.Curve) -> Iterator[tuple[str, tuple[float, float]]]:
    """The keys that select classes, and so have no effect unless they select one."""
    if isinstance(curve, curves.Free | curves.RandomWalk):
        key = "values" if isinstance(curve, curves.Free) else "steps"
        yield from ((f"{key}.{name}", parse_span(name)) for name in getattr(curve, key))
    if isinstance(curve, curves.Range):
        yield "range", curve.range
    if curve.normalise_over:
        yield "normalise_over", curve.normalise_over
    if curve.deviations:
        yield "deviations.range", curve.deviations.range
    if curve.constant_above is not None:
        yield "constant_above", (-math.inf, curve.constant_above)


def _check_logistic(curve: curves.Logistic, problems: Problems) -> None:
    def start(parameter: Parameter | None) -> float | None:
        return None if parameter is None or parameter.offset_from else parameter.value

    x95 = start(curve.x95)
    if 0 in (start(curve.width), start(curve.to_95)) or (
        x95 is not None and x95 == start(curve.x50)
    ):
        problems.error(curve.path, 'the rise has no width; for a knife edge use "form": "range"')


def _check_deviations(
    deviations: curves.CurveDeviations, x: Floats, model: Model, problems: Problems
) -> None:
    path, years = deviations.path, deviations.years
    if years is None or not check_years(path, years, model.spec.domain.years, problems):
        return
    rows, columns = years[1] - years[0] + 1, within(x, deviations.range).size
    if deviations.values is not None and [*map(len, deviations.values)] != [columns] * rows:
        problems.error(f"{path}.values", f"give {rows} rows, one a year, of {columns} values")
    else:
        values = [value for row in deviations.values or [[0.0]] for value in row]
        check_starts(path, values, len(values), deviations.bounds, problems)


def factors(profile: Section | None) -> list[Section]:
    if isinstance(profile, curves.Product):
        return [leaf for factor in profile.factors.values() for leaf in factors(factor)]
    return [profile] if profile else []


def differs_by_area(profile: Section, model: Model) -> bool:
    tables = [model.records.get(s.path) for s in profile.walk() if isinstance(s, Table)]
    return any(isinstance(s, Parameter) and s.by_area for s in profile.walk()) or any(
        isinstance(table, AgeTable) and table.values.shape[2] > 1 for table in tables
    )


def check_mirrors(mirrors: list[curves.Mirror], model: Model, problems: Problems) -> None:
    fleets, needs = model.spec.fleets, {}
    for mirror in mirrors:
        path = mirror.path
        section, owner, setting, *_ = path.split(".")
        if section != "fleets" or not problems.known(
            f"{path}.fleet", "fleet", mirror.fleet, fleets
        ):
            continue
        at_length, other = mirror.at == "length", fleets[mirror.fleet]
        parts = [
            part
            for part in factors(getattr(other, setting))
            if (getattr(part, "at", "age") == "length") == at_length
        ]
        if not parts:
            problems.error(
                path,
                f'fleet "{mirror.fleet}" has no {setting} at {"length" if at_length else "age"} '
                'to mirror; check "fleet" and "at"',
            )
        elsewhere = {*(fleets[owner].areas or ())} - {*(other.areas or ())}
        if elsewhere and any(differs_by_area(part, model) for part in parts):
            text = f'"{mirror.fleet}" differs by area and has no value in {min(elsewhere)}'
            problems.error(path, f"{text}; give this fleet its own {setting}")
        needs[path] = [part.path for part in parts]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = " -> ".join(path.split(".")[1] for path in cycle)
        problems.error(cycle[0], f"the fleets mirror each other ({chain}); give one a curve")


def starting_values(profile: Section, model: Model) -> Floats:
    """[year, season, area, group, age] of a table or a parameter's base; 0 for anything else."""
    axes = model.axes
    if isinstance(table := model.records.get(profile.path), AgeTable):
        return table.values
    values = np.zeros((1, 1, 1, 1, 1))
    if not isinstance(profile, Parameter) or profile.offset_from:
        return values
    for split, levels in profile.splits():
        for level, child in levels.items():
            if split == "by_age":
                position, members = (
                    4,
                    np.isin(axes.ages, within(axes.ages.astype(float), parse_span(level))),
                )
            elif split in ("by_season", "by_area"):
                position, names = (1, axes.seasons) if split == "by_season" else (2, axes.areas)
                members = np.array(names) == level
            else:
                position = 3
                members = np.array([getattr(group, split[3:]) == level for group in axes.groups])
            shape = [-1 if axis == position else 1 for axis in range(5)]
            values = np.where(members.reshape(shape), starting_values(child, model), values)
    return values + (profile.value or 0)


def check_share(profile: Section | None, model: Model, problems: Problems) -> None:
    """Its plain numbers; its parameters are held to 0 to 1 by their role."""
    for part in factors(profile):
        values = starting_values(part, model)
        if isinstance(part, curves.AtLength) and part.normalise == "none":
            values = np.array(part.values)
        if not isinstance(part, Parameter) and (largest := np.max(values, initial=0)) > 1 + 1e-9:
            text = f"this is a share, but reaches {largest:g}; keep it within 0 to 1"
            problems.error(part.path, text)
