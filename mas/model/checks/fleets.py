"""A fleet's settings against one another and the domain."""

from mas.model.checks.profiles import check_share
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems, listing
from mas.model.schema.fleet import Fleet, FParameters, InitialFishing
from mas.model.scope import Scope


def check_fleet(fleet: Fleet, model: Model, problems: Problems) -> None:
    path = fleet.path
    check_names(f"{path}.areas", "area", fleet.areas, model.axes.areas, problems)
    check_share(fleet.retention, model, problems)
    check_share(fleet.discard_mortality, model, problems)
    for name in ("discard_mortality", "discard_weight_at_age"):
        if getattr(fleet, name) and not fleet.retention:
            problems.error(f"{path}.{name}", 'nothing is discarded without "retention"; add it')
    scope = Scope.of(path, model.spec, model.axes)
    if fleet.catch and scope.areas and not scope.stocks_present(model.spec):
        problems.error(f"{path}.areas", "no stock lives there, so the catch cannot be taken")
    if fleet.catch and fleet.catch.f_parameters:
        _check_f_parameters(fleet.catch.f_parameters, model, problems)
    if fleet.catch and fleet.catch.timing != 0.5 and model.spec.fishing.equation != "pulse":
        problems.error(f"{fleet.catch.path}.timing", 'this needs "equation": "pulse" in fishing')
    if fleet.initial and not fleet.catch:
        problems.error(fleet.initial.path, 'initial fishing needs a fleet with "catch"')
    if fleet.initial:
        _check_initial(fleet.initial, model, problems)


def _check_f_parameters(settings: FParameters, model: Model, problems: Problems) -> None:
    if settings.last_phase and settings.last_phase < settings.phase:
        problems.error(settings.path, "last_phase is before phase; raise it")
    first, last = model.spec.domain.years
    if settings.years and max(settings.years[0], first) > min(settings.years[1], last):
        problems.error(f"{settings.path}.years", f"give [first, last] within {first}-{last}")


def _check_initial(initial: InitialFishing, model: Model, problems: Problems) -> None:
    path, catch, sd = initial.path, initial.catch, initial.sd
    check_names(f"{path}.catch", "season", catch, model.axes.seasons, problems)
    amounts = list(catch.values()) if isinstance(catch, dict) else [catch or 0]
    if not amounts or min(amounts) < 0:
        problems.error(f"{path}.catch", "give a catch of 0 or more")
    if isinstance(sd, dict) and not (isinstance(catch, dict) and sd.keys() == catch.keys()):
        seasons = listing(catch if isinstance(catch, dict) else ())
        problems.error(
            f"{path}.sd", f"give one number, or one for each season of catch ({seasons})"
        )
    elif min(sd.values() if isinstance(sd, dict) else [sd], default=1) <= 0:
        problems.error(f"{path}.sd", "give a standard deviation above 0")
