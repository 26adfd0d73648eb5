"""The engine beside the plain reference, on one model."""

import numpy as np
from reference.report import Reference

from mas.reference_points.assessment import Assessment


def report(model, phase=None):
    """What the engine reports at the starting values, by default in the last phase."""
    objective = Assessment(model)
    values = objective.enter(phase or objective.phase, objective.parameters.value, seed=False)
    return {path: np.array(array.values) for path, array in objective.report(values).items()}


def components(arrays):
    return dict(zip(arrays["rep/component"].tolist(), arrays["rep/likelihood"], strict=True))


def gap(found, expected, unit=0.0):
    """The largest difference, relative to the largest number or to `unit` if that is larger."""
    found, expected = np.asarray(found), np.asarray(expected)
    if found.shape != expected.shape or (np.isnan(found) != np.isnan(expected)).any():
        return np.inf
    found, expected = (x[~np.isnan(x)] for x in (found, expected))
    size = max(np.abs(expected).max(initial=0), unit, 1e-100)
    return np.abs(found - expected).max(initial=0) / size


def gaps(model, phase):
    """Of every array that the reference computes, and of every component of the objective."""
    arrays, reference = report(model, phase), Reference(model, phase)
    found = {
        path: gap(arrays[path], expected, path.endswith("/nll"))
        for path, expected in reference.arrays.items()
    }
    own = components(arrays)
    for name in {*own, *reference.components}:
        found[name] = gap(own.get(name, 0.0), reference.components[name], 1)
    total = sum(reference.components.values())
    assert np.isfinite(total)
    return found | {"objective": gap(arrays["rep/objective"], total, 1)}
