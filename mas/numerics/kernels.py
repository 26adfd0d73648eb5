"""Kernels: loops that numba compiles once for an installation.

A kernel takes contiguous arrays and numbers, and allocates nothing. Its machine code is cached and
later loaded without importing numba, which would take longer than most fits.
"""

import functools
import hashlib
import struct
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import CodeType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Vector: TypeAlias = Floats
Matrix: TypeAlias = Floats

Signature = tuple[tuple[str, int], ...]  # type and rank of each argument; rank -1 is a number
_ARRAY_TYPES = {np.dtype(name): name for name in ("float64", "int64", "bool")}
IS_UNCOMPILED = ContextVar("is_uncompiled", default=False)


@contextmanager
def uncompiled() -> Iterator[None]:
    """A kernel that is called, or a store that is evaluated, runs as plain Python. For a little
    work that is quicker than compiling."""
    token = IS_UNCOMPILED.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        IS_UNCOMPILED.reset(token)


class Kernel:
    def __init__(self, function: Callable[..., Any], inline: bool = False) -> None:
        self.function = function
        self.inline = inline
        self.name = f"{function.__module__}.{function.__name__}"
        self.__doc__ = function.__doc__
        self.entries: dict[Signature, int] = {}

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments) if IS_UNCOMPILED.get() else self.bind(*arguments)()

    def bind(self, *arguments: Any) -> "Call":
        """This kernel on these very arrays, to be called any number of times."""
        return Call(self, Arguments(arguments))

    def entry(self, signature: Signature) -> int:
        if signature not in self.entries:
            from mas.numerics import machine

            self.entries[signature] = machine.load(self, signature)
        return self.entries[signature]

    def globals_used(self) -> dict[str, Any]:
        scope = self.function.__globals__
        return {name: scope[name] for name in self.function.__code__.co_names if name in scope}

    @functools.cached_property
    def fingerprint(self) -> str:
        """Changes with this code, with any kernel that it calls, and with its constants."""
        parts = [self.name, self.inline, *_code_parts(self.function.__code__)]
        for name, value in self.globals_used().items():
            if isinstance(value, Kernel):
                parts.append(value.fingerprint)
            elif isinstance(value, np.ndarray):
                parts.append(value.tobytes())
            elif isinstance(value, int | float | tuple):
                parts.append((name, value))
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def _code_parts(code: CodeType) -> Iterator[object]:
    yield from (code.co_code, code.co_names, code.co_argcount)
    for constant in code.co_consts:
        yield tuple(_code_parts(constant)) if isinstance(constant, CodeType) else constant


def kernel(function: Callable[..., Any]) -> Kernel:
    return Kernel(function)


def inline(function: Callable[..., Any]) -> Kernel:
    """A scalar function for use inside kernels. Its arithmetic is never reordered."""
    return Kernel(function, inline=True)


class Arguments:
    """A kernel's arguments as machine words. An array is its address and its shape."""

    __slots__ = ("kept", "signature", "words")

    def __init__(self, arguments: Sequence[Any] = ()) -> None:
        self.words: list[int] = []
        self.signature: list[tuple[str, int]] = []
        self.kept = list(arguments)  # keeps the buffers alive
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                if not argument.flags.c_contiguous or argument.dtype not in _ARRAY_TYPES:
                    raise TypeError("a kernel needs contiguous float64, int64 or bool arrays")
                self.words += (argument.ctypes.data, *argument.shape)
                self.signature.append((_ARRAY_TYPES[argument.dtype], argument.ndim))
            elif isinstance(argument, float):
                self.words += struct.unpack("q", struct.pack("d", argument))
                self.signature.append(("float64", -1))
            else:
                self.words.append(int(argument))
                self.signature.append(("int64", -1))

    def add_floats(self, address: int, shape: tuple[int, ...]) -> None:
        """An array that lies in a buffer which is already kept."""
        self.words += (address, *shape)
        self.signature.append(("float64", len(shape)))


@functools.cache
def _shared(signature: Signature) -> Signature:
    return signature


class Call:
    """A kernel with its arguments. Word 0 receives the result."""

    __slots__ = ("entry", "kept", "signature", "where", "words")

    def __init__(self, target: Kernel, arguments: Arguments) -> None:
        self.kept, self.signature = arguments.kept, _shared(tuple(arguments.signature))
        self.entry = target.entry(self.signature)
        self.words = array("q", [0, *arguments.words])
        self.where = self.words.buffer_info()[0]

    def arguments(self) -> Arguments:
        """A copy, to which more can be added."""
        made = Arguments()
        made.words, made.signature = self.words[1:].tolist(), list(self.signature)
        made.kept = self.kept
        return made

    def __call__(self) -> Any:
        returned = _caller(self.entry)(self.where)
        if returned < 0:
            raise RuntimeError("a compiled kernel raised an exception")
        if returned == 1:
            return struct.unpack_from("d", self.words)[0]
        return self.words[0] if returned else None


@functools.cache
def _caller(entry: int) -> Callable[[int], int]:
    import ctypes

    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(entry)


class CallList:
    """Calls made one after another in machine code, for the price of one call from Python."""

    def __init__(self, calls: Sequence["Runnable"]) -> None:
        from mas.numerics import machine

        self.calls = list(calls)
        # The arguments are copied end to end, so that a long list is read from memory in order.
        own = [call.words if isinstance(call, Call) else b"" for call in calls]
        self._arguments = np.frombuffer(bytearray().join(own), dtype=np.int64)
        sizes = np.array([len(words) for words in own], dtype=np.int64)
        copies = self._arguments.ctypes.data + 8 * (sizes.cumsum() - sizes)
        self.words = np.zeros(2 * len(own) + 1, dtype=np.int64)  # entry, where, ..., 0
        self.words[:-1:2] = [call.entry for call in calls]
        self.words[1::2] = np.where(sizes, copies, [call.where for call in calls])
        self.entry: int = machine.sequencer()
        self.where: int = self.words.ctypes.data
        self._run = functools.partial(_caller(self.entry), self.where)

    def __call__(self) -> None:
        if self._run() < 0:
            raise RuntimeError("a compiled kernel raised an exception")


class Loop(CallList):
    """Runs the body for as long as the test, which returns a whole number, gives other than 0."""

    def __init__(self, test: Call, body: "Runnable") -> None:
        from mas.numerics import machine

        super().__init__([test, body])
        self.entry = machine.repeater()
        self._run = functools.partial(_caller(self.entry), self.where)


Runnable: TypeAlias = Call | CallList
