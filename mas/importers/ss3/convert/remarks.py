"""Notes on whatever was read and has no counterpart in the model."""

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.read.fishing import HYBRID, NEVER

CRASH_PENALTY = 13  # the component that lambdas weight
ENOUGH_PASSES = 3  # of the hybrid method, for a catch that is as good as exact


def note_the_rest(ss: Conversion) -> None:
    """Comes last, when it is known which lines the model has used."""
    _note_run(ss)
    _note_reporting(ss)
    _note_lines(ss)
    _note_lambdas(ss)
    _note_passes(ss)


def _note_run(ss: Conversion) -> None:
    starter = ss.starter
    if starter.reads_par and not ss.files.par_file:
        text = "SS3 starts this model from its par file; give --par to do the same."
        ss.note(text, starter.reads_par.place)
    if starter.jitter.values[0] > 0:
        text = "SS3 jitters the starting values, and the import does not; see `mas jitter`."
        ss.note(text, starter.jitter.place)
    if ss.files.minor_version:
        ss.note(
            f"The results in this folder are from SS3 3.30.{ss.files.minor_version:02}. MAS "
            "follows 3.30.25, so they differ wherever SS3 itself has changed since."
        )
    if any(line.phase >= 0 and not ss.phase(line.phase) for line in ss.control.lines()):
        text = f"parameters whose phase is after {ss.last_allowed_phase} are fixed, as in SS3."
        ss.note(text, starter.last_phase.place)
    if starter.retro_offset < 0:
        text = f"as in SS3, data after {ss.files.retro_year} are not fitted, but catches are taken."
        ss.note(text, starter.retro_offset.place)


def _note_reporting(ss: Conversion) -> None:
    starter = ss.starter
    rescaled = {
        "Bratio_": starter.depletion not in ((0, starter.depletion[1]), (1, 1)),
        "SPRratio_": starter.spr_reporting in (1, 2, 3),
        "F_": starter.f_basis != 0,
    }
    if labels := [label for label, is_rescaled in rescaled.items() if is_rescaled]:
        text = f"SS3 reports {' and '.join(labels)} on a basis that is not carried over"
        ss.note(
            f"{text}; MAS reports plain depletion, SPR and F, beside its reference points.",
            starter.spr_reporting.place,
        )


def _note_lines(ss: Conversion) -> None:
    for line in ss.control.lines():
        if ss.phase_of(line) and line not in ss.used:
            ss.note(f"{line.name} has a phase but no effect, and is left out.", line.place)
        elif ss.phase_of(line) and not line.phase:
            text = f"{line.name} has phase 0, which SS3 estimates, so it is estimated from phase 1"
            if line in ss.control.biology.lines:
                text += ". SS3 fits it only if other biology of its kind has a later phase"
            ss.note(f"{text}.", line.place)
        if line.asks_to_vary and line not in ss.varied:
            text = f"the time variation of {line.name} has no effect in SS3, and is left out."
            ss.note(text, line.place)


def _note_lambdas(ss: Conversion) -> None:
    for row in ss.control.lambdas:
        component, _, phase, value, _ = row.values
        if phase > ss.last_lambda_phase:
            text = "this lambda's phase is after the last phase of lambdas, so SS3 ignores it."
            ss.note(text, row.place)
        elif component == CRASH_PENALTY and value != 1:
            text = "the lambda on the crash penalty is left out; MAS limits F in its own way."
            ss.note(text, row.place)


def _note_passes(ss: Conversion) -> None:
    fishing = ss.control.fishing
    solved = fishing.method == HYBRID or any(r.phase == NEVER for r in fishing.rates.values())
    if solved and fishing.passes is not None and fishing.passes < ENOUGH_PASSES:
        text = "with so few tuning iterations SS3 may miss the catch, which MAS takes exactly."
        ss.note(text, fishing.passes.place)
