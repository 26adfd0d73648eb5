"""Parameters that name others: same_as, offset_from and joint priors."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np

from mas.model import limits as input_limits
from mas.model.checks.values import check_on_scale, check_role, limits, to_scale
from mas.model.problems import Problems, suggestion
from mas.model.schema.parameter import JointPrior, Parameter


class References:
    """Blocks and trends take base values, so naming their own parameter makes no cycle."""

    def __init__(self, parameters: list[Parameter], problems: Problems) -> None:
        self.parameters = {parameter.path: parameter for parameter in parameters}
        self.problems = problems
        self.targets: dict[str, Parameter] = {}
        for path, parameter in self.parameters.items():
            key = "same_as" if parameter.same_as is not None else "offset_from"
            name = getattr(parameter, key)
            if name is not None and (target := self._find(f"{path}.{key}", name)):
                self.targets[path] = target
        if self.targets and not self._are_finite():
            self.targets = {}
        for path, target in self.targets.items():
            self._check_result(self.parameters[path], target)

    def _find(self, place: str, path: str) -> Parameter | None:
        if path not in self.parameters:
            hint = suggestion(path, self.parameters, 0.7) or " Give its path from the top."
            self.problems.error(place, f'"{path}" is not a parameter of this model.{hint}')
        return self.parameters.get(path)

    def _are_finite(self) -> bool:
        needs = {
            path: [child.path for _, levels in parameter.splits() for child in levels.values()]
            + ([self.targets[path].path] if path in self.targets else [])
            + [each.path for each in parameter.prior_parameters()]
            for path, parameter in self.parameters.items()
        }
        depth: dict[str, int] = {}
        try:
            for path in TopologicalSorter(needs).static_order():
                depth[path] = 1 + max((depth[other] for other in needs[path]), default=0)
                if depth[path] > input_limits.REFERENCE_DEPTH:
                    most = input_limits.REFERENCE_DEPTH
                    self.problems.error(path, f"this ends a chain of more than {most} references")
                    return False
        except CycleError as error:
            cycle = error.args[1][::-1]
            chain = " -> ".join(cycle)
            cure = "give that prior a number" if ".prior." in chain else "give one a value"
            self.problems.error(cycle[0], f"it depends on itself ({chain}); {cure}")
            return False
        return True

    def start(self, parameter: Parameter) -> float | None:
        """The base value at the start, where that is one number."""
        target = self.targets.get(parameter.path)
        if target is None:
            return None if parameter.offset_from else parameter.value
        base = self.start(target)
        if base is None or parameter.value is None:
            return base
        scale = parameter.scale or parameter.role.varies_on
        lower, upper = limits(target) if scale == "bounded" else (0.0, 1.0)
        if scale == "linear":
            return base + parameter.value
        if not 0 < upper - lower < math.inf:
            return None
        u = to_scale((base - lower) / (upper - lower), "log" if scale == "log" else "logit")
        u = min(max(u + parameter.value, -700), 700)
        return math.exp(u) if scale == "log" else lower + (upper - lower) / (1 + math.exp(-u))

    def _check_result(self, parameter: Parameter, target: Parameter) -> None:
        path = parameter.path
        if parameter.offset_from and not target.offset_from:
            scale = parameter.scale or parameter.role.varies_on
            if not check_on_scale(path, target, scale, f"it adds to {target.path}", self.problems):
                return
        if (value := self.start(parameter)) is not None:
            check_role(path, value, parameter.role, self.problems, f"from {target.path}, the value")

    def check_joint_prior(self, prior: JointPrior) -> None:
        path, count, error = prior.path, len(prior.parameters), self.problems.error
        for position, name in enumerate(prior.parameters):
            place = f"{path}.parameters.{position}"
            if parameter := self._find(place, name):
                value = self.start(parameter)
                if value is None:
                    error(place, f'"{name}" is not one number; name one of its parts')
                elif prior.scale == "log" and value <= 0:
                    error(place, f'"{name}" is {value:g}, which has no log')
        if len(set(prior.parameters)) < count:
            error(f"{path}.parameters", "a parameter is named twice; keep one")
        if len(prior.mean) != count:
            error(f"{path}.mean", f"give {count} numbers, one for each parameter")
        if [len(row) for row in prior.covariance] != [count] * count:
            error(f"{path}.covariance", f"give {count} rows of {count} numbers")
        elif not _is_covariance(np.array(prior.covariance)):
            error(f"{path}.covariance", "the matrix must be symmetric and positive definite")


def _is_covariance(matrix: np.ndarray) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return bool(np.allclose(matrix, matrix.T, rtol=1e-6, atol=0))
