"""The function that predicts and fits each kind of data."""

from collections.abc import Callable
from typing import Any

from mas.dynamics.population import Population
from mas.model.schema.tags import Tags
from mas.observations import ages, catch_sizes, index, origin, sizes, studies, transitions
from mas.observations.composition import FittedComposition
from mas.observations.fitted import Fitted, filled
from mas.observations.tags.growth import FittedTagGrowth
from mas.observations.tags.recaptures import FittedTags

KINDS: dict[str, Callable[[Population, Any], Fitted]] = {
    "index": index.fit_index,
    "discards": catch_sizes.fit_discards,
    "mean_size": catch_sizes.fit_mean_size,
    "age_composition": ages.fit_ages,
    "sex_composition": ages.fit_sexes,
    "size_at_age": ages.fit_sizes_at_age,
    "length_composition": sizes.fit_sizes,
    "weight_composition": sizes.fit_sizes,
    "stock_composition": origin.fit_origins,
    "stock_proportion": origin.fit_proportions,
    "tag_transitions": transitions.fit_transitions,
    "tags": FittedTags,
    "tag_growth": FittedTagGrowth,
    "growth_study": studies.fit_study,
    "maturity_study": studies.fit_study,
    "fecundity_study": studies.fit_study,
    "length_weight_study": studies.fit_study,
}


def fit_observations(population: Population) -> dict[str, Fitted]:
    """Predicts every data set that has records, and adds its likelihood to the objective."""
    model, fitted = population.parameters.model, {}
    for name, spec in model.spec.observations.items():
        table = spec.releases if isinstance(spec, Tags) else spec.data  # no recaptures is data
        if len(vars(model.records[table.path])["year"]):
            fitted[name] = KINDS[spec.kind](population, spec)
            own = fitted[name]
            terms = own.terms if isinstance(own, FittedComposition) else [(own.nll, {1: 1.0})]
            counts = filled(population.parameters, table, vars(model.records[table.path])["fit"])
            for each, switch in terms:
                values = each if counts is None else each * counts
                population.parameters.terms.add(name, values, spec.weight, switch)
    return fitted
