"""Random movement."""

from random_models.curves import profile

FORMS = ("proportions", "odds", "markov", "gravity", "fractional", "rates")


def timing(d):
    return d.pick("after_mortality", "before_mortality", "after_ageing")


def movement(d, levels, may_close):
    """Only a second stock may leave an area empty, since the data need fish."""
    areas, by = levels["area"], {axis: names for axis, names in levels.items() if axis != "area"}
    form = d.pick(*FORMS)
    keys = {"form": form, "timing": timing(d)}
    keys |= d.some(seasons=d.subset(d.seasons), first_age=d.ages[1] + 0.47)
    seasons = keys.get("seasons", d.seasons)

    def edges():
        return {area: d.subset([to for to in areas if to != area]) for area in d.subset(areas)}

    def moves(graph, stays=False):
        return {
            area: {to: profile(d, 0.1, 0.3, by) for to in targets + [area] * stays}
            for area, targets in graph.items()
        }

    if form == "rates":
        keys |= d.some(0.6, step=d.pick("exponential", "implicit", "implicit"))
    if form in ("proportions", "odds") or (form == "rates" and d.maybe(0.5)):
        return keys | {"moves": moves(edges(), form == "odds" and d.maybe(0.5))}

    if form != "rates" and len(d.seasons) > 1 and may_close and d.maybe(0.6):
        keys["closed"] = {d.pick(*areas): [d.pick(*seasons)]}
        if len(seasons) == 1:
            return keys
    else:
        keys |= d.some(0.6, neighbours=edges)
        keys |= d.some(neighbours_by_season={d.pick(*seasons): edges()})
    keys |= d.some(
        each=[d.pick("season", *["sex"] * (len(d.sexes) - 1))],
        age_classes=[f"-{d.ages[1]}", f"{d.ages[2]}-"],
        phase=2,
        prior_sd=0.8,
    )
    if form == "markov" and not {"closed", "neighbours_by_season"} & keys.keys():
        graph = keys.get("neighbours", {areas[0]: areas[1:]})
        keys |= d.some(0.6, moves=lambda: moves(dict([next(iter(graph.items()))])))
    if form == "gravity":
        keys |= d.some(0.6, viscosity=d.parameter(0.3, 1.5, "real", by))
    if form in ("gravity", "fractional"):
        keys |= d.some(0.7, attraction={area: d.parameter(0.5, 2, by=by) for area in areas})
    return keys
