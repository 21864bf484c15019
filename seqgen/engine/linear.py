"""The fast paths: terms and rows of linear recurrences with constant coefficients."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from seqgen.catalog.family import Family
from seqgen.catalog.structure import axis_values
from seqgen.engine import cost, jump
from seqgen.engine.enclosure import rounded_far_term
from seqgen.engine.equations import Instance, Linearizer, NotLinear
from seqgen.engine.general import Args, General
from seqgen.engine.halving import halved_cell
from seqgen.engine.plan import Plan, make_plan, reach
from seqgen.engine.rings import Ring, binary_ring, decimal_ring
from seqgen.engine.rows import needed_for, rows, steepness
from seqgen.engine.series import Series, Solver
from seqgen.engine.stream import stream
from seqgen.errors import LimitError, SeqgenError
from seqgen.formula.digits import Rounding
from seqgen.formula.values import Number, from_flint, length

# Up to this value an axis is unrolled into one recurrence for each value, which has no columns.
_UNROLLED = 40
_BYTES_PER_CELL = 100
# A table with more bits than this repays importing NumPy.
_LIMBS_FROM_BITS = 10**8
_ENCLOSED_FROM_ROW = 20_000


class Batch(NamedTuple):
    """Integers from a plan: the terms from one row on, or the cells of one row."""

    plan: Plan
    row: int
    cells: Sequence[Any]
    is_row: bool = False

    def _ratios(self) -> Iterator[tuple[Any, fmpz]]:
        denominator = self.plan.divisor * fmpz(self.plan.scale) ** self.row
        for cell in self.cells:
            yield cell, denominator
            if not self.is_row:
                denominator *= self.plan.scale

    def values(self) -> list[Number]:
        if self.plan.is_integral:
            return list(map(int, self.cells))
        return [from_flint(fmpq(*ratio)) for ratio in self._ratios()]

    def printables(self, rounding: Rounding | None) -> Sequence[object]:
        if self.plan.is_integral:
            return self.cells
        if rounding is None:
            return [str(fmpq(*ratio)) for ratio in self._ratios()]
        return [rounding.of_ratio(int(top), int(bottom)) for top, bottom in self._ratios()]


class Linear:
    """Each method gives None if the family is not of this kind."""

    def __init__(self, general: General, value: Callable[[Family, Args], Number]) -> None:
        self.budget = general.budget
        self.linearizer = Linearizer(general, value)

    def series(self, family: Family, settings: Args) -> Series | None:
        """The generating function from the family's offset on. None in `settings` is y's."""
        try:
            return Solver(self.linearizer).solve(Instance(family, settings))
        except LimitError:
            raise
        except (NotLinear, SeqgenError):
            # A mistake matters only if a term needs it, and then the general path says where.
            return None

    def _plan(self, family: Family, settings: Args, last_row: int) -> Plan | None:
        series = self.series(family, settings)
        try:
            return series and make_plan(series, last_row)
        except NotLinear:
            return None

    def terms(
        self, family: Family, settings: Args, indices: range, as_text: bool
    ) -> Iterator[Batch] | None:
        """`indices` lie at or after the offset. With `as_text`, only `Batch.printables` is used."""
        wanted = range(indices.start - family.offset, indices.stop - family.offset)
        column, place = max(axis_values(family, settings), default=(0, 0))
        # A jump needs a plan without columns, and far out it repays unrolling even a long axis.
        if column > _UNROLLED and wanted.start < 2000 * column:
            opened = (*settings[:place], None, *settings[place + 1 :])
            if plan := self._plan(family, opened, wanted[-1]):
                return self._column(plan, wanted, column, as_text)
        plan = self._plan(family, settings, wanted[-1])
        return plan and self._sequence(plan, wanted, as_text)

    def rounded(self, family: Family, settings: Args, n: int, rounding: Rounding) -> str | None:
        """One far fraction, correctly rounded, if that can be told without all its digits."""
        row = n - family.offset
        is_unrolled = all(value <= _UNROLLED for value, _ in axis_values(family, settings))
        if row < _ENCLOSED_FROM_ROW or not is_unrolled:
            return None
        plan = self._plan(family, settings, row)
        if plan is None or plan.is_integral or reach(plan.source) > min(row, _ENCLOSED_FROM_ROW):
            return None
        return rounded_far_term(plan, row, rounding)

    def _admit(self, plan: Plan, bits: float, last_row: int, count: int) -> None:
        if plan.scale != 1:
            bits += min(last_row, 10**30) * math.log2(plan.scale)
        self.budget.check_number(bits)
        self.budget.check_output(bits * count / 2)

    def _hold(self, cells: float, bits: float) -> None:
        self.budget.check_memory(_bytes(cells, bits))

    def _sequence(self, plan: Plan, wanted: range, as_text: bool) -> Iterator[Batch]:
        count = length(wanted)
        bits = cost.term_bits(plan, wanted[-1])
        self._admit(plan, bits, wanted[-1], count)
        idle = min([wanted.start, *(tap.lag for tap in plan.source)])
        walk = cost.stepping(plan, wanted.start - idle, bits)
        leap = cost.jumping(plan, bits) + cost.stepping(plan, jump.settled_row(plan), bits)
        summing = cost.summing(plan, wanted.start, bits)
        if count == 1 and summing < min(walk, leap):
            self.budget.spend_additions(summing)
            term = jump.far_term_by_binomials(plan, wanted.start)
            return iter([Batch(plan, wanted.start, [term])])
        self._hold(2 * plan.order, bits)
        # Multiplying polynomials takes several times the room of the product.
        has_room = _bytes(8 * plan.order, bits) <= self.budget.limits.memory_bytes
        jumps = plan.order > 0 and wanted.start > reach(plan.source) and leap < walk and has_room
        if not plan.stages:
            plan, walk = plan._replace(source=[t for t in plan.source if t.lag in wanted]), 0
        self.budget.spend_additions((leap if jumps else walk) + cost.stepping(plan, count, bits))
        if jumps and count == 1:
            return iter([Batch(plan, wanted.start, [jump.far_term(plan, wanted.start)])])
        is_mostly_printing = jumps or wanted.start < 10 * count
        ring = _ring(plan, bits, as_text, is_mostly_printing)
        if jumps:
            chunks = stream(jump.advanced(plan, wanted.start), range(count), ring, bits)
        else:
            chunks = stream(plan, wanted, ring, bits)
        return _numbered(plan, wanted.start, chunks)

    def _column(self, plan: Plan, wanted: range, column: int, as_text: bool) -> Iterator[Batch]:
        widest = _widest(plan, wanted[-1])
        if column > widest:
            zeros = plan._replace(source=[], stages=[], scale=1, divisor=1)
            return self._sequence(zeros, wanted, as_text)
        bits = cost.term_bits(plan, wanted[-1], column)
        width = min(column, widest - column) + 1
        self._admit(plan, bits, wanted[-1], length(wanted))
        self._hold((plan.order + 2) * width, bits)
        self.budget.spend_additions(cost.stepping(plan, wanted.stop * (int(width) + 50), bits))
        if length(wanted) == 1 and (cell := halved_cell(plan, wanted[0], column, bits)) is not None:
            return iter([Batch(plan, wanted.start, [cell])])
        ring = _ring(plan, bits, as_text, is_mostly_printing=False)
        table = rows(plan, wanted.stop, ring, column + 1, needed_for(plan, wanted[-1], column))
        chunks = (
            list(islice(row.over(column, column + 1, ring(0)), 1))
            for row in islice(table, wanted.start, None)
        )
        return _numbered(plan, wanted.start, chunks)

    def table(
        self, family: Family, settings: Args, indices: range, last_column: float, as_text: bool
    ) -> Iterator[Batch] | None:
        """Rows from column 0 to the last nonzero cell, or to `last_column` if that comes first."""
        wanted = range(indices.start - family.offset, indices.stop - family.offset)
        plan = self._plan(family, settings, wanted[-1])
        if plan is None or (last_column := min(last_column, _widest(plan, wanted[-1]))) == math.inf:
            return None
        width = int(last_column) + 1
        bits = cost.term_bits(plan, wanted[-1], width if steepness(plan) == math.inf else None)
        self.budget.check_terms(length(wanted) * width // 2)
        self._admit(plan, bits, wanted[-1], length(wanted) * width // 2)
        self._hold((plan.order + 2) * width, bits / 2)
        self.budget.spend_additions(cost.stepping(plan, wanted.stop * (width // 2 + 50), bits))
        if as_text and plan.is_integral and wanted.stop * width * bits / 4 > _LIMBS_FROM_BITS:
            from seqgen.engine import limbs

            if limbs.suits(plan):
                printed = islice(limbs.printed_rows(plan, wanted.stop, width), wanted.start, None)
                return map(Batch, repeat(plan), wanted, printed, repeat(True))
        ring = _ring(plan, bits, as_text, is_mostly_printing=wanted.start < 10 * length(wanted))
        table = islice(rows(plan, wanted.stop, ring, width), wanted.start, None)
        return (
            Batch(plan, number, list(chain(repeat(ring(0), row.start), row.cells)), is_row=True)
            for number, row in zip(wanted, table, strict=False)
        )


def _bytes(cells: float, bits: float) -> float:
    return min(cells, 10**30) * (_BYTES_PER_CELL + bits / 8)


def _widest(plan: Plan, row: int) -> float:
    """No cell of `row` or before lies beyond this column."""
    slope = steepness(plan)
    if slope == math.inf:
        return math.inf
    row = min(row, 10**30)
    return max((tap.shift + math.ceil(slope * (row - tap.lag)) for tap in plan.source), default=0)


def _ring(plan: Plan, bits: float, as_text: bool, is_mostly_printing: bool) -> Ring:
    if not as_text or not plan.is_integral:
        return binary_ring(bits)
    # An int of many digits cannot go through `str`.
    return int if bits < 300 else decimal_ring if is_mostly_printing else fmpz


def _numbered(plan: Plan, row: int, chunks: Iterator[list[Any]]) -> Iterator[Batch]:
    for chunk in chunks:
        yield Batch(plan, row, chunk)
        row += len(chunk)
