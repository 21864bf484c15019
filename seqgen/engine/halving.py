"""One far cell of a plan with columns, from only the first half of its rows.

Let G = 1/D, and cut G after h rows: G = head + x^h P G, where P has as many rows as D. A cell
in row 2h is then a dot product of P with rows near h. The second half of the table, which has
the longer rows and the larger numbers, is never made.

A row is held as one integer, its value at y = 2^slot, so adding rows is a single addition.
"""

from collections import defaultdict
from collections.abc import Iterable
from operator import mul

from flint import fmpz

from seqgen.engine.cost import bits_per_row_at_most
from seqgen.engine.plan import Plan, Tap, reach


def halved_cell(plan: Plan, row: int, column: int, bits: float) -> fmpz | None:
    """The cell, or None if this plan gains nothing by halving. `bits` is about its size."""
    if len(plan.cascade) != 1 or not all(tap.lag for tap in plan.cascade[0]):
        return None
    stage, cut = plan.cascade[0], (row + 1) // 2
    depth, margin = reach(stage), reach(plan.source)
    weights = sum(abs(tap.weight) for tap in (*stage, *plan.source))
    slot_bytes = int(bits_per_row_at_most(stage) * cut + weights.bit_length()) // 8 + 2
    if row < 16 * (depth + margin) or 8 * slot_bytes > 0.75 * bits + 100:
        return None
    table = _PackedRows(slot_bytes, column + 1)
    for number in range(1, cut + 1):
        table.rows[number] = table.combined(stage, number)
        table.rows.pop(number - depth - margin - 2, None)
    total = fmpz(0)
    for lag in range(depth):
        left = table.combined((tap for tap in stage if tap.lag > lag), cut + lag)
        right = table.combined(plan.source, row - cut - lag)
        total += sum(map(mul, table.cells(left), reversed(table.cells(right))), fmpz(0))
    return total


class _PackedRows:
    """Rows of `width` cells, modulo 2^(slot * width), which drops the columns beyond."""

    def __init__(self, slot_bytes: int, width: int) -> None:
        self.slot_bytes, self.slot, self.width = slot_bytes, 8 * slot_bytes, width
        self.mask = (fmpz(1) << self.slot * width) - 1
        self.halves = fmpz(int.from_bytes((b"\x80" + bytes(slot_bytes - 1)) * width))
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

    def cells(self, row: fmpz) -> list[fmpz]:
        """Half a slot is added to each cell first, so that none borrows from its neighbour."""
        size, half = self.slot_bytes, 1 << self.slot - 1
        packed = int((row + self.halves) & self.mask).to_bytes(size * self.width, "little")
        starts = range(0, len(packed), size)
        return [fmpz(int.from_bytes(packed[at : at + size], "little") - half) for at in starts]
