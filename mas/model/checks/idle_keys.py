"""Keys that are valid, but have no effect without some other."""

from collections.abc import Iterator

import numpy as np

from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import CatchRecords, Compositions, Samples, SizesAtAge
from mas.model.schema.curves import DoubleNormal
from mas.model.schema.document import Domain, Fishing, FPenalty, StockSeries
from mas.model.schema.fleet import Fleet, InitialFishing
from mas.model.schema.growth import Spread
from mas.model.schema.movement import MAKERS, Movement
from mas.model.schema.observations import Composition, Index, SexComposition
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import Recruitment, Start
from mas.model.schema.section import Section

# A section, its keys, and the condition that they need, which is not met.
Idle = tuple[Section, tuple[str, ...], str]
OF_CATCH_ERROR = ("likelihood", "weight", "added_fraction")


def warn_of_idle_keys(model: Model, sections: list[Section], problems: Problems) -> None:
    for section in (each for each in sections if not isinstance(each, Parameter)):
        for owner, keys, condition in _idle(section, model):
            for key in keys:
                if getattr(owner, key) != type(owner).model_fields[key].default:
                    problems.warn(f"{owner.path}.{key}", f"it has no effect unless {condition}")
    _warn_of_unused(model, sections, problems)


def _idle(section: Section, model: Model) -> Iterator[Idle]:
    match section:
        case Domain() if not any(stock.has_lengths for stock in model.spec.stocks.values()):
            yield section, ("growth_steps",), 'some stock has "growth"'
        case Fishing(equation="pulse"):
            yield section, ("max_f",), '"equation" is baranov'
        case Fishing():
            yield section, ("max_exploitation", "within_season"), '"equation" is pulse'
        case Spread(old=None):
            yield section, ("linear_in", "log"), 'there is an "old"'
        case Start(offset_prior="none"):
            yield section, ("offset_weight",), 'there is an "offset_prior"'
        case Recruitment(form="mean"):
            yield section, ("added_spawners",), "recruits depend on spawners"
        case Movement() if _makes_nothing(section, model):
            yield section, MAKERS, "some parameter is left out; give it to those that are written"
        case DoubleNormal(final=None):
            yield section, ("final_at", "final_relative_to_top"), 'there is a "final"'
        case InitialFishing(catch=None):
            yield section, ("sd", "weight", "root"), 'there is an initial "catch"'
        case StockSeries(state="spawning_biomass"):
            yield section, ("first_age",), '"state" is biomass or numbers'
        case FPenalty() if not section.f.startswith("exploitation"):
            yield section, ("summary_age",), '"f" is an exploitation rate'
        case Fleet():
            yield from _of_catch(section, model)
        case Index():
            yield from _of_index(section)
        case Composition():
            yield from _of_composition(section, model)


def _makes_nothing(movement: Movement, model: Model) -> bool:
    if not movement.is_masked:
        return False  # which is an error
    given = model.document["stocks"][movement.path.split(".")[1]]["movement"]
    if movement.moves is not None:
        written = given.get("moves") or {}
        return sum(map(len, written.values())) == sum(map(len, movement.moves.values()))
    wanted = ("attraction", "viscosity") if movement.form == "gravity" else ("attraction",)
    return all(given.get(key) is not None for key in wanted)


def _of_catch(fleet: Fleet, model: Model) -> Iterator[Idle]:
    records = model.records.get(fleet.catch.data.path) if fleet.catch else None
    if not (fleet.catch and isinstance(records, CatchRecords)):
        return
    if not (fleet.catch.f_parameters or fleet.effort or (fleet.initial and fleet.initial.catch)):
        yield fleet.catch, OF_CATCH_ERROR, 'catch is fitted, as with "f_parameters"'
    if fleet.catch.unknown_sd and not np.isnan(records.catch).any():
        yield fleet.catch, ("unknown_sd",), "some catch is empty"


def _of_index(index: Index) -> Iterator[Idle]:
    if index.extra_sd is None:
        yield index, ("extra_sd_adds",), 'there is an "extra_sd"'
    if index.measure not in ("biomass", "numbers"):
        yield index, ("timing", "part"), '"measure" is biomass or numbers'


def _of_composition(data_set: Composition, model: Model) -> Iterator[Idle]:
    if isinstance(data_set, SexComposition):
        yield data_set, ("sexes",), "the data have bins"
    records = model.records.get(data_set.data.path)
    if isinstance(records, Samples) and records.year.size and (records.period < 0).all():
        yield data_set, ("period_mean",), 'the table has a column "period"'


def _warn_of_unused(model: Model, sections: list[Section], problems: Problems) -> None:
    spec, parameters = model.spec, [each for each in sections if isinstance(each, Parameter)]
    named = {vars(section).get("fleet") for section in sections}
    shared = [target for p in parameters if (target := p.same_as or p.offset_from)]

    def lends(section: Section) -> bool:
        return any(target.startswith(f"{section.path}.") for target in shared)

    for name, fleet in spec.fleets.items():
        if not (fleet.catch or name in named or lends(fleet)):
            problems.warn(
                fleet.path, "it has no catch and no data set names it, so it has no effect"
            )
    for path in (each.path for each in spec.hyperparameters.values()):
        if path not in shared:
            problems.warn(path, f'nothing is "same_as": "{path}", so it has no effect')
    followed = {name for parameter in parameters for name in parameter.covariates or ()}
    for name, series in spec.environment.items():
        if name not in followed:
            problems.warn(
                series.path, "no parameter has it among its covariates, so it has no effect"
            )
    aged = [
        r.ageing_error for r in model.records.values() if isinstance(r, Compositions | SizesAtAge)
    ]
    if (
        spec.ageing_errors
        and any(own.size for own in aged)
        and all((own < 0).all() for own in aged)
    ):
        problems.warn(
            "ageing_errors", 'no data set names one as its "ageing_error", so ages are exact'
        )
