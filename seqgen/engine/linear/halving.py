"""One far cell of a triangle, from only the first half of its rows.

Let G = 1/D, and cut G after h rows: G = head + x^h P G, where P has as many rows as D. A cell
in row 2h is then a dot product of P with rows near h. The second half of the table, which has
the longer rows and the larger numbers, is never made.

>>> from seqgen.engine.example import rows
>>> pascal = "f(n - 1, k) + f(n - 1, k - 1) + [n == 0]*[k == 0]"
>>> rows("linear.halving", pascal, range(40, 41), range(20, 21))
[[137846528820]]
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import mul

from flint import fmpz

from seqgen.engine.batch import Batch
from seqgen.engine.linear import cost
from seqgen.engine.linear.cascade import Cascade, Tap, reach
from seqgen.engine.linear.packing import unpacked
from seqgen.engine.linear.view import admit, hold, view_of
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    view = cascade, (row,), solving = view_of(request, planner, ceiling)
    stages, (column,) = cascade.in_order, request.span(request.last)
    is_plain = len(stages) == 1 and all(tap.lag for tap in stages[0])
    require(is_plain, "the generating function has several denominators")
    depth = reach(stages[0]) + reach(cascade.source)
    require(16 * depth <= row < 10**9 and column < 10**9, "the recurrence reaches too far back")
    weights = sum(abs(tap.weight) for tap in (*stages[0], *cascade.source))
    slot_bytes = (
        int(cost.bits_per_row_at_most(stages[0]) * (row + 1) / 2 + weights.bit_length()) // 8 + 2
    )
    admit(view, cost.term_bits(cascade, row, column), 1, planner.budget)
    hold((depth + 2) * column, 8 * slot_bytes, planner.budget)
    filled = min(column, cost.widest(cascade, row // 2) / 2) + 1
    stepping = row / 2 * cascade.additions * (10 + filled * slot_bytes / 350)
    joining = reach(stages[0]) * column * (30 + cost.multiplying(16 * slot_bytes))

    def run() -> Iterator[Batch]:
        yield cascade.batch(row, [halved_cell(cascade, row, column, slot_bytes)], is_row=True)

    return Offer(solving + stepping + joining, run)


def halved_cell(cascade: Cascade, row: int, column: int, slot_bytes: int) -> fmpz:
    stage, cut = cascade.in_order[0], (row + 1) // 2
    depth, margin = reach(stage), reach(cascade.source)
    table = _PackedRows(slot_bytes, column + 1)
    for number in range(1, cut + 1):
        table.rows[number] = table.combined(stage, number)
        table.rows.pop(number - depth - margin - 2, None)
    total = fmpz(0)
    for lag in range(depth):
        left = table.combined((tap for tap in stage if tap.lag > lag), cut + lag)
        right = table.combined(cascade.source, row - cut - lag)
        cells = (unpacked(row, slot_bytes, range(column + 1)) for row in (left, right))
        total += sum(map(mul, next(cells), reversed(next(cells))), fmpz(0))
    return total


class _PackedRows:
    """Rows of `width` cells, modulo 2^(slot * width), which drops the columns beyond."""

    def __init__(self, slot_bytes: int, width: int) -> None:
        self.slot, self.width = 8 * slot_bytes, width
        self.mask = (fmpz(1) << self.slot * width) - 1
        self.rows: dict[int, fmpz] = defaultdict(fmpz, {0: fmpz(1)})

    def combined(self, taps: Iterable[Tap], number: int) -> fmpz:
        """The weighted sum of earlier rows, by Horner's rule, since a shift is a copy."""
        total, pending = fmpz(0), 0
        for lag, shift, weight in sorted(taps, key=lambda tap: (-tap.shift, -tap.weight)):
            if shift >= self.width:
                continue
            if shift < pending:
                total <<= self.slot * (pending - shift)
            pending, part = shift, self.rows[number - lag]
            if weight == -1:
                total -= part
            else:
                part = part if weight == 1 else part * weight
                total = total + part if total else part
        if pending:
            total <<= self.slot * pending
        return total & self.mask if total.bit_length() > self.slot * self.width else total
