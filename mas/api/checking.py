"""What a model or an evaluation's file holds, as plain data."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from mas.api.arguments import PathName, Texts, texts
from mas.model.errors import InputError

if TYPE_CHECKING:
    from mas.model.model import Model
    from mas.model.schema.fleet import Fleet
    from mas.reference_points.assessment import Assessment


def check(file: PathName, *, parameters: bool = False, overrides: Texts = ()) -> dict[str, Any]:
    """Validate a model, or the file of `mas mse`. Returns what `mas check --json` prints."""
    from mas.model.evaluation_file import is_evaluation
    from mas.model.load import load
    from mas.numerics.kernels import uncompiled
    from mas.reference_points.assessment import Assessment

    if is_evaluation(path := Path(file)):
        if parameters:
            raise InputError(f"{file}: an evaluation has no --parameters; check one of its models")
        return _evaluation(path, texts(overrides))
    model = load(path, texts(overrides))
    with uncompiled():
        objective = Assessment(model)
        summary = _summary(model, objective)
    return summary | ({"parameters": _parameters(objective)} if parameters else {})


def _evaluation(file: Path, overrides: tuple[str, ...]) -> dict[str, Any]:
    from mas.api.assessment import model_and_fit
    from mas.management.mse.sources import checked
    from mas.model.evaluation_file import read_evaluation

    read = read_evaluation(file, overrides)
    spec, models = read.spec, checked(read, lambda path: model_and_fit(path, ()))
    first = int(models[0][1].axes.years[-1]) + 1
    of_models = [f"{own.path}: {said}" for own, model, _ in models for said in model.warnings]
    return {
        "years": [first, first + spec.years - 1],
        "simulations": spec.simulations,
        "operating_models": list(spec.operating_models),
        "procedures": {name: own["kind"] for name, own in read.document["procedures"].items()},
        "warnings": read.problems.warnings + of_models,
    }


def _summary(model: "Model", objective: "Assessment") -> dict[str, Any]:
    axes, fleets = model.axes, model.spec.fleets
    return {
        "title": model.spec.metadata.name,
        "years": axes.years[[0, -1]].tolist(),
        "ages": axes.ages[[0, -1]].tolist(),
        **{name: getattr(axes, name) for name in ("seasons", "areas", "sexes", "stocks", "fleets")},
        "catch": {name: _catch(model, fleet) for name, fleet in fleets.items() if fleet.catch},
        "observations": {name: _data_set(model, name) for name in model.spec.observations},
        "phases": {str(phase): int(objective.active(phase).sum()) for phase in objective.phases},
        "warnings": model.warnings + objective.schedule_warnings(objective.parameters.value),
    }


def _catch(model: "Model", fleet: "Fleet") -> dict[str, Any]:
    assert fleet.catch
    records: Any = model.records[fleet.catch.data.path]
    return {
        "units": fleet.catch.units,
        "records": records.year.size,
        "total": float(records.catch[records.catch > 0].sum()),
        "years": _ends(records.year),
    }


def _ends(years: Any) -> list[int]:
    return [int(years.min()), int(years.max())] if years.size else []


def _data_set(model: "Model", name: str) -> dict[str, Any]:
    spec = model.spec.observations[name]
    records: Any = model.records[spec.data.path]
    return {
        "kind": spec.kind,
        "records": records.year.size,
        "fitted": int(records.fit.sum()),
        "years": _ends(records.year),
    }


def _parameters(objective: "Assessment") -> dict[str, dict[str, Any]]:
    columns = {
        key: getattr(objective.parameters, key) for key in ("value", "lower", "upper", "phase")
    }
    return {
        name: {key: column[i].item() for key, column in columns.items()}
        for i, name in enumerate(objective.parameters.names)
    }
