"""A prior against its parameter, and what it needs for its own numbers to be estimated."""

import math
from collections import defaultdict

from mas.model.checks.references import References
from mas.model.checks.values import DOMAINS, Limits, describe, limits, to_scale
from mas.model.problems import Problems, listing
from mas.model.schema.parameter import Parameter, Prior

OF_POSITIVE_VALUES = ("lognormal", "gamma", "inverse_gamma")
SPANNING = ("beta", "symmetric_beta", "uniform")
SPREADS = ("sd", "concentration", "shape")


class PriorCheck:
    def __init__(self, references: References, problems: Problems) -> None:
        self.references, self.problems = references, problems

    def check_all(self) -> None:
        # By the path of an estimated number: the parameters under it, and its key in their priors.
        governed: dict[str, list[tuple[Parameter, str]]] = defaultdict(list)
        for parameter in self.references.parameters.values():
            if (prior := parameter.prior) and parameter.value is not None:
                if fault := self._fault(parameter, prior, parameter.value):
                    self.problems.error(prior.path, fault)
                for key, number in prior.parameters().items():
                    if (source := self._source(number)).phase:
                        governed[source.path].append((parameter, key))
        for path, under in governed.items():
            self._warn(self.references.parameters[path], under)

    def _source(self, parameter: Parameter) -> Parameter:
        while parameter.same_as and parameter.path in self.references.targets:
            parameter = self.references.targets[parameter.path]
        return parameter

    def _reach(self, number: float | Parameter | None) -> Limits | None:
        """The values that a number can take in a fit; None if there is an error elsewhere."""
        if not isinstance(number, Parameter):
            return None if number is None else (number, number)
        source, start = self._source(number), self.references.start(number)
        if start is None:
            return None
        if not source.offset_from:
            return limits(source) if source.phase else (start, start)
        other = self.references.targets[source.path]
        if not source.phase and self._reach(other) == (self.references.start(other),) * 2:
            return start, start
        return DOMAINS.get(source.scale or source.role.varies_on) or limits(other)

    def _fault(self, parameter: Parameter, prior: Prior, value: float) -> str:
        x, lower, upper = (to_scale(number, prior.scale) for number in (value, *limits(parameter)))
        form, name = prior.form, f"{'an' if prior.form[0] in 'ei' else 'a'} {prior.form} prior"
        if math.isinf(x):
            return f"the value {value:g} has no {prior.scale}; change it, or the prior's scale"
        if form in OF_POSITIVE_VALUES and x <= 0:
            return f"{name} needs a value above 0 on its scale, not {x:g}"
        if form == "exponential" and (x < 0 or (parameter.phase and lower < 0)):
            return f'{name} needs the value and its "bounds" to be at least 0 on its scale'
        if form in SPANNING and not 0 < upper - lower < math.inf:
            return f'{name} spans the "bounds"; give both, finite on its scale'
        if prior.parameters() and lower == upper:
            return f'{name} has no room between equal "bounds"; widen them'
        if prior.parameters() and "gamma" in form and (lower > 0 or upper < math.inf):
            return (
                f"{name} whose numbers are parameters cannot be cut short by bounds; remove "
                'the "bounds", or use a lognormal prior'
            )
        for key, number in prior.parameters().items():
            reach = self._reach(number)
            if reach and reach[0] < number.role.lower:
                source = self._source(number).path
                return f"its {key} could fall below {number.role.lower:g}; give {source} bounds"
        return self._beta_fault(prior, lower, upper) if form == "beta" else ""

    def _beta_fault(self, prior: Prior, lower: float, upper: float) -> str:
        """Both shapes must be positive wherever the fit or a sampler can go."""
        mean, sd = self._reach(prior.mean), self._reach(prior.sd)
        if mean is None:
            return ""
        inside, moves = describe(lower, upper, True), mean[0] < mean[1]
        start = self.references.start(prior.mean) if isinstance(prior.mean, Parameter) else mean[0]
        if start is not None and not lower < start < upper:
            return f"the mean must be {inside}, the parameter's bounds"
        if not lower <= mean[0] <= mean[1] <= upper:
            return f'the mean must stay {inside}, the parameter\'s bounds; give it such "bounds"'
        widest = min(math.sqrt((end - lower) * (upper - end)) for end in mean)
        if sd is None or sd[1] < widest:
            return ""
        if moves or sd[0] < sd[1]:
            return (
                "the mean and sd can reach values that no beta has; give "
                '"concentration" in place of "sd", or narrow their "bounds"'
            )
        return (
            f"no beta with this mean and these bounds has sd {sd[1]:g}; keep it below {widest:.3g}"
        )

    def _warn(self, number: Parameter, under: list[tuple[Parameter, str]]) -> None:
        path, warn = number.path, self.problems.warn
        is_own = ".prior." in path or path.startswith("hyperparameters.")
        if is_own and len(under) == 1 and not number.prior and not self._has_other_use(number):
            warn(
                path,
                f"it is estimated from one parameter alone, {under[0][0].path}, so that prior "
                'says nothing; name it in several priors, from "hyperparameters", or fix it',
            )
        spread = [parameter for parameter, key in under if key in SPREADS and parameter.phase]
        if fixed_effects := [parameter.path for parameter in spread if not parameter.random]:
            warn(
                path,
                f"a fit estimates this spread together with {listing(fixed_effects, 3)}, so it "
                'is too narrow and may collapse to nothing. Make those "random", or take it '
                "from mas mcmc",
            )
        if spread and (number.phase or 0) < (last := max(p.phase or 0 for p in spread)):
            warn(
                path,
                "this spread is estimated while its parameters are still at their starting "
                f"values, and may collapse; give it phase {last} or later",
            )

    def _has_other_use(self, number: Parameter) -> bool:
        users = (path for path, named in self.references.targets.items() if named is number)
        return any(".prior." not in path for path in users)
