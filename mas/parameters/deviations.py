"""A set of process deviations, as the simulator draws it."""

from dataclasses import dataclass, field

import numpy as np

from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats
from mas.numerics.program import Reader


@dataclass
class DeviationProcess:
    """Normal about zero, and a stationary AR(1) along each axis."""

    path: str
    values: Node  # [year, class]; most have one class
    sd: Node  # one, one for each class, or [year, 1]
    year_correlation: Node | None = None
    class_correlation: Node | None = None
    zero_sums: list[Flags] = field(default_factory=list)  # sets of years whose values sum to zero
    stationary: bool = True  # or the years follow a zero
    unit: Node | None = None  # of values that are standardised

    def draw(self, read: Reader, random: "np.random.Generator", held: Flags) -> Floats:
        """New values, given the sums and given that the `held` ones stay as they are."""
        years, classes = self.values.shape
        skip = int(not self.stationary)
        down = _ar1_root(years + skip, self.year_correlation, read)[skip:, skip:]
        across, sd = _ar1_root(classes, self.class_correlation, read), read(self.sd)
        down, across = (down * sd, across) if sd.ndim == 2 else (down, across * sd.reshape(-1, 1))
        z = random.standard_normal((years, classes))
        # Conditioning a standard normal on linear equations is projecting it onto them.
        rows = [np.outer(down[y], across[c]).ravel() for y, c in np.argwhere(held)]
        rows += [np.outer(down[era].sum(0), across.sum(0)).ravel() for era in self.zero_sums]
        if rows:
            wanted = np.append(read(self.values)[held], np.zeros(len(self.zero_sums)))
            gap = wanted - np.array(rows) @ z.ravel()
            z += np.linalg.lstsq(np.array(rows), gap)[0].reshape(z.shape)
        return down @ z @ across.T

    def continued(self, read: Reader, first: int, noise: Floats) -> Floats:
        """The rows from `first` on, given those before, from standard normal `noise`."""
        rho = 0.0 if self.year_correlation is None else read(self.year_correlation).item()
        across, sd = _ar1_root(noise.shape[1], self.class_correlation, read), read(self.sd)
        sd = np.broadcast_to(sd if sd.ndim == 2 else sd.reshape(1, -1), self.values.shape)
        found = np.sqrt(1 - rho**2) * sd[first:] * (noise @ across.T)
        for row, own in enumerate(found):
            own += rho * (found[row - 1] if row else read(self.values[first - 1]))
        return found


@dataclass
class Centring:
    """Deviations that can be stated as the log numbers which they give. That has a unit Jacobian,
    and ties each year to its neighbours only, which makes their Hessian banded."""

    cells: Node  # the parameters: deviations, or states while `Parameters.as_states` is 1
    deviations: Node
    states: Node


def _ar1_root(count: int, correlation: Node | None, read: Reader) -> Floats:
    """The Cholesky factor of the correlation matrix."""
    rho = 0.0 if correlation is None else read(correlation).item()
    lag = np.subtract.outer(np.arange(count), np.arange(count))
    root = np.tril(rho ** np.abs(lag))
    root[:, 1:] *= np.sqrt(1 - rho**2)
    return root
