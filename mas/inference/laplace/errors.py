"""Estimates of the fixed effects, widened to the random ones and their uncertainty.

Given the fixed effects x, the random ones have covariance inverse(H), and their mode moves with x
by S = -inverse(H) C, where C is the cross Hessian. So theirs is inverse(H) + S cov(x) S' (Kass and
Steffey 1989), and derived quantities take both parts.
"""

from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.covariance import Covariance, FlatDirection
from mas.inference.estimates import Estimates, Integration
from mas.inference.hessian import Curvature, curvature
from mas.inference.monitor import Monitor
from mas.inference.surface import Surface
from mas.numerics.kernels import Flags, Vector

if TYPE_CHECKING:
    from mas.objective.objective import Objective


def with_effects(
    objective: "Objective", marginal: Estimates, integrated: Flags, monitor: Monitor
) -> Estimates:
    layout, active = objective.parameters, marginal.active | integrated
    is_fixed = marginal.active[active]
    problem = objective.problem(marginal.values, active, objective.integrand)
    # The approximation takes no notice of the effects' bounds.
    problem.lower[~is_fixed], problem.upper[~is_fixed] = -np.inf, np.inf
    surface = Surface(problem, list(compress(layout.scale, active)))
    x = problem.start.copy()
    x[is_fixed] = marginal.x
    point, found = surface.at(x), marginal.covariance
    gradient = point.gradient.copy()
    gradient[is_fixed] = marginal.gradient
    joint = float(objective.evaluate(marginal.values, objective.total)[0])
    if found is not None:
        found = _widened(found, is_fixed)
        if found.matrix is not None:
            monitor.begin("Errors of the random effects", x.size)
            _add_effects(found, is_fixed, curvature(surface, point, monitor.advance))
            monitor.end("done")
    outside = (marginal.values < layout.lower) | (marginal.values > layout.upper)
    return replace(
        marginal,
        active=active,
        x=x,
        lower=problem.lower,
        upper=problem.upper,
        gradient=gradient,
        slopes=problem.slopes(x),
        covariance=found,
        integration=Integration(integrated, marginal.objective - joint, outside & integrated),
    )


def _widened(found: Covariance, is_fixed: Flags) -> Covariance:
    def padded(vector: Vector | Flags, rest: float | bool) -> np.ndarray:
        whole = np.full(is_fixed.size, rest)
        whole[is_fixed] = vector
        return whole

    flat = [
        FlatDirection(each.eigenvalue, padded(each.loadings, 0.0), padded(each.step, 0.0))
        for each in found.flat
    ]
    return replace(found, free=padded(found.free, True), idle=padded(found.idle, False), flat=flat)


def _add_effects(found: Covariance, is_fixed: Flags, measured: Curvature) -> None:
    assert found.matrix is not None
    fixed = is_fixed[found.free]
    hessian = measured.hessian[np.ix_(found.free, found.free)]
    own = hessian[np.ix_(~fixed, ~fixed)]
    scale = 1 / np.sqrt(np.abs(own.diagonal()))
    eigenvalues, vectors = np.linalg.eigh(np.nan_to_num(own * np.outer(scale, scale)))
    if not eigenvalues[0] > 0:
        loadings = np.zeros(is_fixed.size)
        loadings[~is_fixed] = vectors[:, 0]
        found.flat.append(FlatDirection(float(eigenvalues[0]), loadings, loadings))
        found.matrix = found.derived_se = None
        return
    inner = scale[:, None] * vectors / np.sqrt(eigenvalues)
    outer = np.linalg.cholesky(found.matrix)
    root = np.zeros(hessian.shape)
    root[np.ix_(fixed, fixed)], root[np.ix_(~fixed, ~fixed)] = outer, inner
    root[np.ix_(~fixed, fixed)] = -inner @ (inner.T @ hessian[np.ix_(~fixed, fixed)] @ outer)
    jacobian = np.concatenate([measured.jacobian, measured.advice_jacobian])
    found.matrix = root @ root.T
    found.derived_se = np.linalg.norm(jacobian[:, found.free] @ root, axis=1)
