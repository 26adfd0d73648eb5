"""Length at age that is an input."""

import numpy as np

from mas.model.checks.profiles import starting_values
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, Table
from mas.model.schema.stock import Stock


def check_given_lengths(stock: Stock, model: Model, problems: Problems) -> None:
    given, axes, name = stock.length_at_age, model.axes, stock.path.split(".")[1]
    if given is None:
        return
    if not axes.lengths.size:
        problems.error(given.path, 'length_at_age needs "lengths" in domain')
    spreads = [profile for profile in (given.sd, given.cv) if profile is not None]
    if given.mean is None or not all(_is_plain(p, model) for p in (given.mean, *spreads)):
        return
    own = axes.area_mask(stock.areas)[:, None, None] & axes.group_mask([name])[:, None]
    own = own & (axes.ages <= (stock.last_age or 0))
    mean = starting_values(given.mean, model)
    spread = sum((starting_values(profile, model) for profile in spreads), np.zeros(1))
    if (own & ((mean <= 0) | (spread <= 0))).any():
        problems.error(given.path, "the mean and the spread must be above 0 at every age")
    if given.interpolate and mean.shape[1] > 1:
        problems.error(given.path, "the means already differ by season; remove interpolate")


def _is_plain(profile: Section, model: Model) -> bool:
    """Whether its starting values can be read without running the model."""
    if isinstance(profile, Table):
        return profile.path in model.records
    return all(
        isinstance(part, Parameter) and not (part.same_as or part.offset_from)
        for part in profile.walk()
    )
