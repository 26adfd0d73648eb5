"""Bayesian sampling."""

from typing import Any, Unpack

from mas.api import assessment
from mas.api.arguments import PathName
from mas.api.running import Running, run_study
from mas.api.sources import checked_output, result_of
from mas.results.result import Result


def mcmc(
    fit: Result | PathName,
    *,
    output: PathName | None = None,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    target_accept: float = 0.9,
    max_depth: int = 10,
    full_bias_adjustment: bool = False,
    seed: int | None = None,
    **running: Unpack[Running],
) -> Result:
    """Sample the posterior of a fit's model, as `mas mcmc` does. Chains that mix poorly are
    returned all the same: see `Result.failures`."""
    from mas.inference.sampling.mcmc import Mcmc
    from mas.inference.sampling.posterior_notes import recruitment_deviations

    path, source = checked_output(output, fit), result_of(fit)
    settings: dict[str, Any] = {"chains": chains, "draws": draws, "warmup": warmup}
    settings |= {"target_accept": float(target_accept), "max_depth": max_depth}
    if full_bias_adjustment:
        Mcmc(source, **settings)  # its faults, before a refit
        # The model is changed and fitted again, so that the result has one objective throughout.
        partial = [own for own in recruitment_deviations(source.model) if own.bias_adjustment != 1]
        if changes := tuple(f"{own.path}.bias_adjustment=1" for own in partial):
            model = assessment.model_and_fit(source, changes)[0]
            source = assessment.fit(model, start=source, monitor=running.get("monitor"))
    settings |= {"full_bias_adjustment": bool(full_bias_adjustment), "seed": seed}
    return run_study("mcmc", source, path, settings, **running)
