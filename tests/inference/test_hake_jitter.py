import numpy as np
import pytest

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document


@pytest.mark.validation
def test_hake_reaches_its_optimum_from_distant_starts(shared_data):
    model = from_document(import_ss3(shared_data / "ss3" / "Hake_2018", False).document)
    best = mas.fit(model)
    assert best.converged
    reached, rises = 0, []
    for seed in range(20):
        start = mas.fit(model, jitter=1.0, seed=seed, evaluate=True)
        rises.append(start["rep/objective"] - best["rep/objective"])
        result = mas.fit(model, jitter=1.0, seed=seed)
        reached += bool(
            result.converged
            and abs(result["rep/objective"] - best["rep/objective"]) < 1e-4
            and np.allclose(result["rep/ssb"], best["rep/ssb"], rtol=1e-3)
        )
    print(f"\nHake: {reached} of 20, from {min(rises):.0f} to {max(rises):.0f} above the optimum")
    assert min(rises) > 500
    assert reached >= 18
