"""Biological parameters that SS3 gives for each sex and growth pattern."""

from collections.abc import Callable, Sequence
from typing import Any

from mas.importers.ss3.convert.context import SEXES, Conversion, morph_name
from mas.importers.ss3.convert.nodes import Json, Parameter, Table, split, table
from mas.importers.ss3.convert.parameters import offset, parameter
from mas.importers.ss3.convert.values import SAME, Link
from mas.importers.ss3.read.biology import Group
from mas.importers.ss3.read.lines import Line
from mas.model.schema.parameter import Role

Pick = Callable[[Group], Line]


def by_group(ss: Conversion, parameters: Sequence[Parameter]) -> Parameter:
    """From one parameter for each group, or for each female group."""
    morphs = ss.structure.morphs
    by_sex = {
        sex: split(
            "by_morph", {morph_name(k): p for k, p in enumerate(parameters[at : at + morphs], 1)}
        )
        for sex, at in zip(SEXES, range(0, len(parameters), morphs), strict=False)
    }
    if len(by_sex) == 2 and morphs > 1 and by_sex["female"] == by_sex["male"]:
        pairs = zip(parameters[:morphs], parameters[morphs:], strict=True)
        if all(female is male or male.constant is not None for female, male in pairs):
            return by_sex["female"]
    return split("by_sex", by_sex)


def direct(
    ss: Conversion, pick: Pick, role: Role, link: Link = SAME, females_only: bool = False
) -> Parameter:
    """A parameter that is never an offset."""
    groups = [group for group in ss.control.biology.groups if not (females_only and group.sex)]
    return by_group(ss, [parameter(ss, pick(group), role, link) for group in groups])


def with_offsets(
    ss: Conversion, pick: Pick, role: Role, copies_first: Callable[[Line], bool] | None = None
) -> list[Parameter]:
    """One parameter for each group. Later groups are log offsets from the first under approaches
    2 and 3. Under approach 1, a male's fixed zero stands for the female's parameter."""
    biology, found = ss.control.biology, list[Parameter]()
    for group in biology.groups:
        line = pick(group)
        if found and biology.offsets > 1:
            found.append(offset(ss, found[0], line, "log"))
        elif found and copies_first and copies_first(line):
            found.append(found[0])
        elif group.sex and line.value == 0 and line.phase < 0:
            found.append(found[group.morph - 1])
        else:
            found.append(parameter(ss, line, role))
    return found


def group_labels(ss: Conversion, group: Group) -> Json:
    return {"sex": SEXES[group.sex], "morph": morph_name(group.morph)}


def age_table(rows: list[tuple[Json, list[float]]]) -> Table | list[float]:
    """Values at age under labels such as year and sex, less the labels that change nothing."""
    for column in list(rows[0][0]):
        merged: dict[tuple[Any, ...], tuple[Json, list[float]]] = {}
        for labels, values in rows:
            rest = {name: value for name, value in labels.items() if name != column}
            if merged.setdefault(tuple(rest.values()), (rest, values))[1] != values:
                break
        else:
            rows = list(merged.values())
    if len(rows) == 1:
        return rows[0][1]
    return table(
        [labels | {str(age): x for age, x in enumerate(values)} for labels, values in rows]
    )
