"""Limits on input, far above real use. Anything larger is refused before it is allocated."""

from mas.model.errors import InputError

FILE_BYTES = 200_000_000
NESTING = 50
EXTENDS_DEPTH = 20
REFERENCE_DEPTH = 100  # of a chain of same_as and offset_from
TABLE_COLUMNS = 5_000
TABLE_CELLS = 50_000_000  # of a table once its axes are written out
YEAR = 100_000  # in absolute value
AGE = 1_000
# A model computes some 20 numbers for each cell of its state, and up to 8 for each of a schedule.
STEPS = 100_000  # years x seasons
STATE_CELLS = 4_000_000  # years x seasons x areas x groups x ages
SCHEDULE_CELLS = 50_000_000  # of movement, catch, age-length keys, an equilibrium or tags
GRID_LEVELS = 10_000  # of all factors; each is loaded to check it
PARAMETERS = 1_000_000
ESTIMATED = 50_000  # with the random effects; their Hessian is dense
EACH = 100_000  # objects that `each` writes out
DRAWN_VALUES = 500_000_000  # draws x parameters
SIMULATIONS = 1_000_000  # of all operating models; or trajectories of a projection
SIMULATED_YEARS = 100_000_000  # of all simulations and procedures
WORKERS = 1_000
DIMENSIONS = {
    "years": 5_000,
    "seasons": 366,
    "areas": 500,
    "length bins": 2_000,
    "growth steps": 1_000,
    "stocks": 200,
    "fleets": 1_000,
    "groups": 5_000,
}


def excess(what: str, size: int, most: int) -> str:
    return f"{what} is {size:,}, over the limit of {most:,}"


def require(place: str, what: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(f"{place}: {excess(what, size, most)}")
