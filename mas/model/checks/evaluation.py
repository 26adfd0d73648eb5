"""An evaluation's file within itself, and against each operating model."""

from collections.abc import Iterator, Sequence

import numpy as np

from mas.model import limits
from mas.model.checks.projection import check_harvest, check_ratios
from mas.model.checks.reference_points import check_window, fisheries_of
from mas.model.checks.stocks import check_names
from mas.model.model import Model
from mas.model.problems import Problems, listing
from mas.model.records import ALL_AREAS, Series
from mas.model.schema import procedures as kinds
from mas.model.schema.evaluation import Evaluation
from mas.model.schema.observations import Index
from mas.model.schema.operating_model import OperatingModel
from mas.model.schema.projection import AMOUNTS, Harvest, Projection
from mas.model.schema.reference_points import TOTAL, ReferencePoints

# The keys of a harvest that each kind cannot use, and why.
UNUSABLE: dict[type, tuple[tuple[str, ...], str]] = {
    kinds.ConstantHarvest: (("spr", "ramp", "p_star"), "that needs the stock's state"),
    kinds.IndexRule: (("f", "effort", "spr", "summed_f", "stock"), "an index gives no F"),
    kinds.Function: ((*AMOUNTS, "stock", "ramp", "p_star"), "the function gives the limit"),
}


SHARES = (  # measures that lie between 0 and 1
    "above_limit",
    "always_above_limit",
    "above_target",
    "overfishing",
    "kobe_green",
    "closures",
)
# Keys of a model's projection, and of its evaluation's `performance`, that mean the same.
JUDGED_BY = {"depleted": "limit", "target": "target", "limit_f": "limit_f"}
NOT_ABUNDANCE = ("effort", "recruitment_deviation")


def every_procedure(spec: Evaluation) -> Iterator[kinds.Procedure]:
    for procedure in spec.procedures.values():
        yield from (
            procedure.parts.values() if isinstance(procedure, kinds.ByRegion) else [procedure]
        )


def check_evaluation(spec: Evaluation, problems: Problems) -> None:
    check_ratios(spec, problems)
    _check_size(spec, problems)
    for own in spec.operating_models.values():
        if own.subset and own.parameters != "estimates":
            problems.error(own.path, 'a subset goes with "parameters": "estimates"; keep one')
    used: set[str] = set()
    for procedure in every_procedure(spec):
        _check_harvest_suits(procedure, problems)
        if isinstance(procedure, kinds.Assessed):
            path, used = f"{procedure.path}.assessments", used | set(procedure.assessments)
            check_names(path, "assessment", procedure.assessments, list(spec.assessments), problems)
        if isinstance(procedure, kinds.IndexRule):
            _check_index_rule(procedure, problems)
    for name in spec.assessments.keys() - used:
        problems.warn(f"assessments.{name}", "no procedure names it, so it has no effect")
    for whole in spec.procedures.values():
        for part in whole.parts.values() if isinstance(whole, kinds.ByRegion) else ():
            if part.like or part.distribution or part.harvest.allocation or part.harvest.fleets:
                problems.error(
                    part.path,
                    "a region's procedure has no like, distribution, allocation or fleets",
                )
            if isinstance(part, kinds.ConstantHarvest) and part.harvest.catch is None:
                problems.error(f"{part.harvest.path}", "a region's constant harvest is a catch")
    for name, tuning in spec.tuning.items():
        problems.known(tuning.path, "procedure", name, spec.procedures)
        if tuning.period is not None:
            periods = list(spec.performance.periods) or ["short", "long"]
            problems.known(f"{tuning.path}.period", "period", tuning.period, periods)
        if tuning.measure in SHARES and not 0 < tuning.level * (1 + tuning.tolerance) < 1:
            problems.error(
                f"{tuning.path}.level",
                "give a share such as 0.95, more than its tolerance from 0 and 1, which a whole "
                "range of values would meet",
            )
        for heir in (p for n, p in spec.procedures.items() if n not in spec.tuning):
            if heir.like == name:
                problems.warn(
                    f"{heir.path}.like",
                    f'it starts from "{name}" as written, not with the tuned {tuning.parameter}',
                )
    for own in spec.operating_models.values():
        if not own.fit and own.parameters != "estimates":
            problems.error(
                f"{own.path}.fit",
                'with no fit there is nothing to draw from; give "parameters": "estimates"',
            )


def _check_size(spec: Evaluation, problems: Problems) -> None:
    what, runs = "operating models x simulations", len(spec.operating_models) * spec.simulations
    years = runs * len(spec.procedures) * spec.years
    if runs > limits.SIMULATIONS:
        problems.error("simulations", limits.excess(what, runs, limits.SIMULATIONS))
    elif years > limits.SIMULATED_YEARS:
        text = limits.excess(f"{what} x procedures x years", years, limits.SIMULATED_YEARS)
        problems.error("simulations", text)


