"""The seed of a run that was given none."""

import os


def new_seed() -> int:
    return int.from_bytes(os.urandom(4))
