"""The folder of compiled kernels, which many processes may fill at once."""

import contextlib
import functools
import hashlib
import marshal
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

CHECKSUM_BYTES = 32


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("MAS_CACHE"):
        yield Path(chosen)
    elif base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(base, "mas")
    else:
        with contextlib.suppress(RuntimeError):  # no home folder
            yield Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "mas"


def _private_temporary() -> Path | None:
    """The cache holds code, so in a shared folder it must be this user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"mas-kernels-{user or 0}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if user is None or (status.st_uid == user and not status.st_mode & 0o077):
            return folder
    return None


@functools.cache
def folders(installation: str) -> tuple[list[Path], Path | None]:
    """The folders to read, and the one to write, if any can be written."""
    readable = [base / installation for base in _candidates()]
    for folder in readable:
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return readable, folder
    fallback = _private_temporary()
    if fallback is None:
        return readable, None
    return [*readable, fallback / installation], fallback / installation


def _read(path: Path) -> list[bytes] | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, body = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
    return marshal.loads(body) if hashlib.sha256(body).digest() == checksum else None


def _write(path: Path, parts: list[bytes]) -> None:
    body = marshal.dumps(parts)
    temporary = path.with_name(f"{path.name}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(hashlib.sha256(body).digest() + body)
        temporary.replace(path)
    except OSError:  # a full disk costs only time
        with contextlib.suppress(OSError):
            temporary.unlink()


def fetch(installation: str, name: str, build: Callable[[], list[bytes]]) -> list[bytes]:
    """A stored entry, or else a new one. A damaged entry counts as absent."""
    readable, writable = folders(installation)
    for folder in readable:
        if parts := _read(folder / name):
            return parts
    if writable is None:
        return build()
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # a lock only saves repeated work
            writable.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(writable / f"{name}.lock", timeout=300))
        parts = _read(writable / name)
        if parts is None:
            parts = build()
            _write(writable / name, parts)
        return parts
