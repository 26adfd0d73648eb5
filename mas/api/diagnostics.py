"""Refits of one model. Each function is the command of its name, and writes `output` if given."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from mas.api.arguments import PathName, Texts, texts
from mas.api.assessment import check_design, model_and_fit
from mas.api.running import Running, run_study
from mas.api.sources import checked_output, result_of, written
from mas.inference.monitor import Monitor
from mas.model.errors import InputError
from mas.model.files.drafts import check_writable, make_folder
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.model.model import Model


def _of_fit(
    command: str, fit: Result | PathName, output: PathName | None, running: Running, **settings: Any
) -> Result:
    path = checked_output(output, fit)
    return run_study(command, result_of(fit), path, settings, **running)


def retro(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    peels: int = 5,
    horizon: int = 1,
    hessian: bool = False,
    **running: Unpack[Running],
) -> Result:
    """Refit without the last years, for Mohn's rho and hindcast skill."""
    return _of_fit("retro", fit, output, running, peels=peels, horizon=horizon, hessian=hessian)


def profile(
    fit: Result | PathName,
    of: str,
    *,
    output: PathName | None = None,
    values: Iterable[float] | None = None,
    between: tuple[float, float] | None = None,
    points: int = 11,
    **running: Unpack[Running],
) -> Result:
    """Refit with a parameter or a derived quantity held at each of some values."""
    given = {"values": values, "between": between}
    lists = {key: None if own is None else [float(x) for x in own] for key, own in given.items()}
    return _of_fit("profile", fit, output, running, of=of, points=points, **lists)


def jitter(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    starts: int = 20,
    jitter: float = 0.3,
    seed: int | None = None,
    **running: Unpack[Running],
) -> Result:
    """Refit from random starts about the estimates. `jitter` is the noise, as in `fit`."""
    return _of_fit("jitter", fit, output, running, starts=starts, jitter=float(jitter), seed=seed)


def bootstrap(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    replicates: int = 200,
    residuals: bool = False,
    seed: int | None = None,
    **running: Unpack[Running],
) -> Result:
    """Refit to data drawn about the fit: from their likelihoods, or by resampling `residuals`."""
    settings = {"replicates": replicates, "residuals": bool(residuals), "seed": seed}
    return _of_fit("bootstrap", fit, output, running, **settings)


def crossval(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    by: Literal["year", "data_set"] = "year",
    block: int = 1,
    data_sets: Texts = (),
    **running: Unpack[Running],
) -> Result:
    """Refit without each year's data, or without each data set."""
    chosen = list(texts(data_sets)) or None
    return _of_fit("crossval", fit, output, running, by=by, block=block, data_sets=chosen)


def diagnose(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    peels: int = 5,
    starts: int = 10,
    points: int = 9,
    seed: int | None = None,
    **running: Unpack[Running],
) -> Result:
    """Run the usual tests, and give a verdict on each."""
    counts = {"peels": peels, "starts": starts, "points": points}
    return _of_fit("diagnose", fit, output, running, seed=seed, **counts)


def reweight(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    compositions: Literal["francis", "mcallister_ianelli", "none"] = "francis",
    indices: bool = False,
    bias_ramp: bool = False,
    data_sets: Texts = (),
    iterations: int = 5,
    allow_increase: bool = False,
    monitor: Monitor | None = None,
) -> Result:
    """Tune the data's weights, and return the new model's fit. `output` is that model's file, and
    the fit goes beside it, as .h5."""
    from mas.diagnostics import reweight as tuning
    from mas.model.write import write_model

    target, path = None if output is None else Path(output), None
    if target:
        if target.suffix == ".h5":
            raise InputError(
                f"{target}: the output names the new model, such as tuned.json; "
                "its fit goes beside it"
            )
        if target.exists():
            raise InputError(f"{target}: exists; remove it, or give the new model another name")
        make_folder(target.parent)
        check_writable(target)
        path = checked_output(target.with_suffix(".h5"), fit)
    settings = tuning.Tuning(
        compositions, indices, bias_ramp, texts(data_sets), iterations, allow_increase
    )
    result = written(tuning.reweight(result_of(fit), settings, monitor or Monitor()), path)
    if target:  # last, since the command cannot be repeated once it is there
        write_model(result.document, target)
    return result


def selftest(
    source: "Model | Result | PathName",
    *,
    output: PathName | None = None,
    replicates: int = 100,
    expected: bool = False,
    process: bool = False,
    keep: Literal["catch", "f"] | None = None,
    from_truth: bool = False,
    seed: int | None = None,
    overrides: Texts = (),
    **running: Unpack[Running],
) -> Result:
    """Simulate, refit, and measure bias and coverage."""
    path, overrides = checked_output(output, source), texts(overrides)
    check_design(replicates, expected, process, keep)
    model, fit = model_and_fit(source, overrides)
    command, arrays = (fit.command, fit.arrays) if fit else ("model", {})
    settings = {"replicates": replicates, "expected": expected, "process": process, "seed": seed}
    others = {"keep": keep or "catch", "from_truth": from_truth, "overrides": list(overrides)}
    truth = Result.of(model, command, arrays, model.warnings, {})
    return run_study("selftest", truth, path, settings | others, **running)
