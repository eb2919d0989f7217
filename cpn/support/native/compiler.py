"""Compiles a routine with numba into an object file that needs nothing of numba's to run."""

import itertools
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, get_args

import llvmlite.binding as llvm
import numba
from numba import types
from numba.extending import intrinsic

from cpn.errors import EngineError
from cpn.support.native import primitives
from cpn.support.native.intrinsics import INTRINSICS


def object_code(function: Callable[..., int], symbol: str, machine: Any) -> bytes:
    """Code for `int64 symbol(int64 *arguments)`, with tuples flattened and arrays as addresses."""
    # numba need only translate: the one optimisation below sees the whole routine. Our inner loops
    # are short and gather from tables, so they are slower when vectorised.
    settings = numba.config.LOOP_VECTORIZE, numba.config.OPT
    numba.config.LOOP_VECTORIZE, numba.config.OPT = False, type(settings[1])(0)
    try:
        body, unpack = _jit(function, {}), _unpacker(types.Tuple(_parameters(function)))
        compiled = numba.cfunc(types.int64(types.CPointer(types.int64)))(
            lambda arguments: body(*unpack(arguments))
        )
    finally:
        numba.config.LOOP_VECTORIZE, numba.config.OPT = settings
    module = llvm.parse_assembly(compiled.inspect_llvm())
    # With all else private, the optimiser drops numba's paths for exceptions that cannot occur.
    for value in itertools.chain(module.functions, module.global_variables):
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
            if value.is_function:
                value.add_function_attribute("alwaysinline")
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization, tuning.loop_vectorization = True, False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    needed = [f.name for f in module.functions if f.is_declaration and f.name[:5] != "llvm."]
    if needed:
        raise EngineError(f"the compiled routine {symbol} depends on {', '.join(needed)}")
    return bytes(machine.emit_object(module))


def _jit(function: Any, done: dict[Any, Any]) -> Any:
    """A numba twin of the function, which calls the twins of the functions that it calls."""
    if function.__module__ == primitives.__name__:
        return INTRINSICS[function.__name__]
    if function not in done:
        scope = dict(function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(scope.get(name), FunctionType):
                scope[name] = _jit(scope[name], done)
        twin = FunctionType(function.__code__, scope, function.__name__)
        options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        done[function] = numba.njit([tuple(_parameters(function))], **options)(twin)
    return done[function]


def _parameters(function: Any) -> list[Any]:
    kinds = function.__annotations__
    return [_numba_type(kind) for name, kind in kinds.items() if name != "return"]


def _numba_type(kind: Any) -> Any:
    if kind is int:
        return types.int64
    if hasattr(kind, "_fields"):
        return types.BaseTuple.from_types(
            [_numba_type(field) for field in kind.__annotations__.values()], kind
        )
    return types.CPointer(getattr(types, get_args(kind)[1]))


def _unpacker(result: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def read(kind: Any, positions: Iterator[int]) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(k, positions) for k in kind])
            position = context.get_constant(types.int64, next(positions))
            word = builder.load(builder.gep(values[0], [position]))
            if kind == types.int64:
                return word
            return builder.inttoptr(word, context.get_value_type(kind))

        return read(result, itertools.count())

    return intrinsic(lambda context, arguments: (result(arguments), generate))
