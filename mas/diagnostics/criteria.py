"""Information criteria, and what two fits must share for theirs to be compared."""

import hashlib

import numpy as np

from mas.model.records import CatchRecords
from mas.model.schema.observations import DIRICHLET, Composition, Index
from mas.model.schema.tags import NEGATIVE_BINOMIALS, Tags
from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.parameters.layout import NEVER
from mas.parameters.terms import PRIORS, weight_in
from mas.results.arrays import inside
from mas.results.result import Result, encode

OF_POSTERIOR = {"dic": "DIC", "waic": "WAIC"}
CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"} | OF_POSTERIOR
OF_COUNTS = ("multinomial", DIRICHLET, "poisson", *NEGATIVE_BINOMIALS)
ASPECTS = ("data or sample sizes", "likelihood measure", "weight")


def criteria(nll: Floats, parameters: Floats, observations: Floats) -> dict[str, Floats]:
    """Burnham and Anderson (2002)."""
    aic, spare = 2 * nll + 2 * parameters, observations - parameters - 1
    with np.errstate(all="ignore"):
        return {
            "aic": aic,
            "aicc": np.where(spare > 0, aic + 2 * parameters * (parameters + 1) / spare, np.nan),
            "bic": 2 * nll + parameters * np.log(observations),
        }


def akaike_weights(criterion: Floats, prior: Floats) -> Floats:
    """Brodziak et al. (2016), eq. 50 to 52. A model whose criterion is NaN has none."""
    if np.isnan(criterion).all():
        return criterion
    support = prior * np.exp(-0.5 * (criterion - np.nanmin(criterion)))
    return support / np.nansum(support)


def nll_without_priors(fit: Result) -> float:
    """The prior of a parameter that is integrated out is part of the likelihood, and stays."""
    nll = float(fit["rep/likelihood"][fit["rep/component"] != PRIORS].sum())
    spec, integrated = fit.model.spec, set(fit["par/name"][fit["par/random"].astype(bool)].tolist())
    paths = [s.path for s in spec.walk() if s.path in integrated and getattr(s, "prior", None)]
    if not paths:
        return nll
    objective = Objective(fit.model)
    densities = objective.population.parameters.prior_densities
    kept = objective.evaluate(fit["par/value"], *(densities[path] for path in paths))
    return nll + weight_in(spec.analysis.estimation.prior_weight, objective.phase) * float(
        sum(kept)
    )


def fixed_effects(fit: Result) -> int:
    """An analytic catchability is estimated too, though it is not in /par."""
    last = fit.model.spec.analysis.estimation.last_phase or NEVER
    analytic = sum(
        bool(weight_in(spec.weight, last) and np.any(fit.get(f"obs/{name}/fitted", False)))
        for name, spec in fit.model.spec.observations.items()
        if isinstance(spec, Index) and spec.catchability is None
    )
    own = fit["par/estimated"].astype(bool) & ~fit["par/random"].astype(bool)
    return int(own.sum()) + analytic


def of_posterior(fit: Result) -> dict[str, float]:
    """DIC means nothing where its effective number of parameters is not positive."""
    if "checks/waic" not in fit:
        return {}
    dic = float(fit["checks/dic"]) if fit["checks/p_d"] > 0 else np.nan
    return {"dic": dic, "waic": float(fit["checks/waic"])}


def unlike_methods(methods: dict[str, str]) -> str:
    """Why these fits' objectives are not likelihoods of one kind; empty if they are."""
    named = {method: name for name, method in reversed(methods.items())}
    if "reml" in named:
        return f"{named['reml']} is fitted by REML, whose likelihood depends on its fixed effects"
    if len(named) > 1:
        return (
            f"the likelihood of {named['laplace']} is marginal over its random effects, and that "
            f"of {named['penalised']} is penalised"
        )
    return ""


def footing(fit: Result) -> tuple[dict[str, tuple[str, str, str]], int]:
    """The ASPECTS of each data set and catch; and the number of independent observations."""
    model, found, count = fit.model, {}, 0
    last = model.spec.analysis.estimation.last_phase or NEVER
    for name, spec in model.spec.observations.items():
        own, weights = inside(f"obs/{name}", fit.arrays), [weight_in(spec.weight, last)]
        if isinstance(spec, Tags) and spec.split_weight is not None:
            weights.append(weight_in(spec.split_weight, last))
        if not own or not any(weights) or not (used := own["fitted"].values.astype(bool)).any():
            continue
        observed = own["observed"].values[used]
        count += int(np.isfinite(observed).sum()) - (len(observed) if observed.ndim > 1 else 0)
        measure = "a density"  # each family of single numbers is that of the observation itself
        sizes = []
        if isinstance(spec, Composition):
            family, sizes = spec.likelihood_in(last), [own["sample_size"].values[used]]
            measure = "counts" if family in OF_COUNTS else family
            measure += f" out of {spec.nominal_size:g}" if spec.nominal_size else ""
            measure += f", trimmed ({spec.trim.outside})" if spec.trim else ""
        elif isinstance(spec, Tags):
            measure = "counts" if spec.likelihood in OF_COUNTS else spec.likelihood
            measure += f" above {spec.censor_at}" if spec.censor_at else ""
            measure += " by age" if spec.by_age else ""
        found[name] = _hash(observed, *sizes), measure, repr(sorted(set(weights)))
    for name, fleet in model.spec.fleets.items():
        if fleet.catch:
            records, parameters = (
                model.table(fleet.catch.data, CatchRecords),
                fleet.catch.f_parameters,
            )
            is_fitted = np.isfinite(records.effort) & bool(
                fleet.effort and not fleet.effort.regression
            )
            if parameters and parameters.phase <= last <= (parameters.last_phase or last):
                first, final = parameters.years or model.spec.domain.years
                is_fitted |= (records.year >= first) & (records.year <= final)
            is_fitted &= records.catch > 0
            count += int(is_fitted.sum())
            measure = f"{is_fitted.sum()} records fitted" if is_fitted.any() else "taken as known"
            measure += ", with effort" if fleet.effort and fleet.effort.regression else ""
            weight = weight_in(fleet.catch.weight, last) if is_fitted.any() else 1
            found[f"{name} catch"] = (
                _hash(records.year, records.catch),
                measure,
                repr([float(weight)]),
            )
    return found, count


def _hash(*arrays: np.ndarray) -> str:
    """To seven digits or so, which a trip through a CSV file leaves alone."""
    numbers = [np.ascontiguousarray(array, dtype=np.float32) for array in arrays]
    return hashlib.sha256(encode({"numbers": numbers})).hexdigest()[:16]


def mismatch(footings: dict[str, dict[str, list[str]]]) -> str:
    """Why these models' likelihoods cannot be compared; empty if they can."""
    (first, ours), *others = footings.items()
    for other, theirs in others:
        for name in {**ours, **theirs}:
            if name not in ours or name not in theirs:
                has, lacks = (first, other) if name in ours else (other, first)
                return f'"{name}" is fitted in {has}, and not in {lacks}'
            for aspect, one, two in zip(ASPECTS, ours[name], theirs[name], strict=True):
                if one != two:
                    both = "" if aspect == ASPECTS[0] else f" ({one}; {two})"
                    return f'{first} and {other} differ in the {aspect} of "{name}"{both}'
    return ""
