"""The language's built-in functions."""

import math
from collections.abc import Callable
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.formula.arithmetic import finite, floor_divide, integer, remainder, spend_on_product
from seqgen.formula.digits import brief
from seqgen.formula.values import Value
from seqgen.limits import Budget

_NATIVE_SIZE = 500


class Function(NamedTuple):
    compute: Callable[..., Value]  # takes the budget first
    arity: int
    takes_more: bool = False


def _binomial(budget: Budget, upper: Value, lower: Value) -> int:
    """Zero for a negative lower index; a negative upper one follows the falling factorial."""
    top, count = integer(upper, "binomial's first argument"), integer(lower, "binomial's second")
    if count < 0 or 0 <= top < count:
        return 0
    sign = 1
    if top < 0:
        top, sign = count - top - 1, -1 if count % 2 else 1
    count = min(count, top - count)
    if top <= _NATIVE_SIZE or count == 0:
        return sign * math.comb(top, count)
    from flint import fmpz

    spend_on_product(4 * min(top, count * top.bit_length(), 2**64), budget)
    if top < 2**62:
        return sign * int(fmpz.bin_uiui(top, count))
    return sign * int(fmpz(top - count + 1).rising(count) // fmpz.fac_ui(fmpz(count)))


def _factorial(budget: Budget, value: Value) -> int:
    count = integer(value, "factorial's argument")
    if count < 0:
        raise SeqgenError(f"{brief(count)} has no factorial")
    spend_on_product(min(count, 2**64) * count.bit_length(), budget)
    if count <= _NATIVE_SIZE:
        return math.factorial(count)
    from flint import fmpz

    return int(fmpz.fac_ui(fmpz(count)))


def _gcd(budget: Budget, first: Value, second: Value) -> int:
    a, b = integer(first, "gcd's first argument"), integer(second, "gcd's second argument")
    bits = max(a.bit_length(), b.bit_length())
    for _ in range(4):
        spend_on_product(bits, budget)
    if bits <= 64 * _NATIVE_SIZE:
        return math.gcd(a, b)
    from flint import fmpz

    return int(fmpz(a).gcd(fmpz(b)))


def _isqrt(budget: Budget, value: Value) -> int:
    whole = floor_divide(value, 1, budget)
    if whole < 0:
        raise SeqgenError(f"{brief(value)} has no square root")
    spend_on_product(whole.bit_length(), budget)
    if whole.bit_length() <= 64 * _NATIVE_SIZE:
        return math.isqrt(whole)
    from flint import fmpz

    return int(fmpz(whole).isqrt())


FUNCTIONS = {
    "abs": Function(lambda _, value: abs(value), 1),
    "binomial": Function(_binomial, 2),
    "ceil": Function(lambda budget, value: -floor_divide(-value, 1, budget), 1),
    "denominator": Function(lambda _, value: finite(value, "a fraction").denominator, 1),
    "factorial": Function(_factorial, 1),
    "floor": Function(lambda budget, value: floor_divide(value, 1, budget), 1),
    "gcd": Function(_gcd, 2),
    "isqrt": Function(_isqrt, 1),
    "max": Function(lambda _, *values: max(values), 2, takes_more=True),
    "min": Function(lambda _, *values: min(values), 2, takes_more=True),
    "mod": Function(lambda budget, a, b: remainder(a, b, budget), 2),
    "numerator": Function(lambda _, value: finite(value, "a fraction").numerator, 1),
}
