"""The verdict on each test."""

from collections import Counter
from collections.abc import Iterator

from mas.diagnostics.verdicts import CAUTION, FAIL
from mas.report.blocks import Note, Table
from mas.results.result import Result

COLUMNS = ("test", "subject", "verdict", "finding")


def tables(result: Result) -> Iterator[Table | Note]:
    rows = list(zip(*(result[f"diagnose/{key}"].tolist() for key in COLUMNS), strict=True))
    tally = Counter(row[2] for row in rows)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
    yield Note(
        f"{len(rows)} tests: {counts}.", "caution" if tally[FAIL] + tally[CAUTION] else "good"
    )
    yield Table(
        "One test in twenty of residuals fails by chance, and a model that passes can be wrong.",
        [key.capitalize() for key in COLUMNS],
        rows,
        left=4,
        flagged={i for i, row in enumerate(rows) if row[2] == FAIL},
    )
