"""The objective, by component, with a parameter or a derived quantity held at some values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mas.diagnostics.targets import Target, find_target
from mas.inference.constrained import Constraint, estimate_subject_to
from mas.inference.record import INTEGRATION
from mas.inference.refit import (
    SAME_OBJECTIVE,
    FitStudy,
    Refits,
    comparable_outline,
    job_failure,
    outline,
    refit,
)
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.numerics.kernels import Floats
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, under
from mas.results.summary import Z_95
from mas.runs.study import Done, Findings, whole_number

MOST_POINTS = 1000
BASELINE = "point 0"  # held at the estimate
SKEW = 0.5  # how far below its joint mode an integrated parameter's own curve may well fall


@dataclass
class Profile(FitStudy):
    of: str
    values: list[float] | None = None
    between: list[float] | None = None
    points: int = 11
    title = "Points"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number(
            "points", self.points if self.values is None else len(self.values), 1, MOST_POINTS
        )
        if self.values is not None and self.between is not None:
            raise InputError("give values or a range, and not both")
        target, grid = self.target, self.grid
        allowed = np.isfinite(grid) & (grid >= target.lower) & (grid <= target.upper)
        if not (allowed & ((grid > 0) | (not (target.logged and target.path)))).all():
            raise InputError(
                f"{target.name}: give values between {target.lower:g} and {target.upper:g}"
            )

    @cached_property
    def target(self) -> Target:
        return find_target(self.source, self.of)

    @cached_property
    def grid(self) -> Floats:
        if self.between is not None:
            return np.unique(np.linspace(self.between[0], self.between[1], self.points))
        return np.unique(
            self.target.spread(self.points) if self.values is None else self.values
        ).astype(float)

    @cached_property
    def is_integrated(self) -> bool:
        """Holding it then takes a dimension from the integral, which shifts the objective."""
        return self.target.path is None and bool(self.source["par/random"][self.target.position])

    def names(self) -> list[str]:
        points = [f"point {number}" for number in range(1, len(self.grid) + 1)]
        return [BASELINE, *points] if self.is_integrated else points

    def run(self, name: str) -> Arrays:
        fit, target, model = self.source, self.target, self.source.model
        value = float([target.estimate, *self.grid][int(name.split()[1])])
        if target.path is None and target.estimate == 0 and not fit["par/phase"][target.position]:
            # The stages that a fixed zero would multiply may never have been built.
            model = from_document(fit.document, overrides=[f"{target.name}={value!r}"])
        objective = Assessment(model)
        if target.path is None:
            held = {objective.parameters.names.index(target.name): value}
            return comparable_outline(objective, refit(objective, fit, held), fit, target.name)
        spread = target.se / target.estimate if target.logged else target.se
        constraint = Constraint(target.path, target.position, value, target.logged, spread)
        estimates, is_met = estimate_subject_to(objective, fit["par/value"], constraint)
        arrays = outline(objective, estimates)
        if not is_met:
            arrays |= job_failure(f"No parameters were found that give {value:.6g}.")
        return arrays

    def collect(self, done: Done) -> Findings:
        fit, target, shift, failures = self.source, self.target, 0.0, self.about_fit()
        if self.is_integrated:
            baseline = Refits({BASELINE: done[BASELINE]}, "point")
            shift = float(fit["rep/objective"] - baseline.stack("objective")[0])
            done = {name: job for name, job in done.items() if name != BASELINE}
            if why := baseline.why[BASELINE]:
                failures.append(f"The refit at the estimate, which sets the level, failed. {why}")
        refits = Refits(done, "point")
        own = fit["rep/component"].tolist()
        parts = np.full((len(done), len(own)), np.nan)
        for row, job in enumerate(done.values()):
            if isinstance(job, dict):
                theirs = dict(
                    zip(job["component"].values.tolist(), job["likelihood"].values, strict=True)
                )
                parts[row] = [theirs.get(component, 0.0) for component in own]
        parts[:, fit["rep/component"] == INTEGRATION] += shift
        rise = refits.stack("objective") + shift - fit["rep/objective"]
        used, tolerance = refits.converged, SKEW if self.is_integrated else SAME_OBJECTIVE
        arrays = refits.series(fit) | {
            "of": Labelled(np.array(target.name), (), "What is held"),
            "estimate": Labelled(np.array(target.estimate), (), "Its value in the fit"),
            "se": Labelled(np.array(target.se), (), "Its standard error there"),
            "value": Labelled(self.grid, ("point",), "At which it is held"),
            "component": fit.arrays["rep/component"],
            "likelihood": Labelled(
                parts, ("point", "component"), "Weighted negative log likelihood"
            ),
            "fit_likelihood": fit.arrays["rep/likelihood"],
            "rise": Labelled(rise, ("point",), "The objective less the fit's"),
            "tolerance": Labelled(np.array(tolerance), (), "A greater fall shows a lower optimum"),
        }
        arrays["objective"] = replace(arrays["objective"], values=rise + fit["rep/objective"])
        x, y = np.append(self.grid[used], target.estimate), np.append(rise[used], 0)
        for name, limit in zip(("lower", "upper"), interval(x, y), strict=True):
            arrays[name] = Labelled(np.array(limit), (), "95% limit; NaN if beyond the values")
        found = Findings(under("profile", arrays), [], failures)
        is_free = target.path is not None or fit["par/estimated"][target.position]
        if is_free and y.min() < -tolerance:
            found.warnings.append(
                f"At {x[y.argmin()]:.6g} the objective is {-y.min():.3g} below the fit's, so the "
                "fit is not at the lowest optimum. Try mas jitter."
            )
        return refits.complain(found)


def interval(x: Floats, objective: Floats) -> tuple[float, float]:
    """The outermost crossings of 1.92 above the least, along lines through the root of the rise."""
    order = np.argsort(x)
    x, root = x[order], np.sqrt(2 * (objective[order] - objective.min()))

    def crossing(x: Floats, root: Floats) -> float:
        i = int(np.argmax(root <= Z_95))
        return float(np.interp(Z_95, root[[i, i - 1]], x[[i, i - 1]])) if i else np.nan

    return crossing(x, root), crossing(x[::-1], root[::-1])
