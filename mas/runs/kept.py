"""Finished jobs on disk, so that a command which is run again does only the rest."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mas.model.errors import InputError
from mas.model.files.drafts import DRAFTS, make_folder, write_atomically
from mas.results.arrays import Arrays
from mas.results.hdf5 import read_arrays, write_arrays


def kept_beside(output: Path) -> Path:
    return output.with_name(f"{output.name}.jobs")


@dataclass
class Kept:
    folder: Path
    fingerprint: str  # of all that the jobs depend on; those of any other run are not seen

    def _file(self, name: str) -> Path:
        digest = hashlib.sha256(f"{self.fingerprint} {name}".encode()).hexdigest()
        return self.folder / f"{digest[:32]}.job"

    def _make_folder(self) -> None:
        """FileNotFoundError tells a cluster's worker that it does not see the output's folder."""
        try:
            self.folder.mkdir(exist_ok=True)
        except FileNotFoundError:
            raise
        except OSError:
            make_folder(self.folder)  # says why not

    def get(self, name: str) -> Arrays | None:
        try:
            return read_arrays(self._file(name))[0]
        except InputError:  # absent or damaged
            return None

    def put(self, name: str, value: Arrays) -> None:
        self._make_folder()
        write_arrays(self._file(name), value, {"mas_version": "", "job": name})

    def seed(self, new: int) -> int:
        """The seed that an unfinished run drew; failing that `new`, which is then remembered."""
        file = self.folder / f"{self.fingerprint[:32]}.seed"
        with suppress(OSError, ValueError):
            return int(file.read_bytes())
        self._make_folder()
        write_atomically(file, str(new).encode())
        return new

    def clear(self) -> None:
        """Removes only what a run writes there."""
        for pattern in ("*.job", "*.seed", DRAFTS):
            for file in self.folder.glob(pattern):
                file.unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()
