"""The settings of conventional tags, against the rest of the model."""

from mas.model.checks.observations import k_differs_by_age
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import Releases
from mas.model.schema.tags import TagGrowth, Tags


def check_tags(tags: Tags, model: Model, problems: Problems) -> None:
    path, spec = tags.path, model.spec
    check_names(f"{path}.stocks", "stock", tags.stocks, model.axes.stocks, problems)
    fisheries = [name for name, fleet in spec.fleets.items() if fleet.catch]
    _check_groups(tags, fisheries, model, problems)
    counted = list(dict.fromkeys(map(tags.group_of, fisheries)))
    either = list(dict.fromkeys(fisheries + list(tags.fleet_groups)))
    for rates in tags.all_rates():
        check_names(f"{rates.path}.reporting", "fishing fleet", rates.reporting, either, problems)
    check_names(f"{path}.reporting_decay", "fishing fleet", tags.reporting_decay, either, problems)
    check_names(f"{path}.fleet_dispersion", "fleet group", tags.fleet_dispersion, counted, problems)
    if not any(rates.reporting for rates in tags.all_rates()):
        problems.error(path, 'no fleet reports tags; give "reporting": {FLEET: rate}')
    stocks = [stock for name, stock in spec.stocks.items() if name in (tags.stocks or spec.stocks)]
    if tags.by_age and len({stock.last_age for stock in stocks}) > 1:
        problems.error(f"{path}.by_age", "this needs the tagged stocks to have one last_age")
    if tags.ages_from == "growth_curve" and any(stock.is_size_structured for stock in stocks):
        problems.error(f"{path}.ages_from", 'a size-structured stock needs "numbers"')
    timings = {stock.movement.timing for stock in stocks if stock.movement}
    for key, timing in (
        ("move_on_release", "before_mortality"),
        ("move_before_ageing", "after_ageing"),
    ):
        if getattr(tags, key) and timing not in timings:
            problems.error(f"{path}.{key}", f"no tagged stock moves {timing}; remove it")
    releases = model.records.get(tags.releases.path)
    if isinstance(releases, Releases) and releases.names:
        for position, programme in enumerate(tags.programmes.values()):
            if position not in releases.programme:
                problems.warn(programme.path, "no release names it, so it has no effect")
        if tags.fit_mixing and not releases.mixing.any():
            problems.warn(f"{path}.fit_mixing", "no release has a mixing period")


def _check_groups(tags: Tags, fisheries: list[str], model: Model, problems: Problems) -> None:
    for name, fleets in tags.fleet_groups.items():
        path = f"{tags.path}.fleet_groups.{name}"
        check_names(path, "fishing fleet", fleets, fisheries, problems)
        if name in model.spec.fleets and fleets != [name]:
            problems.error(path, "a fleet has this name; give the group another")
        for fleet in fleets:
            if tags.group_of(fleet) != name:
                problems.error(path, f'"{fleet}" is also in "{tags.group_of(fleet)}"; keep one')


def check_tag_growth(data_set: TagGrowth, model: Model, problems: Problems) -> None:
    path, name = data_set.path, data_set.stock
    if name is None:
        problems.error(path, 'there are several stocks; give "stock"')
    elif problems.known(f"{path}.stock", "stock", name, model.axes.stocks):
        stock = model.spec.stocks[name]
        if stock.growth is None or stock.is_size_structured:
            problems.error(path, f'tag_growth needs "growth" by age in stock {name}')
        elif stock.platoons:
            problems.error(path, "tag_growth has its own correlation in place of platoons")
        elif k_differs_by_age(stock, model):
            problems.error(path, "tag_growth needs one k for all ages; remove by_age from k")
