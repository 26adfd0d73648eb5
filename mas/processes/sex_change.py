"""Sequential hermaphroditism."""

from mas.numerics.graph import Node, where
from mas.parameters.parameters import GROUP, SEASON, along
from mas.processes.biology import Biology


def changing_shares(biology: Biology, at_start: bool) -> Node:
    """The share of each cell's survivors that take the other sex at the end of the season."""
    axes, shares = biology.axes, biology.profiles.one.age * 0
    for name, stock in biology.model.spec.stocks.items():
        change = stock.sex_change
        if change is None:
            continue
        rate = biology.profiles((at_start and change.starting_share) or change.share).age
        chosen = [str(season) for season in change.seasons or axes.seasons[-1:]]
        rate = rate * along(SEASON, [season in chosen for season in axes.seasons])
        members = [group.stock == name and group.sex == change.from_sex for group in axes.groups]
        shares = where(along(GROUP, members), rate, shares)
    return shares
