"""Each data set against what the model can predict."""

import numpy as np

from mas.model.checks.profiles import differs_by_area, factors, require_growth
from mas.model.checks.sample_errors import check_sample_errors
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import Compositions, StudyRecords
from mas.model.schema.curves import Allometry
from mas.model.schema.observations import (
    AgeComposition,
    AgeingError,
    Composition,
    Discards,
    Index,
    MeanSize,
    Sampled,
    SexComposition,
    SizeAtAge,
    SizeComposition,
    Study,
)
from mas.model.schema.parameter import Parameter
from mas.model.schema.stock import Stock
from mas.model.scope import Scope
from mas.model.tables.frame import spans
from mas.model.tables.series import LOG_FORMS, POSITIVE_FORMS

STUDIED = {
    "growth_study": "growth",
    "maturity_study": "maturity",
    "fecundity_study": "fecundity",
    "length_weight_study": "length_weight",
}


def check_sampled(data_set: Sampled, model: Model, problems: Problems) -> None:
    path, spec, axes = data_set.path, model.spec, model.axes
    check_names(f"{path}.stocks", "stock", data_set.stocks, axes.stocks, problems)
    check_names(f"{path}.areas", "area", data_set.areas, axes.areas, problems)
    if (ageing_error := getattr(data_set, "ageing_error", None)) is not None:
        problems.known(f"{path}.ageing_error", "ageing error", ageing_error, spec.ageing_errors)
    scope = Scope.of(path, spec, axes)
    stocks = scope.stocks_present(spec)
    if scope.stocks and scope.areas and not stocks:
        problems.error(path, 'none of its stocks lives in its areas; check "stocks" and "areas"')
    if data_set.fleet is None or problems.known(
        f"{path}.fleet", "fleet", data_set.fleet, axes.fleets
    ):
        _check_fleet(data_set, scope, model, problems)
    _check_sizes(data_set, stocks, model, problems)
    if isinstance(data_set, Index):
        _check_index(data_set, stocks, model, problems)
    elif isinstance(data_set, Composition):
        _check_composition(data_set, scope, model, problems)
        check_sample_errors(data_set, model, problems)


def _check_fleet(data_set: Sampled, scope: Scope, model: Model, problems: Problems) -> None:
    path, fleet = data_set.path, model.spec.fleets.get(data_set.fleet or "")
    discarded = isinstance(data_set, Discards) or data_set.part == "discarded"
    of_catch = isinstance(data_set, Discards) or getattr(data_set, "measure", "") == "effort"
    if data_set.part != "all" and not (fleet and fleet.retention):
        of_catch = True  # a survey can stand for a fishery's landings, if it has their retention
    if isinstance(data_set, Discards) and data_set.part == "retained":
        problems.error(f"{path}.part", "discards are not retained; remove this")
    if of_catch and not (fleet and fleet.catch):
        problems.error(path, 'these data are of a catch, so name a "fleet" that has "catch"')
    elif discarded and fleet and not fleet.retention:
        problems.error(path, f'nothing is discarded; give "retention" in {fleet.path}')
    outside = [area for area in scope.areas if fleet and area not in (fleet.areas or ())]
    if fleet and outside and (of_catch or differs_by_area(fleet, model)):
        problems.error(f"{path}.areas", f'the fleet does not work in "{outside[0]}"; remove it')


def _check_sizes(data_set: Sampled, stocks: list[str], model: Model, problems: Problems) -> None:
    records = model.records.get(data_set.data.path)
    conditional = isinstance(records, Compositions) and bool(
        np.isfinite([records.length_from, records.length_to]).any()
    )
    mean_length = isinstance(data_set, MeanSize) and data_set.measure == "length"
    if conditional or mean_length or isinstance(data_set, SizeComposition | SizeAtAge):
        require_growth(data_set.path, "a data set with sizes", stocks, model, problems)
    if isinstance(data_set, SizeComposition):
        _check_size_bins(data_set, stocks, model, problems)
    weighed = (isinstance(data_set, SizeAtAge) and data_set.measure == "weight") or (
        isinstance(data_set, SizeComposition)
        and (data_set.kind == "weight_composition" or data_set.measure == "biomass")
    )
    for name in stocks:
        if weighed and not model.spec.stocks[name].length_weight:
            problems.error(
                data_set.path, f'weights of single fish need "length_weight" in stock {name}'
            )


