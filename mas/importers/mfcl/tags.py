"""Conventional tags. Releases with the same reporting rates are one programme."""

import math

import numpy as np

from mas.importers.mfcl.source import SCALE, TIME, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats

NAME = "tags"
LIKELIHOODS = {2: "poisson", 4: "negative_binomial"}


class _Reporting:
    """A group of rates is one parameter where it first appears, and same_as that after."""

    def __init__(self, source: Source) -> None:
        self.source, self.paths = source, dict[float, str]()
        self.upper = source.flags.parest(33) / 100 or 1.0
        self.fleets = [i for i, is_index in enumerate(source.is_index) if not is_index]

    def _prior(self, group: float) -> Json:
        _, groups, _, targets, weights = self.source.values.reporting
        first = np.flatnonzero((groups == group) & (weights > 0))[:1]
        if not first.size:
            return {}
        mean, weight = targets.flat[first[0]] / 100, weights.flat[first[0]]
        return {"prior": {"form": "normal", "mean": float(mean), "sd": penalty_sd(weight)}}

    def of(self, row: Floats, path: str) -> Json:
        rates: Json = {}
        for i in self.fleets:
            (value, group, is_active), fleet = row[:3, i], self.source.fleets[i]
            if is_active and group in self.paths:
                rates[fleet] = {"same_as": self.paths[group]}
            elif is_active:
                self.paths[group] = f"observations.{NAME}.{path}.reporting.{fleet}"
                bounds = 0.001, min(self.upper, 1.0)
                rates[fleet] = parameter(value, TIME, *bounds, **self._prior(group))
            else:
                rates[fleet] = float(value)
        return {"reporting": rates}


def _dispersion(source: Source) -> Json:
    flags = source.flags
    flags.require("parest", 305, [1], "a variance that is a multiple of the mean")
    if len(set(flags.groups(44))) > 1 or len(set(flags.fish(43))) > 1:
        flags.refuse("fish", 44, "only one dispersion for all fisheries can be carried over")
    is_free = flags.fish(43)[0]
    given = source.par.table("extra fishery parameters", -1, len(source.fleets))[3, 0]
    value = 1.0 if is_free and not source.use_par else math.exp(given)
    return {"dispersion": parameter(value, SCALE if is_free else None, math.exp(-5), math.exp(5))}


def tags(source: Source) -> Json:
    flags = source.flags
    if not source.releases:
        flags.leave(
            {"parest": (33, 111, 305), "age": (96, 198), "fish": (32, 43, 44)},
            "there are no tags, so this has no effect",
        )
        return {}
    flags.require("age", 198, [1], "reporting rates by release group")
    flags.require("parest", 111, list(LIKELIHOODS), "a Poisson or negative binomial likelihood")
    for number in (33, 34, 35, 36):  # rates by fishery, which those by release group replace
        flags.fish(number)
    matrices, reporting = source.values.reporting, _Reporting(source)
    if (matrices[1][matrices[2] != 0] < 1).any():
        flags.refuse("age", 198, "estimated reporting rates need their group flags")
    mixing, unreported = flags.column("tag", 1), flags.column("tag", 2)
    flags.require("tag", 2, unreported[:1], "one treatment of mixing for all the groups")
    programmes: Json = {}
    known: dict[bytes, str] = {}
    released, recaptured = [], []
    for i, release in enumerate(source.releases):
        row = matrices[:3, i]
        identity = np.where(row[2] != 0, row[1], -row[0])[reporting.fleets].tobytes()
        if identity not in known:
            name = known[identity] = f"programme_{len(known) + 1}"
            programmes[name] = reporting.of(row, f"programmes.{name}")
        label, area = f"group_{i + 1}", source.areas[release.region]
        head = [label, known[identity], release.year, source.season_of(release.month), area]
        released += [[*head, mixing[i], *pair] for pair in release.released.items()]
        recaptured += [
            [label, r.length, r.year, source.season_of(r.month), source.fleets[r.fishery], r.count]
            for r in release.recaptures
        ]
    groups = flags.groups(32)
    members = {
        f"recapture_group_{group}": [
            source.fleets[i] for i in reporting.fleets if groups[i] == group
        ]
        for group in sorted(set(groups))
    }
    head_columns = ["release", "programme", "year", "season", "area", "mixing"]
    likelihood = LIKELIHOODS.get(flags.parest(111))
    spec: Json = {
        "kind": "tags",
        "likelihood": likelihood,
        **(_dispersion(source) if likelihood != "poisson" else {}),
        "ages_from": "growth_curve",
        "move_on_release": "first_season",
        "by_age": True,
        "during_mixing": "own_f_reported" if unreported[0] else "own_f",
        "fit_mixing": True,
        "fleet_groups": {name: fleets for name, fleets in members.items() if len(fleets) > 1},
        "programmes": programmes,
        "releases": {"columns": [*head_columns, "length", "released"], "rows": released},
        "data": {
            "columns": ["release", "length", "year", "season", "fleet", "recaptured"],
            "rows": recaptured,
        },
    }
    if liberty := flags.age(96):
        spec |= {"max_liberty": liberty, "pool": reporting.of(matrices[:3, -1], "pool")}
    else:
        flags.refuse("age", 96, "only tags that are pooled after a set time can be carried over")
    return {NAME: spec}
