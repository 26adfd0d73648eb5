"""Assembles the model document."""

from itertools import pairwise
from typing import Any

from mas.importers.imported import Imported
from mas.importers.ss3.convert.ageing import AgeingErrors
from mas.importers.ss3.convert.amounts import discards, mean_sizes, sizes_at_age
from mas.importers.ss3.convert.analysis import analysis
from mas.importers.ss3.convert.catch import fishing
from mas.importers.ss3.convert.compositions import Compositions
from mas.importers.ss3.convert.context import Conversion, area_name
from mas.importers.ss3.convert.environment import environment
from mas.importers.ss3.convert.fleets import fleets
from mas.importers.ss3.convert.indices import Indices
from mas.importers.ss3.convert.knots import set_up_splines
from mas.importers.ss3.convert.nodes import Json, finish, unless
from mas.importers.ss3.convert.remarks import note_the_rest
from mas.importers.ss3.convert.samples import Sampler
from mas.importers.ss3.convert.stock import stock
from mas.importers.ss3.convert.tags import tag_data
from mas.importers.ss3.convert.values import move_codes_inside
from mas.importers.ss3.read.folder import Files
from mas.model.errors import InputError
from mas.model.schema.document import FORMAT

UNITS = {"biomass": "t", "numbers": "thousands", "length": "cm", "weight": "kg"}


def convert(files: Files) -> Imported:
    ss = Conversion(files)
    try:
        document = _document(ss)
    except InputError as error:  # a malformed entry ends the conversion, but keeps what it found
        raise InputError([*_refusals(ss), *error.problems]) from None
    if ss.refusals:
        raise InputError(_refusals(ss))
    note_the_rest(ss)
    return Imported(finish(document), list(dict.fromkeys(ss.notes)))


def _refusals(ss: Conversion) -> list[str]:
    ordered = sorted(ss.refusals, key=lambda refusal: (refusal[0].file, refusal[0].line))
    return list(dict.fromkeys(f"{place}: {text}" for place, text in ordered))


def _document(ss: Conversion) -> Json:
    if ss.data.morph_compositions:
        ss.refuse(ss.data.morph_compositions[0].place, "morph composition data")
    _check_log_sd_terms(ss)
    set_up_splines(ss)
    move_codes_inside(ss)
    sampler, ageing = Sampler(ss), AgeingErrors(ss)
    all_fleets = fleets(ss, sampler)
    observations = Indices(ss, sampler).convert() | discards(ss, sampler) | mean_sizes(ss, sampler)
    observations |= Compositions(ss, sampler, ageing).convert() | sizes_at_age(ss, sampler, ageing)
    has_lengths = _needs_lengths(ss, observations)
    own = stock(ss, has_lengths)
    observations |= tag_data(ss, own)
    source = ss.files.par_file or "the control file"
    description = f"Imported from Stock Synthesis, at the values of {source}."
    return unless(
        {},
        metadata={
            "format": FORMAT,
            "name": ss.files.name,
            "description": description,
            "units": UNITS,
        },
        domain=_domain(ss, has_lengths),
        stocks={"stock": own},
        fleets=all_fleets,
        fishing=fishing(ss),
        environment=environment(ss),
        ageing_errors=ageing.definitions(),
        observations=observations,
        analysis=analysis(ss),
    )


def _check_log_sd_terms(ss: Conversion) -> None:
    """Versions that allowed this left ln(sd) out of the likelihood, so the SD ran to its bound."""
    setups = ss.control.catchability.values()
    lines = [ss.control.recruitment.sd, *(each.lines.get("extra_sd") for each in setups)]
    for line in lines:
        if line and ss.phase_of(line) and not ss.control.counts_log_sd:
            ss.refuse(line.place, f"estimating {line.name} with sd_offset 0", "set that to 1")


def _needs_lengths(ss: Conversion, observations: Json) -> bool:
    """A model with empirical weights needs growth only for what is at length."""
    return (
        not ss.files.weights
        or ss.control.biology.mortality.form in (2, 6)
        or any(curve.pattern or curve.male for curve in ss.control.selectivity.at_length)
        or any(
            each["kind"] not in ("index", "discards", "age_composition")
            or "length_from" in each["data"]["columns"]
            for each in observations.values()
        )
    )


def _domain(ss: Conversion, has_lengths: bool) -> Json:
    dimensions = ss.dimensions
    domain: Json = {"years": [dimensions.first_year, dimensions.last_year]}
    if dimensions.seasons > 1:
        domain["seasons"] = dimensions.durations
    if dimensions.areas > 1:
        domain["areas"] = [area_name(area + 1) for area in range(dimensions.areas)]
    domain |= {"ages": [0, dimensions.last_age]} | unless(1, sexes=dimensions.sexes)
    if has_lengths:
        domain["lengths"] = _lengths(ss.data.lengths.population)
        domain["growth_steps"] = dimensions.subseasons
    return domain | (
        {"year_length": dimensions.durations[0]} if dimensions.seasons_as_years else {}
    )


def _lengths(edges: list[float]) -> Any:
    widths = {round(high - low, 9) for low, high in pairwise(edges)}
    return (
        {"first": edges[0], "last": edges[-1], "width": widths.pop()} if len(widths) == 1 else edges
    )
