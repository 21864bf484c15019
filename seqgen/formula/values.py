"""The values of formulas: integers, fractions, and an infinity for open-ended bounds."""

from __future__ import annotations

import numbers
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard

from seqgen.errors import SeqgenError

if TYPE_CHECKING:
    from flint import fmpq

Number: TypeAlias = int | Fraction


class Infinity:
    """Beyond every number. Unlike a float's infinity, it cannot make a result inexact."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def __repr__(self) -> str:
        return "inf" if self.sign > 0 else "-inf"

    def __reduce__(self) -> str:
        """There are only two, compared by identity, in a worker process too."""
        return "INF" if self.sign > 0 else "MINUS_INF"

    def __neg__(self) -> Infinity:
        return MINUS_INF if self is INF else INF

    def __abs__(self) -> Infinity:
        return INF

    def __add__(self, other: Value) -> Infinity:
        if other is -self:
            raise SeqgenError("inf - inf has no value")
        return self

    __radd__ = __add__

    def __sub__(self, other: Value) -> Infinity:
        return self + -other

    def __rsub__(self, other: Value) -> Infinity:
        return -self + other

    def __lt__(self, other: Value) -> bool:
        return self.sign < 0 and other is not self

    def __gt__(self, other: Value) -> bool:
        return self.sign > 0 and other is not self

    def __le__(self, other: Value) -> bool:
        return not self > other

    def __ge__(self, other: Value) -> bool:
        return not self < other


INF = Infinity(1)
MINUS_INF = Infinity(-1)

Value: TypeAlias = int | Fraction | Infinity


def is_value(value: object) -> TypeGuard[Value]:
    return type(value) in (int, Fraction, Infinity)


class _LowestTerms(NamedTuple):
    """Fraction copies any Rational as it stands, which spares its quadratic gcd."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def from_flint(value: fmpq) -> Number:
    numerator, denominator = int(value.p), int(value.q)
    if denominator == 1:
        return numerator
    return Fraction(_LowestTerms(numerator, denominator))  # type: ignore[call-overload, no-any-return, unused-ignore]


def to_flint(value: Number) -> fmpq:
    from flint import fmpq

    return fmpq(value) if isinstance(value, int) else fmpq(value.numerator, value.denominator)


def simplest(value: Number) -> Number:
    """A whole fraction as an int, so that `type(value) is int` tests for integers."""
    return value.numerator if value.denominator == 1 else value


def size_in_bits(value: Number) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def length(indices: range) -> int:
    """`len`, for ranges of step 1 that may be too long for it."""
    return max(0, indices.stop - indices.start)
