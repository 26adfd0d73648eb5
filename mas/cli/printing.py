"""Results go to stdout and warnings to stderr."""

from collections.abc import Iterable, Sequence
from typing import Any

import click
import orjson


def print_json(content: Any) -> None:
    """NaN and infinity become null."""
    click.echo(orjson.dumps(content, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY))


def warn(messages: Iterable[str], label: str = "warning") -> None:
    colour = "red" if label == "failed" else "yellow"
    for message in messages:
        click.echo(f"{click.style(label, fg=colour)}: {message}", err=True)


def warn_of_run(warnings: Iterable[str], failures: Iterable[str]) -> None:
    warn(warnings)
    warn(failures, "failed")


def title_lines(title: str) -> list[str]:
    """None for a model without a name."""
    return [click.style(title, bold=True)] if title else []


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Aligned columns under a bold header; the first `left` are text and the others numbers."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
    return "\n".join([click.style(lines[0], bold=True), *lines[1:]])


def number(value: float | None, digits: int = 4) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
