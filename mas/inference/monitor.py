"""What a fit tells whoever is watching."""


class Monitor:
    """Shows nothing. The command line's subclasses draw a bar or write log lines."""

    def begin(self, title: str, total: int | None = None) -> None:
        """A stage starts; `total` is its number of steps, where that is known."""

    def advance(self, done: int, objective: float | None = None) -> None:
        """Called at every step, so it must be cheap."""

    def end(self, outcome: str) -> None:
        """The stage is over."""

    def note(self, message: str) -> None:
        """Something that the user should know now."""
