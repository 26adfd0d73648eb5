"""Conventional tags. Releases with the same reporting rates are one programme."""

import math

import numpy as np

from mas.importers.mfcl.source import SCALE, TIME, Json, Source, parameter, penalty_sd
from mas.importers.mfcl.values import Floats

NAME = "tags"
LIKELIHOODS = {
    2: "poisson",
    4: "negative_binomial",
    5: "censored_gamma",
    6: "robust_censored_gamma",
}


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


def _dispersion(source: Source, fishery: int) -> Json | float:
    flags = source.flags
    is_free, is_gamma = flags.fish(43)[fishery], flags.parest(111) > 4
    given = source.fishery_values(30 if is_gamma else 4)[fishery]
    lower, upper = math.exp(-5), math.exp(5)
    if not (is_gamma or flags.parest(305)):
        value, lower, upper = 1 / max(given + 50.0001, 1e-4), 0.01, 1e4
    else:
        value = math.exp(given)
        if least := flags.parest(306) / 100:
            lower, upper = least - 1, 50 * least - 1
        upper = flags.parest(358) / 100 or upper
    value = 1.0 if is_free and not source.use_par else value
    return parameter(value, SCALE if is_free else None, lower, upper)


def _dispersions(source: Source, counted: dict[str, int]) -> Json:
    """`counted` has the first fishery of each name under which recaptures are counted."""
    flags, own = source.flags, Json()
    groups = flags.groups(44)
    leaders = {name: groups.index(groups[i]) for name, i in counted.items()}
    for name, leader in leaders.items():
        first = next(other for other in leaders if leaders[other] == leader)
        shared = {"same_as": f"observations.{NAME}.fleet_dispersion.{first}"}
        own[name] = _dispersion(source, leader) if first == name else shared
    fixed = {x if isinstance(x, float) else None for x in own.values()}
    if len(set(leaders.values())) == 1 or (len(fixed) == 1 and None not in fixed):
        return {"dispersion": next(iter(own.values()))}
    return {"dispersion": 1, "fleet_dispersion": own}


def _likelihood(source: Source, counted: dict[str, int]) -> Json:
    flags = source.flags
    what = "a Poisson, negative binomial or censored gamma likelihood"
    for number in (305, 306, 325, 358, 360):  # the last acts only on a loss of tags
        flags.parest(number)
    for number in (43, 44):
        flags.fish(number)
    if not flags.require("parest", 111, list(LIKELIHOODS), what):
        return {}
    spec: Json = {"likelihood": LIKELIHOODS[flags.parest(111)]}
    if "gamma" in spec["likelihood"]:
        spec["censor_at"] = flags.parest(325) / 100 or 1.1
        flags.note("parest", 111, "MULTIFAN-CL adds 0.01 to the predictions of pooled tags")
    return spec if spec["likelihood"] == "poisson" else spec | _dispersions(source, counted)


def tags(source: Source) -> Json:
    flags = source.flags
    if not source.releases:
        flags.leave(
            {"parest": (33, 111, 305), "age": (96, 198), "fish": (32, 33, 34, 35, 36, 43, 44)},
            "there are no tags, so this has no effect",
        )
        return {}
    flags.require("age", 198, [1], "reporting rates by release group")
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
    counted = {
        name if len(fleets) > 1 else fleets[0]: source.fleets.index(fleets[0])
        for name, fleets in members.items()
        if fleets
    }
    spec: Json = {
        "kind": "tags",
        **_likelihood(source, counted),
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
    if source.frq.seasons > source.frq.recruitments:
        flags.note("tag", 1, "the periods of mixing and of age flag 96 are taken to be seasons")
    if liberty := flags.age(96):
        spec |= {"max_liberty": liberty, "pool": reporting.of(matrices[:3, -1], "pool")}
    return {NAME: spec}
