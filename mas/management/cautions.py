"""What whoever reads a projection must be told."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mas.management.ensemble import Ensemble, Outcome
from mas.management.future import Future
from mas.model.schema.projection import FutureRecruitment
from mas.model.schema.section import parse_span
from mas.model.tables.frame import spans
from mas.numerics.program import Store

HUGE_EFFORT = 10  # probably a percentage


def about_fits(ensemble: Ensemble) -> Iterator[str]:
    points = [member.future.reference_settings for member in ensemble.members]
    for key in ("status", "spr", "biomass"):
        if len({getattr(own, key) for own in points}) > 1:
            yield f"The fits differ in analysis.reference_points.{key}, and each keeps its own."
    for member, count in zip(ensemble.members, ensemble.counts, strict=True):
        if member.fit.attributes.get("status") == "evaluated":
            yield f"{member.name} was evaluated at its starting values, not fitted."
        if not (member.fit.is_fit or ensemble.settings.trajectories):
            yield f"Without trajectories, {member.name} gives its fit's estimates, not its draws."
        if member.future.population.series:
            yield "Density-dependent rates are held at their recent means, whatever the stock does."
        if ensemble.settings.trajectories and not count:
            yield f"{member.name} has too little weight to get a trajectory."
        if any(member.rho):
            pairs = zip(member.model.axes.stocks, member.rho, strict=True)
            divisors = ", ".join(f"{stock} by {1 + rho:.4g}" for stock, rho in pairs if rho)
            yield (
                f"The starting numbers of {member.name} are divided by 1 + rho: {divisors}. The "
                "fitted years, recent F and the reference points are not adjusted."
            )
        yield from _about_future(member.future, member.objective.store)
        yield from member.draws.warnings() if member.draws else ()


def _about_future(future: Future, store: Store) -> Iterator[str]:
    outlook = future.outlook
    for parameter in outlook.given:
        years = outlook.followed.get(parameter.path)
        if not years:
            yield f"The projection does not use the future values of {parameter.path}."
            continue
        rest = "" if len(years) == len(future.years) else ", and is otherwise at its window's mean"
        yield f"{parameter.path} follows its future values in {spans(np.array(years))}{rest}."
    if outlook.followed:
        yield "Reference points, and so the limit's F, do not follow future values."
    terms = "as reported" if future.is_reported else "actual removals, not as reported"
    for name, fraction in future.typical.reported.items():
        if (store[fraction] != 1).any():
            yield (
                f'"{name}" reports {store[fraction].mean():.3g} of its catch in fleet_years. '
                f"Catches and limits here are {terms} (catch_terms); MSY is actual removals."
            )


def about_random_recruits(
    future: Future, settings: FutureRecruitment, store: Store
) -> Iterator[str]:
    """The store must be at the estimates."""
    if settings.deviations != "lognormal":
        return
    for (name, stock), past in zip(future.population.stocks.items(), future.recruits, strict=True):
        if stock.recruitment.deviations is None and settings.sd is None:
            yield f'"{name}" has no recruitment deviations; recruitment.sd would vary it.'
        if past.curve_is_median and settings.base != "mean" and settings.multiplier == 1:
            ratio = store[past.over_curve][past.main - past.years[0]].mean()
            yield (
                f'The curve of "{name}" has no bias adjustment, so it is the median of past '
                f"recruits, which averaged {ratio:.3g} times it. Random recruits have it as their "
                'mean; "deviations": "resampled" or a multiplier would keep the past\'s.'
            )


def about_settings(ensemble: Ensemble, has_seed: bool) -> Iterator[str]:
    """Settings that have no effect."""
    settings, last = ensemble.settings, ensemble.future.years[-1]
    for by_year in settings.every_by_year():
        if late := [span for span in by_year if parse_span(span)[0] > last]:
            yield f"The projection ends in {last}: the harvest for {', '.join(late)} is not used."
    if not settings.trajectories and (has_seed or settings.parameters == "estimates"):
        yield "Nothing is random here; for random trajectories, give --trajectories."


def about_scenario(name: str, ensemble: Ensemble, outcome: Outcome) -> Iterator[str]:
    where, years = f'In scenario "{name}"', ensemble.future.years
    limit = "max_exploitation" if ensemble.future.population.engine.is_pulse else "max_f"
    for member, projector in zip(ensemble.members, outcome.projectors, strict=True):
        references, future, plan = projector.references, projector.future, projector.plan
        yield from references.cautions()
        if (effort := max(harvest.effort or 0 for harvest in plan.harvests)) >= HUGE_EFFORT:
            yield f"An effort of {effort:g} is {effort:g} times recent F, not {effort:g}% of it."
        store = member.objective.store
        if any(isinstance(h.f, str) for h in plan.harvests) and _other_conditions(future, store):
            yield (
                "The projection's biology, selectivity or fleet shares are not those of the "
                "reference points. A reference F keeps its summed F, and not its SPR."
            )
        if outcome.table:
            yield from about_random_recruits(future, plan.recruitment, store)
        for year, held, (before, harvest) in zip(
            years[1:], plan.held[1:], pairwise(plan.harvests), strict=True
        ):
            if held and harvest != before:
                yield (
                    f"{where}, the harvest changes in {year}, while the last limit is still held "
                    "(every). Its amount and rule act only from the next decision."
                )
    for table in outcome.expected:
        if np.isnan(table["depleted"] + table["target"]).any():
            yield "A threshold of spawning output does not exist; give depleted.of and target.of."
        if (capped := table["capped"][0]).any():
            yield (
                f"{where}, max_summed_f ({ensemble.settings.max_summed_f:g}) cuts the F of the "
                f"harvest or of the overfishing limit in {spans(years[capped > 0])}."
            )
        if (short := table["shortfall"][0]).any():
            yield (
                f"{where}, the harvest cannot be had in {spans(years[short > 0])}: it is missed by "
                f"up to {short.max():.1%}. F is limited by fishing.{limit}."
            )
    if outcome.table:
        table, count = outcome.table, len(outcome.fit_of)
        if short_runs := int(table["shortfall"].any(axis=1).sum()):
            yield f"{where}, {short_runs} of {count} trajectories miss the harvest in some year."
        if missed := int(table["missed"].sum()):
            yield f"{missed} of {count} draws lack a reference point; the nearest F stands in."
        if outcome.lost:
            yield f"{where}, {outcome.lost} trajectories are not finite, and are left out."


def _other_conditions(future: Future, store: Store) -> bool:
    ours, theirs = (
        [each.pattern, each.fixed, *each.schedules.nodes()]
        for each in (future.typical, future.reference)
    )
    return not all(
        np.allclose(store[a], store[b], 1e-3, 1e-9) for a, b in zip(ours, theirs, strict=True)
    )
