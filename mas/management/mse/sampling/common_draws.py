"""Random numbers that belong to one sample, whenever it is drawn and whatever was drawn before."""

import numpy as np

from mas.distributions.noise import Noise


class CommonDraws:
    """A count of fish uses more numbers or fewer as the stock differs, so each sample has a stream
    of its own. Setting a counter is far quicker than seeding a generator."""

    def __init__(self, random: np.random.Generator) -> None:
        self._bits = np.random.Philox(key=random.integers(2**63, size=2))
        self._state, self._random = self._bits.state, np.random.Generator(self._bits)

    def __call__(self, sample: int) -> Noise:
        self._state["state"]["counter"][-1] = sample
        self._bits.state = self._state
        return Noise(self._random)
