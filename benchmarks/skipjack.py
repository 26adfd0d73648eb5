"""The 2022 Pacific skipjack assessment: a whole fit from its .ini, against MULTIFAN-CL's report."""

import tempfile
from pathlib import Path

import commands
import numpy as np
from stages import gradient_costs

import mas
from mas.results.summary import by_kind

FOLDER = commands.SHARED / "mfcl" / "skipjack_2022"


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        model, theirs, result = (Path(scratch, name) for name in ("a/m.json", "b/m.json", "fit.h5"))
        commands.measure(commands.MAS, "import", "mfcl", FOLDER, "-o", model)
        commands.measure(commands.MAS, "import", "mfcl", FOLDER, "-o", theirs, "--par")
        commands.measure(commands.MAS, "warm", model)
        # First, since a child's peak memory starts from that of this process.
        cost = commands.measure(commands.MAS, "fit", model, "-o", result)
        fit, costs = mas.read(result), gradient_costs(theirs)
        nearest = mas.fit(theirs, hessian=False)
    return {
        "Parameters": int(fit["par/estimated"].sum()),
        "Largest gradient": float(fit["rep/max_gradient"]),
        "Hessian": fit.attributes["hessian"],
        "Gradients evaluated": int(fit["phases/gradients"].sum()),
        "Fit with Hessian and reference points, minutes on the clock": cost.elapsed / 60,
        "The same, processor minutes": cost.seconds / 60,
        "Peak memory, MB": cost.megabytes,
        **costs,
        **agreement(fit),
        **{f"From its estimates: {name}": value for name, value in agreement(nearest).items()},
        **components(fit, nearest),
    }


def _reported(heading):
    lines = [line.strip() for line in (FOLDER / "plot-09.par.rep").read_text().splitlines()]
    first = lines.index(f"# {heading}") + 1
    return np.array([line.split() for line in lines[first : first + 200]], dtype=float).sum(1)


def agreement(fit):
    adults, unfished = _reported("Adult biomass"), _reported("Adult biomass in absence of fishing")
    gap = 100 * (fit["rep/ssb_by_season"].reshape(200, -1).sum(1) / adults - 1)
    return {
        "Adult biomass, median of the size of the difference, %": float(np.median(abs(gap))),
        "Adult biomass, lowest difference, %": float(gap.min()),
        "Adult biomass, highest difference, %": float(gap.max()),
        "Depletion in 2021": float(fit["ref/dynamic_depletion"][0, -1]),
        "MULTIFAN-CL's": float(adults[-4:].sum() / unfished[-4:].sum()),
    }


def components(fit, nearest):
    """Our objective at our estimates, less that at the optimum nearest to MULTIFAN-CL's."""
    found = {}
    for result, sign in ((fit, 1), (nearest, -1)):
        for kind, own in by_kind(result["rep/component"], result.document).items():
            change = sign * float(result["rep/likelihood"][own].sum())
            found[f"Change in {kind}"] = found.get(f"Change in {kind}", 0.0) + change
    return found
