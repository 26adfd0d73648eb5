"""The file of an evaluation, in words."""

from collections.abc import Iterator
from typing import Any

from mas.model.schema import procedures as kinds
from mas.model.schema.evaluation import Level
from mas.model.schema.operating_model import OperatingModel, World
from mas.model.schema.projection import AMOUNTS, Harvest
from mas.model.schema.section import Section
from mas.report.blocks import Blocks, Note, joined, number, words
from mas.report.studies.mse_view import View

POINTS = {
    None: "the operating model's status point",
    "msy": "MSY",
    "spr": "the SPR target",
    "biomass": "the biomass target",
    "f01": "F0.1",
    "fmax": "Fmax",
    "limit": "the overfishing limit",
}
BASES = {
    "unfished": "unfished spawning output",
    "first_year": "the first year's spawning output",
    "dynamic_b0": "dynamic B0",
}
KINDS = {
    "constant": "A constant harvest",
    "perfect": "Sees the true stock",
    "shortcut": "Sees the true stock times a random error",
    "index": "Follows an index",
    "assessment": "Refits an assessment",
    "function": "A Python function",
    "by_region": "Each region has a procedure of its own",
}
PARAMETERS = {
    "estimates": "Every simulation has the same parameters.",
    "draws": "Each simulation has a posterior or bootstrap draw of the parameters, or failing "
    "those one from their covariance.",
    "covariance": "Each simulation draws its parameters from their covariance.",
}


def _basis(of: str | None) -> str:
    return BASES.get(of or "") or f"spawning output at {POINTS.get(of, of)}"


def _level(level: Level, status_point: str | None) -> str:
    return f"{100 * level.share:g}% of " * (level.share != 1) + _basis(level.of or status_point)


def levels(view: View) -> str:
    own, point = view.spec.performance, view.status_point
    return (
        f"The limit is {_level(own.limit, point)}, and the target is {_level(own.target, point)}. "
        f"Overfishing is F above that at {POINTS.get(own.limit_f or point, own.limit_f or point)}."
    )


def _plain(value: Any) -> str:
    if isinstance(value, Section):
        return _keys(value) or "as by default"
    if isinstance(value, dict):
        return joined(f"{name} {_nested(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else " and ").join(map(_plain, value))
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "none"}[value]
    return number(value, 6) if isinstance(value, float) else str(value)


def _nested(value: Any) -> str:
    return f"({_plain(value)})" if isinstance(value, Section | dict) else _plain(value)


def _keys(section: Section, *said: str) -> str:
    """Whatever the file gives, other than what has been said, so that no key goes unmentioned."""
    given = {
        name: getattr(section, name)
        for name in type(section).model_fields
        if name in section.model_fields_set and name not in said
    }
    return joined(f"{words(n)} {_nested(value)}" for n, value in given.items() if value is not None)


def _with(text: str, keys: str) -> str:
    return f"{text}, with {keys}." if keys else f"{text}."


def _harvest(harvest: Harvest, is_index: bool) -> Iterator[str]:
    amounts = {"catch": "a catch of {}", "f": "F = {}", "effort": "{} times recent F"}
    amounts |= {"spr": "the F that gives an SPR of {}", "summed_f": "a summed F of {}"}
    for name in AMOUNTS:
        if (value := getattr(harvest, name)) is not None:
            is_point = isinstance(value, str)
            text = (
                f"F at {POINTS.get(value, value)}"
                if is_point
                else amounts[name].format(_plain(value))
            )
            yield f"The harvest is {text}."
    if ramp := harvest.ramp:
        of = "the index's reference" if is_index else _basis(ramp.of)
        text = f"A ramp reduces it from {100 * ramp.upper:g}% to {100 * ramp.lower:g}% of {of}"
        yield _with(text, _keys(ramp, "upper", "lower", "of"))
    if harvest.buffer != 1:
        yield f"{'F' if harvest.buffer_on == 'f' else 'Catch'} is multiplied by {harvest.buffer:g}."
    if harvest.every > 1:
        yield f"The limit is set every {harvest.every} years."
    for verb, share in (("rises", harvest.max_increase), ("falls", harvest.max_decrease)):
        if share is not None:
            yield f"The limit {verb} by at most {100 * share:g}%."
    said = (*AMOUNTS, "ramp", "buffer", "buffer_on", "every", "max_increase", "max_decrease")
    if rest := _keys(harvest, *said):
        yield f"Also: {rest}."


def _procedure(own: kinds.Procedure | kinds.ByRegion) -> str:
    kind = KINDS[getattr(own, "kind", "")]
    sentences = [_with(kind, _keys(own, "kind", "like", "harvest", "distribution", "parts"))]
    if isinstance(own, kinds.ByRegion):
        sentences += [f"In {name}: {_procedure(part)}" for name, part in own.parts.items()]
    else:
        sentences += _harvest(own.harvest, isinstance(own, kinds.IndexRule))
        if own.distribution:
            sentences.append(f"The limit is distributed by {_keys(own.distribution)}.")
    return " ".join(sentences)


def _operating_model(own: OperatingModel, share: float) -> str:
    text = own.model + ", at its starting values" * (not own.fit)
    text += f", weight {share:.3g}" * (share < 1)
    sentences = [_with(text, _plain(own.set)), PARAMETERS[own.parameters]]
    for name, field in World.model_fields.items():
        value = getattr(own, name)
        is_given = value.model_fields_set if isinstance(value, Section) else value != field.default
        if is_given and name != "parameters":
            sentences.append(f"{words(name).capitalize()}: {_plain(value)}.")
    return " ".join(sentences)


def settings(view: View) -> Blocks:
    spec = view.spec
    if spec.metadata.description:
        yield Note(spec.metadata.description)
    total = sum(own.weight for own in spec.operating_models.values())
    models = spec.operating_models.items()
    yield Note(
        "Operating models, which are taken for the truth. Units are those of the first.",
        items=[f"{name}: {_operating_model(own, own.weight / total)}" for name, own in models],
    )
    yield Note(
        "Procedures. All meet the same random numbers.",
        items=[f"{name}: {_procedure(own)}" for name, own in spec.procedures.items()],
    )
    if assessments := spec.assessments.items():
        items = [f"{name}: {_with(own.model, _keys(own, 'model'))}" for name, own in assessments]
        yield Note("Assessments.", items=items)
    regions = spec.performance.regions
    grouped = "; ".join(f"{name} is {_plain(areas)}" for name, areas in regions.items())
    yield Note(levels(view) + f" Regions: {grouped}." * bool(regions))
