"""The built-in functions that take rationals to rationals."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from importlib import import_module
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.formula.arithmetic import (
    BITS_PER_STEP,
    add,
    at_least,
    finite,
    floor_divide,
    integer,
    multiply,
    remainder,
    spend_on_product,
)
from seqgen.formula.digits import brief
from seqgen.formula.values import Value
from seqgen.limits import Budget

_SMALL_BITS = 256
_NATIVE_BITS = 32_000


class Function(NamedTuple):
    source: Callable[..., Value] | str  # or its module and name, to be imported on first use
    arity: int
    takes_more: bool = False
    optional: int = 0

    @property
    def compute(self) -> Callable[..., Value]:
        """It takes the budget first."""
        if not isinstance(self.source, str):
            return self.source
        module, name = self.source.split(".")
        found: Callable[..., Value] = getattr(import_module(f"seqgen.formula.{module}"), name)
        return found


def _floor(budget: Budget, value: Value) -> int:
    return value if type(value) is int else floor_divide(value, 1, budget)


def _ceiling(budget: Budget, value: Value) -> int:
    return -_floor(budget, -value)


def _gcd(budget: Budget, first: Value, second: Value, *more: Value) -> int:
    if more:
        return reduce(partial(_gcd, budget), more, _gcd(budget, first, second))
    if type(first) is not int or type(second) is not int:
        first = integer(first, "gcd's first argument")
        second = integer(second, "gcd's second argument")
    bits = (abs(first) | abs(second)).bit_length()
    if bits > _SMALL_BITS:
        for _ in range(4):
            spend_on_product(bits, budget)
    if bits <= _NATIVE_BITS:
        return math.gcd(first, second)
    from flint import fmpz

    return int(fmpz(first).gcd(fmpz(second)))


def _lcm(budget: Budget, *values: Value) -> Value:
    result: Value = 1
    for value in values:
        number = abs(integer(value, "an argument of lcm"))
        new = floor_divide(number, _gcd(budget, result, number) or 1, budget)
        result = multiply(result, new, budget)
    return result


def _isqrt(budget: Budget, value: Value) -> int:
    whole = _floor(budget, value)
    if whole < 0:
        raise SeqgenError(f"{brief(value)} has no square root")
    spend_on_product(whole.bit_length(), budget)
    if whole.bit_length() <= _NATIVE_BITS:
        return math.isqrt(whole)
    from flint import fmpz

    return int(fmpz(whole).isqrt())


def _issquare(budget: Budget, value: Value) -> int:
    number = finite(value, "issquare's argument")
    parts = number.numerator, number.denominator
    roots = (_isqrt(budget, part) for part in parts)
    return int(number >= 0 and parts == tuple(multiply(root, root, budget) for root in roots))


def _digitsum(budget: Budget, value: Value, radix: Value = 10) -> int:
    """Halves the digits at each level, so that a long number is not quadratic."""
    number, base = abs(integer(value, "digitsum's argument")), at_least(2, radix, "a base")
    if number.bit_length() <= max(_SMALL_BITS, 2 * base.bit_length()):
        budget.spend(number.bit_length() / base.bit_length())
        total = 0
        while number:
            number, digit = divmod(number, base)
            total += digit
        return total
    from flint import fmpz

    spend_on_product(number.bit_length(), budget)
    halves = divmod(fmpz(number), fmpz(base) ** (number.bit_length() // base.bit_length() // 2))
    return sum(_digitsum(budget, int(half), base) for half in halves)


def _bitwise(name: str, operation: Callable[..., int], arity: int) -> dict[str, Function]:
    def compute(budget: Budget, *values: Value) -> int:
        numbers = [integer(value, f"an argument of {name}") for value in values]
        budget.spend(max(map(int.bit_length, numbers)) / BITS_PER_STEP)
        return operation(*numbers)

    return {name: Function(compute, arity)}


FUNCTIONS = {
    "abs": Function(lambda _, value: abs(value), 1),
    "sign": Function(lambda _, value: (value > 0) - (value < 0), 1),
    "floor": Function(_floor, 1),
    "ceil": Function(_ceiling, 1),
    "ceiling": Function(_ceiling, 1),
    "round": Function(lambda budget, value: _floor(budget, add(value, Fraction(1, 2), budget)), 1),
    "max": Function(lambda _, *values: max(values), 2, takes_more=True),
    "min": Function(lambda _, *values: min(values), 2, takes_more=True),
    "mod": Function(lambda budget, a, b: remainder(a, b, budget), 2),
    "numerator": Function(lambda _, value: finite(value, "a fraction").numerator, 1),
    "denominator": Function(lambda _, value: finite(value, "a fraction").denominator, 1),
    "gcd": Function(_gcd, 2, takes_more=True),
    "lcm": Function(_lcm, 2, takes_more=True),
    "isqrt": Function(_isqrt, 1),
    "issquare": Function(_issquare, 1),
    "digitsum": Function(_digitsum, 1, optional=1),
    **_bitwise("hammingweight", int.bit_count, 1),
    **_bitwise("bitand", operator.and_, 2),
    **_bitwise("bitor", operator.or_, 2),
    **_bitwise("bitxor", operator.xor, 2),
    "binomial": Function("counting.binomial", 2),
    "factorial": Function("counting.factorial", 1),
    "multifactorial": Function("counting.multifactorial", 2),
    "fibonacci": Function("counting.fibonacci", 1),
    "lucas": Function("counting.lucas", 1),
    "catalan": Function("counting.catalan", 1),
    "bell": Function("counting.bell", 1),
    "partitions": Function("counting.partitions", 1),
    "stirling1": Function("counting.stirling1", 2),
    "stirling2": Function("counting.stirling2", 2),
    "eulerian": Function("counting.eulerian", 2),
    "bernoulli": Function("counting.bernoulli", 1),
    "euler": Function("counting.euler", 1),
    "harmonic": Function("counting.harmonic", 1, optional=1),
    "sigma": Function("primes.sigma", 1, optional=1),
    "tau": Function("primes.tau", 1),
    "phi": Function("primes.phi", 1),
    "mu": Function("primes.mu", 1),
    "omega": Function("primes.omega", 1),
    "bigomega": Function("primes.bigomega", 1),
    "rad": Function("primes.rad", 1),
    "lpf": Function("primes.lpf", 1),
    "gpf": Function("primes.gpf", 1),
    "prime": Function("primes.prime", 1),
    "primepi": Function("primes.primepi", 1),
    "nextprime": Function("primes.nextprime", 1),
    "prevprime": Function("primes.prevprime", 1),
    "isprime": Function("primes.isprime", 1),
    "valuation": Function("primes.valuation", 2),
    "kronecker": Function("primes.kronecker", 2),
}
