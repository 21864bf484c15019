"""One far cell of a plan with columns, from only the first half of its rows.

Let G = 1/D, and cut G after h rows: G = head + x^h P G, where P has as many rows as D. A cell
in row 2h is then a dot product of P with rows near h. The second half of the table, which has
the longer rows and the larger numbers, is never made.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from operator import mul

from flint import fmpz, fmpz_poly

from seqgen.engine.plan import Plan, Tap, reach


def halved_cell(plan: Plan, row: int, column: int, bits: float) -> fmpz | None:
    """The cell, or None if this plan gains nothing by halving."""
    if len(plan.cascade) != 1 or not all(tap.lag for tap in plan.cascade[0]):
        return None
    stage = plan.cascade[0]
    depth, margin = reach(stage), reach(plan.source)
    finishing = depth * (len(stage) + len(plan.source) + bits / 200)
    if row < 4 * (depth + margin) or finishing > row * len(stage) / 2:
        return None
    cut = (row + 1) // 2
    rows: dict[int, fmpz_poly] = defaultdict(fmpz_poly, {0: fmpz_poly([1])})
    for number in range(1, cut + 1):
        rows[number] = _row(stage, rows, number, column)
        rows.pop(number - depth - margin - 2, None)
    total = fmpz(0)
    for lag in range(depth):
        left = _row((tap for tap in stage if tap.lag > lag), rows, cut + lag, column).coeffs()
        right = _row(plan.source, rows, row - cut - lag, column).coeffs()
        right += [fmpz(0)] * (column + 1 - len(right))
        total += sum(map(mul, left, reversed(right)), fmpz(0))
    return total


def _row(taps: Iterable[Tap], rows: Mapping[int, fmpz_poly], number: int, column: int) -> fmpz_poly:
    """The weighted sum of earlier rows up to `column`, by Horner's rule: a shift is a copy."""
    total, pending = fmpz_poly(), column
    for lag, shift, weight in sorted(taps, key=lambda tap: (-tap.shift, -tap.weight)):
        if shift > column:
            continue
        if total and shift < pending:
            total = total.left_shift(pending - shift)
        pending, part = shift, rows[number - lag]
        if weight == -1:
            total = total - part
        else:
            part = part if weight == 1 else part * weight
            total = total + part if total else part
    if pending:
        total = total.left_shift(pending)
    return total.truncate(column + 1) if total.degree() > column else total
