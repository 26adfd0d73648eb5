"""A file's settings in words: harvests, levels of spawning output, and any other keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from mas.model.schema.projection import AMOUNTS, Harvest
from mas.model.schema.section import Section
from mas.report.blocks import joined, number, words

Points = Mapping[str | None, str]  # the names of reference points; None is the status point

POINTS: Points = {
    None: "the status point",
    "msy": "MSY",
    "spr": "the SPR target",
    "biomass": "the biomass target",
    "f01": "F0.1",
    "fmax": "Fmax",
    "limit": "the overfishing limit",
}
BASES = {
    "unfished": "unfished spawning output",
    "first_year": "unfished spawning output with the first year's biology",
    "dynamic_b0": "dynamic B0",
}


def _basis(of: str | None, points: Points) -> str:
    return BASES.get(of or "") or f"spawning output at {points[of]}"


def level_words(share: float, of: str | None, points: Points) -> str:
    return f"{100 * share:g}% of " * (share != 1) + _basis(of, points)


def plain(value: Any) -> str:
    if isinstance(value, Section):
        return given_keys(value) or "as by default"
    if isinstance(value, dict):
        return joined(f"{name} {_nested(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else " and ").join(map(plain, value))
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "none"}[value]
    return number(value, 6) if isinstance(value, float) else str(value)


def _nested(value: Any) -> str:
    return f"({plain(value)})" if isinstance(value, Section | dict) else plain(value)


def given_keys(section: Section, *said: str) -> str:
    """Whatever the file gives, other than what has been said, so that no key goes unmentioned."""
    given = {
        name: getattr(section, name)
        for name in type(section).model_fields
        if name in section.model_fields_set and name not in said
    }
    return joined(f"{words(n)} {_nested(value)}" for n, value in given.items() if value is not None)


def sentence(text: str, keys: str) -> str:
    return f"{text}, with {keys}." if keys else f"{text}."


def harvest_words(harvest: Harvest, points: Points, is_index: bool = False) -> Iterator[str]:
    """A sentence for each step of the rule."""
    amounts = {"catch": "a catch of {}", "f": "F = {}", "effort": "{} times recent F"}
    amounts |= {"spr": "the F that gives an SPR of {}", "summed_f": "a summed F of {}"}
    for name in AMOUNTS:
        if (value := getattr(harvest, name)) is not None:
            is_point = isinstance(value, str)
            text = f"F at {points[value]}" if is_point else amounts[name].format(plain(value))
            yield f"The harvest is {text}."
    if ramp := harvest.ramp:
        of = "the index's reference" if is_index else _basis(ramp.of, points)
        text = f"A ramp reduces it from {100 * ramp.upper:g}% to {100 * ramp.lower:g}% of {of}"
        yield sentence(text, given_keys(ramp, "upper", "lower", "of"))
    if harvest.buffer != 1:
        yield f"{'F' if harvest.buffer_on == 'f' else 'Catch'} is multiplied by {harvest.buffer:g}."
    if p_star := harvest.p_star:
        yield f"Catch has a buffer for a P* of {p_star.probability:g}, with an SD of {p_star.sd:g}."
    if harvest.every > 1:
        yield f"The limit is set every {harvest.every} years."
    for verb, share in (("rises", harvest.max_increase), ("falls", harvest.max_decrease)):
        if share is not None:
            yield f"The limit {verb} by at most {100 * share:g}%."
    steps = ("ramp", "buffer", "buffer_on", "p_star", "every", "max_increase", "max_decrease")
    if rest := given_keys(harvest, *AMOUNTS, *steps):
        yield f"Also: {rest}."
