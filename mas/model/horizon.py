"""A model made longer: the inverse of a peel.

Trends, polynomials and the last year's block hold, by `domain.terminal_year`; a block that starts
later applies in its own years. Tables by year are continued as in `later_rows`. Every parameter
keeps its name, but for recruitment deviations that pass from an assessment's late era to its main.
"""

from mas.model.errors import InputError
from mas.model.files.jsonfile import plain_copy
from mas.model.later_rows import continue_tables
from mas.model.load import from_document
from mas.model.model import Json, Model
from mas.model.peel import move_eras, varying_sections, window_places
from mas.model.schema.parameter import Parameter, PolynomialTime
from mas.model.schema.recruitment import Recruitment, RecruitmentDeviations
from mas.model.schema.reference_points import RECENT_YEARS, years_of
from mas.model.schema.section import parse_span


def lengthened(model: Model, years: int, estimating: bool) -> Model:
    """With no data or catch in the new years. Its warnings are only those about them.

    With `estimating` it is the assessment of that many years later. Without, it is an operating
    model: the past and the windows stay as they are, and recruitment deviations go on in a
    `future` era, where they multiply the curve by exp(deviation) with no bias adjustment.
    """
    document = plain_copy(model.document, "the model")
    longer = _Longer(model, years, estimating)
    document["domain"]["years"] = [longer.first, longer.end]
    document["domain"]["terminal_year"] = model.spec.domain.laid_out[1]
    for name, stock in document["stocks"].items():
        longer.recruitment(stock["recruitment"], model.spec.stocks[name].recruitment)
    for node, key in varying_sections(document):
        longer.section(node, key)
    longer.analysis(document.setdefault("analysis", {}))
    warnings = continue_tables(document, model, longer.end) + longer.cautions()
    try:
        made = from_document(document)
    except InputError as error:
        why = f"the model cannot be continued to {longer.end}"
        raise InputError(f"{why}: {text}" for text in error.problems) from None
    made.warnings = warnings
    return made


class _Longer:
    def __init__(self, model: Model, years: int, estimating: bool) -> None:
        self.model, self.years, self.estimating = model, years, estimating
        self.first, self.last = model.spec.domain.years
        self.end = self.last + years

    def section(self, node: Json, key: str) -> None:
        if key not in ("recruitment", "effort") and node.get("deviations"):
            self._deviations(node["deviations"])
        if node.get("survival_deviations"):
            self._deviations(node["survival_deviations"])
        span = (node.get("f_parameters") or {}).get("years")
        if span and span[1] >= self.last:
            span[1] = self.end if self.estimating else self.last

    def _deviations(self, node: Json) -> None:
        """Those that reach the last year go on."""
        if span := node.get("years"):
            if span[1] < self.last:
                return
            span[1] = self.end
        if values := node.get("values"):
            values += [[0] * len(values[0]) if isinstance(values[0], list) else 0] * self.years

    def recruitment(self, node: Json, spec: Recruitment) -> None:
        for key in ("season_deviations", "area_deviations"):
            if rows := (node.get(key) or {}).get("values"):
                each_year = len(rows) // (self.last - self.first + 1)
                rows += [[0] * len(rows[0])] * self.years * each_year
        if not self.years:
            return
        main, new = spec.deviations, [self.last + 1, self.end]
        if main and main.future and main.future.years:
            future = node["deviations"]["future"]
            future["years"] = list(main.future.years)
            self._deviations(future)
        elif self.estimating:
            if span := (node.get("tie") or {}).get("years"):
                span[1] += self.years
            if main:
                self._move_eras(node.setdefault("deviations", {}), main)
        elif main:
            future = {"years": new, "phase": main.phase, "bias_adjusted": False}
            node.setdefault("deviations", {})["future"] = future

    def _move_eras(self, node: Json, main: RecruitmentDeviations) -> None:
        move_eras(node, main, self.years)
        if main.sum_to_zero and main.values:
            # The engine centres the values, so the new ones must not move their mean.
            values, mean = node["values"], sum(main.values) / len(main.values)
            values[: len(main.values)] = [value - mean for value in main.values]
            lower, upper = main.bounds or (None, None)
            rest = -sum(values[:-1])
            values[-1] = min(max(rest, rest if lower is None else lower), upper or rest)
        if main.late and main.late.years and isinstance(main.late.base, tuple):
            node["late"]["base"] = self._window(list(main.late.base), main.late.years[0] - 1)

    def analysis(self, node: Json) -> None:
        projection = node.get("projection") or {}
        for dated in ("by_year", "scenarios", "rebuild"):
            projection.pop(dated, None)
        points = node.setdefault("reference_points", {})
        first = projection if points is None else points  # the projection defaults to the points
        if not self.estimating and not first.get("average_years"):
            first["average_years"] = RECENT_YEARS
        places = window_places(points or {}) + window_places(projection)
        amounts = [each.get("fixed_f") for each in (points or {}, projection)]
        for owner, key in [*places, (projection.get("recruitment") or {}, "years")]:
            window, is_count = owner.get(key), not any(owner is each for each in amounts)
            if self.estimating and isinstance(window, list):
                owner[key] = self._window(window, self.last)
            elif not self.estimating and is_count and isinstance(window, int):
                owner[key] = list(years_of(window, (self.first, self.last)))

    def _window(self, window: list[int], last: int) -> list[int]:
        """One that ends at `last` moves on; if it starts with the model, only its end does."""
        if window[1] < last:
            return window
        return [window[0] + self.years * (window[0] > self.first), window[1] + self.years]

    def cautions(self) -> list[str]:
        found, terminal = [], self.model.spec.domain.laid_out[1]
        for section in self.model.spec.walk():
            if self.estimating and isinstance(section, PolynomialTime) and section.phase:
                found.append(
                    f"{section.path}: later assessments hold this polynomial at its value of "
                    f"{terminal}; deviations would go on being estimated"
                )
            for name in (section.blocks or ()) if isinstance(section, Parameter) else ():
                first, last = parse_span(name)
                if first <= terminal < last < self.end:
                    found.append(
                        f"{section.path}.blocks.{name}: the block of {terminal} holds after "
                        f"{last:g} too; to end it, add a later block"
                    )
        return found
