"""Named parameters that belong to no process, and take their kind from those that name them."""

from mas.model.schema.document import Document
from mas.model.schema.parameter import REAL, Parameter

PREFIX = "hyperparameters."


def named_by(parameter: Parameter, spec: Document) -> Parameter | None:
    """The hyperparameter that it shares, or is an offset from."""
    path = parameter.same_as or parameter.offset_from or ""
    return spec.hyperparameters.get(path.removeprefix(PREFIX)) if path.startswith(PREFIX) else None


def with_named(parameter: Parameter, spec: Document) -> list[Parameter]:
    """It, the parameters inside it, and the hyperparameters that they name."""
    own = [section for section in parameter.walk() if isinstance(section, Parameter)]
    return own + [named for each in own if (named := named_by(each, spec))]


def take_roles(spec: Document) -> None:
    """So one that serves as an SD is positive, and estimated in logs. The narrowest role wins."""
    sections = spec.walk() if spec.hyperparameters else ()
    links = [(s, t) for s in sections if isinstance(s, Parameter) and (t := named_by(s, spec))]
    changed = True
    while changed:  # one hyperparameter may name another
        changed = False
        for user, named in links:
            new, old = user.role, named.role
            inside = old.lower <= new.lower and new.upper <= old.upper
            same_range = (old.lower, old.upper) == (new.lower, new.upper)
            if new != REAL and inside and (new.open_ends > old.open_ends or not same_range):
                new.stamp(named)
                changed = True
