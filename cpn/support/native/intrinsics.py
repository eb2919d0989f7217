"""The compiled forms of `primitives`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

_I32, _I64, _I128 = ir.IntType(32), ir.IntType(64), ir.IntType(128)


def _instruction(result: Any, emit: Callable[..., Any]) -> Any:
    """Makes `emit(builder, *operands)` callable from a routine, with integers widened."""

    def typed(*operands: Any) -> Any:
        wide = [types.int64 if isinstance(kind, types.Integer) else kind for kind in operands]

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value = emit(builder, *values)
            return context.get_dummy_value() if result is types.none else value

        return result(*wide), generate

    # numba reads the number of operands off the function's signature.
    by_arity = {
        1: lambda context, a: typed(a),
        2: lambda context, a, b: typed(a, b),
        4: lambda context, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_arity[emit.__code__.co_argcount - 1])


def _folded_product(builder: Any, left: Any, right: Any) -> Any:
    product = builder.mul(builder.zext(left, _I128), builder.zext(right, _I128))
    high = builder.trunc(builder.lshr(product, _I128(64)), _I64)
    return builder.xor(high, builder.trunc(product, _I64))


def _prefetch(builder: Any, array: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(array, [index]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
    function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # read, keep close, data


def _exchange(builder: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    outcome = builder.cmpxchg(builder.gep(array, [index]), expected, new, "acq_rel", "acquire")
    return builder.extract_value(outcome, 1)


INTRINSICS = {
    "wrapping_add": _instruction(types.int64, lambda b, left, right: b.add(left, right)),
    "folded_product": _instruction(types.int64, _folded_product),
    "shift_right": _instruction(types.int64, lambda b, word, bits: b.lshr(word, bits)),
    "lowest_bit": _instruction(types.int64, lambda b, word: b.cttz(word, ir.IntType(1)(1))),
    "count_bits": _instruction(types.int64, lambda b, word: b.ctpop(word)),
    "prefetch": _instruction(types.none, _prefetch),
    "load_shared": _instruction(
        types.int64, lambda b, array, index: b.load_atomic(b.gep(array, [index]), "acquire", 8)
    ),
    "exchange": _instruction(types.boolean, _exchange),
}
