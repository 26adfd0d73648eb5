"""Whether each result can be used, and where it came from."""

import numpy as np

from mas.report.blocks import ABSENT, Blocks, Note, Table
from mas.report.sections import unshown
from mas.report.source import Source

TESTS_OF_A_FIT = ("retro", "profile", "jitter", "crossval", "diagnose")


def verdicts(sources: list[Source]) -> Blocks:
    fits = [source for source in sources if source.result.holds_fit]
    for source in sources:
        named = f"{source.name}: " if len(sources) > 1 else ""
        note = _verdict(source)
        yield Note(named + note.text, note.tone, source.result.failures)
        if warnings := source.result.warnings:
            count = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
            yield Note(named + count, "caution", warnings)
        if fits and not any(_is_from(source, fit) for fit in fits):
            yield Note(f"{named}Starts from a fit that is not in this report.", "caution")
        if groups := unshown(source):
            text = f"{named}The report has no section for these groups; mas export writes them."
            yield Note(text, "caution", [f"/{group}" for group in groups])
    rows = []
    for source in sources:
        given = source.result.attributes
        run = (f"mas {source.command}", given.get("mas_version"), given.get("seed", ABSENT))
        checksum = str(given.get("model_sha256"))[:12]
        rows.append([source.name, str(given.get("title", "")), *map(str, run), checksum])
    header = ("File", "Model", "Command", "Version", "Seed", "Model SHA-256")
    caption = "The results in this report. A projection's checksum covers its settings too."
    yield Table(caption, header, rows, left=6)


def _is_from(source: Source, fit: Source) -> bool:
    """False only for a projection or a test of some other fit."""
    if source.command in TESTS_OF_A_FIT:
        return source.result.attributes["model_sha256"] == fit.result.attributes["model_sha256"]
    if "proj/year" not in source:
        return True
    estimates = (source[path] for path in source.result if path.endswith("par/value"))
    return any(np.array_equal(values, fit["par/value"]) for values in estimates)


def _verdict(source: Source) -> Note:
    given = source.result.attributes
    if not source.result.is_fit:
        if source.result.failures:
            return Note(f"mas {source.command} FAILED: do not use these numbers.", "bad")
        return Note(f"mas {source.command} finished.", "caution" if source.stamp else "good")
    if given["status"] == "evaluated":
        text = "Evaluated at the starting values, not fitted: these are not estimates."
        return Note(text, "bad" if source.result.failures else "caution")
    if given["status"] != "converged":
        return Note("NOT CONVERGED: do not use these estimates.", "bad")
    gradient = f"The largest gradient is {float(source['rep/max_gradient']):.1e}"
    if given["hessian"] == "positive definite":
        return Note(f"Converged. {gradient}, and the Hessian is positive definite.", "good")
    return Note(
        f"Converged on the gradient alone. {gradient}. The Hessian was {given['hessian']}, so "
        "there are no standard errors, and the fit may not be at a minimum.",
        "caution",
    )
