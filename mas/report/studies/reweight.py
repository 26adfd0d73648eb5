"""The settings that were tuned."""

from collections.abc import Iterator

from mas.report.blocks import Table, number
from mas.results.result import Result


def tables(result: Result) -> Iterator[Table]:
    history = zip(
        *(result[f"reweight/{k}"].tolist() for k in ("setting", "value", "next")), strict=True
    )
    rows = [
        [
            name,
            *(
                f"{x:.1f}" if ".years." in name else number(x)
                for x in (values[0], values[-1], after)
            ),
        ]
        for name, values, after in history
    ]
    count = result["reweight/iteration"][-1]
    caption = (
        f"After {count} refit{'s' * int(count > 1)}; the last column is what another would use."
    )
    yield Table(caption, ("Setting", "Before", "Now", "Next"), rows)
