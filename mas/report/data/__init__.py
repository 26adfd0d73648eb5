"""The figures of each kind of data. A kind that is not listed gets those of `generic`."""

from collections.abc import Callable

from mas.report.blocks import Blocks
from mas.report.data import categories, compositions, series, sizes, tags
from mas.report.data.data_set import DataSet

FIGURES: dict[str, Callable[[DataSet], Blocks]] = {
    "index": series.blocks,
    "discards": series.blocks,
    "mean_size": series.blocks,
    "stock_proportion": series.blocks,
    "age_composition": compositions.blocks,
    "length_composition": compositions.blocks,
    "weight_composition": compositions.blocks,
    "sex_composition": categories.shares,
    "stock_composition": categories.shares,
    "tag_transitions": categories.transitions,
    "tags": tags.recaptures,
    "tag_growth": tags.growth,
    "size_at_age": sizes.at_age,
    "growth_study": sizes.study,
    "maturity_study": sizes.study,
    "fecundity_study": sizes.study,
    "length_weight_study": sizes.study,
}
