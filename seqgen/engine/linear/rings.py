"""The kinds of integer that a recurrence can run in, and the inner loop of the linear ones."""

import decimal
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from itertools import chain, repeat
from operator import add, mul, sub
from typing import Any, NamedTuple, TypeAlias

from flint import fmpz

Ring: TypeAlias = Callable[[Any], Any]
Steps: TypeAlias = list[tuple[int, bool, Any]]

_EXACT = decimal.Context(
    prec=decimal.MAX_PREC,
    Emax=decimal.MAX_EMAX,
    traps=[decimal.Inexact, decimal.InvalidOperation, decimal.Overflow],
)
_NATIVE_BITS = 300


class Row(NamedTuple):
    """The cells from column `start` on. All others are zero, or of no further use."""

    start: int
    cells: list[Any]

    @property
    def stop(self) -> int:
        return self.start + len(self.cells)

    def over(self, start: int, stop: int, zero: Any) -> Iterable[Any]:
        """The cells of columns start..stop-1, and zeros after them."""
        padding = repeat(zero, max(0, self.start - start))
        inside = self.cells[max(0, start - self.start) : max(0, stop - self.start)]
        return chain(padding, inside, repeat(zero))


EMPTY = Row(0, [])


def decimal_ring(value: Any) -> decimal.Decimal:
    """Adding is slower in base ten, but printing is linear, and printing is the larger cost."""
    return decimal.Decimal(str(fmpz(value)))


def ring_for(bits: float, is_mostly_printing: bool) -> Ring:
    """Whatever it is, `str` can print its numbers."""
    return int if bits < _NATIVE_BITS else decimal_ring if is_mostly_printing else fmpz


def exactly() -> AbstractContextManager[Any]:
    """Never held across a `yield`, since the context belongs to the caller's thread."""
    return decimal.localcontext(_EXACT)


def weighted(weights: Iterable[int], ring: Ring) -> Steps:
    """Steps for `combine`: which operand, whether it is subtracted, and a factor or None.

    Additions come first and factors are positive, so a Decimal can never become -0.
    """
    steps = []
    for place, weight in enumerate(weights):
        if abs(weight) <= 2:
            steps += [(place, weight < 0, None)] * abs(weight)
        else:
            steps.append((place, weight < 0, ring(abs(weight))))
    return sorted(steps, key=lambda step: step[1])


def combine(
    first: Iterable[Any] | None,
    steps: Steps,
    operand: Callable[[int], Iterable[Any] | None],
    zero: Any,
) -> Iterable[Any]:
    """`first` plus the weighted operands, cell by cell, as a pipeline that runs in C.

    None stands for all zeros. The result is endless if every part is.
    """
    total = first
    for place, is_subtracted, factor in steps:
        if (cells := operand(place)) is None:
            continue
        if factor is not None:
            cells = map(mul, cells, repeat(factor))
        if is_subtracted:
            total = map(sub, repeat(zero) if total is None else total, cells)
        else:
            total = cells if total is None else map(add, total, cells)
    return repeat(zero) if total is None else total
