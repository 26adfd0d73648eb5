"""The forecast settings of forecast.ss. What MAS cannot express goes under `needs`."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from mas.importers.ss3.convert import benchmarks
from mas.importers.ss3.convert.benchmarks import duration, fisheries, window
from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.read.forecast import RECRUITMENT, SELECTIVITY, Projection
from mas.importers.ss3.read.lines import Line
from mas.importers.ss3.read.recruitment import SURVIVAL
from mas.importers.ss3.read.tokens import Place
from mas.importers.ss3.read.wtatage import FECUNDITY, SEASON_START, EmpiricalWeights

MORTALITY, DISTRIBUTION, MOVEMENT = 1, 4, 5  # factors that a forecast averages
DEAD, RETAINED, F = 2, 3, 99  # bases of a catch
RECENT_F, GIVEN_F = 4, 5  # bases of the forecast
ROUNDING = 1e-4  # of weights that were written as means
SLIGHT = 1e-4  # a recruitment deviation that is as good as none


def projection(ss: Conversion) -> Json | None:
    settings = ss.files.forecast.projection
    if settings:
        return _Forecast(ss, settings).convert()
    text = "SS3 reads no forecast settings after this, so `mas project` has its own defaults."
    ss.note(text, ss.files.forecast.basis.place)
    return None


class _Forecast:
    def __init__(self, ss: Conversion, settings: Projection) -> None:
        self.ss, self.settings, self.basis = ss, settings, ss.files.forecast.basis
        self.end, self.place = ss.dimensions.last_year, settings.years.place
        self.years = range(self.end + 1, self.end + settings.years + 1)
        self.needs: dict[str, list[str]] = {}

    def need(self, key: str, place: Place, setting: str) -> None:
        self.needs.setdefault(key, []).append(f"{place}: {setting} cannot be expressed")
        text = f"{setting} cannot be expressed, so `mas project` will ask for its own {key}."
        self.ss.note(text, place)

    def convert(self) -> Json:
        settings, point = self.settings, self._point()
        shares = benchmarks.forecast_shares(self.ss, settings)
        harvest, by_year = self._harvest(point, shares), self._by_year()
        found = {"years": int(settings.years), **self._conditions(), **shares, "harvest": harvest}
        found |= unless({}, by_year=by_year, recruitment=self._recruitment())
        found |= present(limit_f=point, catch_basis=self._catch_basis(by_year))
        if any("allocation" in change for change in by_year.values()):
            found["allocation_keeps"] = "catch"
        if self.ss.control.biology.catch_multipliers:  # SS3's forecast does not apply them
            found["catch_terms"] = "actual"
        if self.basis in (RECENT_F, GIVEN_F):
            text = "SS3's overfishing limit is at the forecast's own F here; that of MAS is at "
            self.ss.note(f"{text}MSY or its proxy.", self.basis.place)
        # SS3 caps its forecast's F multiplier, which is a rate, at the control file's highest F.
        longest = max(duration(self.ss, s + 1) for s in range(self.ss.dimensions.seasons))
        found["max_summed_f"] = self.ss.control.fishing.limit.values[0] * longest
        self._note_left_out()
        if settings.implementation_sd > 0:
            found["implementation"] = {"sd": settings.implementation_sd}
        return found | unless({}, needs={k: "; ".join(v) for k, v in self.needs.items()})

    def _note_left_out(self) -> None:
        ss, settings = self.ss, self.settings
        for row in benchmarks.idle_shares(ss, settings):
            self.need("relative_f", row.place, "a relative F for a fleet with no catch")
        outside = [r for r in settings.inputs if r.values[3] > 0 and r.values[0] not in self.years]
        if outside:
            text = f"{len(outside)} forecast catches are outside its years, and are ignored"
            ss.note(f"{text} as in SS3; this is the first.", outside[0].place)
        if settings.rebuilder.values[0] == 1:
            text = "the output for the rebuilder is left out; see analysis.projection.rebuild."
            ss.note(text, settings.rebuilder.place)

    def _window(self, factor: int) -> object:
        """None where the factor is not averaged."""
        row = self.settings.averages.get(factor)
        return self._years(factor) if row and row.values[1] == 1 else None

    def _years(self, factor: int) -> object:
        return window(self.ss, *benchmarks.forecast_years(self.ss, self.settings, factor))

    def _changing(self, lines: Iterable[Line]) -> list[Line]:
        """Those whose value in some forecast year may not be the end year's."""

        def changes(line: Line) -> bool:
            variation, span = line.variation, range(self.end, self.years.stop)
            if variation is None:
                return False
            deviations = variation.deviations
            stays = deviations and deviations.link // 10 == 2 and deviations.years.stop <= span[1]
            return bool(
                variation.trend_form
                or variation.series
                or (deviations and deviations.years.stop > self.end and not stays)
                or any(len({y in years for y in span}) > 1 for years, _ in variation.blocks)
            )

        return [line for line in lines if changes(line)]

    def _conditions(self) -> Json:
        control, found = self.ss.control, {}
        biology, selectivity = control.biology, control.selectivity
        shares, moves = self._window(DISTRIBUTION), self._window(MOVEMENT)
        recruits = [*biology.distribution, *biology.female_fractions]
        varies = [any(line.variation for line in own) for own in (recruits, biology.movement)]
        if all(varies) and shares != moves:
            self.need(
                "distribution_years", self.place, "a window for movement and another for recruits"
            )
        if varies[1]:
            text = "SS3's forecast can move fish at other years' rates than forecast.ss asks for"
            self.ss.note(f"{text}; MAS keeps to those, so advice may differ.", self.place)
        recruitment = control.recruitment
        for key, years, lines in (
            ("selectivity_years", self._window(SELECTIVITY), selectivity.lines),
            (
                "distribution_years",
                moves if varies[1] else shares,
                [*recruits, *biology.movement],
            ),
            (
                "recruitment_years",
                None,
                [recruitment.log_r0, *recruitment.shape, recruitment.regime],
            ),
        ):
            found[key] = years or 1
            for line in [] if years else self._changing(lines)[:1]:
                self.need(key, line.place, f"the change in {line.name} during the forecast")
        for each in [] if self._window(SELECTIVITY) else selectivity.deviations:
            if each.years.stop > self.end or each.after:
                self.need("selectivity_years", each.place, "selectivity deviations in the forecast")
        has_regime = benchmarks.has_regime(self.ss) and self.settings.recruitment_basis < 2
        return {"biology_years": self._biology()} | found | ({"regime": True} if has_regime else {})

    def _biology(self) -> object:
        """One window must serve mortality, growth and empirical weights."""
        biology, weights, key = self.ss.control.biology, self.ss.files.weights, "biology_years"
        mortality = [line for group in biology.groups for line in group.mortality]
        growth = [line for g in biology.groups for line in (*g.growth, *g.spread)]
        growth.append(biology.cohort_growth)
        others = [line for g in biology.groups for line in (*g.weight, *g.maturity, *g.fecundity)]
        varies = any(line.variation for line in mortality)
        wanted = [self._window(MORTALITY) or 1] if varies else []
        changing = [] if self._window(MORTALITY) else self._changing(mortality)
        if weights:
            wanted.append(self._weights_window(weights, wanted))
        else:
            # Cohorts carry a change in growth with them for as long as they live.
            changing += [line for line in growth if line.variation] + self._changing(others)
            wanted += [1] if any(line.variation for line in others) else []
        for line in changing[:1]:
            self.need(key, line.place, f"the course of {line.name} during the forecast")
        if any(each != wanted[0] for each in wanted):
            self.need(key, self.place, "one window for natural mortality and another for size")
        return wanted[0] if wanted else 1

    def _weights_window(self, weights: EmpiricalWeights, preferred: list[object]) -> object:
        """The years whose mean weights are those of every forecast year."""
        ss, fleets = self.ss, [FECUNDITY, SEASON_START, *fisheries(self.ss)]
        rows = [(f, *k[1:]) for f in fleets for k in weights.at_age[f] if k[0] == self.end]

        def values(year: int) -> list[list[float]]:
            source = weights.at_age if year <= self.end else weights.forecast
            absent = [np.nan] * (ss.dimensions.last_age + 1)
            return [source[row[0]].get((year, *row[1:]), absent) for row in rows]  # type: ignore[arg-type]

        past, future = (
            np.array([values(y) for y in ys]) for ys in (ss.dimensions.years, self.years)
        )
        sums, count = np.concatenate([past[:1] * 0, past.cumsum(0)]), len(past)
        for length in range(1, count + 1) if (future == future[0]).all() else ():
            means = (sums[length:] - sums[:-length]) / length
            alike = np.isclose(means, future[0], ROUNDING, ROUNDING).all(axis=(1, 2))
            if alike[-1]:
                return length
            if alike.any():
                first = ss.dimensions.first_year + int(alike.argmax())
                return [first, first + length - 1]
        self.need(
            "biology_years", weights.place, "forecast weights that are no mean of earlier years"
        )
        return preferred[0] if preferred else 1

    def _recruitment(self) -> Json:
        settings, basis = self.settings, self.settings.recruitment_basis
        if self.ss.control.recruitment.deviations.most_bias == -1:
            text = "SS3's forecast has median recruitment here; that of MAS has the mean."
            self.ss.note(text, self.ss.control.recruitment.deviations.options_place)
        self._check_given_deviations()
        if self.ss.control.recruitment.form == SURVIVAL:
            if basis > 0:
                self.ss.note("under the survival curve SS3 ignores this option.", basis.place)
            return {}
        found = unless(1, multiplier=settings.recruitment_multiplier if basis in (1, 2, 4) else 1)
        if basis > 2:
            return {"base": "mean", "years": self._years(RECRUITMENT)} | found
        return ({"base": "unfished"} if basis == 2 else {}) | found

    def _check_given_deviations(self) -> None:
        """Estimated ones have no data, so come out as the autocorrelation has them, as in MAS."""
        ss, settings, recruitment = self.ss, self.settings, self.ss.control.recruitment
        deviations = recruitment.deviations
        given = any(abs(deviations.values.get(year, 0)) > SLIGHT for year in self.years)
        were_estimated = recruitment.autocorrelation.value and deviations.late.phase >= 0
        act = deviations.form and settings.loops >= settings.first_stochastic_loop
        if given and act and not (ss.late_phase or were_estimated):
            self.need("recruitment", deviations.options_place, "a fixed deviation in the forecast")

    def _point(self) -> str | None:
        if self.basis == 2 and not benchmarks.msy_point(self.ss):
            self.need("harvest", self.basis.place, "a forecast at this kind of MSY")
        points = {1: "spr", 2: benchmarks.msy_point(self.ss), 3: benchmarks.target_point(self.ss)}
        return points.get(self.basis)

    def _harvest(self, point: str | None, shares: Json) -> Json:
        ss, settings, rule = self.ss, self.settings, self.settings.rule
        found: Json = {"f": point} if point else {"effort": 1}
        if self.basis == GIVEN_F:
            found = {"summed_f": max(settings.f_scalar, 0) * duration(ss, 1)}
        theirs = benchmarks.reference_points(ss) if point else {}
        same = point and all(theirs.get(k) == shares.get(k) for k in ("fleet_years", "relative_f"))
        plain = self.basis == RECENT_F and "relative_f" not in shares
        lengths = {duration(ss, season + 1) for season in range(ss.dimensions.seasons)}
        if len(lengths) > 1 and not (same or plain):
            self.need("harvest", self.basis.place, "an F multiplier over seasons of unequal length")
        if settings.loops < 2:
            self.need("harvest", self.place, "a forecast that stops after its first loop")
        for row in [
            row for row in (*settings.fleet_caps, *settings.area_caps) if row.values[1] > 0
        ]:
            if settings.first_year_with_caps <= self.years[-1]:
                self.need("harvest", row.place, "a cap on the catch of one fleet or area")
        if not rule.method:
            return found
        buffer = unless(1, buffer=rule.buffer if rule.buffer >= 0 else 1)
        return found | self._ramp() | buffer | ({"buffer_on": "f"} if rule.method < 3 else {})

    def _ramp(self) -> Json:
        rule, anchor = self.settings.rule, self.settings.rule_anchor
        upper, anchor = (1, 3) if rule.inflection < 0 else (rule.inflection, anchor)
        of = {1: "first_year", 3: benchmarks.msy_point(self.ss)}.get(anchor, "unfished")
        if not (1 <= rule.method <= 4 and anchor <= 3 and rule.cutoff < upper and of):
            self.need("harvest", rule.method.place, "this control rule")
            return {}
        form = "40-10" if rule.method % 2 else "hockey_stick"
        ramp = {"form": form, "upper": upper, "lower": rule.cutoff, "of": of, "on": "f"}
        return {
            "ramp": ramp | ({"closed_below": rule.protection} if (rule.protection or 0) > 0 else {})
        }

    def _catch_basis(self, by_year: Json) -> str | None:
        """It matters only where the catches at the rule's F are then changed."""
        basis, rule = self.settings.catch_basis, self.settings.rule
        buffered = rule.method >= 3 and rule.buffer != 1
        if basis == DEAD or not (buffered or any("allocation" in y for y in by_year.values())):
            return None
        if basis != RETAINED:
            self.need("harvest", basis.place, "a catch limit in numbers")
        else:
            text = "the forecast's overfishing limit is retained catch here; SS3's is dead catch."
            self.ss.note(text, basis.place)
        return "retained" if basis == RETAINED else None

    def _by_year(self) -> Json:
        each = [self._buffer(y) | self._allocation(y) | self._inputs(y) for y in self.years]
        found, year = {}, self.years[0]
        for change, run in groupby(each):
            last = year + len(list(run)) - 1
            goes_on = last == self.years[-1] and "fleets" not in change
            if change:
                found[f"{year}-" if goes_on else f"{year}-{last}" if last > year else str(year)] = (
                    change
                )
            year = last + 1
        return found

    def _buffer(self, year: int) -> Json:
        rule = self.settings.rule
        if not rule.method or rule.buffer >= 0:
            return {}
        begun = [
            row.values[1] for row in rule.buffers if min(row.values[0], self.years[-1]) <= year
        ]
        return unless(1, buffer=max(begun[-1], 0) if begun else 0)

    def _allocation(self, year: int) -> Json:
        settings, names = self.settings, fisheries(self.ss)
        begun = [row.values[1:] for row in settings.allocations if row.values[0] <= year]
        if year < settings.first_year_with_caps or not begun or len(begun[-1]) < 2:
            return {}
        parts: dict[str, Json] = {
            f"group{number}": {
                "share": share / (sum(begun[-1]) or 1),
                "fleets": [
                    names[int(row.values[0])]
                    for row in settings.allocation_groups
                    if row.values[1] == number and int(row.values[0]) in names
                ],
            }
            for number, share in enumerate(begun[-1], 1)
        }
        fixed = set(benchmarks.fixed_f(self.ss))
        usable = all(part["fleets"] and not fixed & {*part["fleets"]} for part in parts.values())
        if usable and min(begun[-1]) >= 0 and sum(begun[-1]) > 0 and not self._inputs(year):
            return {"allocation": parts}
        self.need("harvest", settings.allocations[0].place, "this allocation among fleets")
        return {}

    def _inputs(self, year: int) -> Json:
        ss, settings, names = self.ss, self.settings, fisheries(self.ss)
        given: dict[str, dict[int, tuple[float, float]]] = {}  # by fleet and season: basis, amount
        for row in settings.inputs:
            when, season, fleet, amount, *own = row.values
            basis = own[0] if own else settings.input_basis
            if when != year or amount < 0:
                continue
            if (
                int(fleet) in names
                and 1 <= season <= ss.dimensions.seasons
                and basis in (DEAD, RETAINED, F)
            ):
                given.setdefault(names[int(fleet)], {})[int(season)] = basis, amount
            elif amount:
                self.need("harvest", row.place, "this forecast catch")
        fleets: dict[str, Json] = {}
        for name, seasons in given.items():
            basis, *others = {basis for basis, _ in seasons.values()}
            if others:
                self.need("harvest", self.place, f"catches of {name} on several bases in {year}")
            amounts = {
                str(s): a * (duration(ss, s) if basis == F else 1) for s, (_, a) in seasons.items()
            }
            fleets[name] = {
                "f" if basis == F else "catch": amounts["1"]
                if ss.dimensions.seasons == 1
                else amounts
            }
            fleets[name] |= {"basis": "dead"} if basis == DEAD else {}
        buffer = (
            self._buffer(year).get("buffer", 1)
            if settings.rule.buffer < 0
            else settings.rule.buffer
        )
        if fleets and settings.rule.method >= 3 and buffer != 1:
            self.need(
                "harvest", settings.rule.method.place, f"a buffer on the given catches of {year}"
            )
        return {"fleets": fleets} if fleets else {}
