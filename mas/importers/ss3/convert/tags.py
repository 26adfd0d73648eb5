"""Tag releases and recaptures. Tag groups with the same parameters are one programme, and those
with the same lambdas one data set."""

from collections import defaultdict

from mas.importers.ss3.convert.context import SEXES, Conversion, area_name
from mas.importers.ss3.convert.nodes import Json, Parameter, Table, unless
from mas.importers.ss3.convert.values import LOGIT, NEGATED, Link, base_value
from mas.importers.ss3.read.data import Tags
from mas.importers.ss3.read.lines import NORMAL_PRIOR, Line
from mas.importers.ss3.read.tokens import Row, between
from mas.model.schema.parameter import FRACTION, POSITIVE, RATE, REAL

SPLIT, TOTAL = 15, 16  # the components that lambdas weight
AS_PREVIOUS = -1000  # a phase; one below it names another line
SMALLEST_EXCESS = 1e-9
OF_GROUP = {
    "initial_loss": (FRACTION, LOGIT),
    "loss_rate": (RATE, LOGIT),
    "dispersion": (POSITIVE, Link(shift=-1)),
}
OF_FLEET = {"reporting": (FRACTION, LOGIT), "reporting_decay": (REAL, NEGATED)}
DEFAULTS = (-7.0, -7.0, 2.0, 7.0, 0.0)  # of those five, where the control file has no lines


class _Parameters:
    """`of_group` and `of_fleet` have, for each key, a parameter for each tag group or fishery."""

    def __init__(self, ss: Conversion, tags: Tags, fisheries: int) -> None:
        self.ss, self._made = ss, dict[tuple[Line, str], Parameter]()
        sizes = [len(tags.releases)] * len(OF_GROUP) + [fisheries] * len(OF_FLEET)
        self.lines = ss.control.tag_lines or [
            Line("TG_parm", tags.switch.place, -10, 10, value, value, 1, NORMAL_PRIOR, phase)
            for value, size in zip(DEFAULTS, sizes, strict=True)
            for phase in [-4] + [AS_PREVIOUS] * (size - 1)
        ]
        self.of_group, self.of_fleet, first = (
            dict[str, list[Parameter]](),
            dict[str, list[Parameter]](),
            0,
        )
        for key, size in zip([*OF_GROUP, *OF_FLEET], sizes, strict=True):
            (self.of_group if key in OF_GROUP else self.of_fleet)[key] = self._run(key, first, size)
            first += size

    def _run(self, key: str, first: int, size: int) -> list[Parameter]:
        """A line that names another counts from the first of its kind for a tag group, and from
        the first of all for a fleet."""
        found: list[Parameter] = []
        for line in self.lines[first : first + size]:
            if line.variation or any(line.codes):
                self.ss.refuse(line.place, f"time variation in {line.name}")
            named = AS_PREVIOUS - line.phase - 1 + first * (key in OF_GROUP)
            if line.phase == AS_PREVIOUS and not found:
                line.place.fail(f"the first {line.name} has none before it to mirror")
            if line.phase < AS_PREVIOUS and not first <= named < first + size:
                line.place.fail(f"{line.name} mirrors a line that is not of its kind")
            source = self.lines[named] if line.phase < AS_PREVIOUS else line
            found.append(found[-1] if line.phase == AS_PREVIOUS else self._node(source, key))
        return found

    def _node(self, line: Line, key: str) -> Parameter:
        if (line, key) not in self._made:
            node = self._made[line, key] = base_value(self.ss, line, *(OF_GROUP | OF_FLEET)[key])
            if key == "dispersion" and node["value"] < SMALLEST_EXCESS:
                if line.value < 1:
                    line.place.fail(f"{line.name} must be at least 1")
                node["value"] = SMALLEST_EXCESS
        return self._made[line, key]


