"""ss3.par or ss.par: ADMB's record of the estimates, which replace the control file's values."""

import re
from collections import defaultdict
from pathlib import Path

from mas.importers.ss3.read.control import Control
from mas.importers.ss3.read.fishing import NEVER
from mas.importers.ss3.read.recruitment import RecruitmentDeviations
from mas.importers.ss3.read.tokens import Place, Row, parse_number, read_lines

LABEL = re.compile(r"#\s*(\w+)\s*(\[\d+\]|\(\d+\))?\s*:?\s*")
OLDER_LABELS = {"SR_parm": "SRparm", "recdev1": "recdev", "recdev2": "recdev"}


class Estimates:
    """The values under each label, whatever its index."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self.groups: dict[str, Row] = defaultdict(lambda: Row([], Place(self.file, 1)))
        label = ""
        for number, text in enumerate(read_lines(path), 1):
            place = Place(self.file, number)
            if found := LABEL.fullmatch(text.strip()):
                label = OLDER_LABELS.get(found[1], found[1])
                self.groups.setdefault(label, Row([], place))
            for word in text.partition("#")[0].split():
                self.groups[label].values.append(parse_number(word, place, label or "a parameter"))

    def take(self, label: str, count: int, at_least: bool = False) -> list[float]:
        row = self.groups[label]
        if len(row.values) < count or (len(row.values) > count and not at_least):
            row.place.fail(
                f"there are {len(row.values)} values of {label}, but the model has {count}; "
                "the par file belongs to another version of the model"
            )
        return row.values[:count]


def apply_par(path: Path, control: Control, last_year: int) -> None:
    estimates = Estimates(path)
    for label, lines in control.parameter_groups().items():
        values = estimates.take(label, len(lines), at_least=label == "TG_parm")
        for line, value in zip(lines, values, strict=True):
            line.value = value
    _apply_recruitment(estimates, control.recruitment.deviations, last_year)
    rates = list(control.fishing.rates.values())
    if len(estimates.groups["F_rate"].values) != len(rates):
        rates = [rate for rate in rates if rate.phase < NEVER]  # as some versions list them
    for rate, value in zip(rates, estimates.take("F_rate", len(rates)), strict=True):
        rate.value = value
    variations = [line.variation for line in control.lines() if line.variation]
    vectors = [each.deviations.values for each in variations if each.deviations]
    vectors += [each.values for each in control.selectivity.deviations]
    remaining = estimates.take("parm_dev", sum(map(len, vectors)))
    for vector in vectors:
        vector[:], remaining = remaining[: len(vector)], remaining[len(vector) :]


def _apply_recruitment(
    estimates: Estimates, deviations: RecruitmentDeviations, last_year: int
) -> None:
    deviations.values = {}
    if not deviations.form:
        return
    # The forecast may have been lengthened since.
    given = len(estimates.groups["Fcast_recruitments"].values)
    late = [year for k, year in enumerate(deviations.late.years) if year <= last_year or k < given]
    for label, years in (
        ("recdev_early", list(deviations.early.years)),
        ("recdev", list(deviations.main.years)),
        ("Fcast_recruitments", late),
    ):
        values = estimates.take(label, len(years), at_least=years is late)
        deviations.values.update(zip(years, values, strict=True))