def _check_size_bins(
    data_set: SizeComposition, stocks: list[str], model: Model, problems: Problems
) -> None:
    records = model.records.get(data_set.data.path)
    if (
        data_set.above_last_bin == "drop"
        and isinstance(records, Compositions)
        and records.bins.size < 2
    ):
        problems.error(f"{data_set.path}.above_last_bin", "this needs at least two bins")
    for name in stocks if data_set.density_within else ():
        growth = model.spec.stocks[name].growth
        if growth is None or growth.transition or growth.spread.form == "log_sd":
            text = f"this needs normal lengths about a growth curve, which stock {name} lacks"
            problems.error(f"{data_set.path}.density_within", f"{text}; remove it")


def _check_index(index: Index, stocks: list[str], model: Model, problems: Problems) -> None:
    if index.measure == "recruitment_deviation" and index.likelihood in (
        *POSITIVE_FORMS,
        "exponential",
        "normal_cv",
    ):
        problems.error(index.path, 'deviations may be negative; give "likelihood": "normal"')
    analytic = index.catchability is None and index.likelihood in LOG_FORMS
    if index.analytic_weights == "equal" and index.catchability:
        problems.error(f"{index.path}.analytic_weights", 'this needs no "catchability"; remove one')
    if index.analytic_bias_correction is not None and not analytic:
        text = 'this needs a log likelihood and no "catchability"; remove it'
        problems.error(f"{index.path}.analytic_bias_correction", text)
    if index.analytic_prior and index.catchability:
        problems.error(f"{index.path}.analytic_prior", 'give "catchability" its own "prior"')
    if index.measure.startswith("recruitment_") or index.measure == "pre_recruits":
        if len(stocks) > 1:
            problems.error(index.path, f'{index.measure} is of one stock; name it in "stocks"')
        elif stocks and not model.spec.stocks[stocks[0]].recruitment.deviations:
            problems.error(index.path, f"{index.measure} needs a stock with recruitment deviations")


def _check_composition(
    data_set: Composition, scope: Scope, model: Model, problems: Problems
) -> None:
    path, axes = data_set.path, model.axes
    sexed = isinstance(data_set, SexComposition) or data_set.pool_sexes_below is not None
    if sexed and len(axes.sexes) == 1:
        problems.error(path, 'data by sex need "sexes": 2 in domain')
    if isinstance(data_set, SexComposition):
        for key in ("bins", "pool_sexes_below", "tail_compression", "pool_above"):
            if getattr(data_set, key) is not None:
                problems.error(f"{path}.{key}", "a sex composition has no bins; remove this")
        return
    if data_set.pool_sexes_below is not None and data_set.sexes == "apart":
        problems.error(path, 'pool_sexes_below needs "sexes": "joint"')
    records = model.records.get(data_set.data.path)
    if not isinstance(records, Compositions) or not scope.stocks:
        return
    bins, seen = records.bins, records.shares.any(axis=1) & records.fit[:, None]
    own = bins <= (np.inf if data_set.pool_above is None else data_set.pool_above)
    if isinstance(data_set, AgeComposition):
        reached = np.isin(
            np.arange(bins.size), (np.searchsorted(bins, scope.ages, "right") - 1).clip(0)
        )
        if (empty := seen[records.ageing_error < 0].any(axis=0) & own & ~reached).any():
            problems.error(
                path,
                f"fish were seen in bins {spans(bins[empty])}, which hold none of the model's ages "
                f'({spans(scope.ages)}); pool them with "bins", or widen domain.ages',
            )
    elif getattr(data_set, "kind", "") == "length_composition" and axes.lengths.size:
        edges, tops = axes.length_edges, np.append(bins[1:], np.inf)
        if (empty := seen.any(axis=0) & own & ((bins >= edges[-1]) | (tops <= edges[0]))).any():
            problems.warn(
                path,
                f"fish were seen in bins {spans(bins[empty])}, outside the model's lengths "
                f"({edges[0]:g} to {edges[-1]:g}); check the unit, or widen domain.lengths",
            )


