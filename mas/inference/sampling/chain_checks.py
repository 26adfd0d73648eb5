"""Whether the chains of `mas mcmc` can be trusted, and what to do if not."""

import numpy as np

from mas.inference.sampling.mixing import MEASURES, mixing
from mas.model.problems import first_few
from mas.numerics.kernels import Flags, Integers
from mas.results.arrays import Arrays, Labelled
from mas.results.summary import MAIN_SERIES

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.005
MAX_CUT_SHORT = 0.05
MIN_BFMI = 0.3


def statistics(arrays: Arrays, made: Integers) -> Arrays:
    """Mixing is judged on the chains that have draws, as far as the shortest goes."""
    common = np.ix_(made > 0, np.arange(made[made > 0].min()))
    found = {dim: arrays[f"posterior/{dim}"] for dim in ("stock", "year")}
    for name in ("parameters", *MAIN_SERIES):
        draws, prefix = arrays[f"posterior/{name}"], "" if name == "parameters" else f"{name}_"
        for key, values in mixing(draws.values[common]).items():
            found[prefix + key] = Labelled(values, draws.dims[2:], MEASURES[key])

    def counted(name: str, description: str) -> Labelled:
        return Labelled(arrays[f"sample_stats/{name}"].values.sum(axis=1), ("chain",), description)

    bfmi, energy = np.full(len(made), np.nan), arrays["sample_stats/energy"].values[common]
    bfmi[made > 0] = (np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1, ddof=1)
    return found | {
        "divergences": counted("diverging", "Draws whose trajectory diverged"),
        "cut_short": counted("reached_max_treedepth", "Draws that reached max_depth"),
        "gradients": counted("n_steps", "Gradients evaluated after warm-up"),
        "bfmi": Labelled(bfmi, ("chain",), "Bayesian fraction of missing information in energy"),
    }


def verdict(found: Arrays, sampled: Flags) -> tuple[list[str], list[str]]:
    """Warnings and failures. A statistic that is NaN, as of a chain that never moved, fails."""
    own = {name: array.values for name, array in found.items()}
    names, total = own["parameter"][sampled], own["draws"].sum()
    warnings, failures = list[str](), list[str]()
    r_hat = np.nan_to_num(own["r_hat"][sampled], nan=np.inf)
    ess = np.nan_to_num(np.minimum(own["ess_bulk"], own["ess_tail"])[sampled])
    longer = f"--draws {own['draws'].max() * int(np.clip(2 * MIN_ESS / max(ess.min(), 1), 2, 10))}"
    if (apart := r_hat >= MAX_R_HAT).any():
        worst = first_few(f"{names[i]} ({r_hat[i]:.3f})" for i in np.argsort(-r_hat)[: apart.sum()])
        cure = (
            f"Run with {longer}."
            if r_hat.max() < 1.1
            else f"Run with {longer} and a longer --warmup. If they still differ, look at the "
            "traces in mas report: give priors to parameters that drift or have two modes."
        )
        failures.append(f"The chains differ: R-hat is {MAX_R_HAT} or more for {worst}. {cure}")
    if (few := ess < MIN_ESS).any():
        worst = first_few(f"{names[i]} ({ess[i]:.0f})" for i in np.argsort(ess)[: few.sum()])
        failures.append(
            f"The bulk or tail effective size is under {MIN_ESS} for {worst}. Run with {longer}."
        )
    if count := own["divergences"].sum():
        higher = 1 - (1 - own["target_accept"]) / 5
        (failures if count >= MAX_DIVERGENT * total else warnings).append(
            f"{count:,} of {total:,} draws diverged ({count / total:.2%}), so a part of the "
            f"posterior may be missed. Run with --target-accept {higher:g}. "
            "If they remain, give priors to weakly determined parameters, and make deviations "
            'with an estimated SD "standardised".'
        )
    if (count := own["cut_short"].sum()) > MAX_CUT_SHORT * total:
        warnings.append(
            f"{count / total:.0%} of the trajectories were cut short, which slows mixing. Run with "
            f"a longer --warmup, or --max-depth {own['max_depth'] + 2}."
        )
    if (own["bfmi"] < MIN_BFMI).any():
        warnings.append(
            f"The energy of a chain moves slowly (BFMI {np.nanmin(own['bfmi']):.2f}), so its tails "
            "may be missed. The usual cause is an estimated SD of deviations that the data say "
            "little about."
        )
    if len(own["draws"]) == 1:
        warnings.append("One chain cannot show that it missed a mode; R-hat compares its parts.")
    return warnings, failures
