"""The settings of reference points against the model's years and fleets."""

from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.reference_points import TOTAL, WINDOWS, Conditions, ReferencePoints


def fisheries_of(model: Model) -> list[str]:
    return [name for name, fleet in model.spec.fleets.items() if fleet.catch]


def check_window(path: str, window: object, model: Model, problems: Problems) -> None:
    first, last = model.spec.domain.years
    if isinstance(window, tuple) and not first <= window[0] <= window[1] <= last:
        problems.error(path, f"give [first, last] within {first}-{last}, or a number of last years")


def check_conditions(conditions: Conditions, model: Model, problems: Problems) -> None:
    path, fisheries = conditions.path, fisheries_of(model)
    for name in ("average", *WINDOWS):
        check_window(f"{path}.{name}_years", getattr(conditions, f"{name}_years"), model, problems)
    for name in ("relative_f", "fixed_f", "uncounted"):
        check_names(
            f"{path}.{name}", "fishing fleet", getattr(conditions, name), fisheries, problems
        )
    for fleet, rule in (conditions.fixed_f or {}).items():
        check_window(f"{path}.fixed_f.{fleet}", rule, model, problems)
        if isinstance(rule, dict):
            check_names(f"{path}.fixed_f.{fleet}", "season", rule, model.axes.seasons, problems)
    if conditions.relative_f is None:
        return
    total = 0.0
    for fleet, share in conditions.relative_f.items():
        check_names(f"{path}.relative_f.{fleet}", "season", share, model.axes.seasons, problems)
        total += sum(share.values()) if isinstance(share, dict) else share
        if fleet in (conditions.fixed_f or {}):
            problems.error(f"{path}.relative_f.{fleet}", "this fleet also has a fixed_f; keep one")
    if not total:
        problems.error(f"{path}.relative_f", "give some fleet a share above 0")


def check_reference_points(settings: ReferencePoints, model: Model, problems: Problems) -> None:
    check_conditions(settings, model, problems)
    for name, fleets in (settings.impact_groups or {}).items():
        path = f"{settings.path}.impact_groups.{name}"
        check_names(path, "fishing fleet", fleets, fisheries_of(model), problems)
        if not fleets:
            problems.error(path, "name at least one fleet")
    if TOTAL in model.axes.stocks and len(model.axes.stocks) > 1:
        problems.error(f"stocks.{TOTAL}", "this name stands for all stocks together; rename it")
