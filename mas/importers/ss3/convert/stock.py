"""The one stock of an SS3 model."""

from mas.importers.ss3.convert.context import Conversion, morph_name
from mas.importers.ss3.convert.empirical import stock_weights
from mas.importers.ss3.convert.groups import by_group
from mas.importers.ss3.convert.growth import growth, has_seasonal_effect, length_weight, platoons
from mas.importers.ss3.convert.mortality import natural_mortality
from mas.importers.ss3.convert.movement import movement
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.convert.parameters import parameter
from mas.importers.ss3.convert.recruitment import recruitment_and_start
from mas.importers.ss3.convert.reproduction import reproduction
from mas.importers.ss3.convert.settlement import spawning
from mas.importers.ss3.convert.sex_change import sex_change
from mas.importers.ss3.convert.values import setting
from mas.importers.ss3.read.wtatage import FECUNDITY
from mas.model.schema.parameter import FRACTION


def stock(ss: Conversion, has_lengths: bool) -> Json:
    _refuse_unsupported(ss)
    morphs = [morph_name(number + 1) for number in range(ss.structure.morphs)]
    found: Json = {"morphs": morphs} if len(morphs) > 1 else {}
    found |= present(platoons=platoons(ss)) | _female_fraction(ss)
    found["natural_mortality"] = natural_mortality(ss)
    if has_lengths:
        found["growth"] = growth(ss)
    if ss.files.weights:
        found |= stock_weights(ss, ss.files.weights)
    else:
        found |= {"length_weight": length_weight(ss)} | reproduction(ss)
    found |= present(sex_change=sex_change(ss))
    _note_spawning_at_age_zero(ss)
    recruitment, start = recruitment_and_start(ss)
    if moves := movement(ss):
        start["movement_timing"] = "after_mortality"  # unlike SS3's own time series
    return found | unless(
        {}, spawning=spawning(ss), recruitment=recruitment, movement=moves, start=start
    )


def _refuse_unsupported(ss: Conversion) -> None:
    biology = ss.control.biology
    for name, lines in biology.seasonal.items():
        if has_seasonal_effect(ss, name) and "weight" not in name:
            ss.refuse(lines[0].place, f"a seasonal effect on the {name}")


def _note_spawning_at_age_zero(ss: Conversion) -> None:
    settings, weights = ss.control.biology.reproduction, ss.files.weights
    if weights:
        spawns = any(values[0] for values in weights.at_age[FECUNDITY].values())
    elif settings.maturity in (3, 4):
        listed = any(row.values[0] for row in settings.schedules)
        spawns = listed and (settings.maturity == 4 or not settings.first_age)
    else:
        spawns = not settings.first_age
    if spawns and any(age == 0 for _, age in ss.structure.timings):
        ss.note(
            "fish of age 0 do not spawn in MAS. SS3 counts them in its equilibria, though not in "
            "its time series, so results differ as far as they are mature.",
            settings.maturity.place,
        )


def _female_fraction(ss: Conversion) -> Json:
    lines = ss.control.biology.female_fractions
    if ss.dimensions.sexes == 2:
        fractions = [parameter(ss, line, FRACTION) for line in lines]
        return unless(0.5, female_fraction=by_group(ss, fractions))
    # With one sex, SS3 still multiplies each pattern's share of the recruits by its fraction.
    if len(lines) > 1 and len({setting(ss, line) for line in lines}) > 1:
        ss.refuse(lines[0].place, "female fractions that differ among the patterns of one sex")
    return unless(0.5, female_fraction=setting(ss, lines[0])) if ss.dimensions.sex_code < 0 else {}
