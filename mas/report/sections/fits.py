"""The fit to each data set."""

import numpy as np

from mas.report.blocks import ABSENT, Blocks, Heading, Note, Table, fixed, joined, words
from mas.report.data import FIGURES, generic, residuals
from mas.report.data.data_set import DataSet, data_sets
from mas.report.source import Source


def blocks(source: Source) -> Blocks:
    every = data_sets(source)
    yield Table(
        "The data sets. The negative log likelihood (NLL) is after weighting.",
        ("Data set", "Kind", "Likelihood", "Records", "Fitted", "NLL"),
        [_row(data) for data in every],
        left=3,
    )
    yield from residuals.blocks(every)
    for data in every:
        yield Heading(data.name)
        given = {key: data.setting(key) for key in ("fleet", "measure", "stock")}
        facts = [words(data.kind).capitalize(), *(f"{k} {v}" for k, v in given.items() if v)]
        facts += [f"{data.setting('part')} fish"] * (data.setting("part") not in ("", "all"))
        facts += [f"stocks {joined(data.setting('stocks'))}"] if data.setting("stocks") else []
        if data.arrays:
            yield Note(f"{joined(facts)}.")
            yield from FIGURES.get(data.kind, generic.blocks)(data)
        else:
            yield Note(f"{joined(facts)}. It has no records.")


def _row(data: DataSet) -> list[str]:
    components = data.source.names("rep/component")
    nll = dict(zip(components, data.source["rep/likelihood"], strict=True)).get(data.name, np.nan)
    counts = f"{data.fitted.size:,}", f"{data.fitted.sum():,}"
    families = data.setting("likelihoods") or {1: data.setting("likelihood")}
    likelihood = words(", then ".join(families.values())) or ABSENT
    return [data.name, words(data.kind), likelihood, *counts, fixed(nll, ",.2f")]
