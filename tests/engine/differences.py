"""Derivatives that owe nothing to an adjoint."""

STEPS = (1e-3, 1e-4, 1e-5, 1e-2, 5e-2, 1e-6, 1e-7, 1e-8, 1e-9)


def richardson(function, step):
    """The slope at 0, from central differences with an error of order step^4."""
    near, far = ((function(h) - function(-h)) / (2 * h) for h in (step, 2 * step))
    return (4 * near - far) / 3


def slope_error(function, claimed, size, enough=1e-8):
    """How far a claimed slope at 0 is from differences, relative to `size`.

    No one step suits both a sharp bend and a faint slope, so the best of several counts. A wrong
    slope is wrong at all of them.
    """
    least = float("inf")
    for step in STEPS:
        least = min(least, abs(richardson(function, step) - claimed) / size)  # NaN never wins
        if least < enough:
            break
    return least
