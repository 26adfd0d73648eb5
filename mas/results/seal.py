"""A checksum after the end of a result's HDF5 data.

HDF5 checks little of a file: it reads damaged numbers as numbers, and can hang on a damaged index.
It ignores bytes beyond the end that its header states, and drops them when it changes the file.
So damage breaks the seal, whereas a deliberate edit removes it.
"""

import hashlib
import io
from typing import BinaryIO

SIGNATURE = b"\x89HDF\r\n\x1a\n"
OWN_HEADER = SIGNATURE + b"\0"  # its version
END_ADDRESS = slice(40, 48)
SEAL_BYTES = 32
BLOCK_BYTES = 1 << 20


def sealed(image: bytes) -> bytes:
    return image + hashlib.sha256(image).digest()


def flaw_of(file: BinaryIO) -> str:
    """What is wrong with an HDF5 file, as far as its length and any seal can tell."""
    header, size = file.read(END_ADDRESS.stop), file.seek(0, io.SEEK_END)
    end = int.from_bytes(header[END_ADDRESS], "little")
    if size == end or not header.startswith(OWN_HEADER):
        return ""
    if size < max(end, END_ADDRESS.stop):
        return "its end is missing"
    file.seek(0)
    digest = hashlib.sha256()
    for start in range(0, end, BLOCK_BYTES):
        digest.update(file.read(min(BLOCK_BYTES, end - start)))
    return "" if file.read(SEAL_BYTES) == digest.digest() else "it does not match its checksum"
