"""What each scenario of a projection asks for, and what it is judged against, in words."""

from collections.abc import Iterator
from itertools import groupby

from mas.management.scenarios import REBUILD, plans
from mas.model.schema.projection import Projection
from mas.model.schema.reference_points import ReferencePoints
from mas.report.blocks import Note
from mas.report.source import Source
from mas.report.wording import POINTS, Points, given_keys, harvest_words, level_words


def _settings(source: Source) -> Projection:
    return source.spec.analysis.projection or Projection()


def _points(source: Source) -> Points:
    points = dict(POINTS)
    if source.spec.analysis.reference_points:
        points.update((point, source.point_name(point)) for point in ("spr", "biomass"))
    status = (source.spec.analysis.reference_points or ReferencePoints()).status
    return points | {None: points[status]}


def about_levels(source: Source) -> Note:
    own, points = _settings(source), _points(source)
    depleted, target = (level_words(x.share, x.of, points) for x in (own.depleted, own.target))
    target_f = own.limit_f if own.target_f is None else own.target_f
    f = f"{target_f:g}" if isinstance(target_f, float | int) else f"that at {points[target_f]}"
    return Note(
        f"The stock is depleted below {depleted}, and its target is {target}. The limit on F is "
        f"that at {points[own.limit_f]}, and the year's catch at it is the overfishing limit "
        f"(OFL). Target F is {f}."
    )


def about_scenario(source: Source, scenario: str) -> Note:
    settings = _settings(source)
    if scenario == REBUILD and settings.rebuild:
        return Note("F is constant at the rebuilding F, in the years with no amount of their own.")
    return Note("", items=list(_items(source, settings, scenario)))


def _items(source: Source, settings: Projection, scenario: str) -> Iterator[str]:
    plan, points = plans(settings, source["proj/year"])[scenario], _points(source)
    by_year = zip(source.names("proj/year"), plan.harvests, strict=True)
    for harvest, run in groupby(by_year, lambda pair: pair[1]):
        first, *later = (year for year, _ in run)
        recent = ["The harvest is recent F."] * (not harvest.has_amount)
        years = f"{first} to {later[-1]}" if later else first
        yield f"{years}: {' '.join([*recent, *harvest_words(harvest, points)])}"
    others = {"Recruitment": plan.recruitment, "Implementation error": settings.implementation}
    for title, section in others.items():
        if section and (keys := given_keys(section)):
            yield f"{title}: {keys}."
