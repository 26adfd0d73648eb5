"""Writing files so that a failed or killed run never damages those already there.

Each is written as a hidden draft beside its place, and renamed when it is whole.
"""

import os
import shutil
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mas.model.errors import WriteError

DRAFTS = ".mas-*.tmp"
PROBE_BYTES = 1 << 16
STALE_SECONDS = 3600  # a younger draft may belong to a run that is still going
RENAME_WAITS = (0.01, 0.1, 0.5, 2.0)  # on Windows a virus scanner may hold a new file for a moment


def write_atomically(path: Path, content: bytes, durable: bool = False) -> None:
    """If durable, the file survives a power cut."""
    write_together([(path, content)], durable)


def write_together(files: Iterable[tuple[Path, bytes]], durable: bool = False) -> None:
    """Nothing is replaced until all is written; then each is, in their order."""
    drafts: list[tuple[Path, Path]] = []
    try:
        for path, content in files:
            drafts.append((path, _draft_in(path.resolve().parent)))
            _write(path, drafts[-1][1], content, durable)
        with _uninterrupted():
            for path, draft in drafts:
                with _explained(path):
                    _rename(draft, path.resolve())  # through a link, and not in its place
            drafts.clear()
    finally:
        for _, draft in drafts:
            _remove(draft)


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """A place to write in, whose content becomes that of the new or empty `folder` at the end."""
    if folder.exists() and not (folder.is_dir() and all(p.match(DRAFTS) for p in folder.iterdir())):
        raise WriteError(f"{folder}: is not an empty folder; remove it, or choose another with -o")
    target = folder.resolve()
    # A folder that exists stays, since it may be a mount or someone's working folder.
    draft = _draft_in(target if target.exists() else target.parent)
    try:
        with _explained(folder):
            draft.mkdir(parents=True)
        clear_stale_drafts(draft.parent)
        try:
            yield draft
        except WriteError as error:
            raise WriteError(str(error).replace(str(draft), str(folder))) from error
        with _explained(folder), _uninterrupted():
            if draft.parent != target:
                _rename(draft, target)
            else:
                for entry in sorted(draft.iterdir(), key=lambda own: (own.suffix == ".json", own)):
                    _rename(entry, target / entry.name)  # a model comes after its tables
    finally:
        _remove(draft)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"{folder}: cannot be made as a folder ({error.strerror})") from error
    clear_stale_drafts(folder)


def check_writable(path: Path) -> None:
    """Find an unusable folder or a full disk before a long run, not after it."""
    draft = _draft_in(path.resolve().parent)
    clear_stale_drafts(draft.parent)
    try:
        _write(path, draft, bytes(PROBE_BYTES), durable=False)
    finally:
        _remove(draft)


def clear_stale_drafts(folder: Path) -> None:
    """Those of runs that were killed outright."""
    with suppress(OSError):
        for draft in folder.glob(DRAFTS):
            if time.time() - draft.lstat().st_mtime > STALE_SECONDS:
                _remove(draft)


def _draft_in(folder: Path) -> Path:
    return folder / DRAFTS.replace("*", os.urandom(6).hex())


def _write(path: Path, draft: Path, content: bytes, durable: bool) -> None:
    with _explained(path):
        _check_target(path, path.resolve())
        with open(draft, "xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())


def _check_target(path: Path, target: Path) -> None:
    if not target.parent.is_dir():
        raise WriteError(f"{path}: the folder {path.parent} does not exist; create it first")
    if not target.exists():
        return
    if not target.is_file():
        raise WriteError(f"{path}: is a folder or a device; give the name of a file")
    try:
        os.close(os.open(target, os.O_WRONLY))  # Windows cannot replace a table that Excel has open
    except PermissionError:
        raise WriteError(
            f"{path}: is read-only, or open in another program; "
            "close it, or choose another name with -o"
        ) from None


def _rename(draft: Path, target: Path) -> None:
    for wait in RENAME_WAITS:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(wait)
    os.replace(draft, target)


def _remove(draft: Path) -> None:
    with suppress(OSError):
        if draft.is_dir():
            shutil.rmtree(draft)
        else:
            draft.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"{path}: cannot be written ({error.strerror or error}); "
            "mend that, or choose another place with -o"
        ) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect after the block."""
    is_main = threading.current_thread() is threading.main_thread()  # the others get no signals
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    handlers = {n: handler for n in numbers if (handler := signal.getsignal(n)) is not None}
    held: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda caught, _: held.append(caught))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
