"""In words: why a fit failed, and what to beware of in one that did not."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.covariance import FlatDirection
from mas.inference.estimates import Estimates, bound_sides
from mas.model.problems import first_few
from mas.numerics.kernels import Flags
from mas.results.arrays import Arrays

if TYPE_CHECKING:
    from mas.objective.objective import Objective

NEAR_BOUND = 1e-3  # share of the range
VANISHED = 5e-3
SHOWN = 5  # flat directions


def verdict(estimates: Estimates, reml: bool = False) -> dict[str, str]:
    evaluated = not estimates.phases and not math.isnan(estimates.max_gradient)
    status = "converged" if estimates.converged else "evaluated" if evaluated else "failed"
    method = "penalised" if not estimates.integration else "reml" if reml else "laplace"
    hessian = "not computed"
    if estimates.covariance is not None:
        hessian = "not positive definite" if estimates.covariance.flat else "positive definite"
    return {"status": status, "hessian": hessian, "method": method}


def failures(objective: "Objective", estimates: Estimates, report: Arrays) -> list[str]:
    """The reasons that the run's numbers cannot be used; none for a converged fit."""
    names = list(compress(objective.parameters.names, estimates.active))
    if math.isnan(estimates.max_gradient):
        return [_not_finite(names, estimates, report)]
    reasons = []
    if estimates.integration and estimates.integration.outside.any():
        outside = first_few(compress(objective.parameters.names, estimates.integration.outside))
        reasons.append(
            f"Random effects lie beyond their bounds, which the Laplace approximation cannot "
            f"heed: {outside}. Widen the bounds, or estimate them on another scale."
        )
    if estimates.phases and estimates.max_gradient > estimates.tolerance:
        reasons.append(_large_gradient(names, estimates))
    if estimates.covariance and (flat := estimates.covariance.flat):
        reasons += [_flat(names, direction) for direction in flat[:SHOWN]]
        if len(flat) > SHOWN:
            reasons.append(f"The Hessian has {len(flat) - SHOWN} more flat directions.")
    return reasons


def _not_finite(names: list[str], estimates: Estimates, report: Arrays) -> str:
    where = (
        f"the start of phase {estimates.phases[-1].phase}" if estimates.phases else "these values"
    )
    broken = report["rep/component"].values[~np.isfinite(report["rep/likelihood"].values)]
    if estimates.integration and broken.size <= 1:
        return (
            "The random effects have no clear mode at these values: their Hessian is not positive "
            'definite. Start with a smaller sd, or fit without "random" to see what is flat.'
        )
    if broken.size:
        what = f"The objective is not finite at {where}, in {first_few(broken)}"
    else:
        steep = compress(names, ~np.isfinite(estimates.gradient**2))
        what = f"The gradient is not finite at {where}, for {first_few(steep)}"
    return f"{what}. Try other starting values."


def _large_gradient(names: list[str], estimates: Estimates) -> str:
    gradient = estimates.gradient
    order = np.argsort(-np.abs(gradient))
    large = (
        f"{names[i]} ({gradient[i]:.2g})" for i in order if abs(gradient[i]) > estimates.tolerance
    )
    cause = (
        "The limit on iterations was reached; raise analysis.estimation.max_iterations"
        if estimates.phases[-1].stop == "iteration limit"
        else "The objective stopped falling, as it does at a kink or a cliff; try --jitter"
    )
    return f"The gradient is above {estimates.tolerance:g} for {first_few(large)}. {cause}."


def _flat(names: list[str], direction: FlatDirection) -> str:
    size = np.abs(direction.loadings)
    main = [i for i in np.argsort(-size) if size[i] >= 0.2 * size.max()]
    if math.isnan(direction.eigenvalue):
        return f"The objective is not finite close to the estimate of {names[main[0]]}."
    signed = direction.loadings * np.sign(direction.loadings[main[0]])
    along = first_few(f"{names[i]} ({signed[i]:+.2f})" for i in main)
    shape = "curves downward" if direction.eigenvalue < -1e-4 else "is flat"
    return (
        f"The Hessian is not positive definite: the objective {shape} along {along}. "
        f"Fix {'it' if len(main) == 1 else 'one of them'}, or give it a prior."
    )


def warnings(objective: "Objective", estimates: Estimates) -> Iterator[str]:
    if not estimates.phases or math.isnan(estimates.max_gradient):
        return
    names = list(compress(objective.parameters.names, estimates.active))
    values = estimates.values[estimates.active]
    on_bound = bound_sides(estimates) != 0
    held = ", so standard errors treat them as known" if estimates.covariance else ""
    idle = estimates.covariance.idle if estimates.covariance else np.zeros_like(on_bound)
    vanished = _vanished(objective, estimates)
    idle = idle & ~vanished
    groups = {
        "The data show no variation for these to describe, so consider removing it": vanished,
        f"Estimates on a bound{held}": on_bound,
        "Estimates close to a bound": _near_bound(objective, estimates) & ~on_bound & ~idle,
        f"Parameters with no effect on the fit{held}": idle,
    }
    for message, which in groups.items():
        if which.any():
            named = (f"{names[i]} = {values[i]:.4g}" for i in np.flatnonzero(which))
            yield f"{message}: {first_few(named)}."


def _vanished(objective: "Objective", estimates: Estimates) -> Flags:
    """Standard deviations of random effects that have run off towards zero."""
    layout, active = objective.parameters, estimates.active
    is_logged = np.array(layout.scale)[active] == "log"
    is_small = layout.variance[active] & is_logged & (estimates.values[active] < VANISHED)
    return is_small & (estimates.integration is not None)


def _near_bound(objective: "Objective", estimates: Estimates) -> Flags:
    x, lower, upper = estimates.x, estimates.lower, estimates.upper
    logistic = np.isin(objective.parameters.scale, ("logit", "bounded"))[estimates.active]
    near = np.isfinite(upper - lower) & (
        np.minimum(x - lower, upper - x) < NEAR_BOUND * (upper - lower)
    )
    return near | (logistic & (np.abs(x) > -math.log(NEAR_BOUND)))
