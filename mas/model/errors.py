"""Bad input: where, what, and how to mend it."""

from collections.abc import Iterable


class InputError(Exception):
    """All the problems found in a user's input, each as "place: what is wrong; the cure"."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__("\n".join(self.problems))


class WriteError(InputError):
    """An output cannot be written, as on a full disk. It ends a whole run, not just one job."""
