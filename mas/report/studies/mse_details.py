"""Every measure of an evaluation, with its Monte Carlo error."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from mas.report.blocks import Blocks, Note, Table
from mas.report.studies.mse_view import PLUS_MINUS, TITLES, View, cell, percent

STATUS = tuple(TITLES)[:6]
CATCH = tuple(TITLES)[6:]
OF_REGIONS = ("above_limit", "always_above_limit", "above_target", "ssb_ratio")
COMPARED = ("above_limit", "above_target", "overfishing", "yield", "catch_variation")
MEANINGS = (
    "Above limit, Above target: years with spawning output at or above that level.",
    "Always above: simulations that stay at or above the limit for the whole period.",
    "Overfishing: years with F above its limit. An F over several stocks or areas also moves with "
    "where the fish are, so fishing at a reference point can be a little above it.",
    "Kobe green: years at or above the target, without overfishing.",
    "Over target: the mean of spawning output over its target.",
    "Yield: the mean annual catch that was actually taken.",
    "Variation: the sum of the yearly changes in catch, over the sum of the catch (AAV).",
    "Closed: years with a limit of zero; in a region, years with no catch.",
)


def blocks(view: View) -> Blocks:
    count = view.used.sum(1).min()
    rare = f"An event of fewer than 3 in {count} simulations may not have been seen. " * int(
        count > 3
    )
    yield Note(
        f"{PLUS_MINUS} is one Monte Carlo standard error, with the simulation as the unit. It is "
        f"zero where all the simulations agree. {rare}The measures are:",
        items=MEANINGS,
    )
    if len(view["procedure"]) > 1:
        yield _differences(view)
    yield from _tables(view, None)
    if len(view.used) > 1:
        for model in range(len(view.used)):
            yield from _tables(view, model)
    yield _decisions(view)


def _places(view: View, rows: Sequence[int]) -> Iterator[tuple[list[str], tuple[int, int, int]]]:
    """The names that start each row of a table, and its place in the arrays."""
    periods, procedures = view.names("period"), view.names("procedure")
    for p, i, row in product(range(len(periods)), range(len(procedures)), rows):
        is_first = row == rows[0]
        yield [periods[p] * (is_first and not i), procedures[i] * is_first], (i, p, row)


def _tables(view: View, model: int | None) -> Iterator[Table]:
    group, start = ("measures", ()) if model is None else ("by_model", (model,))
    where = "" if model is None else f", in operating model {view.model_title(model)}"
    for axis, about, measures in (
        ("stock", "Status", STATUS),
        ("stock", "Catch", CATCH),
        ("region", "Status by region", OF_REGIONS),
        ("region", "Catch by region", CATCH),
        ("fleet", "Yield by fleet", ("yield",)),
    ):
        has = view[f"has_{axis}"].any(0) if model is None else view[f"has_{axis}"][model]
        shown = view.stocks(model) if axis == "stock" else np.flatnonzero(has).tolist()
        if axis != "stock" and len(shown) < 2:
            continue
        names = [name if axis == "stock" else f"{name}_by_{axis}" for name in measures]
        rows = [
            [*first, view[axis][at[2]], *(view.cell(name, (*start, *at), group) for name in names)]
            for first, at in _places(view, shown)
        ]
        header = ["Period", "Procedure", axis.title(), *map(view.title, measures)]
        yield Table(f"{about}{where}.", header, rows, 3, folded=bool(start) or axis != "stock")


def _differences(view: View) -> Table:
    def difference(name: str, at: tuple[int, int, int]) -> str:
        values, errors = view[f"measures/{name}"], view[f"measures/{name}_difference_se"]
        return cell(name, values[at] - values[0, at[1], at[2]], errors[at], signed=True)

    rows = [
        [view["period"][at[1]] * (at[0] == 1 and bool(first[1])), first[1], view["stock"][at[2]]]
        + [difference(name, at) for name in COMPARED]
        for first, at in _places(view, view.stocks())
        if at[0]
    ]
    caption = (
        f'Each procedure less "{view["procedure"][0]}". They meet the same random numbers, so a '
        "difference is usually known better than either value."
    )
    return Table(caption, ["Period", "Procedure", "Stock", *map(view.title, COMPARED)], rows, 3)


def _decisions(view: View) -> Table:
    rows = []
    for (model, of), (p, period), (i, name) in product(
        *(enumerate(view.names(axis)) for axis in ("operating_model", "period", "procedure"))
    ):
        error, se = (values[model, i, p] for values in view.measure("estimation_error", "by_model"))
        rows.append(
            [
                *(of * (not p and not i), period * (not i), name),
                percent(view["by_model/shortfall"][model, i, p], 1),
                cell("error", error, se, signed=True),
                *(
                    view.cell(key, (model, i, p), "by_model")
                    for key in ("absolute_estimation_error", "rho")
                ),
            ]
        )
    caption = (
        "Years in which the limit could not all be taken; and of the assessments, the mean error "
        "of spawning output, the mean of its size, and the mean rho."
    )
    header = (
        "Operating model",
        "Period",
        "Procedure",
        "Shortfall",
        "Error",
        "Size of error",
        "Rho",
    )
    return Table(caption, header, rows, left=3, folded=True)
