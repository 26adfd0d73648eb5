"""The stock-recruit curve, its regimes, and the state before the first year."""

from dataclasses import replace

from mas.importers.ss3.convert.context import RECRUITMENT, REGIME, Conversion, series_name
from mas.importers.ss3.convert.deviations import recruitment_deviations
from mas.importers.ss3.convert.environment import series_values
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, unless
from mas.importers.ss3.convert.parameters import change_years, parameter
from mas.importers.ss3.convert.settlement import distribution
from mas.importers.ss3.convert.values import LOG, Link, base_value, setting
from mas.importers.ss3.read.lines import ADD, REPLACE, Line, Variation
from mas.model.schema.parameter import FRACTION, POSITIVE, REAL, Role

STEEPNESS = Role(0.2)
ADDED_SPAWNERS = 0.1  # which matters where spawning output is in large units
REFUSED_CURVES = {6: "flat-topped Beverton-Holt", 9: "Ricker-power", 10: "alpha-beta Beverton-Holt"}


def recruitment_and_start(ss: Conversion) -> tuple[Json, Json]:
    settings = ss.control.recruitment
    form, shape = _curve(ss)
    recruitment = unless("beverton_holt", form=form)
    recruitment |= {"r0": parameter(ss, settings.log_r0, POSITIVE, LOG)} | shape
    if form != "mean":
        recruitment["added_spawners"] = ADDED_SPAWNERS
    _check_varying_curve(ss)
    regime = parameter(ss, settings.regime)
    offset = _initial_offset(ss, regime)
    if form != "survival":
        recruitment |= unless(0, regime=regime)
    elif regime.constant != 0:
        text = "under the survival curve SS3 applies SR_regime only to the initial equilibrium."
        ss.note(text, settings.regime.place)
    recruitment |= {"deviations": recruitment_deviations(ss)} | distribution(ss)
    fished = bool(ss.control.fishing.initial)
    start: Json = (
        {"recruitment": "unfished"} if fished and not settings.curve_in_equilibrium else {}
    )
    if offset.constant != 0:
        start |= {"offset": offset} | _offset_prior(ss)
    return recruitment, start


def _curve(ss: Conversion) -> tuple[str, Json]:
    form, lines = ss.control.recruitment.form, ss.control.recruitment.shape
    if form == 2:
        return "ricker", {"compensation": parameter(ss, lines[0], POSITIVE)}
    if form == 3:
        return "beverton_holt", {"steepness": parameter(ss, lines[0], Role(0.2, 1.0))}
    if form == 5:
        hinge, minimum = (parameter(ss, line, FRACTION) for line in lines)
        return "hockey_stick", {"hinge": hinge, "minimum": minimum}
    if form == 7:
        text = "SS3 caps the survival of pre-recruits at 1 and MAS does not"
        ss.note(f"{text}, so results differ if recruits near the spawning output.", form.place)
        z_fraction = parameter(ss, lines[0], FRACTION)
        return "survival", {"z_fraction": z_fraction, "shape": parameter(ss, lines[1], POSITIVE)}
    if form == 8:
        # SS3's parameter runs from 0.2 to 1 as steepness runs from 0.2 to its limit, 0.2^(1 - c).
        shape = setting(ss, lines[1])
        if not 0 < shape < 100:
            lines[1].place.fail("the Shepherd exponent must lie between 0 and 100")
        factor = (0.2 ** (1 - shape) - 0.2) / 0.8
        link = Link(shift=0.2 - 0.2 * factor, factor=factor)
        return "shepherd", {"steepness": parameter(ss, lines[0], STEEPNESS, link), "shape": shape}
    if form in REFUSED_CURVES:
        ss.refuse(form.place, f"the {REFUSED_CURVES[form]} stock-recruit curve ({form})")
    return "mean", {}


def _check_varying_curve(ss: Conversion) -> None:
    settings, before = ss.control.recruitment, ss.dimensions.first_year - 1
    biology_varies = ss.files.weights or change_years(ss, _per_recruit_lines(ss))
    for line in (settings.log_r0, *settings.shape):
        if not line.variation:
            continue
        if any(before in years for years, _ in line.variation.blocks) or _series_before(ss, line):
            cure = "use a block of SR_regime"
            ss.refuse(line.place, f"a change of {line.name} in the initial equilibrium", cure)
        if biology_varies:  # SS3 then renews unfished spawning output from that year's biology
            ss.refuse(line.place, f"time variation in both {line.name} and biology")


def _per_recruit_lines(ss: Conversion) -> list[Line]:
    """Those that bear on the unfished spawning output of a recruit."""
    biology, structure = ss.control.biology, ss.structure
    lines = [line for group in biology.groups for line in group.lines()]
    lines += [biology.cohort_growth, *biology.female_fractions, *biology.sex_change]
    return lines + biology.distribution * (structure.morphs * len(structure.timings) > 1)


def _series_before(ss: Conversion, line: Line) -> bool:
    """Whether an environmental link acts in the year before the first."""
    variation = line.variation
    if not variation or variation.series <= 0:
        return False
    value = series_values(ss, variation.series).get(ss.dimensions.first_year - 1, 0)
    return bool(value) or variation.series_link == 4


def _initial_offset(ss: Conversion, regime: Parameter) -> Parameter:
    """The regime in the year before the first, which counts only if the regime varies in time."""
    line = ss.control.recruitment.regime
    if not (variation := line.variation):
        return fixed(0)
    offset = _blocked_offset(ss, line, variation, regime)
    if not _series_before(ss, line):
        return offset
    if variation.series_link == 3 or any(offset is x for x in regime.get("blocks", {}).values()):
        ss.refuse(line.place, "this environmental effect on the initial equilibrium's recruitment")
    ss.series_before.add(variation.series)
    (covariate,) = regime["covariates"].values()
    return Parameter(offset | {"covariates": {series_name(variation.series, True): covariate}})


def _blocked_offset(
    ss: Conversion, line: Line, variation: Variation, regime: Parameter
) -> Parameter:
    first = ss.dimensions.first_year
    base = base_value(ss, replace(line, variation=None), REAL)
    covering = [(years, block) for years, block in variation.blocks if first - 1 in years]
    plain = variation.block_effect == ADD and base.constant == 0
    if covering and (variation.block_effect == REPLACE or plain):
        years, block = covering[-1]
        own = base_value(ss, block, REAL)
        shared = [node for node in regime.get("blocks", {}).values() if node == own]
        return shared[0] if first in years and shared else own
    if covering or base.constant is None:
        cure = "give the year before the start a replacing block"
        ss.refuse(line.place, "this form of SR_regime in the initial equilibrium", cure)
    return base


def _offset_prior(ss: Conversion) -> Json:
    settings = ss.control.recruitment
    weight = ss.weight(REGIME)[-1]
    if not (weight and ss.weight(RECRUITMENT)[-1] and settings.deviations.form):
        return {}
    return {"offset_prior": "mean_age"} | unless(1, offset_weight=weight)
