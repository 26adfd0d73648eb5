"""starter.ss"""

from dataclasses import dataclass

from mas.importers.ss3.read.dimensions import MOST_YEARS
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between


@dataclass
class Starter:
    data_file: str
    control_file: str
    reads_par: Code
    all_priors: bool  # priors count for fixed parameters too
    soft_bounds: bool
    last_phase: Code
    jitter: Row
    retro_offset: Code
    summary_age: Code
    depletion: tuple[float, float]  # its basis, and a multiplier of that
    spr_reporting: Code
    f_reporting: Code
    f_ages: tuple[int, int] | None
    f_basis: float
    # True where benchmarks keep the first year's biology in the stock-recruit curve (from 3.30.24).
    fixed_biology_in_curve: bool

    @property
    def depletion_basis(self) -> int:
        """Less the tens and the decimal, which ask for a running mean and for its log."""
        return int(self.depletion[0]) % 10


def read_starter(tokens: Tokens) -> Starter:
    data_file = tokens.word("the data file's name")
    control_file = tokens.word("the control file's name")
    reads_par = tokens.code("the source of starting values")
    tokens.number("the display detail")
    if tokens.code("the report detail") == 3:
        tokens.rows(1, "the custom reports", lambda first: first == -999)
    tokens.numbers(3, "the output settings")
    all_priors = tokens.code("the switch for priors of fixed parameters") > 0
    soft_bounds = tokens.code("the switch for soft bounds") > 0
    tokens.number("the number of bootstrap files")
    last_phase = tokens.code("the last estimation phase")
    tokens.numbers(2, "the MCMC settings")
    jitter = tokens.row(1, "the jitter")
    tokens.numbers(2, "the years of standard deviations")
    tokens.numbers(tokens.count("the number of extra years"), "the extra years")
    tokens.number("the convergence criterion")
    retro_offset = tokens.code("the retrospective year", between(-MOST_YEARS, 0))
    summary_age = tokens.code("the first age of summary biomass", between(0, 1000))
    depletion_basis, depletion_level = tokens.numbers(2, "the depletion basis")
    spr_reporting = tokens.code("the SPR reporting basis", between(0, 5))
    f_reporting = tokens.code("the F reporting units", between(0, 5))
    f_ages = None
    if f_reporting >= 4:
        f_ages = (int(tokens.code("the first F age")), int(tokens.code("the last F age")))
    f_basis = tokens.number("the F reporting basis")
    return Starter(
        data_file,
        control_file,
        reads_par,
        all_priors,
        soft_bounds,
        last_phase,
        jitter,
        retro_offset,
        summary_age,
        (depletion_basis, depletion_level),
        spr_reporting,
        f_reporting,
        f_ages,
        f_basis,
        _read_ending(tokens),
    )


def _read_ending(tokens: Tokens) -> bool:
    """Each minor version added an entry: MCMC detail, key tolerance, seed, compatibility."""
    entries: list[float] = []
    while len(entries) <= 4:
        place, value = tokens.place, tokens.number("the closing 3.30")
        if value == 999 and not entries:
            place.fail("these are SS 3.24 files; convert them to 3.30 with ss_trans first")
        if value == 3.3:
            _, tolerance, _, compatibility = [*entries, 0, 0, 0, 0][:4]
            if not 0 <= tolerance < 1 or compatibility not in (0, 1):
                place.fail("an entry above is missing, or is one too many")
            return compatibility == 1
        entries.append(value)
    place.fail("expected the closing 3.30; an entry above is one too many")
