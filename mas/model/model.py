"""A validated model with its data, held in memory."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

from mas.model.axes import Axes
from mas.model.records import Flags, Records
from mas.model.schema.document import Document
from mas.model.schema.section import Table

T = TypeVar("T")
Json = dict[str, Any]  # a document, or an object within one


@dataclass
class Model:
    spec: Document  # with defaults filled in and paths assigned
    axes: Axes
    records: dict[str, Records]  # by the path of the table
    document: dict[str, Any]  # the file as plain JSON, with `extends` merged and tables inline
    warnings: list[str] = field(default_factory=list)
    shifts: dict[str, Any] = field(default_factory=dict)  # of its penalties, in a bootstrap's refit
    # By table, in a refillable objective: the rows that hold data. The others only keep a place.
    filled: dict[str, Flags] = field(default_factory=dict)

    def table(self, table: Table, kind: type[T]) -> T:
        records = self.records[table.path]
        assert isinstance(records, kind)
        return records
