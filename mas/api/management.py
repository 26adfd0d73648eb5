"""Management strategy evaluation."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from mas.api.arguments import PathName, Texts, texts
from mas.api.assessment import fit, model_and_fit
from mas.api.running import Running, runner_for
from mas.api.sources import checked_output
from mas.inference.monitor import Monitor
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.model.model import Model


def mse(
    file: PathName,
    *,
    output: PathName | None = None,
    simulations: int | None = None,
    years: int | None = None,
    only: Texts = (),
    procedures: Mapping[str, str | Callable[..., Any]] | None = None,
    overrides: Texts = (),
    seed: int | None = None,
    **running: Unpack[Running],
) -> Result:
    """Run the closed loop of an evaluation's file, as `mas mse` does.

    `procedures` gives those of the kind "function", each as a function or as "FILE.py:FUNCTION".
    """
    from mas.management.mse.evaluate import evaluate
    from mas.management.mse.functions import functions_for
    from mas.management.mse.sources import gathered
    from mas.model.evaluation_file import read_evaluation

    runner, shard = runner_for("mse", running)
    monitor, sizes = (
        running.get("monitor") or Monitor(),
        {"simulations": simulations, "years": years},
    )
    given = [f"{key}={value}" for key, value in sizes.items() if value is not None]
    read = read_evaluation(Path(file), [*texts(overrides), *given], texts(only))
    models = [*read.spec.operating_models.values(), *read.spec.assessments.values()]
    path = checked_output(output, file, *map(read.path_of, models))
    functions, code = functions_for(read.spec, procedures or {})

    def fit_to_the_past(title: str, model: "Model", as_it_is: bool, hessian: bool) -> Result:
        monitor.begin(f"Fitting {title}")
        result = fit(model, evaluate=as_it_is, hessian=hessian)
        monitor.end(str(result.attributes["status"]))
        return result

    source, digest = gathered(read, lambda own: model_and_fit(own, ()), fit_to_the_past)
    settings = {"document": read.document, "digest": digest + code, "seed": seed}
    return evaluate(source, settings, functions, path, runner, shard)
