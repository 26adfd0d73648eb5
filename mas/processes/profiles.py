"""Anything that may differ among fish, as a factor at age times a factor at length."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mas.model.records import AgeTable
from mas.model.schema.curves import Curve, Mirror, Product
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, Table
from mas.model.scope import Scope
from mas.numerics.graph import ONE, Node, where
from mas.numerics.kernels import Floats, Integers
from mas.parameters.parameters import Parameters
from mas.processes.calendar import Calendar
from mas.processes.forms import FORMS, Context
from mas.processes.modifiers import modify


@dataclass
class Separable:
    """Both are [year, season, area, group, class]."""

    age: Node
    length: Node

    @classmethod
    def at_age(cls, age: Node) -> "Separable":
        return cls(age, age.graph.constant(np.ones((1, 1, 1, 1, 1))))

    @classmethod
    def at_length(cls, length: Node) -> "Separable":
        return cls(cls.at_age(length).length, length)

    @property
    def uses_length(self) -> bool:
        return not self.length.is_all(ONE)

    def __mul__(self, other: "Separable") -> "Separable":
        return Separable(self.age * other.age, self.length * other.length)

    def complement(self) -> list["Separable"]:
        """Terms that sum to one less this: 1 - a l = (1 - a) + a (1 - l)."""
        terms = [] if self.age.is_all(ONE) else [Separable.at_age(1 - self.age)]
        return [*terms, Separable(self.age, 1 - self.length)] if self.uses_length else terms

    def where(self, condition: Floats, otherwise: "Separable") -> "Separable":
        return Separable(
            where(condition, self.age, otherwise.age),
            where(condition, self.length, otherwise.length),
        )


class Profiles:
    """Evaluates profiles over some years. `biological` takes the forms that rest on growth."""

    def __init__(
        self,
        parameters: Parameters,
        calendar: Calendar,
        years: Integers,
        biological: Callable[[Any], Separable],
    ) -> None:
        self.parameters, self.calendar, self.years = parameters, calendar, years
        self.biological = biological
        self.one = Separable.at_age(parameters.graph.constant(np.ones((1, 1, 1, 1, 1))))
        self._made: dict[str, Separable] = {}

    def __call__(self, profile: Section | None) -> Separable:
        """An absent profile is 1."""
        if profile is None:
            return self.one
        if profile.path not in self._made:
            self._made[profile.path] = self._altered(profile, self._evaluate(profile))
        return self._made[profile.path]

    def _altered(self, profile: Section, made: Separable) -> Separable:
        if made.uses_length:
            return Separable(made.age, self.parameters.altered(profile, self.years, made.length))
        return Separable(self.parameters.altered(profile, self.years, made.age), made.length)

    def _evaluate(self, profile: Section) -> Separable:
        model = self.parameters.model
        if isinstance(profile, Parameter):
            return Separable.at_age(self.parameters.at(profile, self.years))
        if isinstance(profile, Table):
            values = model.table(profile, AgeTable).values
            values = values[self.years - model.axes.years[0]] if len(values) > 1 else values
            return Separable.at_age(self.parameters.graph.constant(values))
        if isinstance(profile, Product):
            product = self.one
            for factor in profile.factors.values():
                product = product * self(factor)
            return product
        if not isinstance(profile, Curve):
            return self.biological(profile)
        inputs = self._inputs(profile)
        if inputs is not None:
            made = self.parameters.graph.once((profile.path,), inputs, lambda: self._curve(profile))
        else:
            made = self._curve(profile)
        return Separable.at_length(made) if profile.at == "length" else Separable.at_age(made)

    def _inputs(self, curve: Curve) -> list[Node] | None:
        """The cells that decide a curve, if they alone do."""
        if curve.deviations or isinstance(curve, Mirror):
            return None
        sections = [curve, curve.sex_offset] if curve.sex_offset else [curve]
        own = (child for section in sections for _, child in section.children())
        return [self.parameters.at(p, self.years) for p in own if isinstance(p, Parameter)]

    def _curve(self, profile: Curve) -> Node:
        """Ages beyond the plus group of the fish that it is for play no part."""
        axes = self.calendar.axes
        if profile.at == "length":
            return self.curve(profile, axes.length_midpoints)
        ages = Scope.of(profile.path, self.parameters.model.spec, axes).ages
        exact = profile.at == "exact_age"
        values = self._at_exact_ages(profile, len(ages)) if exact else self.curve(profile, ages)
        return values[..., np.minimum(np.arange(len(axes.ages)), len(ages) - 1)]

    def curve(self, curve: Curve, x: Floats) -> Node:
        given = Context(self.parameters, self.years, x)
        if isinstance(curve, Mirror):
            setting = curve.path.split(".")[2]
            other = self(getattr(self.parameters.model.spec.fleets[curve.fleet], setting))
            part = other.length if curve.at == "length" else other.age
            return modify(part[..., : len(x)], curve, given)
        return modify(FORMS[type(curve)](curve, given), curve, given)

    def _at_exact_ages(self, curve: Curve, classes: int) -> Node:
        ages = self.calendar.exact_ages(0.0)
        youngest = ages[:, :, 0].round(9)
        values = self.one.age
        for age in sorted(set(youngest.ravel().tolist())):
            x = np.maximum(age + np.arange(classes), 0.0)
            values = where((youngest == age)[None, :, None, :, None], self.curve(curve, x), values)
        return values
