"""A data set's quantile residuals, to be drawn with replacement."""

from dataclasses import dataclass

import numpy as np

from mas.numerics.kernels import Flags, Floats, Integers

FEWEST = 8  # records that make a pool; fewer would give intervals that are far too narrow
MOST_LEVERAGE = 0.9  # a record that is fitted more closely says nothing of its error


@dataclass
class ResidualPool:
    """A record is one number or a whole sample, so a sample's bins keep their correlations."""

    residuals: Floats  # [record, cell]; NaN where there is none
    donors: list[Integers]  # for each group of like records, those that give residuals
    group: Integers  # [record]; -1 where the group has too few

    @classmethod
    def of(
        cls, residuals: Floats, fitted: Flags, kinds: Integers, leverage: Floats | None = None
    ) -> "ResidualPool":
        """Each cell is centred, and is scaled up for what the fit has taken from it: by its
        `leverage`, or else by that of a mean."""
        residuals = residuals.reshape(len(fitted), -1).copy()
        usable = fitted & np.isfinite(residuals).any(axis=1)
        if leverage is not None:
            usable &= leverage <= MOST_LEVERAGE
            residuals[usable] /= np.sqrt(1 - leverage[usable, None])
        donors: list[Integers] = []
        group = np.full(len(fitted), -1)
        for kind in np.unique(kinds):
            if len(own := np.flatnonzero(usable & (kinds == kind))) < FEWEST:
                continue
            known = np.isfinite(residuals[own])
            count = np.where(known.sum(axis=0) > 1, known.sum(axis=0), np.nan)
            centred = residuals[own] - np.where(known, residuals[own], 0).sum(axis=0) / count
            residuals[own] = centred * (np.sqrt(count / (count - 1)) if leverage is None else 1)
            group[kinds == kind] = len(donors)
            donors.append(own)
        return cls(residuals, donors, group)

    def draw(self, random: "np.random.Generator") -> Floats:
        """[record, cell]. Where the donor has none, or there is no donor, a standard normal."""
        drawn = np.full(self.residuals.shape, np.nan)
        for number, donors in enumerate(self.donors):
            takers = self.group == number
            drawn[takers] = self.residuals[random.choice(donors, takers.sum())]
        return np.where(np.isfinite(drawn), drawn, random.standard_normal(drawn.shape))
