"""The control file."""

from dataclasses import dataclass

from mas.importers.ss3.read.biology import Biology, read_biology
from mas.importers.ss3.read.data import Data
from mas.importers.ss3.read.fishing import Catchability, Fishing, read_catchability, read_fishing
from mas.importers.ss3.read.lines import Line, read_lines
from mas.importers.ss3.read.recruitment import Recruitment, read_recruitment
from mas.importers.ss3.read.selectivity import Selectivity, read_selectivity
from mas.importers.ss3.read.structure import Structure, read_structure
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between


@dataclass
class Control:
    structure: Structure
    biology: Biology
    recruitment: Recruitment
    fishing: Fishing
    catchability: dict[int, Catchability]
    catchability_lines: list[Line]
    selectivity: Selectivity
    tag_lines: list[Line]  # empty where SS3 makes them up
    variance_adjustments: dict[tuple[int, int], float]  # by factor and fleet
    last_lambda_phase: int
    counts_log_sd: Code
    lambdas: list[Row]  # component, fleet, phase, value, size frequency method

    def parameter_groups(self) -> dict[str, list[Line]]:
        """Under the labels of the par file."""
        return {
            "MGparm": self.biology.lines,
            "SRparm": self.recruitment.lines,
            "recdev_cycle_parm": self.recruitment.deviations.cycle,
            "init_F": list(self.fishing.initial.values()),
            "Q_parm": self.catchability_lines,
            "selparm": self.selectivity.lines,
            "TG_parm": self.tag_lines,
        }

    def lines(self) -> list[Line]:
        return [line for group in self.parameter_groups().values() for line in group]


def read_control(tokens: Tokens, data: Data, forecast_years: int, retro_year: int) -> Control:
    structure = read_structure(tokens, data, forecast_years)
    control = Control(
        structure,
        read_biology(tokens, data, structure),
        read_recruitment(tokens, data.dimensions, structure, retro_year),
        read_fishing(tokens, data),
        *read_catchability(tokens, data, structure),
        read_selectivity(tokens, data, structure),
        _read_tag_lines(tokens, data),
        _read_variance_adjustments(tokens, data),
        max(int(tokens.code("the last phase of lambdas")), 1),
        tokens.code("the switch for log SD terms", (0, 1)),
        tokens.rows(5, "lambdas"),
    )
    _skip_extra_reporting(tokens)
    tokens.finish()
    return control


def _read_tag_lines(tokens: Tokens, data: Data) -> list[Line]:
    if not tokens.code("the switch for tag parameters", (0, 1)) or not data.tags:
        return []
    fisheries = sum(fleet.fishes for fleet in data.dimensions.fleets)
    by_group = ["TG_loss_init", "TG_loss_chronic", "TG_overdispersion"]
    names = [name for name in by_group for _ in data.tags.releases]
    return read_lines(tokens, names + ["TG_report"] * fisheries + ["TG_rpt_decay"] * fisheries)


def _read_variance_adjustments(tokens: Tokens, data: Data) -> dict[tuple[int, int], float]:
    adjustments = {}
    for row in tokens.rows(3, "variance adjustments"):
        factor = int(row.code(0, "the variance adjustment factor", between(1, 7)))
        if factor >= 4 and row.values[2] < 0:
            row.place.fail("a multiplier of sample sizes cannot be negative")
        adjustments[factor, data.dimensions.fleet(row, 1).number] = row.values[2]
    return adjustments


def _skip_extra_reporting(tokens: Tokens) -> None:
    """Which further standard errors SS3 reports. Nothing here affects the fit."""
    what = "the extra reporting settings"
    level = tokens.code("the switch for extra reporting", between(0, 2))
    settings = [*tokens.numbers((0, 9, 13)[level], what), *[0.0] * 13]
    for switch, count in ((0, 3), (4, 5), (6, 8), (9, 10)):
        if settings[switch] > 0 or (switch == 6 and settings[switch]):
            tokens.numbers(int(settings[count]), what)
