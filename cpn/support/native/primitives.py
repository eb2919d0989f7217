"""What a routine may use beyond plain Python: array types, and single machine instructions.

Every integer in a routine is signed and has 64 bits, and arrays are bare pointers with no bounds
checks. The bodies here say what each instruction does; `intrinsics` has the compiled forms.
"""

from typing import Annotated, Any

I8s = Annotated[Any, "int8"]
I32s = Annotated[Any, "int32"]
I64s = Annotated[Any, "int64"]
F64s = Annotated[Any, "float64"]

_WORD = 2**64


def signed(bits: int) -> int:
    """The low 64 bits, as a routine sees them."""
    return (bits + _WORD // 2) % _WORD - _WORD // 2


def wrapping_add(left: int, right: int) -> int:
    return signed(left + right)


def folded_product(left: int, right: int) -> int:
    """The two halves of the unsigned 128-bit product, xor-ed: a fast and thorough mixer."""
    high, low = divmod((left % _WORD) * (right % _WORD), _WORD)
    return signed(high ^ low)


def shift_right(word: int, bits: int) -> int:
    """Shifts zeros in."""
    return signed((word % _WORD) >> bits)


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit."""
    return (word & -word).bit_length() - 1


def count_bits(word: int) -> int:
    return (word % _WORD).bit_count()


def prefetch(array: Any, index: int) -> None:
    """Starts to bring an item into the cache."""


def load_shared(array: I64s, index: int) -> int:
    """Reads an item that another thread may write, and sees all that it wrote before."""
    return int(array[index])


def exchange(array: I64s, index: int, expected: int, new: int) -> bool:
    """Atomically replaces the item if it is as expected, and says whether it was."""
    if array[index] != expected:
        return False
    array[index] = new
    return True
