"""Exact operators that keep to a budget. Large operands go to FLINT, which is subquadratic."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from seqgen.errors import SeqgenError
from seqgen.formula.digits import brief
from seqgen.formula.values import (
    INF,
    MINUS_INF,
    Infinity,
    Number,
    Value,
    from_flint,
    simplest,
    size_in_bits,
    to_flint,
)
from seqgen.limits import Budget

_SMALL_BITS = 1024
_NATIVE_BITS = 16_384
BITS_PER_STEP = 2048


def finite(value: Value, use: str) -> Number:
    if isinstance(value, Infinity):
        raise SeqgenError(f"{use} cannot be {value}")
    return value


def integer(value: Value, use: str) -> int:
    if not isinstance(value, int):
        raise SeqgenError(f"{use} must be an integer, not {brief(value)}")
    return value


def at_least(least: int, value: Value, use: str) -> int:
    if (whole := integer(value, use)) < least:
        raise SeqgenError(f"{use} must be at least {brief(least)}, not {brief(whole)}")
    return whole


def spend_on_product(bits: float, budget: Budget) -> None:
    """Charge for making a number of this size out of large factors."""
    budget.check_number(bits)
    budget.spend(bits / 256 if bits < _NATIVE_BITS else bits / 48)


def _metered(operation: Callable[[Any, Any], Any], a: Number, b: Number, budget: Budget) -> Number:
    first, second = size_in_bits(a), size_in_bits(b)
    bits, smaller = first + second, first if first < second else second
    if bits <= _SMALL_BITS:
        budget.spend(10)
        return simplest(operation(a, b))
    budget.check_number(bits)
    if smaller <= _SMALL_BITS:
        budget.spend(10 + bits / BITS_PER_STEP)
    else:
        # Keeping fractions in lowest terms costs several products.
        are_integers = type(a) is int and type(b) is int
        for _ in range(1 if are_integers else 4):
            spend_on_product(bits, budget)
    if smaller <= _NATIVE_BITS:
        return simplest(operation(a, b))
    return from_flint(operation(to_flint(a), to_flint(b)))


def add(a: Value, b: Value, budget: Budget) -> Value:
    if isinstance(a, Infinity) or isinstance(b, Infinity):
        return a + b
    if type(a) is int and type(b) is int:
        return a + b
    return _metered(operator.add, a, b, budget)


def multiply(a: Value, b: Value, budget: Budget) -> Value:
    if type(a) is int and type(b) is int:
        bits = a.bit_length() + b.bit_length()
        if bits <= _SMALL_BITS:
            return a * b
        if bits <= _NATIVE_BITS:
            budget.spend(1 + a.bit_length() * b.bit_length() / 200_000 + bits / BITS_PER_STEP)
            return a * b
    if a == 0 or b == 0:
        # Also for inf: a term that is absent stays absent whatever its coefficient.
        return 0
    if isinstance(a, Infinity) or isinstance(b, Infinity):
        return INF if (a > 0) == (b > 0) else MINUS_INF
    return _metered(operator.mul, a, b, budget)


def _ratio(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int:
        whole, rest = divmod(a, b)
        return Fraction(a, b) if rest else whole
    return a / b


def _divisor(value: Value) -> Number:
    if value == 0:
        raise SeqgenError("division by zero")
    return finite(value, "a divisor")


def divide(a: Value, b: Value, budget: Budget) -> Value:
    if type(a) is int is type(b) and b and a.bit_length() + b.bit_length() <= _SMALL_BITS:
        return Fraction(a, b) if a % b else a // b
    return _metered(_ratio, finite(a, "a dividend"), _divisor(b), budget)


def floor_divide(a: Value, b: Value, budget: Budget) -> int:
    if type(a) is int is type(b) and b and a.bit_length() <= _SMALL_BITS:
        return a // b
    top, bottom = finite(a, "a dividend"), _divisor(b)
    if type(top) is not int or type(bottom) is not int:
        ratio = _metered(_ratio, top, bottom, budget)
        top, bottom = ratio.numerator, ratio.denominator
    if bottom.bit_length() <= _NATIVE_BITS:
        budget.spend(top.bit_length() / BITS_PER_STEP * (1 + bottom.bit_length() / 256))
        return top // bottom
    from flint import fmpz

    spend_on_product(top.bit_length(), budget)
    return int(fmpz(top) // fmpz(bottom))


def remainder(a: Value, b: Value, budget: Budget) -> Value:
    if type(a) is int is type(b) and b and a.bit_length() <= _SMALL_BITS:
        return a % b
    return add(a, -multiply(b, floor_divide(a, b, budget), budget), budget)


def power(base: Value, exponent: Value, budget: Budget) -> Value:
    if type(base) is int is type(exponent) and 0 <= exponent * (base.bit_length() or 1) <= 512:
        return base**exponent  # type: ignore[no-any-return]
    base = finite(base, "the base of a power")
    if exponent is INF and (-1 < base < 1 or base == 1):
        return int(base == 1)
    times = integer(exponent, "an exponent")
    if base == 0 and times < 0:
        raise SeqgenError("division by zero")
    if base in (0, 1, -1):
        return 1 if times == 0 or (base and times % 2 == 0) else base
    # The cap keeps an absurd exponent within the range of a float.
    bits = min(abs(times), 2**64) * math.log2(abs(base.numerator) * base.denominator)
    if base == 2 and times >= 0:
        budget.check_number(bits)
        budget.spend(bits / BITS_PER_STEP)
        return 1 << times
    spend_on_product(bits, budget)
    if bits > 8 * _NATIVE_BITS:
        return from_flint(to_flint(base) ** times)
    return simplest(base**times if times >= 0 else Fraction(base) ** times)


def power_mod(base: Value, exponent: Value, modulus: Value, budget: Budget) -> Value:
    """base^exponent % modulus, without the power where all three are integers."""
    if type(base) is int is type(exponent) and type(modulus) is int and exponent >= 0 < modulus:
        words = 1 + modulus.bit_length() / 64
        budget.spend(exponent.bit_length() * words**1.6 / 4)
        if modulus.bit_length() <= _SMALL_BITS:
            return pow(base, exponent, modulus)
        from flint import fmpz

        return int(pow(fmpz(base), fmpz(exponent), fmpz(modulus)))
    return remainder(power(base, exponent, budget), modulus, budget)


OPERATORS: dict[str, Callable[[Value, Value, Budget], Value]] = {
    "*": multiply,
    "/": divide,
    "//": floor_divide,
    "%": remainder,
    "^": power,
}


def loop_range(low: Value, high: Value, budget: Budget) -> range:
    """The integers from low to high. The upper bound may be a fraction, as in `n/2`."""
    if high < low:
        return range(low, low) if isinstance(low, int) else range(0)
    if type(high) is not int:
        high = floor_divide(finite(high, "an upper bound"), 1, budget)
    return range(integer(low, "a lower bound"), high + 1)
