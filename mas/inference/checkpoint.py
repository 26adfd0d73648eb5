"""The values at the end of a phase, saved beside the output so that a killed run can resume."""

from dataclasses import dataclass
from pathlib import Path

import orjson

from mas.model.errors import InputError
from mas.model.files.drafts import write_atomically

SUFFIX = ".checkpoint"


def checkpoint_beside(output: Path) -> Path:
    return output.parent / (output.name + SUFFIX)


@dataclass
class Checkpoint:
    model_sha256: str
    phase: int
    values: dict[str, float]
    origin: dict[str, str | float]

    def write(self, path: Path) -> None:
        write_atomically(path, orjson.dumps(self))

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        try:
            saved = orjson.loads(path.read_bytes())
            values = {name: float(value) for name, value in saved["values"].items()}
            origin = {k: v for k, v in saved["origin"].items() if isinstance(v, str | float)}
            return cls(str(saved["model_sha256"]), int(saved["phase"]), values, origin)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: not a whole checkpoint; fit without --start") from error
