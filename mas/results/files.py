"""Writing a file so that a failed or killed run never damages the one already there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mas.model.errors import InputError

PROBE_BYTES = 1 << 16


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    """Write under a temporary name, then rename. If durable, the file survives a power cut."""
    with _temporary_beside(path) as (file, temporary):
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())
        file.close()
        os.replace(temporary, path.resolve())


def check_writable(path: Path) -> None:
    """Find an unusable folder or a full disk before a long run, not after it."""
    with _temporary_beside(path) as (file, _):
        file.write(bytes(PROBE_BYTES))


@contextmanager
def _temporary_beside(path: Path) -> Iterator[tuple[BinaryIO, Path]]:
    target = path.resolve()  # write through a link, and do not replace it
    temporary = target.parent / f".mas-{os.urandom(6).hex()}.tmp"
    try:
        _check_target(path, target)
        with open(temporary, "xb") as file:
            yield file, temporary
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}); "
            "mend that, or choose another place with -o"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _check_target(path: Path, target: Path) -> None:
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: is a folder or a device; give the name of a file")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: is read-only; choose another name with -o")
