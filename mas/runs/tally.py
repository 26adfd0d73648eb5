"""The messages of many jobs, each told once."""

from collections import Counter
from collections.abc import Iterable

SHOWN_WARNINGS = 10


def tallied(messages: Iterable[Iterable[str]], count: int, noun: str = "replicates") -> list[str]:
    """Each one's messages, the commonest first."""
    tally = Counter(message for own in messages for message in dict.fromkeys(own))
    lines = [
        message if count == 1 else f"In {times} of {count} {noun}: {message}"
        for message, times in tally.most_common(SHOWN_WARNINGS)
    ]
    more = len(tally) - SHOWN_WARNINGS
    return [*lines, f"There are {more} more messages like these."] if more > 0 else lines