def tag_data(ss: Conversion, stock: Json) -> Json:
    tags = ss.data.tags
    if not tags or not tags.releases:
        return {}
    fisheries = [fleet for fleet in ss.dimensions.fleets if fleet.fishes]
    if any(fleet.number > len(fisheries) for fleet in fisheries):
        ss.refuse(tags.switch.place, "tags with a survey before a fishery", "list fisheries first")
    if tags.most_periods < max(tags.mixing_periods, 0):
        tags.switch.place.fail("the tags' mixing period ends after their last period")
    parameters = _Parameters(ss, tags, len(fisheries))
    by_fleet = {
        key: dict(zip(map(ss.name, fisheries), nodes, strict=True))
        for key, nodes in parameters.of_fleet.items()
    }
    decay = {name: node for name, node in by_fleet["reporting_decay"].items() if node.constant != 0}

    at_new_age = stock.get("movement", {}).get("timing") == "after_ageing"
    numbers = range(1, len(tags.releases) + 1)
    weights = {n: (ss.weight(TOTAL, n), ss.weight(SPLIT, n)) for n in numbers}
    data_sets: Json = {}
    for first, (total, split) in weights.items():
        own = [n for n in numbers if weights[n] == (total, split)]
        if own[0] != first:
            continue
        rates, programme_of = _programmes(parameters, own)
        data_sets[f"tags_{len(data_sets) + 1}" if data_sets else "tags"] = {
            "kind": "tags",
            "likelihood": "negative_binomial_total",
            "reporting": by_fleet["reporting"],
            **unless({}, reporting_decay=decay),
            **rates,
            **unless(False, move_before_ageing=at_new_age),
            "mixing": max(tags.mixing_periods, 0),
            "during_mixing": "stock_f",
            "max_liberty": tags.most_periods,
            "after_max": "accumulate",
            "fish_per_unit": 1000,
            **unless(1, weight=total),
            **({} if split == total else {"split_weight": split}),
            **_tables(ss, tags, programme_of),
        }
    return data_sets


def _programmes(parameters: _Parameters, groups: list[int]) -> tuple[Json, dict[int, str | None]]:
    """The keys of the data set, and each tag group's programme if there are several."""
    names: dict[tuple[object, ...], str] = {}
    programmes: Json = {}
    programme_of: dict[int, str | None] = {}
    for number in groups:
        own = {key: nodes[number - 1] for key, nodes in parameters.of_group.items()}
        identity = tuple(id(n) if n.constant is None else n.constant for n in own.values())
        programme_of[number] = name = names.setdefault(identity, f"like_group_{number}")
        programmes.setdefault(name, own)
    if len(programmes) == 1:
        return programmes.popitem()[1], dict.fromkeys(groups)
    unused = {"dispersion": 1}  # so that none is estimated for releases without a programme
    return {"programmes": programmes} | unused, programme_of


def _step(ss: Conversion, row: Row, column: int) -> tuple[int, int]:
    season = row.code(column + 1, "the season", between(1, ss.dimensions.seasons))
    return int(row.values[column]), int(season)


def _tables(ss: Conversion, tags: Tags, programme_of: dict[int, str | None]) -> Json:
    dimensions, mixed, recaptures = ss.dimensions, defaultdict[int, float](float), []
    for row in tags.recaptures:
        number = int(row.code(0, "the tag group", between(1, len(tags.releases))))
        (year, season), start = _step(ss, row, 1), _step(ss, tags.releases[number - 1], 2)
        elapsed = (year - start[0]) * dimensions.seasons + season - start[1]
        if elapsed < 0:
            row.place.fail("these tags were recaptured before they were released")
        if number in programme_of:
            mixed[number] += row.values[4] * (elapsed >= tags.mixing_periods)
            fleet = ss.name(dimensions.fleet(row, 3))
            recaptures.append([f"group_{number}", year, season, fleet, row.values[4]])
    releases = []
    for number, programme in programme_of.items():
        row = tags.releases[number - 1]
        area = row.code(1, "the area", between(1, dimensions.areas))
        sex = row.code(5, "the sex", between(0, dimensions.sexes)) * (dimensions.sexes == 2)
        releases.append(
            {
                "release": f"group_{number}",
                "programme": programme,
                **dict(zip(("year", "season"), _step(ss, row, 2), strict=True)),
                "area": area_name(area) if dimensions.areas > 1 else None,
                "sex": SEXES[sex - 1] if sex else None,
                "age": int(row.code(6, "the age", between(0, dimensions.last_age))),
                "released": row.values[7],
                "fit": None if mixed[number] >= tags.least_recaptures else False,
            }
        )
    columns = [name for name in releases[0] if any(row[name] is not None for row in releases)]
    first = releases[0]
    none = [[first["release"], first["year"], first["season"], ss.fleet_names[1], 0]]
    return {
        "releases": Table(columns=columns, rows=[[row[c] for c in columns] for row in releases]),
        "data": Table(
            columns=["release", "year", "season", "fleet", "recaptured"], rows=recaptures or none
        ),
    }
