"""Each draw's reference points: by search, or for a covariance to first order if that is close."""

import numpy as np

from mas.management.draws import CovarianceDraws
from mas.management.references import References
from mas.management.starts import ExpandedStarts, Expansion, Starts
from mas.numerics.graph import concatenate, stack
from mas.numerics.kernels import Floats, Integers, Runnable, Vector, kernel
from mas.numerics.routine import Routine, Sweep, addresses

TRIAL_DRAWS = 40
CLOSE = 0.02  # root mean square of the log of first order over searched, for any one quantity


@kernel
def scale_cells(at: Integers, by: Integers, store: Vector) -> None:
    for i in range(at.size):
        store[at[i]] *= store[by[i]]


class DrawnReferences:
    """Spawning output is expanded as a share of the first year's unfished, which is exact."""

    def __init__(self, references: References, routine: Routine, starts: Starts) -> None:
        self._routine, self._starts, self._search = routine, starts, references.search
        points = [each for each in references.used.values() if not each.solution.reason]
        first, none = references.first_unfished, routine.graph.constant(np.zeros(0))
        one = routine.graph.constant(1.0)
        self._missed = concatenate([none, *(each.missed[None] for each in points)])
        self._cells = concatenate(
            [references.unfished, *(stack([p.level, p.f, p.ssb]) for p in points)]
        )
        self._bases = concatenate([first, *(stack([one, one, first[p.unit]]) for p in points)])
        self._expansion = None
        if isinstance(starts, ExpandedStarts):
            # Scenarios of one fit mostly need the same points.
            known = starts.reference_expansions
            if (key := tuple(references.used)) not in known:
                known[key] = self._expand(starts.draws)
            self._expansion = known[key]

    def _searched(self, shifts: Floats) -> Floats:
        sweep, values = Sweep(len(shifts)), self._routine.store.values
        cells = concatenate([self._cells, self._bases])
        found = np.zeros((len(shifts), cells.size))
        place = self._starts.placer(sweep, shifts)
        sweep.over([place, self._routine.load(), self._search, sweep.write(values, cells, found)])()
        self._starts.restore()
        return np.divide(*np.hsplit(found, 2))

    def _expand(self, draws: CovarianceDraws) -> Expansion | None:
        probes, trials = draws.probes(), draws.shifts(np.random.default_rng(0), TRIAL_DRAWS, False)
        expansion = Expansion.of(probes, self._searched(probes), True)
        errors = np.log((expansion(trials) + 1e-100) / (self._searched(trials) + 1e-100))
        return expansion if (np.sqrt((errors**2).mean(0)) < CLOSE).all() else None

    def calls(self, sweep: Sweep, drawn: Floats) -> list[Runnable]:
        """After the routine is loaded with the draw."""
        if self._expansion is None:
            return [self._search]
        store = self._routine.store
        store[self._missed] = 0.0
        return [
            sweep.read(self._expansion(drawn), store.values, self._cells),
            scale_cells.bind(addresses(self._cells), addresses(self._bases), store.values),
        ]
