"""DIC, WAIC and posterior predictive p-values, from the draws of a sampler.

Likelihoods carry their weights, as they do in the posterior. They are conditional on every sampled
parameter, deviations and random effects included.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mas.distributions.noise import Noise
from mas.inference.sampling.data_points import DataPoints, data_points
from mas.model.problems import first_few
from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.results.arrays import Arrays, Labelled, text, under

MOST_CELLS = 2_500_000  # of a chain's pointwise log likelihoods; beyond this its draws are thinned
FEWEST_KEPT = 250  # draws of a chain, however many points there are
MOST_REPLICATES = 250  # of a chain
UNSTEADY_VARIANCE = 0.4  # of a point's log likelihood (Vehtari, Gelman and Gabry 2017)
EXTREME = 0.01
BY_SET = ("data_set",)


@np.errstate(all="ignore")
def pointwise(objective: Objective, values: Floats, random: np.random.Generator) -> Arrays:
    """For one chain's draws [draw, every parameter]. The store is left at the last of them."""
    sets, store, noise = data_points(objective), objective.store, Noise(random)
    count = sum(each.record.size for each in sets)
    thin = max(1, min(math.ceil(len(values) * count / MOST_CELLS), len(values) // FEWEST_KEPT))
    gap = math.ceil(len(values) / MOST_REPLICATES) or 1
    points = np.empty((len(values[::thin]), count), dtype=np.float32)
    deviance = np.empty((len(values), len(sets)))
    pairs = np.full((len(values[::gap]), len(sets), 2), np.nan)
    likelihoods = store.runner(store.needed_for([objective.total]))
    everything = store.runner(range(len(store.steps)))
    for draw, row in enumerate(values if sets else ()):
        store[objective.parameters.cells] = row
        likelihoods() if draw % gap else everything()
        logs = [each.log_likelihood(store.__getitem__) for each in sets]
        deviance[draw] = [-2 * own.sum() for own in logs]
        if draw % thin == 0:
            points[draw // thin] = np.concatenate(logs)
        for i, each in enumerate(sets if draw % gap == 0 else ()):
            if each.discrepancy and each.weight and np.isfinite(deviance[draw, i]):
                realised, replicated = each.discrepancy(store.__getitem__, noise)
                # A weight w says that the errors have 1 / w times their stated variance.
                pairs[draw // gap, i] = each.weight * realised, replicated
    return {
        "kept_draw": Labelled(np.arange(len(values))[::thin], ("kept_draw",)),
        "log_likelihood": Labelled(points, ("kept_draw", "point")),
        "deviance": Labelled(deviance, ("draw", *BY_SET)),
        "realised": Labelled(pairs[..., 0], ("replicate", *BY_SET)),
        "replicated": Labelled(pairs[..., 1], ("replicate", *BY_SET)),
    }


@np.errstate(all="ignore")
def criteria(
    objective: Objective, mean: Floats, chains: Sequence[Arrays]
) -> tuple[Arrays, list[str]]:
    """The groups `checks`, `log_likelihood` and `observed_data`, and warnings. `mean` is the
    posterior mean of every parameter, and `chains` are from `pointwise`, all of one length."""
    if not (sets := data_points(objective)):
        return {}, []
    points, deviance, realised, replicated = (
        np.stack([chain[name].values for chain in chains])
        for name in ("log_likelihood", "deviance", "realised", "replicated")
    )
    objective.evaluate(mean, objective.total)
    at_mean = [-2 * each.log_likelihood(objective.store.__getitem__).sum() for each in sets]
    owner = np.repeat(np.arange(len(sets)), [each.record.size for each in sets])
    checks = {
        "data_set": text([each.name for each in sets], "data_set"),
        "points": Labelled(np.bincount(owner), BY_SET, "Numbers, samples or periods of tags"),
        "analytic_q": Labelled(
            np.array(sum(each.has_analytic_q for each in sets)),
            description="Catchabilities that are not sampled, and so are not in p_d or p_waic",
        ),
    }
    checks |= _dic(_pooled(deviance), np.array(at_mean))
    checks |= _waic(_pooled(points), owner)
    checks |= _p_values(_pooled(realised), _pooled(replicated))
    arrays = under("checks", checks) | _for_arviz(sets, points, chains[0]["kept_draw"].values)
    return arrays, list(_warnings(checks))


def _pooled(by_chain: Floats) -> Floats:
    return by_chain.reshape(-1, by_chain.shape[-1])


def _number(value: float, description: str) -> Labelled:
    return Labelled(np.array(value, dtype=float), description=description)


def _dic(deviance: Floats, at_mean: Floats) -> Arrays:
    """Spiegelhalter et al. (2002), as in Brodziak et al. (2016), eq. 43 to 48; the variance form
    is that of Gelman et al. (2004)."""
    total = deviance.sum(1)
    mean, p_v = total.mean(), total.var(ddof=1) / 2
    p_d = mean - at_mean.sum()
    return {
        "mean_deviance": _number(mean, "Posterior mean of -2 ln(likelihood of the data)"),
        "deviance_at_mean": _number(at_mean.sum(), "At the posterior mean of the parameters"),
        "p_d": _number(p_d, "Effective parameters: mean_deviance less deviance_at_mean"),
        "dic": _number(mean + p_d, "Deviance information criterion: mean_deviance + p_d"),
        "p_v": _number(p_v, "Effective parameters: half the variance of the deviance"),
        "dic_v": _number(mean + p_v, "mean_deviance + p_v"),
        "dic_by_data_set": Labelled(2 * deviance.mean(0) - at_mean, BY_SET, "Its part of dic"),
        "p_d_by_data_set": Labelled(deviance.mean(0) - at_mean, BY_SET, "Its part of p_d"),
    }


def _waic(points: Floats, owner: np.ndarray) -> Arrays:
    """Watanabe (2010), as in Vehtari, Gelman and Gabry (2017), on the scale of the deviance."""
    largest = points.max(0)
    density = largest + np.log(np.exp(points - largest).mean(0, dtype=float))
    variance = points.var(0, dtype=float, ddof=1)
    each = -2 * (density - variance)
    return {
        "waic": _number(each.sum(), "Widely applicable information criterion"),
        "waic_se": _number(math.sqrt(each.size * each.var()), "From the spread of its points"),
        "p_waic": _number(variance.sum(), "Effective parameters: the points' summed variances"),
        "waic_by_point": Labelled(each, ("point",), "In the order of log_likelihood/point"),
        "waic_by_data_set": Labelled(np.bincount(owner, each), BY_SET, "Its part of waic"),
        "p_waic_by_data_set": Labelled(np.bincount(owner, variance), BY_SET, "Its part of p_waic"),
        "unsteady_points": Labelled(
            np.bincount(owner, variance > UNSTEADY_VARIANCE).astype(np.int64),
            BY_SET,
            f"Those whose log likelihood has a variance above {UNSTEADY_VARIANCE}",
        ),
    }


def _p_values(realised: Floats, replicated: Floats) -> Arrays:
    """Gelman, Meng and Stern (1996). A tie counts half."""
    usable = ~np.isnan(realised + replicated)
    above = (replicated > realised) + 0.5 * (replicated == realised)
    sums = [np.where(usable, each, 0).sum(0) for each in (above, realised, replicated)]
    dims = ("replicate", *BY_SET)
    return {
        "realised": Labelled(realised, dims, "Discrepancy of the data, times their weight"),
        "replicated": Labelled(replicated, dims, "That of data simulated at the same draw"),
        "discrepancy_ratio": Labelled(sums[1] / sums[2], BY_SET, "Mean realised over replicated"),
        "p_value": Labelled(
            sums[0] / usable.sum(0), BY_SET, "Share of replicates further out than the data"
        ),
    }


def _for_arviz(sets: list[DataPoints], points: Floats, draws: np.ndarray) -> Arrays:
    """One variable holds every point, so that `loo` and `compare` take the file as it is."""
    labels = [f"{each.name}:{record}" for each in sets for record in each.record.tolist()]
    arrays = {
        "log_likelihood/chain": Labelled(np.arange(len(points)), ("chain",)),
        "log_likelihood/draw": Labelled(draws, ("draw",)),
        "log_likelihood/point": text(labels, "point", "The data set, and the record's position"),
        "log_likelihood/data": Labelled(points, ("chain", "draw", "point"), "With its weight"),
    }
    for each in sets:
        dims = (f"{each.name}.record", f"{each.name}.bin")[: each.observed.ndim]
        arrays[f"observed_data/{dims[0]}"] = Labelled(each.record, dims[:1])
        arrays[f"observed_data/{each.name}"] = Labelled(each.observed, dims)
    return arrays


def _warnings(checks: Arrays) -> Iterator[str]:
    names, p_d, p, unsteady = (
        checks[key].values for key in ("data_set", "p_d", "p_value", "unsteady_points")
    )
    if not p_d >= 0:
        yield (
            f"DIC cannot be used: its effective number of parameters is {p_d:.1f}, since the "
            "posterior mean fits worse than a typical draw. Use its variance form, or WAIC."
        )
    if unsteady.any():
        yield (
            f"WAIC may be unreliable: the log likelihood of {unsteady.sum()} of "
            f"{checks['points'].values.sum()} points has a posterior variance above "
            f"{UNSTEADY_VARIANCE}, in {first_few(names[unsteady > 0])}. Check it with ArviZ's loo."
        )
    for chosen, how in ((p < EXTREME, "more"), (p > 1 - EXTREME, "less")):
        if chosen.any():
            side = f"below {EXTREME:g}" if how == "more" else f"above {1 - EXTREME:g}"
            yield (
                f"These data stray {how} from their predictions than their stated errors imply "
                f"(posterior predictive p-value {side}): {first_few(names[chosen])}."
            )
