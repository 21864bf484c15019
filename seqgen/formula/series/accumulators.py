"""Long sums and products of series, in which a term with few coefficients costs only those."""

import itertools
from collections.abc import Iterator
from operator import mul
from typing import Any

from flint import fmpq

from seqgen.formula.series.quotients import Quotients, sides
from seqgen.formula.series.truncated import Dense, Order, dense, is_exact
from seqgen.formula.values import INF, Number

_THIN = 16


def stride(value: Any, rank: int) -> int:
    """The k for which `value` is a rational series in x^k that starts with 1; else 0."""
    if type(value) is not Dense or value.rank != rank or value.start or value.poly[0] != 1:
        return 0
    return value.step if type(value.step) is int else 0


class Sum:
    """Thin terms, as in a Lambert series, are added coefficient by coefficient."""

    def __init__(self, algebra: Quotients, rank: int) -> None:
        self.algebra, self.ring, self.rank = algebra, algebra.ring, rank
        self.rest: Any = 0
        self.weights: dict[Number, Any] = {}
        self.order: Order = INF

    def include(self, term: Any) -> None:
        if not all(map(is_exact, sides(self.rest))):
            term = self.algebra.settled(term)
        span = self.ring.spans[self.rank]
        if type(term) is not Dense or term.rank != self.rank or _THIN * len(term.poly) > span:
            self.rest = self.algebra.add(self.rest, term)
            return
        self.order = min(self.order, term.order)
        self.ring.budget.spend(10 * len(term.poly))
        for exponent, weight in term.terms():
            self.weights[exponent] = self.ring.add(self.weights.get(exponent, 0), weight)

    def value(self) -> Any:
        return self.algebra.add(self.rest, self.ring.collect(self.rank, self.weights, self.order))


class Product:
    """Factors in x^k, as in an Euler product, are gathered by their logarithmic derivatives.

    Each then costs a k-th of the length, and only the last step is as long as the whole.
    """

    def __init__(self, algebra: Quotients, rank: int) -> None:
        self.algebra, self.ring, self.rank = algebra, algebra.ring, rank
        self.rest: Any = 1
        self.rates: dict[int, Any] = {}
        self.order: Order = INF

    def include(self, factor: Any) -> None:
        signed = [pair for pair in zip(sides(factor), (1, -1), strict=True) if pair[0] != 1]
        if not all(stride(side, self.rank) > 1 for side, _ in signed):
            self.rest = self.algebra.multiply(self.rest, factor)
            return
        for side, sign in signed:
            self.order = min(self.order, side.order, self.ring.spans[self.rank])
            for index, rate in zip(itertools.count(side.step, side.step), self._rates(side, sign)):
                self.rates[index] = self.rates.get(index, 0) + rate

    def _rates(self, series: Dense, sign: int) -> Iterator[Any]:
        """The coefficients of sign*x*f'/f at the positive multiples of the step."""
        count, weight = -(-self.order // series.step), sign * int(series.step)
        self.ring.budget.spend(5 * count)
        if len(series.poly) == 2:
            ratio = -series.poly[1]
            self.ring.polynomials.foresee(count, count * (ratio.height_bits() - 1))
            rates = itertools.accumulate([ratio] * (count - 1), mul, initial=-weight)
        else:
            slope = series.poly.derivative().left_shift(1) * weight
            rates = self.ring.polynomials.quotient(slope, series.poly, count).coeffs()
        return itertools.islice(rates, 1, None)

    def value(self) -> Any:
        if self.order is INF:
            return self.rest
        polynomials, count = self.ring.polynomials, -(-self.order // 1)
        polynomials.foresee(count, 0)
        rates = polynomials.from_numbers([self.rates.get(n) or fmpq(0) for n in range(count)])
        gathered = polynomials.from_logarithmic_derivative(rates, count)
        return self.algebra.multiply(self.rest, dense(self.rank, 0, 1, gathered, self.order))
