"""The model's file, key by key, so that a report documents what was fitted."""

from mas.diagnostics.differences import settings_of
from mas.report.blocks import Blocks, Table
from mas.report.source import Source

LONGEST = 400  # letters of a value that is printed


def blocks(source: Source) -> Blocks:
    settings = settings_of(source.result.document, longest=LONGEST)
    caption = (
        "The model as it was written, with any changes; keys that are absent have their defaults. "
        "mas show --model prints the whole file."
    )
    rows = [(path, value.replace(",", ", ")) for path, value in settings.items()]
    rows = [row for row in rows if not row[0].startswith("metadata")]
    yield Table(caption, ("Key", "Value"), rows, left=2, folded=len(rows) > 60)