def check_study(study: Study, model: Model, problems: Problems) -> None:
    path = study.path
    if study.sd and study.kind in ("growth_study", "maturity_study"):
        problems.error(f"{path}.sd", f"a {study.kind} has no sd of its own; remove it")
    if study.stock is None:
        problems.error(path, 'there are several stocks; give "stock"')
    elif problems.known(f"{path}.stock", "stock", study.stock, model.axes.stocks):
        key = STUDIED[study.kind]
        faults = {"maturity": _maturity_fault, "fecundity": _fecundity_fault}
        if getattr(model.spec.stocks[study.stock], key) is None:
            problems.error(path, f'a {study.kind} needs "{key}" in stock {study.stock}')
        elif key in faults and (fault := faults[key](study, model)):
            problems.error(path, fault)
        elif getattr(model.records.get(study.data.path), "x_is_length", False):
            require_growth(path, "a study at length", [study.stock], model, problems)
        elif key == "growth" and k_differs_by_age(model.spec.stocks[study.stock], model):
            problems.error(path, "a growth_study needs one k for all ages; remove by_age from k")


def _maturity_fault(study: Study, model: Model) -> str:
    stock, records = model.spec.stocks[str(study.stock)], model.records.get(study.data.path)
    if not isinstance(records, StudyRecords):
        return ""
    at_length = [getattr(each, "at", "") == "length" for each in factors(stock.maturity)]
    if records.x_is_length and not all(at_length):
        return (
            f'a maturity_study at length needs all of {stock.path}.maturity "at": "length"; or '
            "give each fish's age in place of its length"
        )
    if not records.x_is_length and any(at_length) and stock.is_size_structured:
        return "this stock is size-structured and matures by length, so give each fish's length"
    return ""


def _fecundity_fault(study: Study, model: Model) -> str:
    stock, records = model.spec.stocks[str(study.stock)], model.records.get(study.data.path)
    if not isinstance(records, StudyRecords):
        return ""
    if not records.x_is_length:
        return "a size-structured stock's fecundity_study is at length" * stock.is_size_structured
    form = stock.fecundity
    if not isinstance(form, Allometry):
        return (
            f'a fecundity_study at length needs the form "power", "linear" or "per_weight" in '
            f"{stock.path}.fecundity; or give each fish's age in place of its length"
        )
    if stock.length_weight is None and (form.of == "weight" or form.form == "per_weight"):
        return 'this fecundity rests on weight, so a study at length needs "length_weight"'
    return ""


def k_differs_by_age(stock: Stock, model: Model) -> bool:
    parameters = {s.path: s for s in model.spec.walk() if isinstance(s, Parameter)}
    waiting: list[str | None] = [f"{stock.path}.growth.k"]
    while waiting:
        if parameter := parameters.pop(waiting.pop() or "", None):
            if parameter.by_age:
                return True
            waiting.append(parameter.same_as or parameter.offset_from)
            waiting += [part.path for _, parts in parameter.splits() for part in parts.values()]
    return False


def check_ageing_error(reading: AgeingError, model: Model, problems: Problems) -> None:
    ages = model.axes.ages
    for key in ("sd", "mean", "matrix"):
        if (values := getattr(reading, key)) is not None and len(values) != ages.size:
            text = f"there are {len(values)}; give {ages.size}, one for each age from {ages[0]}"
            problems.error(f"{reading.path}.{key}", text)
    if reading.curve and reading.curve.first_age >= ages[-1]:
        problems.error(f"{reading.curve.path}.first_age", f"give an age below {ages[-1]}")
    for position, row in enumerate(reading.matrix or []):
        if len(row) != ages.size or abs(sum(row) - 1) > 0.02:
            text = (
                f"give {ages.size} probabilities that sum to 1, one for each age that may be read"
            )
            problems.error(f"{reading.path}.matrix.{position}", text)
            break