def _check_harvest_suits(procedure: kinds.Procedure, problems: Problems) -> None:
    harvest = procedure.harvest
    keys, why = UNUSABLE.get(type(procedure), ((), ""))
    for name in (name for name in keys if getattr(harvest, name) is not None):
        problems.error(f"{harvest.path}.{name}", f"{why}; remove it, or choose another kind")
    if isinstance(procedure, kinds.ConstantHarvest) and isinstance(harvest.f, str):
        problems.error(f"{harvest.path}.f", 'only the truth has that point; use "kind": "perfect"')
    if harvest.buffer_on == "f" and isinstance(procedure, kinds.IndexRule | kinds.Function):
        problems.error(f"{harvest.path}.buffer_on", "this kind has no F; remove it")
    if not (harvest.has_amount or isinstance(procedure, kinds.IndexRule | kinds.Function)):
        problems.error(harvest.path, f"give one of {', '.join(AMOUNTS)}")


def _check_index_rule(rule: kinds.IndexRule, problems: Problems) -> None:
    given = rule.model_fields_set
    if rule.form != "ratio" and rule.harvest.catch is not None:
        problems.error(
            f"{rule.harvest.path}.catch", f"a {rule.form} changes the last limit; remove it"
        )
    if rule.form != "trend" and "earlier_years" in given:
        problems.error(f"{rule.path}.earlier_years", 'this goes with "form": "trend"')
    if rule.form == "slope" and rule.years < 2:
        problems.error(f"{rule.path}.years", "a slope needs 2 or more")
    if (ramp := rule.harvest.ramp) and ("of" in ramp.model_fields_set or ramp.on == "f"):
        problems.error(
            ramp.path, 'it acts on catch, by the index over its reference; remove "of" and "on"'
        )


def check_against(spec: Evaluation, own: OperatingModel, model: Model, problems: Problems) -> None:
    first = model.spec.domain.years[1] + 1
    check_window(f"{own.recruitment.path}.years", own.recruitment.years, model, problems)
    for name, (start, end) in spec.performance.periods.items():
        if start < first or end >= first + spec.years:
            years = f"{first}-{first + spec.years - 1}"
            problems.error(f"performance.periods.{name}", f"give years of the evaluation, {years}")
    _note_projection(spec, own, model, problems)
    _check_regions("performance.regions", spec.performance.regions, model, problems)
    for tuning in spec.tuning.values():
        if tuning.stock not in (None, TOTAL):
            problems.known(f"{tuning.path}.stock", "stock", tuning.stock, model.axes.stocks)
    for procedure in spec.procedures.values():
        if isinstance(procedure, kinds.ByRegion):
            places = _check_regions(f"{procedure.path}.regions", procedure.regions, model, problems)
            check_names(f"{procedure.path}.parts", "region", procedure.parts, places, problems)
            for name, local in procedure.parts.items():
                _note_areas(spec, local, procedure.regions.get(name, [name]), model, problems)
        else:
            _note_areas(spec, procedure, model.axes.areas, model, problems)
    for part in every_procedure(spec):
        # An assessment's own model may name its stock otherwise.
        is_own = isinstance(part, kinds.Assessed)
        check_harvest(
            part.harvest.model_copy(update={"stock": None} if is_own else {}), model, problems
        )
        if isinstance(part, kinds.IndexRule):
            for name in part.indices:
                _check_index(f"{part.path}.indices", name, own, model, problems)
            check_window(f"{part.path}.reference_years", part.reference_years, model, problems)
        if part.distribution:
            _check_distribution(part.distribution, own, model, problems)
            _check_sectors(part.distribution, part.harvest, model, problems)


def _note_projection(
    spec: Evaluation, own: OperatingModel, model: Model, problems: Problems
) -> None:
    """What the model states for its projection, and the evaluation does not take from there."""
    if (stated := model.spec.analysis.projection) is None:
        return
    usual = Projection()
    points = model.spec.analysis.reference_points or ReferencePoints()
    usual.limit_f = stated.limit_f if stated.limit_f == points.status else None
    keys = ("recruitment", "implementation", "catch_terms")
    left = {key: key for key in keys if key not in own.model_fields_set} | {
        key: f"performance.{ours}"
        for key, ours in JUDGED_BY.items()
        if ours not in spec.performance.model_fields_set
    }
    for key, ours in left.items():
        if stated.model_dump(include={key}) != usual.model_dump(include={key}):
            problems.warn(
                own.path, f'its analysis.projection.{key} is not used; give "{ours}" here'
            )


