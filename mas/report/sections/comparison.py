"""Several fits side by side, as `mas compare` sets them."""

from mas.diagnostics.ensemble import compare
from mas.report.blocks import Blocks, Note
from mas.report.source import Source
from mas.report.studies import blocks_of


def blocks(sources: list[Source]) -> Blocks:
    fits = {source.name: source.result for source in sources if source.result.holds_fit}
    if len(fits) > 1:
        compared = compare(fits)
        yield from (Note(warning, "caution") for warning in compared.warnings)
        yield from blocks_of("compare")(Source("", compared))
