"""A management strategy evaluation: what a manager reads first."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import ABSENT, Blocks, Heading, Note, Table, fixed, number
from mas.report.source import Source
from mas.report.studies.mse_settings import levels, settings
from mas.report.studies.mse_view import NO_ERROR, PLUS_MINUS, TITLES, View, cell, percent
from mas.results.result import Result

WITH_ERRORS = ("above_limit", "yield")
HEADLINES = ("above_limit", "above_target", "overfishing", "yield", "catch_variation", "closures")
MOST_COLUMNS = 6  # of regions or operating models, on a terminal


def tables(result: Result) -> Iterator[Table | Note]:
    view = View(result)
    yield _size(view)
    for period in range(len(view.periods)):
        yield _headlines(view, period)
    yield Note(
        f"Percentages are of years. {levels(view)} Variation is the mean yearly change in "
        f"catch, over the mean catch. {PLUS_MINUS} is one Monte Carlo standard error, which is 0 "
        "where all the simulations agree."
    )
    if not (view["has_stock"].all() and view["has_region"].all()):
        yield Note("A stock or a region is averaged over the operating models that have it.")
    if len(view["operating_model"]) > 1:
        yield _by_model(view)
    if len(view["region"]) > 1:
        yield _by_region(view)
    yield _estimates(view)
    yield _tuning(view)


def charts(source: Source) -> Blocks:
    from mas.report.studies import mse_details, mse_trade_offs, mse_trajectories

    view = View(source.result)
    yield Heading("Trade-offs")
    yield from mse_trade_offs.blocks(view)
    for model in np.flatnonzero(view.used.any(1)).tolist():
        yield from mse_trajectories.blocks(source, view, model)
    yield Heading("All the measures")
    yield from mse_details.blocks(view)
    yield Heading("Settings")
    yield from settings(view)


def _size(view: View) -> Note:
    (models, count), years, used = view.used.shape, view["year"], view.used.sum()
    of = f", in each of {models} operating models" * (models > 1)
    text = f"{count:,} simulation{'s' * (count > 1)} of {years[0]}-{years[-1]}{of}."
    if "seed" in view.result.attributes:
        text += f" Seed {view.result.attributes['seed']}."
    if left_out := view.used.size - used:
        return Note(f"{text} Left out for every procedure: {left_out} of {view.used.size}.", "bad")
    return Note(text)


def _headlines(view: View, period: int) -> Table:
    def cells(procedure: int, stock: int) -> list[str]:
        place = procedure, period, stock
        return [
            view.cell(name, place)
            if name in WITH_ERRORS
            else percent(view[f"measures/{name}"][place])
            for name in HEADLINES
        ]

    rows = []
    for i, name in enumerate(view.names("procedure")):
        rows.append([name, *["total"] * view.has_stocks, *cells(i, -1)])
        if view.has_stocks:
            worst = view.worst_stock((i, period))
            rows.append(["", f"worst: {view['stock'][worst]}", *cells(i, worst)])
    header = ["Procedure", *["Stock"] * view.has_stocks, *map(view.title, HEADLINES)]
    weighted = ", over the operating models by their weights" * (len(view.used) > 1)
    return Table(f"Period {view.periods[period]}{weighted}.", header, rows, 1 + view.has_stocks)


def _by_model(view: View) -> Table:
    def worst(*place: int) -> str:
        stock = view.worst_stock(place, "by_model")
        return view.cell("above_limit", (*place, stock), "by_model")

    models, periods = view.names("operating_model"), view.names("period")
    rows = [
        ["" if i else period, name, *(worst(model, i, p) for model in range(len(models)))]
        for p, period in enumerate(periods)
        for i, name in enumerate(view.names("procedure"))
    ]
    caption = f"Above limit in each operating model{', for its worst stock' * view.has_stocks}."
    header = ["Period", "Procedure", *models]
    return Table(caption, header, rows, left=2, folded=len(models) > MOST_COLUMNS)


def _by_region(view: View) -> Table:
    regions = view.names("region")
    rows = [
        [
            "" if i else view.title(measure),
            name,
            *(view.cell(f"{measure}_by_region", (i, -1, r)) for r in range(len(regions))),
        ]
        for measure in WITH_ERRORS
        for i, name in enumerate(view.names("procedure"))
    ]
    caption, header = (
        f"By region, in period {view.periods[-1]}.",
        ["Measure", "Procedure", *regions],
    )
    return Table(caption, header, rows, left=2, folded=len(regions) > MOST_COLUMNS)


def _estimates(view: View) -> Table:
    rows = []
    for i, name in enumerate(view.names("procedure")):
        decisions, *counts = (
            view[f"counts/{key}"][:, i].sum()
            for key in ("decisions", "fits", "failed_fits", "fallback")
        )
        error, rho = (view[f"measures/{key}"][i, -1] for key in ("estimation_error", "rho"))
        if decisions or view["measures/absolute_estimation_error"][i, -1] > NO_ERROR:
            fits, failed, fallbacks = (f"{count:,}" for count in counts)
            made = [fits, failed, f"{fallbacks} of {decisions:,}"] if decisions else [ABSENT] * 3
            bias = cell("error", error, view["measures/estimation_error_se"][i, -1], signed=True)
            rows.append([name, *made, bias, fixed(rho, "+z.2f")])
    caption = (
        "Assessments. The mean error of spawning output, against the true total, and the mean rho "
        f"are of period {view.periods[-1]}."
    )
    return Table(caption, ("Procedure", "Fits", "Failed", "Fallbacks", "Error", "Rho"), rows)


def _tuning(view: View) -> Table:
    rows = []
    for path in view.tunings:
        name = str(view[f"{path}/tuned"])
        own, chosen = view.spec.tuning[name], float(view[f"{path}/chosen"])
        trial = np.argmin(np.abs(view[f"{path}/value"] - chosen))
        reached = (view[f"{path}/{key}"][trial] for key in ("measure", "measure_se"))
        where = [own.period or view.names("period")[-1], *filter(None, [own.stock])]
        rows.append(
            [
                name,
                own.parameter,
                f"{TITLES[own.measure]} ({', '.join(where)})",
                number(chosen, 6),
                cell(own.measure, own.level),
                cell(own.measure, *reached),
            ]
        )
    header = ("Procedure", "Parameter", "Measure", "Value", "Wanted", "Reached")
    return Table("Tuning. Every other table is at these values.", header, rows, left=3)