def _note_areas(
    spec: Evaluation, part: kinds.Procedure, areas: Sequence[str], model: Model, problems: Problems
) -> None:
    for name in part.assessments if isinstance(part, kinds.Assessed) else ():
        assessed = spec.assessments[name].areas or model.axes.areas
        if set(assessed) != set(areas):
            problems.warn(
                part.path,
                f'"{name}" advises on the catch of {listing(assessed)}, and all of that is taken '
                f"in {listing(areas)}",
            )


def _check_regions(
    path: str, regions: dict[str, list[str]], model: Model, problems: Problems
) -> list[str]:
    """Returns the regions, and the areas that are in none."""
    areas, grouped = model.axes.areas, [area for own in regions.values() for area in own]
    for name, own in regions.items():
        check_names(f"{path}.{name}", "area", own, areas, problems)
        if not own or (name in areas and own != [name]):
            problems.error(f"{path}.{name}", "give some areas, under a name that no area has")
    if len(set(grouped)) < len(grouped):
        problems.error(path, "an area is in more than one region")
    return [*regions, *(area for area in areas if area not in grouped)]


def _check_index(
    path: str, name: str, own: OperatingModel, model: Model, problems: Problems
) -> bool:
    indices = [n for n, each in model.spec.observations.items() if isinstance(each, Index)]
    if not problems.known(path, "index", name, indices):
        return False
    if (measure := getattr(model.spec.observations[name], "measure", "")) in NOT_ABUNDANCE:
        problems.error(path, f'"{name}" measures {measure}; give an index of abundance')
    years = model.table(model.spec.observations[name].data, Series).year
    is_current = (years > model.axes.years[-1] - 5).any()
    if own.sampling[name] is None if name in own.sampling else not is_current:
        problems.error(path, f'"{name}" has no future in {own.path}; give it some under "sampling"')
    return True


def _check_distribution(
    spec: kinds.Distribution, own: OperatingModel, model: Model, problems: Problems
) -> None:
    path, axes = spec.path, model.axes
    places = _check_regions(f"{path}.regions", spec.regions, model, problems)
    check_names(f"{path}.shares", "region", spec.shares, places, problems)
    if spec.shares is not None and (left := [name for name in places if name not in spec.shares]):
        problems.error(f"{path}.shares", f"give one for {', '.join(left)} too; 0 closes it")
    grouped = [area for areas in spec.regions.values() for area in areas]
    check_names(f"{path}.within", "area of a region", spec.within, grouped, problems)
    check_names(f"{path}.sectors", "region", spec.sectors, [*places, *spec.within], problems)
    sets = {"shares": spec.shares} | {
        f"sectors.{name}": each for name, each in spec.sectors.items()
    }
    for region, areas in spec.regions.items():
        if given := {area: spec.within[area] for area in areas if area in spec.within}:
            sets[f"within, {region}"] = given if len(given) == len(areas) else {}
    for name, shares in sets.items():
        if shares is not None and not sum(shares.values()):
            problems.error(f"{path}.{name}", "give a share for each, and some above 0")
    if (survey := spec.survey) and _check_index(
        f"{survey.path}.index", survey.index, own, model, problems
    ):
        check_names(
            f"{survey.path}.relative_rates", "region", survey.relative_rates, places, problems
        )
        if not any(survey.relative_rates.get(place, 1) for place in places):
            problems.error(f"{survey.path}.relative_rates", "give some above 0")
        records = model.table(model.spec.observations[survey.index].data, Series)
        seen = {axes.areas[area] for area in np.unique(records.area) if area != ALL_AREAS}
        unseen = [place for place in places if not seen & set(spec.regions.get(place, [place]))]
        if unseen or (records.area == ALL_AREAS).any():
            problems.error(
                f"{survey.path}.index",
                "give one whose every record names its area, with some in each region",
            )


def _check_sectors(
    spec: kinds.Distribution, harvest: Harvest, model: Model, problems: Problems
) -> None:
    for place, sectors in spec.sectors.items():
        path, areas = f"{spec.path}.sectors.{place}", spec.regions.get(place, [place])
        check_names(path, "fishing fleet", sectors, fisheries_of(model), problems)
        # A region's sectors hold in each area that has a share of it, and no sectors of its own.
        is_split = place in spec.regions and any(area in spec.within for area in areas)
        each = [[a] for a in areas if spec.within.get(a) and a not in spec.sectors]
        for name in (name for name in fisheries_of(model) if sectors.get(name)):
            for own in each if is_split else [areas]:
                if not set(model.spec.fleets[name].areas or ()) & set(own):
                    problems.error(f"{path}.{name}", f"it does not work in {listing(own)}")
            if (own_harvest := (harvest.fleets or {}).get(name)) and not any(
                isinstance(amount, dict) for amount in vars(own_harvest).values()
            ):
                problems.error(f"{path}.{name}", "it has a harvest of its own, outside the limit")
