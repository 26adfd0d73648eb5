"""A stock's names, recruitment and movement against the domain."""

from itertools import pairwise

from mas.model import limits
from mas.model.checks.classes import check_classes
from mas.model.checks.profiles import check_share
from mas.model.checks.seasonal_recruits import check_seasonal_recruits
from mas.model.checks.starting_numbers import check_starting_numbers
from mas.model.checks.values import check_starts
from mas.model.hyperparameters import with_named
from mas.model.model import Model
from mas.model.problems import Problems, listing
from mas.model.records import CatchAtAge
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import BiasRamp, LateEra, RecruitmentDeviations
from mas.model.schema.stock import Stock


def check_names(path: str, noun: str, given: object, names: list[str], problems: Problems) -> None:
    """A list, or an object's keys, must be distinct members of `names`."""
    items = [str(name) for name in given] if isinstance(given, list | dict) else []
    for position, name in enumerate(items):
        problems.known(f"{path}.{name if isinstance(given, dict) else position}", noun, name, names)
    if len(set(items)) < len(items):
        problems.error(path, "a name is given twice; keep one")


def check_stock(stock: Stock, model: Model, problems: Problems) -> None:
    path, axes = stock.path, model.axes
    habitat = [area for area in axes.areas if area in (stock.areas or ())]
    check_names(f"{path}.areas", "area", stock.areas, axes.areas, problems)
    check_share(stock.maturity, model, problems)
    check_share(stock.spawning.skipped, model, problems)
    unused = len(axes.sexes) == 1 and stock.spawning.sexes != "female"
    if unused and "female_fraction" in stock.model_fields_set:
        problems.error(
            f"{path}.female_fraction",
            'with one sex this acts only if spawning has "sexes": "female"; add that, or remove it',
        )
    check_names(
        f"{stock.spawning.path}.areas", "habitat area", stock.spawning.areas, habitat, problems
    )
    check_classes(stock, model, problems)
    _check_growth(stock, model, problems)
    _check_settlement(stock, model, problems)
    _check_recruitment(stock, habitat, model, problems)
    check_seasonal_recruits(stock, model, problems)
    check_starting_numbers(stock, model, problems)
    if len(axes.sexes) == 1 and stock.sex_change:
        problems.error(stock.sex_change.path, 'this needs "sexes": 2 in domain')
    elif change := stock.sex_change:
        check_names(f"{change.path}.seasons", "season", change.seasons, axes.seasons, problems)
        check_share(change.share, model, problems)
        check_share(change.starting_share, model, problems)
    if stock.spawning.male_weight and (len(axes.sexes) == 1 or stock.spawning.sexes != "female"):
        problems.error(
            f"{stock.spawning.path}.male_weight", "this needs two sexes, with females spawning"
        )
    deviations = stock.recruitment.deviations
    if deviations and deviations.late:
        _check_late_base(deviations.late, model, problems)


def _check_late_base(late: LateEra, model: Model, problems: Problems) -> None:
    first, start = model.spec.domain.years[0], late.years[0] if late.years else 0
    if isinstance(late.base, tuple) and not first <= late.base[0] <= late.base[1] < start:
        problems.error(f"{late.path}.base", f"give years from {first} to {start - 1}")
    if (late.base != "curve" or late.multiplier != 1) and start - (
        model.spec.domain.recruitment_lag or 0
    ) < first:
        problems.error(late.path, "base and multiplier need cohorts spawned in the model's years")


def _check_growth(stock: Stock, model: Model, problems: Problems) -> None:
    if growth := stock.growth:
        if not model.axes.lengths.size:
            problems.error(growth.path, 'growth needs "lengths" in domain')
        young, old = growth.spread.ages or (0, 1)
        if growth.spread.old and young >= old:
            problems.error(
                growth.spread.path, f'"ages" must increase, but are {young:g} and {old:g}'
            )
    if (platoons := stock.platoons) and (
        min(platoons.shares) <= 0 or abs(sum(platoons.shares) - 1) > 0.01
    ):
        problems.error(f"{platoons.path}.shares", "give shares above 0 that sum to 1")


def _check_settlement(stock: Stock, model: Model, problems: Problems) -> None:
    seasons, spawning, first_age = model.axes.seasons, stock.spawning, int(model.axes.ages[0])
    if not problems.known(f"{spawning.path}.season", "season", spawning.season, seasons):
        return
    spawned = (model.axes.season_index(spawning.season), spawning.timing)
    for settlement in stock.recruitment.settlements.values():
        path = settlement.path
        if not first_age <= (settlement.age or 0) <= (stock.last_age or 0):
            problems.error(f"{path}.age", f"give an age from {first_age} to {stock.last_age}")
        if problems.known(f"{path}.season", "season", settlement.season, seasons):
            settled = (model.axes.season_index(settlement.season), settlement.timing or 0)
            delay = (model.spec.domain.recruitment_lag or 0) + (settlement.age or 0) - first_age
            if settlement.age == stock.last_age and (settlement.timing or not delay):
                text = "recruits that join the plus group must arrive at the start of a season"
                problems.error(path, f"{text}, at least a year after spawning")
            elif delay == 0 and settled < spawned:
                problems.error(
                    path,
                    "recruits cannot arrive before they are spawned; make it later or older, or "
                    "set domain.recruitment_lag",
                )


