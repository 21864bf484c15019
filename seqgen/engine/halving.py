"""One far cell of a plan with columns, from only the first half of its rows.

Let G = 1/D, and cut G after h rows: G = head + x^h P G, where P has as many rows as D. A cell
in row 2h is then a dot product of P with rows near h. The second half of the table, which has
the longer rows and the larger numbers, is never made.
"""

import math
from collections import deque
from itertools import islice
from operator import mul
from typing import Any

from seqgen.engine.plan import Plan, Tap, reach
from seqgen.engine.rings import binary_ring
from seqgen.engine.rows import Row, needed_for, rows, steepness


def halved_cell(plan: Plan, row: int, column: int, bits: float) -> Any | None:
    """The cell, or None if this plan gains nothing by halving."""
    if len(plan.cascade) != 1 or steepness(plan) == math.inf:
        return None
    stage = plan.cascade[0]
    depth, margin = reach(stage), reach(plan.source)
    products = sum(tap.lag for tap in stage) * len(plan.source)
    if row < 8 * (depth + margin) or products * (1 + bits / 2000) > row * len(stage) / 2:
        return None
    ring = binary_ring(bits)
    cut = (row + 1) // 2
    inverse = plan._replace(source=[Tap(0, 0, 1)])
    count = row - cut + 2
    drift = max(tap.shift for tap in plan.source)
    table = rows(inverse, count, ring, column + 1, needed_for(plan, row, column - drift))
    kept = dict(deque(enumerate(table), maxlen=depth + margin + 3))
    zero = total = ring(0)
    for lag in range(depth):
        residue = [(t.weight, kept[cut + lag - t.lag], t.shift) for t in stage if t.lag > lag]
        left = _sum_of(residue, column, zero)
        source = [(t.weight, kept[row - cut - lag - t.lag], t.shift) for t in plan.source]
        total += sum(map(mul, left, reversed(_sum_of(source, column, zero))), zero)
    return total


def _sum_of(parts: list[tuple[int, Row, int]], column: int, zero: Any) -> list[Any]:
    """Columns 0..column of a weighted sum of shifted rows."""
    total = [zero] * (column + 1)
    for weight, row, shift in parts:
        cells = islice(row.over(-shift, column + 1 - shift, zero), column + 1)
        total = [so_far + weight * cell for so_far, cell in zip(total, cells, strict=True)]
    return total
