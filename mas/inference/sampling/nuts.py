"""Runs of the no-U-turn sampler (Hoffman and Gelman 2014), by nutpie.

A chain is many short runs, each of which depends only on the state that the one before left. So
it can stop after any of them, and go on to the same draws.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from mas.model.errors import InputError
from mas.numerics.kernels import Floats

LogDensity = Callable[[Floats], tuple[float, Floats]]
LEVEL = 1e-10  # the least gradient that nutpie starts from, over one SD
# ArviZ's name of each statistic: nutpie's, and what it is.
STATISTICS = {
    "lp": ("logp", "Log density on the unbounded scale: log_jacobian less objective"),
    "diverging": ("diverging", "1 if the trajectory diverged"),
    "energy": ("energy", "Hamiltonian"),
    "acceptance_rate": ("mean_tree_accept", "Mean acceptance probability"),
    "step_size": ("step_size_bar", "Step size, about which each draw's is jittered"),
    "n_steps": ("n_steps", "Gradients evaluated"),
    "tree_depth": ("depth", "Doublings of the trajectory"),
    "reached_max_treedepth": ("maxdepth_reached", "1 if the trajectory was cut short"),
}


def require_sampler() -> None:
    if missing := [name for name in ("nutpie", "arviz_stats") if not find_spec(name)]:
        raise InputError(
            f"mas mcmc needs {' and '.join(missing)}. In the folder of mas's source, run: "
            'pip install ".[mcmc]"'
        )


@dataclass
class State:
    position: Floats
    root: Floats  # of the inverse mass matrix
    step_size: float = np.nan  # until it is tuned


@dataclass
class Run:
    positions: Floats  # [draw, parameter]
    gradients: Floats
    statistics: dict[str, Floats]
    end: State


def tune(
    density: LogDensity, state: State, count: int, seed: int, depth: int, target_accept: float
) -> Run:
    """Warm-up, in which nutpie adapts the step size and the scale of each of the root's columns."""
    settings = {"tune": count, "draws": 0, "target_accept": target_accept}
    run, scales = _run(density, state, seed, maxdepth=depth, **settings)
    run.end = State(run.positions[-1], state.root * scales[-1], run.statistics["step_size"][-1])
    return run


def sample(density: LogDensity, state: State, count: int, seed: int, depth: int) -> Run:
    """With nothing adapted. nutpie insists on one tuning draw, which here is like any other."""
    settings = {
        "tune": 1,
        "draws": count - 1,
        "step_size_adapt_method": repr(float(state.step_size)),
    }
    run, scales = _run(density, state, seed, maxdepth=depth, **settings)
    if not np.allclose(scales, 1, rtol=1e-6, atol=0):
        raise RuntimeError("nutpie did not keep the mass matrix that it was given")
    return run


def _run(density: LogDensity, state: State, seed: int, **settings: Any) -> tuple[Run, Floats]:
    """Also the scales [draw, column] by which nutpie multiplied the root."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    # nutpie takes no mass matrix: it starts from the size of the first gradient. In these units
    # that is the one wanted, and does not depend on the position.
    origin, size = state.position, state.position.size
    units = np.abs(density(origin)[1] @ state.root)
    if units.min() < LEVEL:
        raise InputError(
            "a chain drifted to where the density is level, so the posterior is improper; give "
            "priors or finite bounds to the parameters that the data leave free"
        )
    axes = np.ascontiguousarray(state.root * units)

    def log_density(y: Floats) -> tuple[float, Floats]:
        value, gradient = density(origin + axes @ y)
        return value, gradient @ axes

    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: lambda y: {"u": origin + axes @ y},
        [np.dtype(float)],
        [(size,)],
        ["u"],
        make_initial_point_fn=lambda _: np.zeros(size),
    )
    stored = {"store_mass_matrix": True, "store_gradient": True, "return_raw_trace": True}
    sampler = nutpie.sample(
        model,
        chains=1,
        cores=1,
        seed=seed,
        progress_bar=False,
        blocking=False,
        **stored,
        **settings,
    )
    try:
        (draws,), (statistics,) = sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise

    def column(batch: Any, name: str) -> Floats:
        return np.array(batch.column(name).to_pylist())

    positions = column(draws, "u")
    run = Run(
        positions,
        np.linalg.solve(axes.T, column(statistics, "gradient").T).T.astype(float),
        {name: column(statistics, theirs) for name, (theirs, _) in STATISTICS.items()},
        State(positions[-1], state.root, state.step_size),
    )
    return run, np.sqrt(column(statistics, "mass_matrix_inv")) * units
