"""Sums and products of series, without the far terms that are proved not to matter."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpq

from seqgen.errors import UndecidedError, excerpt
from seqgen.formula import nodes
from seqgen.formula.arithmetic import integer, loop_range
from seqgen.formula.closures import Closures, Variables
from seqgen.formula.intervals import Constants, Interval, first_where
from seqgen.formula.nodes import Loop
from seqgen.formula.printer import unparse
from seqgen.formula.series.quotients import Quotients, sides
from seqgen.formula.series.shapes import Shapes
from seqgen.formula.series.truncated import (
    NO_RANK,
    Dense,
    Order,
    dense,
    rank_of,
    start_in,
    unknown_from,
)
from seqgen.formula.values import INF, MINUS_INF, length

_SHORT = 24


class _Partial(NamedTuple):
    """A loop's value up to some index, from which the next round of an outer loop may go on."""

    setting: tuple[Any, ...]
    stop: int
    value: Any


class Reaches(NamedTuple):
    """For each index from `first`, the least exponent that the terms from there on can touch."""

    first: int
    least: list[Order]

    def beyond(self, last: int) -> Order:
        return self.least[min(max(last + 1 - self.first, 0), len(self.least) - 1)]


class SeriesLoop:
    def __init__(
        self, node: Loop, compiler: Closures, constants: Constants, algebra: Quotients
    ) -> None:
        self.node = node
        self.constants = constants
        self.algebra, self.ring = algebra, algebra.ring
        self.low, self.high = compiler.rational(node.low), compiler.rational(node.high)
        term, self.indices = compiler.terms(node)
        self.term = compiler.compile(term)
        self.is_over_divisors = term is not node.body
        self.names = sorted(nodes.names_and_unknowns(node.body) - {node.variable})
        self.partial: _Partial | None = None
        self.is_watched = False
        self.reaches: Reaches | None = None

    def run(self, variables: Variables) -> Any:
        self.reaches = None
        ranks = {name: min(map(rank_of, sides(variables.get(name)))) for name in self.names}
        rank = min(ranks.values(), default=NO_RANK)
        if rank == NO_RANK or self.is_over_divisors:
            return self._fold(self.indices(variables), variables)
        low, high = self.low(variables), self.high(variables)
        budget, rank = self.ring.budget, int(rank)
        if MINUS_INF is not low and high is not INF:
            span = loop_range(low, high, budget)
            if length(span) <= max(_SHORT, 2 * self.ring.spans[rank]):
                return self._resume(span, variables)
        carriers = {name for name in ranks if ranks[name] == rank}
        shapes = Shapes(self.constants, variables, self.algebra, rank, carriers)
        before: Order = INF
        if low is MINUS_INF:
            low, before = self._end(shapes, -1, 0)
        last, after = self._end(shapes, 1, integer(low, "a lower bound"), high)
        span = loop_range(low, last, budget)
        reaches: list[Order] = []
        value = self._fold(span, variables, reaches if self.is_watched else None)
        if self.is_watched and rank == 0:
            least = [after]
            for reach in reversed(reaches):
                least.append(min(reach, least[-1]))
            self.reaches = Reaches(span.start, least[::-1])
        if (order := min(before, after)) is INF:
            return value
        rest = self.ring.add(nodes.identity(self.node.kind), unknown_from(rank, order))
        return self._combine(value, rest)

    def _end(self, shapes: Shapes, side: int, first: int, limit: Any = INF) -> tuple[Any, Order]:
        """The last index that matters on one side, and the least exponent that later ones touch."""
        span = self.ring.spans[shapes.rank]

        def reach(distance: int) -> Order:
            indices = Interval(distance, INF)
            return shapes.reach(self.node, indices if side > 0 else -indices)

        end = first_where(lambda distance: distance > limit or reach(distance) >= span, first)
        if end is not None and end <= limit:
            return side * (end - 1), reach(end)
        if limit is not INF:
            return limit, INF
        raise UndecidedError(
            f"a bound of {excerpt(unparse(self.node))} cannot be inf: its terms are not known to "
            "reach only ever higher powers"
        )

    def _resume(self, span: range, variables: Variables) -> Any:
        """In a sum over m of products up to m, each product goes on from the one before."""
        setting = (span.start, *self.ring.spans, *map(variables.get, self.names))
        known = self.partial
        if known and known.setting == setting and span.start < known.stop <= span.stop:
            value = self._combine(known.value, self._fold(range(known.stop, span.stop), variables))
        else:
            value = self._fold(span, variables)
        self.partial = _Partial(setting, span.stop, value)
        return value

    def _combine(self, a: Any, b: Any) -> Any:
        return self.algebra.add(a, b) if self.node.kind == "sum" else self.algebra.multiply(a, b)

    def _fold(
        self, indices: Sequence[int], variables: Variables, reaches: list[Order] | None = None
    ) -> Any:
        count = length(indices) if isinstance(indices, range) else len(indices)
        self.ring.budget.spend(20 * count)
        result: Any = nodes.identity(self.node.kind)
        euler = _EulerProduct(self.algebra) if result and count > _SHORT else None
        for variables[self.node.variable] in indices:
            term = self.term(variables)
            if reaches is not None:
                top, bottom = sides(term)
                change = self.ring.add(top, -bottom) if self.node.kind == "prod" else top
                reaches.append(start_in(change, 0) - start_in(bottom, 0))
            if not (euler and euler.takes(term)):
                result = self._combine(result, term)
        return self._combine(result, euler.value()) if euler else result


class _EulerProduct:
    """Factors that are series in x^k, gathered by their logarithmic derivatives.

    Each then costs a k-th of the length, and only the last step is as long as the whole.
    """

    def __init__(self, algebra: Quotients) -> None:
        self.ring = algebra.ring
        self.rank: int | None = None
        self.rates: dict[int, Any] = {}
        self.order: Order = INF

    def takes(self, factor: Any) -> bool:
        signed = [
            (sign, side) for sign, side in zip((1, -1), sides(factor), strict=True) if side != 1
        ]
        if not signed or not all(self._fits(side) for _, side in signed):
            return False
        for sign, side in signed:
            self.rank = side.rank
            self._add_rates(side, sign)
        return True

    def _fits(self, series: Any) -> bool:
        return (
            isinstance(series, Dense)
            and self.rank in (None, series.rank)
            and series.start == 0
            and series.poly[0] == 1
            and isinstance(series.step, int)
            and series.step > 1
        )

    def _add_rates(self, series: Dense, sign: int) -> None:
        step = int(series.step)
        self.order = min(self.order, series.order, self.ring.spans[series.rank])
        count = -(-self.order // step)
        slope = series.poly.derivative().left_shift(1) * (sign * step)
        rates = self.ring.polynomials.quotient(slope, series.poly, count)
        self.ring.budget.spend(3 * count)
        for index, rate in enumerate(rates.coeffs()):
            self.rates[index * step] = self.rates.get(index * step, 0) + rate

    def value(self) -> Any:
        if self.rank is None:
            return 1
        polynomials, count = self.ring.polynomials, -(-self.order // 1)
        polynomials.spend(count, 0)
        rates = polynomials.from_numbers([self.rates.get(n) or fmpq(0) for n in range(count)])
        return dense(
            self.rank, 0, 1, polynomials.from_logarithmic_derivative(rates, count), self.order
        )
