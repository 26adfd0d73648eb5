"""The axes of a random model, and random parameters on them."""

import math

import numpy as np

BIOLOGY = ("sex", "morph", "area")


def table(columns, rows):
    return {"columns": list(columns), "rows": [list(row) for row in rows]}


class Draws:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.rich = self.pick(0.15, 0.3, 0.5)  # the chance of each option
        self.years = list(range(2001, 2001 + self.pick(4, 5, 6)))
        first = self.pick(0, 0, 1, 2)
        self.ages = list(range(first, first + self.pick(5, 6, 7)))
        durations = self.pick([1], [1], [0.4, 0.6], [0.25, 0.45, 0.3])
        self.ageing = self.pick("wet", "every_season") if self.maybe() else None
        self.in_seasons = self.ageing == "every_season" and len(durations) > 1
        self.ages_at_new_year = self.ageing is None or len(durations) == 1
        durations = [1 / len(durations)] * len(durations) if self.in_seasons else durations
        self.first_age = first / len(durations) if self.in_seasons else first  # in years
        self.lag = self.pick(0, 1, 2) if self.maybe() else None
        self.seasons = ["wet", "dry", "cold"][: len(durations)]
        self.areas = ["north", "south", "west"][: self.pick(1, 2, 2, 3)]
        self.sexes = self.pick(["pooled"], ["female", "male"])
        self.equation = self.pick("baranov", "baranov", "pulse")
        self.domain = {
            "years": [self.years[0], self.years[-1]],
            "ages": [self.ages[0], self.ages[-1]],
            "seasons": dict(zip(self.seasons, durations, strict=True)),
            "areas": self.areas,
            "sexes": len(self.sexes),
            "ageing": self.ageing,
            "recruitment_lag": self.lag,
        } | self.some(year_length=0.8)
        self.lag = int(self.first_age) if self.lag is None else self.lag
        self.lengths = None
        if self.maybe(0.7):
            self.lengths = self.pick(list(range(4, 77, 8)), [3, 9, 16, 22, 27, 33, 41, 48, 57, 68])
            even = {"first": 4, "last": 76, "width": 8}
            self.domain["lengths"] = even if self.lengths[0] == 4 else self.lengths
            self.domain |= self.some(growth_steps=self.pick(1, 2, 3))
        self.stocks = {name: self._levels(name) for name in "ab"[: self.pick(1, 2)]}
        self.environment = self._environment()

    def _levels(self, name):
        """The levels along which a stock's parameters may be split. The first is everywhere."""
        whole = name == "a"
        return {
            "sex": self.sexes,
            "morph": ["fast", "slow"] if self.maybe(self.rich / 2) else ["main"],
            "settlement": ["one", "two"]
            if self.maybe(self.rich / 2) and not self.in_seasons
            else ["one"],
            "area": self.areas
            if whole or not self.maybe()
            else self.areas[-2:][self.pick(0, -1) :],
            "season": self.seasons,
            "age": self.ages if whole or self.maybe(0.5) else self.ages[:-1],
        }

    def _environment(self):
        series = {"heat": self.numbers(-1, 1, len(self.years))}
        rows = [(year, area, self.number(-1, 1)) for year in self.years for area in self.areas]
        series["local"] = table(["year", "area", "value"], rows)
        if self.maybe():
            for name in ("crowding", "local_crowding"):
                series[name] = {
                    "state": self.pick("biomass", "numbers", "spawning_biomass"),
                    "form": self.pick("change", "ratio", "log_ratio"),
                    "by_area": name == "local_crowding",
                } | self.some(stocks=["a"])
                if series[name]["state"] != "spawning_biomass":
                    series[name] |= self.some(first_age=self.ages[2])
        return series

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, chance=None):
        return bool(self.rng.random() < (self.rich if chance is None else chance))

    def some(self, chance=None, **options):
        """Each option with the model's chance. Functions are called only if chosen."""
        chosen = {key: option for key, option in options.items() if self.maybe(chance)}
        return {key: option() if callable(option) else option for key, option in chosen.items()}

    def subset(self, names):
        return [name for name in names if self.maybe(0.6)] or [self.pick(*names)]

    def number(self, low, high):
        return float(self.rng.uniform(low, high))

    def numbers(self, low, high, count):
        return self.rng.uniform(low, high, count).tolist()

    def weight(self):
        return self.pick(self.number(0.3, 2), {"1": 0.0, "2": self.number(0.3, 2)})

    def parameter(self, low, high, kind="positive", by=None, varies=True, state=True):
        """A parameter between low and high. `kind` is positive, share or real, and `by` holds the
        levels of the splits that it may have."""
        by = by or {}
        splits = [axis for axis, levels in by.items() if len(levels) > 1]
        if splits and self.maybe(self.rich / 2):
            axis = self.pick(*splits)
            levels, rest = by[axis], by | {axis: []}
            if axis == "age":
                levels = [f"-{levels[1]}", f"{levels[1] + 1}-"]
            parts = {
                level: self.parameter(low, high, kind, rest, varies, state) for level in levels
            }
            return {f"by_{axis}": parts}
        value = self.number(low, high)
        if splits and "age" not in splits and self.maybe(self.rich / 6):
            return {"value": value, "phase": 1, "each": [self.pick(*splits)]}
        if "sex" in by and "stock" not in by and "age" in splits and self.maybe(self.rich / 6):
            second = by["age"][1]
            return {"value": value, "phase": 1, "age_classes": [f"-{second}", f"{second + 1}-"]}
        if self.maybe(0.15):
            return value
        parameter = {"value": value, "phase": self.pick(1, 1, 2, 3)}
        if self.maybe(self.rich / 3):
            parameter |= self._bounded(low, high, kind)
        if varies and self.maybe(self.rich / 3):
            parameter |= self._variation(parameter, low, high, kind, "area" in by, state)
        return parameter

    def _bounded(self, low, high, kind):
        margin = (high - low) / 2
        lower = low - margin if kind == "real" else low * 0.7
        upper = (1 + high) / 2 if kind == "share" else high + margin
        scales = {"positive": ["log"], "share": ["logit"], "real": []}[kind]
        keys = {"bounds": [lower, upper]}
        keys |= self.some(0.4, soft_bounds=True, scale=self.pick("linear", "bounded", *scales))
        scale = self.pick("linear", *scales)
        if scale != "linear":
            lower, upper = (math.log(x / (1 - x) if kind == "share" else x) for x in (lower, upper))
        moments = {"mean": 0.45 * lower + 0.55 * upper, "sd": (upper - lower) / 5}
        priors = [
            {"form": "normal"} | moments,
            {"form": "beta"} | moments,
            {"form": "symmetric_beta", "shape": 1.5},
            {"form": "uniform"},
        ]
        if 0 < lower < 0.9 * upper:  # a very narrow gamma density loses digits
            priors += [{"form": "gamma"} | moments, {"form": "lognormal", "median": upper, "sd": 1}]
        return keys | {"prior": self.pick(*priors) | {"scale": scale}}

    def _variation(self, parameter, low, high, kind, by_area, state):
        linear = parameter.get("scale", "linear" if kind == "real" else "") == "linear"
        steps = {"add": (high - low) / 20 if linear else 0.03, "multiply": 0.01, "logistic": 0.01}

        own_scale = {"positive": "log", "share": "logit", "real": "linear"}[kind]

        def constant(low, high, kind="real"):
            return self.parameter(low, high, kind, varies=False)

        def blocks():
            effect = self.pick("replace", "add", "multiply", "accumulate")
            step = steps.get(effect, steps["add"])
            ends = (low, high, kind) if effect == "replace" else (-step, step)
            spans = self.pick(["2004-", "2002"], ["-2002", "2003-2004"])
            return {"block_effect": effect, "blocks": {span: constant(*ends) for span in spans}}

        def trend():
            shape = {"midpoint": constant(2002, 2003), "width": constant(1, 2, "positive")}
            shape |= self.some(0.5, scale=own_scale)
            return {"trend": {"final": constant(low, high, kind)} | shape}

        def covariates():
            effects = {}
            for name, series in self.environment.items():
                possible = (by_area or "local" not in name) and (state or "crowding" not in name)
                if possible and self.maybe(0.6):
                    effect = self.pick(*steps)
                    step = steps[effect] * (1e-4 if "change" in str(series) else 1)
                    # A slope this small is estimated in logs, to suit the steps of differences.
                    slope = {"value": self.number(step / 2, step), "phase": 2, "scale": "log"}
                    effects[name] = {"slope": slope, "effect": effect}
                    effects[name] |= self.some(centre=lambda: constant(-0.5, 0.5))
                    if effect != "add":
                        effects[name] |= self.some(scale="linear")
                    elif kind != "real":
                        scale = self.pick(own_scale, *["bounded"] * ("bounds" in parameter))
                        effects[name] |= self.some(0.5, scale=scale if step < 0.04 else "linear")
            return {"covariates": effects}

        def deviations():
            effect, standardised = self.pick("add", "multiply"), self.maybe(0.3)
            years, step = self.pick(self.years, self.years[1:3]), steps[effect]
            run = {
                "form": self.pick("independent", "ar1", "random_walk"),
                "years": [years[0], years[-1]],
                "sd": constant(step / 2, step, "positive"),
                "effect": effect,
                "standardised": standardised,
                "values": [
                    x * (1 if standardised else step) for x in self.numbers(-1, 1, len(years))
                ],
            } | self.some(after="last", bounds=[-50, 50], phase=2)
            if run["form"] == "ar1" or (run["form"] == "random_walk" and self.maybe()):
                run["autocorrelation"] = constant(-0.3, 0.5)
                run |= self.some(stationary=False)
            if run["form"] == "random_walk":
                run |= self.some(0.5, persistence=lambda: constant(0.5, 0.9))
            return {"deviations": run}

        kinds = self.subset([self.pick(blocks, blocks, trend), covariates, deviations])
        return {key: value for draw in kinds for key, value in draw().items()}