def _check_recruitment(stock: Stock, habitat: list[str], model: Model, problems: Problems) -> None:
    recruitment, start = stock.recruitment, stock.start
    path = recruitment.path
    check_shares(f"{path}.area_shares", "area", recruitment.area_shares, habitat, problems)
    _check_origins(stock, habitat, problems)
    check_shares(
        f"{path}.morph_shares", "morph", recruitment.morph_shares, stock.morphs or [], problems
    )
    arrivals = {name: settlement.share for name, settlement in recruitment.settlements.items()}
    check_shares(f"{path}.settlements", "settlement", arrivals, list(arrivals), problems)
    if recruitment.form == "beverton_holt" and (steepness := recruitment.steepness):
        for part in with_named(steepness, model.spec):
            if isinstance(part, Parameter) and part.own_role == steepness.role:
                upper = part.bounds[1] if part.bounds and part.phase else None
                if max(part.value or 0, upper or 0) > 1:
                    problems.error(
                        part.path, "Beverton-Holt steepness and its bounds are at most 1"
                    )
    if start.offset_prior != "none" and not (start.offset and recruitment.deviations):
        problems.error(start.path, 'offset_prior needs "offset", and recruitment deviations')
    if start.movement_timing and not stock.movement:
        problems.error(f"{start.path}.movement_timing", 'the stock has no "movement"; remove this')
    if recruitment.deviations:
        classes = (stock.last_age or 0) - int(model.axes.ages[0])
        oldest = int(model.axes.years[0]) + -classes // model.axes.classes_a_year
        history = model.spec.fishing.historical_catch
        if history and isinstance(records := model.records.get(history.data.path), CatchAtAge):
            oldest -= records.year.size
        _check_eras(recruitment.deviations, oldest, int(model.axes.years[-1]), problems)


def _check_origins(stock: Stock, habitat: list[str], problems: Problems) -> None:
    recruitment = stock.recruitment
    path, late = recruitment.path, recruitment.deviations and recruitment.deviations.late
    check_names(f"{path}.transport", "habitat area", recruitment.transport, habitat, problems)
    for origin, shares in (recruitment.transport or {}).items():
        check_names(f"{path}.transport.{origin}", "habitat area", shares, habitat, problems)
        if set(shares) <= set(habitat):
            check_shares(f"{path}.transport.{origin}", "area", shares, list(shares), problems)
    if recruitment.density_dependence == "stock":
        return
    for area, share in (recruitment.area_shares or {}).items():
        if area not in (stock.spawning.areas or habitat) and (share.value != 0 or share.phase):
            problems.error(
                share.path,
                "no fish spawn here, so a curve by area gives no recruits; make it 0, and bring "
                'recruits by "transport"',
            )
    if late and late.base != "curve":
        problems.error(f"{late.path}.base", 'with curves by area this must be "curve"')


def check_shares(
    path: str, noun: str, shares: dict[str, Parameter] | None, names: list[str], problems: Problems
) -> None:
    """Values that matter only in relation to one another."""
    if shares is None:
        return
    check_names(path, noun, shares, names, problems)
    if missing := [name for name in names if name not in shares]:
        problems.error(path, f"there is no value for {listing(missing)}; add it, as 0 for none")
    elif all(share.value == 0 and not share.offset_from for share in shares.values()):
        problems.error(path, "give at least one value above 0")
    elif all(share.phase and not (share.prior or share.offset_from) for share in shares.values()):
        problems.warn(path, "only the ratios of these matter, but all are estimated; fix one")


def _check_eras(main: RecruitmentDeviations, oldest: int, last: int, problems: Problems) -> None:
    eras = [(era, era.years) for era in main.eras if era.years]
    for era, (start, end) in eras:
        if start > end:
            problems.error(era.path, "the main era leaves no years for this one; shorten its years")
        elif end > last or start < oldest - limits.AGE:
            problems.error(f"{era.path}.years", f"give years from {oldest} to {last}")
        else:
            count = (end - start) // era.block_years + 1
            check_starts(era.path, era.values, count, main.bounds, problems)
            if start < oldest:
                problems.warn(era.path, f"deviations before {oldest} are of no cohort in the model")
            if era.sum_to_zero and count == 1:
                problems.error(era.path, "sum_to_zero needs at least two years")
            elif era.sum_to_zero and abs(total := sum(era.values or ())) > 1e-2:
                problems.warn(era.path, f"the values sum to {total:g}, so the last is replaced")
    for (earlier, before), (later, after) in pairwise(eras):
        if after[0] <= before[1]:
            problems.error(
                later.path,
                f"this era starts in {after[0]}, but {earlier.path} runs to {before[1]}; give "
                '"years" that follow one another',
            )
    ramp = main.bias_adjustment
    if isinstance(ramp, BiasRamp) and list(ramp.years) != sorted(ramp.years):
        problems.error(f"{ramp.path}.years", "the four years must be in order")
    elif not isinstance(ramp, BiasRamp) and ramp < 0:
        problems.error(f"{main.path}.bias_adjustment", "give a share from 0 to 1")
