"""Collects a model's errors and warnings, so that all are told at once."""

from collections.abc import Callable, Iterable, Sequence

from mas.model.errors import InputError

NOT_UTF8 = "not UTF-8, so read as Windows-1252; if names come out wrong, save it as UTF-8"


class Problems:
    def __init__(self, locate: Callable[[str], str] = lambda path: "") -> None:
        self.locate = locate  # from a path in the model to its file and line
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def place(self, path: str) -> str:
        return ": ".join(part for part in (self.locate(path), path) if part) or "the model"

    def error(self, path: str, text: str) -> None:
        self.errors.append(f"{self.place(path)}: {text}")

    def warn(self, path: str, text: str) -> None:
        self.warnings.append(f"{self.place(path)}: {text}")

    def known(self, path: str, noun: str, name: object, names: Iterable[str]) -> bool:
        """Whether `name` is one of `names`; if not, that is an error."""
        names = list(names)
        if str(name) not in names:
            self.error(path, undefined(noun, str(name), names))
        return str(name) in names

    def raise_errors(self) -> None:
        if self.errors:
            # A file in another code page explains a name that does not match.
            garbled = any(not error.isascii() for error in self.errors)
            causes = [text for text in self.warnings if garbled and text.endswith(NOT_UTF8)]
            raise InputError(dict.fromkeys(self.errors + causes))


def listing(items: Iterable[object], most: int = 12) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def first_few(items: Iterable[object]) -> str:
    """For long names, such as those of parameters."""
    return listing(items, 5)


def suggestion(name: str, names: Iterable[str], cutoff: float = 0.6) -> str:
    from difflib import get_close_matches

    folded = {candidate.casefold(): candidate for candidate in names}
    close = get_close_matches(name.casefold()[:200], folded, 1, cutoff)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""


def undefined(noun: str, name: str, names: Sequence[str]) -> str:
    plural = {"sex": "sexes", "series": "series"}.get(noun, f"{noun}s")
    return f'{noun} "{name}" is not defined ({plural}: {listing(names)}).{suggestion(name, names)}'
