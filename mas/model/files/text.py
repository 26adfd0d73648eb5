"""Reads a text file in whatever encoding it was saved."""

import codecs
import os
import unicodedata
from contextlib import suppress
from pathlib import Path

from mas.model import limits
from mas.model.errors import InputError
from mas.model.problems import NOT_UTF8, suggestion

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The bytes that are not UTF-8, as "surrogateescape" leaves them.
STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
BINARY = {
    b"PK\x03\x04": "a workbook or zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x89HDF": "an HDF5 file, not a model or a table",
    b"\x1f\x8b": "compressed; unpack it first",
}


def read_text(path: Path, warnings: list[str]) -> str:
    """The file's text, with plain newlines and composed accents."""
    raw = _read_bytes(on_disk(path))
    for start, what in BINARY.items():
        if raw.startswith(start):
            raise InputError(f"{path}: this file is {what}")
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise _not_text(path) from None
        # Byte by byte, since a file may have been edited in both.
        text = raw.decode(errors="surrogateescape").translate(STRAY)
        warnings.append(f"{path}: {NOT_UTF8}")
    if "\0" in text:
        raise _not_text(path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))


def on_disk(path: Path) -> Path:
    """macOS may store an accent apart from its letter, and Linux tells the two forms apart."""
    if str(path).isascii() or os.path.exists(path) or path.parent == path:
        return path
    if len(path.parts) > limits.NESTING:
        return path
    folder, name = on_disk(path.parent), unicodedata.normalize("NFC", path.name)
    with suppress(OSError, ValueError):
        for other in folder.iterdir():
            if unicodedata.normalize("NFC", other.name) == name:
                return other
    return folder / path.name


def _not_text(path: Path) -> InputError:
    return InputError(f"{path}: this is not a text file, or is damaged; save it as UTF-8")


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        if not path.exists():
            beside = [other.name for other in path.parent.glob("*")]
            raise InputError(f"{path}: no such file.{suggestion(path.name, beside, 0.75)}")
        with path.open("rb") as file:
            size = path.stat().st_size  # a pipe has none
            large = size > limits.FILE_BYTES
            raw = b"" if large else file.read(size or limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error})") from None
    if large or len(raw) > limits.FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.FILE_BYTES // 10**6} MB")
    return raw


def _encoding(raw: bytes) -> str:
    for mark, encoding in MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero in every other byte.
    even, odd = raw[0:200:2], raw[1:200:2]
    if 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) else "utf-8"
