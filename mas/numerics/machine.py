"""Loads kernels' machine code into this process."""

import functools
import hashlib
import importlib.util
import logging
import sys
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from mas.numerics import cache
from mas.numerics.kernels import Kernel, Signature

ENTRY = "mas_entry"
_engines: list[Any] = []  # the code lives as long as its engine

# Runs (entry, words) pairs up to a null entry, or until one fails.
_SEQUENCER = f"""
define i64 @{ENTRY}(i64* %list) {{
start:
  br label %next
next:
  %at = phi i64* [%list, %start], [%following, %call]
  %entry = load i64, i64* %at
  %done = icmp eq i64 %entry, 0
  br i1 %done, label %finish, label %call
call:
  %second = getelementptr i64, i64* %at, i64 1
  %following = getelementptr i64, i64* %at, i64 2
  %words = load i64, i64* %second
  %function = inttoptr i64 %entry to i64 (i64)*
  %status = call i64 %function(i64 %words)
  %failed = icmp slt i64 %status, 0
  br i1 %failed, label %finish, label %next
finish:
  %result = phi i64 [0, %next], [-1, %call]
  ret i64 %result
}}
"""

# Takes two (entry, words) pairs, and runs the second until the first leaves 0 in its word 0.
_REPEATER = f"""
define i64 @{ENTRY}(i64* %list) {{
start:
  %at1 = getelementptr i64, i64* %list, i64 1
  %at2 = getelementptr i64, i64* %list, i64 2
  %at3 = getelementptr i64, i64* %list, i64 3
  %test_entry = load i64, i64* %list
  %test_words = load i64, i64* %at1
  %body_entry = load i64, i64* %at2
  %body_words = load i64, i64* %at3
  %test = inttoptr i64 %test_entry to i64 (i64)*
  %body = inttoptr i64 %body_entry to i64 (i64)*
  %answer = inttoptr i64 %test_words to i64*
  br label %ask
ask:
  %asked = call i64 %test(i64 %test_words)
  %answered = icmp eq i64 %asked, 2
  br i1 %answered, label %decide, label %finish
decide:
  %more = load i64, i64* %answer
  %done = icmp eq i64 %more, 0
  br i1 %done, label %finish, label %run
run:
  %status = call i64 %body(i64 %body_words)
  %failed = icmp slt i64 %status, 0
  br i1 %failed, label %finish, label %ask
finish:
  %result = phi i64 [-1, %ask], [0, %decide], [-1, %run]
  ret i64 %result
}}
"""


@functools.cache
def installation() -> str:
    """Names all that machine code depends on, other than the kernel itself."""
    numba = importlib.util.find_spec("numba")
    assert numba and numba.origin
    sources = [Path(numba.origin).with_name("_version.py")]
    sources += [Path(__file__).with_name(name) for name in ("compiler.py", "octet_code.py")]
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    facts = [llvmlite.__version__, sys.version, llvm.get_host_cpu_name(), features]
    digest = hashlib.sha256(repr(facts).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())


def _target_machine() -> Any:
    return _target().create_target_machine(jit=True)


def assemble(text: str) -> bytes:
    """LLVM assembly to object code."""
    module = llvm.parse_assembly(text)
    module.triple = llvm.get_process_triple()
    return bytes(_target_machine().emit_object(module))


def _link(objects: list[bytes]) -> int:
    empty = llvm.parse_assembly("")
    engine = llvm.create_mcjit_compiler(empty, _target_machine())
    engine.remove_module(empty)  # or it is compiled, which takes longer than all the rest
    for code in objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(ENTRY))


@functools.cache
def _announce() -> None:
    logging.getLogger("mas").info(
        "Compiling kernels for this machine. This happens once, and takes under a minute."
    )


def load(kernel: Kernel, signature: Signature) -> int:
    """The address of a function that runs the kernel on packed words."""

    def build() -> list[bytes]:
        _announce()
        from mas.numerics import compiler

        needs_numba, code, entry = compiler.compile_kernel(kernel, signature, ENTRY)
        return [bytes([needs_numba]), code, assemble(entry)]

    digest = hashlib.sha256(f"{kernel.fingerprint}{signature}".encode()).hexdigest()[:20]
    needs_numba, *objects = cache.fetch(installation(), f"{kernel.name}-{digest}", build)
    if any(needs_numba):
        from mas.numerics import compiler

        compiler.load_runtime()
    return _link(objects)


@functools.cache
def sequencer() -> int:
    return _link([assemble(_SEQUENCER)])


@functools.cache
def repeater() -> int:
    return _link([assemble(_REPEATER)])
