"""Compiles a kernel with numba. Imported only when the cache lacks it."""

import functools
import itertools
import re
from types import FunctionType
from typing import Any

import numba
from numba.core.registry import cpu_target

from mas.numerics import octet_code  # noqa: F401
from mas.numerics.kernels import Kernel, Signature

# Every process has these. Any other symbol belongs to numba's run-time library.
C_LIBRARY = frozenset({"exp", "expm1", "log", "log1p", "pow", "sqrt", "erf", "erfc"})


@functools.cache
def _dispatcher(kernel: Kernel) -> Any:
    function = kernel.function
    used = kernel.globals_used().items()
    callees = {name: _dispatcher(value) for name, value in used if isinstance(value, Kernel)}
    linked = FunctionType(function.__code__, function.__globals__ | callees, function.__name__)
    return numba.njit(
        error_model="numpy",
        # Never the flags that assume away NaN and infinity: a line search must see those.
        fastmath={"contract"} if kernel.inline else {"contract", "reassoc", "nsz"},
        forceinline=kernel.inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )(linked)


def load_runtime() -> None:
    cpu_target.target_context.refresh()


def compile_kernel(kernel: Kernel, signature: Signature, entry: str) -> tuple[bool, bytes, str]:
    """Whether the code needs numba's library, the code, and assembly for its entry point."""
    scalars = {"float64": numba.float64, "int64": numba.int64, "bool": numba.boolean}
    types = tuple(
        scalars[name] if rank < 0 else numba.types.Array(scalars[name], rank, "C")
        for name, rank in signature
    )
    dispatcher = _dispatcher(kernel)
    dispatcher.compile(types)
    result = dispatcher.overloads[types]
    declared = re.findall(r'^declare [^@]*@"?([\w.]+)', result.library.get_llvm_str(), re.M)
    needs_numba = any(not s.startswith("llvm.") and s not in C_LIBRARY for s in declared)
    _, _, (code, _) = result.library.serialize_using_object_code()
    returned = result.signature.return_type
    kind = 0 if returned == numba.types.none else 1 if returned == numba.float64 else 2
    return needs_numba, code, _entry_point(entry, result.fndesc.mangled_name, signature, kind)


def _entry_point(entry: str, symbol: str, signature: Signature, kind: int) -> str:
    """Spreads packed words over numba's calling convention: result, exception, arguments.

    It returns -1 after an exception, or else the kind of result: 0 none, 1 float, 2 integer.
    """
    lines: list[str] = []
    words = itertools.count(1)

    def compute(instruction: str) -> str:
        lines.append(f"  %v{len(lines)} = {instruction}\n")
        return f"%v{len(lines) - 1}"

    def read(word: str = "i64") -> str:
        place = compute(f"getelementptr i64, i64* %words, i64 {next(words)}")
        return compute(f"load {word}, {word}* {compute(f'bitcast i64* {place} to {word}*')}")

    passed = [("i64*", "%words"), ("i64*", "%exception")]
    for name, rank in signature:
        if rank < 0:
            word = "double" if name == "float64" else "i64"
            passed.append((word, read(word)))
            continue
        data, shape, item = read(), [read() for _ in range(rank)], "1" if name == "bool" else "8"
        size, strides = "1", list[str]()
        for length in reversed(shape):
            strides.insert(0, compute(f"mul i64 {size}, {item}"))
            size = compute(f"mul i64 {size}, {length}")
        owner = parent = "0"
        passed += [("i64", value) for value in (owner, parent, size, item, data, *shape, *strides)]
    return f"""
declare i32 @"{symbol}"({", ".join(word for word, _ in passed)})
define i64 @{entry}(i64* %words) {{
  %exception = alloca i64
{"".join(lines)}
  %status = call i32 @"{symbol}"({", ".join(map(" ".join, passed))})
  %value = icmp eq i32 %status, 0
  %none = icmp eq i32 %status, -2
  %fine = or i1 %value, %none
  %result = select i1 %fine, i64 {kind}, i64 -1
  ret i64 %result
}}
"""
