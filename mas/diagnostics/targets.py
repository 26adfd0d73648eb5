"""What a profile is over: a parameter, or one cell of a reported quantity."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from mas.model.errors import InputError
from mas.model.problems import first_few, listing, suggestion
from mas.numerics.kernels import Floats
from mas.results.result import Result

REACH_IN_SE, REACH_IF_FIXED, WIDEST_LOG_REACH = 3.0, 0.4, 1.5


@dataclass
class Target:
    name: str
    estimate: float
    se: float
    lower: float
    upper: float
    position: int  # among the parameters, or in the flattened array
    path: str | None = None  # of the array; None for a parameter
    logged: bool = False

    def spread(self, count: int) -> Floats:
        """Values about the estimate: 3 standard errors each way, or 40% if it has none."""
        size = abs(self.estimate) or 1.0
        reach = REACH_IN_SE * self.se if self.se > 0 else REACH_IF_FIXED * size
        inside = 1e-3 * min(self.upper - self.lower, reach)  # some bounds cannot be reached
        factor = np.exp(min(reach / size, WIDEST_LOG_REACH))
        ends = (
            (size / factor, size * factor)
            if self.logged
            else self.estimate + np.array([-reach, reach])
        )
        low, high = np.clip(ends, self.lower + inside, self.upper - inside)
        return np.geomspace(low, high, count) if self.logged else np.linspace(low, high, count)


def find_target(fit: Result, given: str) -> Target:
    """A parameter's name or the end of it; or an array and its labels, as in rep/ssb:2020."""
    name, *labels = given.split(":")
    names = fit["par/name"].tolist()
    arrays = [p.removesuffix("_se") for p in fit if p.endswith("_se") and p[:4] in ("rep/", "ref/")]
    if given in names:
        return _parameter(fit, names.index(given))
    for path in (name, f"rep/{name}"):
        if path in arrays:
            return _quantity(fit, path, labels)
    matches = [each for each in names if each.endswith(f".{given}")]
    if len(matches) == 1:
        return _parameter(fit, names.index(matches[0]))
    if matches:
        raise InputError(f'"{given}" could be {first_few(matches)}; give more of its name')
    ends = {each.rpartition(".")[2]: each for each in names} | {p: p for p in [*names, *arrays]}
    close = get_close_matches(given, list(ends), 1)
    hint = f'Did you mean "{ends[close[0]]}"?' if close else "mas show FIT.h5 par/name lists them."
    raise InputError(f'"{given}" is no parameter, and no array that has standard errors. {hint}')


def _parameter(fit: Result, i: int) -> Target:
    name, value, se, lower, upper, scale = (
        fit[f"par/{key}"][i].item() for key in ("name", "value", "se", "lower", "upper", "scale")
    )
    if name.endswith(".steepness"):
        upper = min(upper, max(1.0, value))
    return Target(name, value, se, lower, upper, i, logged=scale == "log" and value > 0)


def _quantity(fit: Result, path: str, given: list[str]) -> Target:
    """By default the last year, the status point, and the only stock or the total."""
    if fit["par/random"].any():
        raise InputError(
            f"{path}: depends on random effects, which a profile integrates out; profile a "
            "parameter, or take its distribution from mas mcmc"
        )
    axes = {dim: labels.astype(str).tolist() for dim, labels in fit.labels(path).items()}
    known = "; ".join(f"{dim}: {_choices(dim, texts)}" for dim, texts in axes.items())
    every = [label for texts in axes.values() for label in texts]
    if unknown := [label for label in given if label not in every]:
        hint = "" if unknown[0].isdigit() else suggestion(unknown[0], every)
        raise InputError(f'{path}: has no label "{unknown[0]}" ({known}).{hint}')
    left, index, chosen = list(given), [], []
    for dim, texts in axes.items():
        defaults = {"year": texts[-1], "point": str(fit.get("ref/status_point")), "stock": "total"}
        label = next((each for each in left if each in texts), None)
        if label is not None:
            left.remove(label)
        label = label or (texts[0] if len(texts) == 1 else defaults.get(dim, ""))
        if label not in texts:
            choices = _choices(dim, texts)
            raise InputError(f"{path}: name its {dim}, one of {choices}, as in {path}:{texts[0]}")
        index.append(texts.index(label))
        chosen += [label] if len(texts) > 1 else []
    if left:
        raise InputError(f'{path}: "{left[0]}" is a second label for one axis ({known})')
    name, value = ":".join([path, *chosen]), float(fit[path][tuple(index)])
    if not np.isfinite(value):
        raise InputError(f"{name}: has no value in this fit")
    logged = value > 0 and "deviation" not in path
    position = int(np.ravel_multi_index(index, fit[path].shape))
    se = float(fit[f"{path}_se"][tuple(index)])
    return Target(name, value, se, 0 if logged else -np.inf, np.inf, position, path, logged)


def _choices(dim: str, labels: list[str]) -> str:
    return f"{labels[0]} to {labels[-1]}" if dim == "year" else listing(labels, 30)
