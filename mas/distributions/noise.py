"""The source of one data set's observation error."""

from dataclasses import dataclass

import numpy as np

from mas.distributions import dirichlet_multinomial, multinomial
from mas.distributions.errors import ErrorFamily
from mas.distributions.resampling import ResidualPool
from mas.numerics.kernels import Floats

SMALLEST, LARGEST = 1e-99, 1e99  # what a table can hold
TRIES = 100


@dataclass
class Noise:
    """With no generator, each observation is its prediction."""

    random: "np.random.Generator | None"
    pool: ResidualPool | None = None  # gives the errors, in place of the likelihood
    redrawn: int = 0  # draws that no table could hold, such as a negative catch

    def numbers(
        self,
        family: ErrorFamily,
        predicted: Floats,
        sd: Floats,
        positive: bool = False,
        added_fraction: float = 0.0,
    ) -> Floats:
        """A record whose sd is NaN gets its prediction."""
        drawn = predicted.copy()
        if self.random is None:
            return drawn
        lowest = SMALLEST if positive or family.logged or family.skewed else -LARGEST
        left = np.flatnonzero(sd > 0)
        for _ in range(TRIES):
            with np.errstate(all="ignore"):
                if self.pool is None:
                    trial = family.draw(self.random, predicted[left], sd[left])
                else:
                    residuals = self.pool.draw(self.random)[left, 0]
                    trial = family.with_residual(residuals, predicted[left], sd[left])
                if added_fraction and (family.logged or family.relative):
                    # The likelihood's ratio is (O + a O) / (P + a O); solve that for O.
                    trial /= 1 + added_fraction * (1 - trial / predicted[left])
            usable = (lowest < trial) & (trial < LARGEST)
            drawn[left[usable]], left = trial[usable], left[~usable]
            if not left.size:
                break
            self.redrawn += left.size
        return drawn

    def shares(self, size: float, shares: Floats, concentration: float | None = None) -> Floats:
        if self.random is None or size <= 0:
            return shares
        if concentration is None:
            return multinomial.draw(self.random, size, shares)
        return dirichlet_multinomial.draw(self.random, size, shares, concentration)
