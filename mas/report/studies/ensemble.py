"""The weighted average of some models."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Note, Table, fixed, number, span
from mas.report.source import AT_POINT, QUANTITIES, STATUS
from mas.results.draws import INTERVAL
from mas.results.result import Result
from mas.results.summary import STATUS_SERIES, lognormal_interval

SHOWN = 10
TITLES = (
    {name: QUANTITIES[name][0] for name in STATUS_SERIES}
    | STATUS
    | {f"reference_{name}": title for name, title in AT_POINT.items()}
)


def tables(result: Result) -> Iterator[Table | Note]:
    weight = result["ensemble/weight"]
    used = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
    yield Note(
        f"{used.size} of {weight.size} models count ({result['ensemble/weighted_by']}), worth "
        f"{1 / (weight @ weight):.1f} of equal weight."
    )
    if is_mixture := "ensemble/ssb_lower" in result:
        yield Note("Draws enter the mean by their median. Intervals are the mixture's percentiles.")
    for row, stock in enumerate(result["ensemble/stock"].tolist()):
        last, rows = -1 - np.isfinite(result["ensemble/ssb"][row])[::-1].argmax(), []
        for name, title in TITLES.items():
            if f"ensemble/{name}" in result:
                own = (result[f"ensemble/{name}{end}"][row] for end in ("", "_se"))
                mean, se = (float(each[last] if each.ndim else each) for each in own)
                limits = lognormal_interval(mean, se) or (np.nan, np.nan)
                if is_mixture:
                    ends = (result[f"ensemble/{name}{end}"][row] for end in INTERVAL)
                    low, high = (float(each[last] if each.ndim else each) for each in ends)
                    limits = low, high
                rows.append((title, number(mean), number(se, 3), span(*limits)))
        caption = (
            f"{stock} in {result['ensemble/year'][last]}, with the error within and between models."
        )
        yield Table(caption, ("Quantity", "Mean", "SE", "95% interval"), rows)
    shares = [(result["ensemble/model"][i], fixed(weight[i], ".3f")) for i in used]
    yield Table("Weights.", ("Model", "Weight"), shares, folded=used.size > SHOWN)
