"""A fit's model, with the projection's settings laid over it."""

from collections.abc import Sequence
from pathlib import Path

from mas.model.errors import InputError
from mas.model.files.jsonfile import parse_json, plain_copy
from mas.model.files.text import read_text
from mas.model.load import from_document
from mas.model.model import Json, Model
from mas.results.result import Result

PROJECTION, REFERENCE_POINTS = "analysis.projection", "analysis.reference_points"


def read_scenario(path: Path, warnings: list[str]) -> Json:
    content = parse_json(read_text(path, warnings), str(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: give an object with the keys of {PROJECTION}")
    return content


def projected_models(
    fits: dict[str, Result], changes: Json, overrides: Sequence[str], rho: dict[str, Json]
) -> dict[str, Model]:
    """Each key of `changes` replaces that of the first fit's projection, and a new harvest also
    drops its by_year. All the fits are projected by the result, but each has its own rho: that
    of `rho`, which is by fit, or else that of the changes or of its model."""
    paths = [text.partition("=")[0].strip() for text in overrides]
    for text, path in zip(overrides, paths, strict=True):
        if not f"{path}.".startswith((f"{PROJECTION}.", f"{REFERENCE_POINTS}.")):
            raise InputError(
                f"--set {text}: a projection can change only {PROJECTION} and {REFERENCE_POINTS}; "
                "anything else needs a new fit"
            )
    if rho and ("rho" in changes or any(f"{p}.".startswith(f"{PROJECTION}.rho.") for p in paths)):
        raise InputError("give rho or a retrospective, and not both")
    own = {
        name: fit.document.get("analysis", {}).get("projection") or {} for name, fit in fits.items()
    }
    settings: Json = next(iter(own.values())) | ({"by_year": {}} if "harvest" in changes else {})
    settings |= plain_copy(changes, "the scenario")
    models = {}
    for name, fit in fits.items():
        needs = {} if "needs" in changes else own[name].get("needs", {})
        given = {*changes, *(path.removeprefix(f"{PROJECTION}.") for path in paths)}
        unmet = {key: reason for key, reason in needs.items() if not _is_met(key, given)}
        keys = {key: value for key, value in settings.items() if key != "rho" or key in changes}
        if (found := rho.get(name, None if "rho" in changes else own[name].get("rho"))) is not None:
            keys["rho"] = found
        analysis = fit.document.get("analysis", {}) | {"projection": keys | {"needs": unmet}}
        models[name] = from_document(fit.document | {"analysis": analysis}, overrides=overrides)
        projection = models[name].spec.analysis.projection
        if projection is None:
            raise InputError(f"{PROJECTION}: this cannot be null here")
        if projection.needs:
            raise InputError(
                f"{name}: {reason}. Give {PROJECTION}.{key} yourself, by --set or --scenario"
                + (", or by a flag such as --catch." if key == "harvest" else ".")
                for key, reason in projection.needs.items()
            )
    return models


def _is_met(key: str, given: set[str]) -> bool:
    return key in given or (key.endswith("_years") and "average_years" in given)
