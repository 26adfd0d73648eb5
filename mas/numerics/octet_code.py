"""Teaches numba the functions of `octets.py`. LLVM fits its vectors to any processor's."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model, type_callable

from mas.numerics import octets

INTEGER, SMALL = ir.IntType(64), ir.IntType(32)
VECTOR, INTEGERS = (ir.VectorType(kind, octets.EIGHT) for kind in (ir.DoubleType(), INTEGER))
PLACES = INTEGERS(list(range(octets.EIGHT)))
ALIGNMENT = 8
OCTET = type("Octet", (types.Type,), {})("Octet")
Code = Callable[..., Any]  # from a builder and values to the instructions' result
ROW = (types.Array, types.Integer, types.Integer)


@register_model(type(OCTET))
class _OctetModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


def _repeated(builder: Any, value: Any) -> Any:
    kind = ir.VectorType(value.type, octets.EIGHT)
    first = builder.insert_element(kind(ir.Undefined), value, SMALL(0))
    return builder.shuffle_vector(first, first, ir.VectorType(SMALL, octets.EIGHT)(None))


def _call(builder: Any, name: str, returned: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(returned, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """The address, how much of the row is left, and whether that is all eight."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at, left = (context.cast(builder, arguments[i], signature.args[i], types.int64) for i in (1, 2))
    address = builder.bitcast(builder.gep(data, [at], inbounds=True), VECTOR.as_pointer())
    return address, left, builder.icmp_signed(">=", left, INTEGER(octets.EIGHT))


@lower_builtin(octets.zeros)
def _zeros(*_: Any) -> Any:
    return VECTOR(None)


@lower_builtin(octets.load, *ROW)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, left, is_whole = _place(context, builder, signature, arguments)
    loaded = cgutils.alloca_once(builder, VECTOR)
    with builder.if_else(is_whole) as (whole, part):  # masks are slow on some processors
        with whole:
            builder.store(builder.load(address, align=ALIGNMENT), loaded)
        with part:
            mask = builder.icmp_signed("<", PLACES, _repeated(builder, left))
            given = address, SMALL(ALIGNMENT), mask, VECTOR(None)
            builder.store(_call(builder, "llvm.masked.load.v8f64.p0", VECTOR, *given), loaded)
    return builder.load(loaded)


def _put_part(builder: Any, octet: Any, address: Any, left: Any) -> None:
    """As four, two and one, since a masked store is very slow on some processors."""
    address = builder.bitcast(address, ir.DoubleType().as_pointer())
    for size in (4, 2, 1):
        count = builder.and_(left, INTEGER(size))
        is_wanted = builder.icmp_signed("!=", count, INTEGER(0))
        low, high = (
            builder.shuffle_vector(octet, octet, ir.VectorType(SMALL, size)([*range(i, i + size)]))
            for i in (0, size)
        )
        with builder.if_then(is_wanted):
            builder.store(low, builder.bitcast(address, low.type.as_pointer()), align=ALIGNMENT)
        octet, address = builder.select(is_wanted, high, low), builder.gep(address, [count])


@lower_builtin(octets.put, *ROW, OCTET)
def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, left, is_whole = _place(context, builder, signature, arguments)
    with builder.if_else(is_whole) as (whole, part):
        with whole:
            builder.store(arguments[3], address, align=ALIGNMENT)
        with part:
            _put_part(builder, arguments[3], address, left)
    return context.get_dummy_value()


@lower_builtin(octets.prefetch, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.gep(data, [arguments[1]])
    to_read, second_cache, of_data = SMALL(0), SMALL(2), SMALL(1)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, second_cache, of_data)
    return context.get_dummy_value()


@lower_builtin(octets.total, OCTET)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    name, number = "llvm.vector.reduce.fadd.v8f64", ir.DoubleType()
    return _call(builder, name, number, number(-0.0), arguments[0], fastmath=("reassoc",))


def _elementwise(function: Callable[..., Any], count: int, code: Code, numbers: bool) -> None:
    """For any mixture of octets and numbers; for `numbers` alone too, if numba lacks that."""
    kinds = set(itertools.product((OCTET, types.float64), repeat=count))
    kinds = {own for own in kinds if numbers or OCTET in own}

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            return (OCTET if OCTET in given else types.float64)(*given) if given in kinds else None

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        if OCTET in signature.args:
            given = [x if x.type == VECTOR else _repeated(builder, x) for x in given]
        return code(builder, *given)

    infer_global(function)(Typing)
    for own in kinds:
        lower_builtin(function, *own)(lower)


def _arithmetic(instruction: str) -> Code:
    return lambda builder, *given: getattr(builder, instruction)(*given, flags=("contract",))


def _if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _two_to_low_bits(builder: Any, x: Any) -> Any:
    whole = INTEGERS if x.type == VECTOR else INTEGER
    exponent = builder.add(builder.bitcast(x, whole), whole(1023))
    return builder.bitcast(builder.shl(exponent, whole(52)), x.type)


type_callable(octets.zeros)(lambda _: lambda: OCTET)
type_callable(octets.load)(lambda _: lambda array, at, left: OCTET)
type_callable(octets.put)(lambda _: lambda array, at, left, octet: types.none)
type_callable(octets.prefetch)(lambda _: lambda array, at: types.none)
type_callable(octets.total)(lambda _: lambda octet: types.float64)
_elementwise(octets.if_less, 4, _if_less, numbers=True)
_elementwise(octets.two_to_low_bits, 1, _two_to_low_bits, numbers=True)
_elementwise(abs, 1, lambda builder, x: _call(builder, "llvm.fabs.v8f64", VECTOR, x), False)
_elementwise(operator.neg, 1, _arithmetic("fneg"), False)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _elementwise(getattr(operator, _prefix + _name), 2, _arithmetic(_instruction), False)
