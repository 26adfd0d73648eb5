"""A model cut short: the file that would have been written some years earlier."""

from collections.abc import Iterator

from mas.model.files.jsonfile import plain_copy
from mas.model.files.merge import depth_of_names
from mas.model.model import Json, Model
from mas.model.schema.recruitment import Era, RecruitmentDeviations
from mas.model.schema.reference_points import WINDOWS
from mas.model.schema.section import parse_span


def peeled(model: Model, years: int, ahead: int = 0) -> Json:
    """The document without its last `years`. With `ahead`, the stock is run that much longer, but
    nothing that is estimated by year goes on. Tables keep their later rows."""
    document = plain_copy(model.document, "the model")
    cut = _Cut(model, years, ahead)
    document["domain"]["years"] = [cut.first, cut.end]
    document["domain"].pop("terminal_year", None)
    if (terminal := min(cut.terminal, cut.last)) < cut.end:
        document["domain"]["terminal_year"] = terminal
    for name, stock in document["stocks"].items():
        cut.recruitment(stock["recruitment"], model.spec.stocks[name].recruitment.deviations)
    for name, series in document.get("environment", {}).items():
        if is_plain_list(series):
            document["environment"][name] = series[: cut.end - cut.first + 1]
    for node, key in varying_sections(document):
        cut.section(node, key)
    cut.analysis(document.get("analysis", {}))
    return document


def is_plain_list(series: object) -> bool:
    return isinstance(series, list) and not isinstance(series[0], dict | list)


def varying_sections(document: Json) -> Iterator[tuple[Json, str]]:
    """Each object that may vary in time, with its key; it may be changed before the next."""

    def visit(node: Json, key: str, names: int) -> Iterator[tuple[Json, str]]:
        """`names` counts the levels of the user's own names that start at this node."""
        if not names:
            yield node, key
        for name, child in node.items():
            if isinstance(child, dict) and "rows" not in child:
                yield from visit(child, "" if names else name, depth_of_names(name, names))

    for section in ("stocks", "fleets", "observations", "ageing_errors"):
        yield from visit(document.get(section, {}), section, 1)


def window_places(conditions: Json) -> list[tuple[Json, str]]:
    """The owners and keys of whatever may be a range of years."""
    places = [(conditions, f"{name}_years") for name in ("average", *WINDOWS)]
    return places + [(conditions["fixed_f"], fleet) for fleet in conditions.get("fixed_f") or {}]


def move_eras(node: Json, main: RecruitmentDeviations, years: int) -> None:
    """Moves the ends of the main era, of the late one and of the bias ramp by so many years."""
    assert main.years
    given = _by_year(main) | _by_year(main.late)
    eras: list[tuple[Json, Era, int, int]] = [(node, main, main.years[0], main.years[1] + years)]
    if main.late and main.late.years:
        eras.append(
            (node["late"], main.late, main.late.years[0] + years, main.late.years[1] + years)
        )
    for own, era, first, last in eras:
        own["years"] = [first, last]
        if given:
            own["values"] = [given.get(y, 0) for y in range(first, last + 1, era.block_years)]
    if isinstance(ramp := node.get("bias_adjustment"), dict):
        moved = [*ramp["years"][:2], *(year + years for year in ramp["years"][2:])]
        ramp["years"] = [min(moved[i:]) for i in range(4)]


class _Cut:
    def __init__(self, model: Model, years: int, ahead: int) -> None:
        self.first, self.whole = model.spec.domain.years
        self.years, self.last = years, self.whole - years
        self.end, self.terminal = self.last + ahead, model.spec.domain.laid_out[1]

    def section(self, node: Json, key: str) -> None:
        if node.get("blocks"):
            self._blocks(node)
        if key == "effort" and node.get("deviations"):
            node["deviations"].pop("values", None)  # one for each record
        elif key != "recruitment" and node.get("deviations"):
            self._deviations(node, "deviations", self.first)
        if node.get("survival_deviations"):
            self._deviations(node, "survival_deviations", self.first + 1)
        if span := (node.get("f_parameters") or {}).get("years"):
            span[1] = min(span[1], self.end)
            if span[0] > span[1]:
                del node["f_parameters"]
        if key == "growth" and (node.get("varies_from") or self.first) > self.end:
            node["varies_from"] = self.end

    def _blocks(self, parameter: Json) -> None:
        """The block in force in the last year stays so."""
        kept = {}
        for name, block in parameter.pop("blocks").items():
            first, last = parse_span(name)
            if first <= self.last:
                start = f"{first:g}" if first >= self.first else self.first
                ends = self.last <= last < self.whole and not first <= self.terminal <= last
                kept[f"{start}-" if ends else name] = block
        if kept:
            parameter["blocks"] = kept
        else:
            parameter.pop("block_effect", None)

    def _deviations(self, owner: Json, key: str, default_first: int) -> None:
        deviations = owner[key]
        first, last = deviations.get("years") or (default_first, self.whole)
        if first > self.last:
            del owner[key]
            return
        deviations["years"] = [first, min(last, self.last)]
        if deviations.get("values"):
            del deviations["values"][self.last - first + 1 :]
        if last > self.last and deviations.get("form") == "random_walk":
            deviations["after"] = "last"

    def recruitment(self, node: Json, main: RecruitmentDeviations | None) -> None:
        if main:
            self._eras(node.setdefault("deviations", {}), main)
        if span := (node.get("tie") or {}).get("years"):
            span[1] -= self.years
        for key in ("season_deviations", "area_deviations"):
            if rows := (node.get(key) or {}).get("values"):
                each_year = len(rows) // (self.whole - self.first + 1)
                unknown = [[0] * len(rows[0])] * (self.end - self.last) * each_year
                rows[(self.last - self.first + 1) * each_year :] = unknown

    def _eras(self, node: Json, main: RecruitmentDeviations) -> None:
        """A future era is cut short before the others move."""
        back = self.years
        if main.future and main.future.years:
            back = max(main.future.years[0] - 1 - self.last, 0)
            node["future"]["years"] = list(main.future.years)
            self._deviations(node, "future", self.first)
        move_eras(node, main, -back)
        if main.late and isinstance(main.late.base, tuple):
            late = node["late"]
            late["base"] = self._window(list(main.late.base), late["years"][0] - 1)

    def analysis(self, node: Json) -> None:
        node.pop("projection", None)
        if penalty := node.get("estimation", {}).get("f_penalty"):
            penalty["year"] = min(penalty["year"], self.last)
        for owner, key in window_places(node.get("reference_points") or {}):
            if isinstance(owner.get(key), list):
                owner[key] = self._window(owner[key], self.last)

    def _window(self, window: list[int], last: int) -> list[int]:
        """Moved back just far enough to end by `last`."""
        return [max(year - max(window[1] - last, 0), self.first) for year in window]


def _by_year(era: Era | None) -> dict[int, float]:
    if not (era and era.years and era.values):
        return {}
    years = range(era.years[0], era.years[1] + 1)
    return {year: era.values[i // era.block_years] for i, year in enumerate(years)}
