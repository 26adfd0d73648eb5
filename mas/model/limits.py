"""Limits on input, far above real use. Anything larger is refused before it is allocated."""

FILE_BYTES = 200_000_000
NESTING = 50
EXTENDS_DEPTH = 20
REFERENCE_DEPTH = 100  # of a chain of same_as and offset_from
TABLE_COLUMNS = 5_000
TABLE_CELLS = 50_000_000  # of a table once its axes are written out
YEAR = 100_000  # in absolute value
AGE = 1_000
STATE_CELLS = 200_000_000  # years x seasons x areas x groups x ages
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
