"""Models too large to build are refused from their dimensions, before anything is allocated."""

from mas.model import limits
from mas.model.axes import EVERY_SEASON, platoon_count
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import CatchAtAge, Releases
from mas.model.schema.document import Document
from mas.model.schema.stock import Stock
from mas.model.schema.tags import Tags


def check_dimensions(spec: Document, bins: float, problems: Problems) -> None:
    domain, whole_bins = spec.domain, round(min(bins, limits.STATE_CELLS))
    groups = sum(_groups(stock, spec, whole_bins) for stock in spec.stocks.values())
    years, areas = domain.years[1] - domain.years[0] + 1, len(domain.areas)
    sizes = {
        "years": ("domain.years", years),
        "seasons": ("domain.seasons", len(domain.seasons)),
        "areas": ("domain.areas", areas),
        "length bins": ("domain.lengths", bins),
        "growth steps": ("domain.growth_steps", domain.growth_steps or 0),
        "stocks": ("stocks", len(spec.stocks)),
        "fleets": ("fleets", len(spec.fleets)),
        "groups": ("stocks", groups),
    }
    for name, (path, size) in sizes.items():
        if size > limits.DIMENSIONS[name]:
            problems.error(path, f"more than the limit of {limits.DIMENSIONS[name]:,} {name}")
    if problems.errors:
        return
    steps, ages = years * len(domain.seasons), domain.ages[1] - domain.ages[0] + 1
    cells, of = steps * groups * ages, "years x seasons x groups x ages x"
    products = {
        "years x seasons": (steps, limits.STEPS),
        f"{of} areas": (cells * areas, limits.STATE_CELLS),
        f"{of} areas x areas": (cells * areas**2, limits.SCHEDULE_CELLS),
        f"{of} areas x fleets": (cells * areas * len(spec.fleets), limits.SCHEDULE_CELLS),
        f"{of} length bins": (cells * whole_bins, limits.SCHEDULE_CELLS),
        "the size of an equilibrium": (_links(spec, whole_bins) * ages, limits.SCHEDULE_CELLS),
    }
    for what, (size, most) in products.items():
        if size > most:
            problems.error("domain", limits.excess(what, size, most))
            return


def _groups(stock: Stock, spec: Document, bins: int) -> int:
    kinds = spec.domain.sexes * len(stock.morphs or "1") * platoon_count(stock, bins)
    return kinds * len(stock.recruitment.settlements)


def _links(spec: Document, bins: int) -> int:
    """At each age an equilibrium links all the places that a fish can pass between: areas, seasons
    if ages are counted in them, its stock's length bins, and sexes if it changes sex."""
    domain, links = spec.domain, 0
    places = len(domain.areas) * (len(domain.seasons) if domain.ageing == EVERY_SEASON else 1)
    for stock in spec.stocks.values():
        mixing = (bins if stock.is_size_structured else 1) * (2 if stock.sex_change else 1)
        links += places**2 * mixing * _groups(stock, spec, bins)
    return links


def check_tables_size(model: Model, problems: Problems) -> None:
    """Historical catch adds years to the model, and each release of tags is a stock of its own."""
    axes = model.axes
    cells = len(axes.areas) * len(axes.groups) * len(axes.ages)
    steps = len(axes.years) * len(axes.seasons)
    for path, records in model.records.items():
        if isinstance(records, CatchAtAge):
            what, size = "years x seasons", len(records.year) * len(axes.seasons) + steps
            most = limits.STATE_CELLS
        elif isinstance(records, Releases):
            left = steps - axes.steps(records.year, records.season)
            tags = model.spec.observations[path.split(".")[1]]
            assert isinstance(tags, Tags)
            if tags.max_liberty is not None and tags.after_max != "accumulate":
                left = left.clip(max=min(tags.max_liberty + 1, steps))
            what, size = "releases x seasons at liberty", int(left.sum())
            most = limits.SCHEDULE_CELLS
        else:
            continue
        if size * cells > most:
            problems.error(
                path, limits.excess(f"{what} x groups x ages x areas", size * cells, most)
            )
