"""Lays one document over another, for `extends` and `--set`."""

from typing import Any

from mas.model.schema.parameter import SPLITS, Parameter
from mas.model.schema.recruitment import CURVE_KEYS
from mas.model.schema.section import is_table

SOURCES = {"value", "same_as", *SPLITS}
# Keys whose objects are keyed by the user's names, with the depth to which they are.
COLLECTIONS = {"moves": 2, "transport": 2, "neighbours_by_season": 2, "closed": 1} | dict.fromkeys(
    (
        *("stocks", "fleets", "environment", "ageing_errors", "observations", "joint_priors"),
        *("settlements", "area_shares", "morph_shares", "attraction", "neighbours", "factors"),
        *("values", "steps", "blocks", "recruitment_factors", "covariates", "units", *SPLITS),
        *("relative_f", "fixed_f", "impact_groups", "by_year", "scenarios", "allocation", "needs"),
        *("hyperparameters", "operating_models", "assessments", "procedures", "tuning", "parts"),
        *("variation", "regimes", "periods", "regions"),
    ),
    1,
)
# Here the form is one setting among many, and the others outlive a change in it.
KEEP_WITH_NEW_FORM = ("recruitment", "growth", "spread")


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def depth_of_names(name: str, outer: int) -> int:
    """Levels of user's names that start inside `name`, given the levels left around it."""
    return outer - 1 if outer else COLLECTIONS.get(name, 0)


def as_object(value: Any, key: str) -> Any:
    """The long form of a bare number or of a fleet's bare catch table."""
    if key == "catch" and is_table(value):
        return {"data": value}
    return {"value": value} if is_number(value) else value


def merge(base: Any, new: Any, key: str = "", names: int = 0) -> Any:
    """`new` over `base`, which are under `key`; neither is changed."""
    if key == "catch" and is_table(new) and isinstance(base, dict) and "data" in base:
        new = {"data": new}
    if not isinstance(new, dict) or (is_table(new) and not names):
        return new
    if (key == "catch" and is_table(base)) or new.keys() & Parameter.model_fields.keys():
        base = as_object(base, key)
    if not isinstance(base, dict):
        return new
    result = dict(base if names else _kept(base, new, key))
    for name, value in new.items():
        if value is None and names and name in result:
            del result[name]
        else:
            inner = depth_of_names(name, names)
            result[name] = merge(result.get(name), value, "" if names else name, inner)
    return result


def _kept(base: dict[str, Any], new: dict[str, Any], key: str) -> dict[str, Any]:
    """What of `base` still applies: nothing, where `new` is another kind of thing."""
    if key == "recruitment" and (wanted := CURVE_KEYS.get(str(new.get("form")))) is not None:
        unwanted = {"compensation"}.union(*CURVE_KEYS.values()) - wanted
        if new["form"] != base.get("form"):
            return {name: value for name, value in base.items() if name not in unwanted}
    if key in KEEP_WITH_NEW_FORM:
        return base
    changed = any(new.get(tag, base[tag]) != base[tag] for tag in ("form", "kind") if tag in base)
    if changed or is_table(base):
        return {}
    old_source, new_source = (
        {name for name in SOURCES if side.get(name) is not None} for side in (base, new)
    )
    if "form" in new and "form" not in base and old_source:
        return {}
    return {} if new_source - old_source and (old_source or "form" in base) else base
