"""Integers and reals."""

import math
import operator
import re
from collections.abc import Callable

from cpn.ml.library.table import NONE, Table, fail, ordered, some
from cpn.net.colours import INTINF, REAL
from cpn.net.expr import Value
from cpn.net.operators import MAX_BITS, OPERATORS


def _quot(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _power(base: int, exponent: int) -> int:
    if (abs(base).bit_length() - 1) * exponent > MAX_BITS:
        fail("Overflow", f"an integer outgrows the limit of {MAX_BITS:,} bits")
    return int(OPERATORS["*"](1, base**exponent))  # the test above is only an estimate


def _whole(rounding: Callable[[float], int]) -> Callable[[float], int]:
    return lambda x: fail("Domain", "nan is not a number") if math.isnan(x) else rounding(x)


def _scan(pattern: str, convert: Callable[[str], Value]) -> Callable[[str], Value]:
    def scan(text: str) -> Value:
        found = re.match(rf"\s*([-+~]?{pattern})", text, re.ASCII)
        return some(convert(found[1].replace("~", "-"))) if found else NONE

    return scan


def _ieee(function: Callable[..., float]) -> Callable[..., float]:
    """Standard ML gives nan or inf where Python raises."""

    def call(*arguments: float) -> float:
        try:
            return function(*arguments)
        except ValueError:
            return math.nan
        except (OverflowError, ZeroDivisionError):
            return math.inf

    return call


def _ln(x: float) -> float:
    return math.log(x) if x else -math.inf


def _exp(x: float) -> float:
    """CPN Tools runs on SML/NJ, whose exp is right to only ten digits, and its reports show twelve.

    This is the same rational approximation (Kahan and Ng's, from 4.3BSD) with the same
    coefficients, so that a model gives the same reals in both tools.
    """
    if not abs(x) < 700:
        return math.exp(x)
    twos = math.floor(x / math.log(2) + math.copysign(0.5, x))
    high, low = x - twos * 6.9314718036912381649e-1, twos * 1.9082149292705877000e-10
    rest = high - low
    lost, square = (high - rest) - low, rest * rest
    p = square * (1.3887401997267371720e-2 + square * 3.3044019718331897649e-5)
    q = square * (1.1110813732786649355e-1 + square * 9.9176615021572857300e-4)
    w = rest / 2 - (q - rest * p)
    beyond_square = lost + rest * ((rest / 2 * w - (q - (2 * p + rest * p))) / (1 - w) + lost)
    return math.ldexp(rest + (square / 2 + beyond_square) + 1, twos)


def _pow(base: float, exponent: float) -> float:
    if not base and exponent < 0:
        return math.inf
    return _exp(exponent * math.log(base)) if base > 0 and exponent else math.pow(base, exponent)


def _arithmetic(structure: str, type: str, *operators: str) -> Table:
    pair = f"{type} * {type} -> {type}"
    table: Table = {f"{structure}.{name}": (pair, OPERATORS[name]) for name in operators}
    return {
        **table,
        **ordered(structure, type),
        f"{structure}.min": (pair, min),
        f"{structure}.max": (pair, max),
        f"{structure}.abs": (f"{type} -> {type}", abs),
        f"{structure}.~": (f"{type} -> {type}", operator.neg),
        f"{structure}.sign": (f"{type} -> int", lambda x: (x > 0) - (x < 0)),
    }


def _integers(structure: str) -> Table:
    conversions = (f"{structure}.{name}" for name in ("toInt", "fromInt", "toLarge", "fromLarge"))
    return {
        **_arithmetic(structure, "int", "+", "-", "*", "div", "mod"),
        f"{structure}.quot": ("int * int -> int", _quot),
        f"{structure}.rem": ("int * int -> int", lambda a, b: a - b * _quot(a, b)),
        f"{structure}.toString": ("int -> string", INTINF.show),
        f"{structure}.fromString": ("string -> int option", _scan(r"\d{1,1000}", int)),
        " ".join(conversions): ("int -> int", int),
    }


_PLAIN = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")

TABLE: Table = {
    **_integers("Int"),
    **_integers("IntInf"),
    **_arithmetic("Real", "real", "+", "-", "*", "/"),
    **{f"Math.{name}": ("real -> real", _ieee(getattr(math, name))) for name in _PLAIN},
    "abs": ("'number -> 'number", abs),
    "IntInf.pow": ("int * int -> int", _power),
    "Int.maxInt": ("int option", some(2**30 - 1)),
    "Int.minInt": ("int option", some(-(2**30))),
    "real Real.fromInt Real.fromLargeInt": ("int -> real", float),
    "floor Real.floor": ("real -> int", _whole(math.floor)),
    "ceil Real.ceil": ("real -> int", _whole(math.ceil)),
    "round Real.round": ("real -> int", _whole(round)),
    "trunc Real.trunc": ("real -> int", _whole(math.trunc)),
    "Real.realFloor": ("real -> real", _ieee(lambda x: float(math.floor(x)))),
    "Real.realCeil": ("real -> real", _ieee(lambda x: float(math.ceil(x)))),
    "Real.realRound": ("real -> real", lambda x: round(x, 0)),
    "Real.rem": ("real * real -> real", _ieee(math.fmod)),
    "Real.==": ("real * real -> bool", operator.eq),
    "Real.!=": ("real * real -> bool", operator.ne),
    "Real.isNan": ("real -> bool", math.isnan),
    "Real.isFinite": ("real -> bool", math.isfinite),
    "Real.posInf": ("real", math.inf),
    "Real.negInf": ("real", -math.inf),
    "Real.toString": ("real -> string", REAL.show),
    "Real.fromString": ("string -> real option", _scan(r"\d*\.?\d+([eE][-+~]?\d+)?", float)),
    "Math.pi": ("real", math.pi),
    "Math.e": ("real", math.e),
    "Math.exp": ("real -> real", _ieee(_exp)),
    "Math.ln": ("real -> real", _ieee(_ln)),
    "Math.log10": ("real -> real", _ieee(lambda x: _ln(x) * (1 / math.log(10)))),
    "Math.pow": ("real * real -> real", _ieee(_pow)),
    "Math.atan2": ("real * real -> real", math.atan2),
}
