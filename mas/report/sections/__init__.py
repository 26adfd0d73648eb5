"""The sections of a report, in order. A new one is a module with `blocks`, and a line here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mas.report.blocks import Block
from mas.report.sections import (
    biology,
    convergence,
    coverage,
    decisions,
    fishing,
    fits,
    movement,
    parameters,
    population,
    projection,
    recruitment,
    reference_points,
    removals,
    selectivity,
    selftest,
    settings,
    summary,
    survival,
)
from mas.report.source import Source
from mas.report.studies import STUDIES, blocks_of


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Callable[[Source], Iterable[Block]]
    needs: str  # a result has the section if it holds this array
    shows: tuple[str, ...] = ()  # the groups of the result that it accounts for

    def applies_to(self, source: Source) -> bool:
        return self.needs in source


FIT = "rep/objective"
ARVIZ_GROUPS = ("posterior", "sample_stats", "log_likelihood", "observed_data")
SECTIONS = [
    Section("Convergence", convergence.blocks, FIT, ("phases",)),
    Section("Summary", summary.blocks, FIT),
    Section("Data", coverage.blocks, FIT),
    Section("Biology", biology.blocks, FIT),
    Section("Selectivity", selectivity.blocks, "rep/selectivity"),
    Section("Population", population.blocks, FIT, ("rep",)),
    Section("Fishing", fishing.blocks, FIT, ("effort",)),
    Section("Stock reduction", removals.historical, "historical/ssb", ("historical",)),
    Section("Movement", movement.blocks, "rep/movement"),
    Section("Fits to the data", fits.blocks, FIT, ("obs", "residuals")),
    Section("Stock and recruitment", recruitment.blocks, FIT),
    Section("Survival", survival.blocks, "rep/survival_deviation"),
    Section("Reference points", reference_points.blocks, "ref/point", ("ref",)),
    Section("Parameters", parameters.blocks, FIT, ("par", "cov")),
    Section("The model's file", settings.blocks, FIT),
    Section("Projection", projection.blocks, "proj/year", ("proj", "rep", "par", "cov", "fit")),
    Section("Risk and decisions", decisions.blocks, "proj/year"),
    Section("Self-test", selftest.blocks, "selftest/replicate", ("selftest",)),
    *(
        Section(title, blocks_of(group), f"{group}/{key}", (group, "par", "members", "models"))
        for group, (title, key) in STUDIES.items()
    ),
]


def unshown(source: Source) -> list[str]:
    """The groups of a result that no section accounts for. Numbered groups count as one."""
    shown = {group for section in SECTIONS if section.applies_to(source) for group in section.shows}
    shown |= {"model", "messages"} | set((*ARVIZ_GROUPS, "checks") if "mcmc" in shown else ())
    groups = dict.fromkeys(path.partition("/")[0] for path in source.result)
    return [group for group in groups if group.rstrip("_0123456789") not in shown]
