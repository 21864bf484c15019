"""f(n, m) at a fixed m, where the recurrence steps through m: one column of the table by m.

>>> from seqgen.engine.example import terms
>>> pascal = "f(n - 1, m) + f(n - 1, m - 1) + [n == 0]*[m == 0]"
>>> terms("composite.column", pascal, 9, 5, args=["n", "m"])
[0, 0, 0, 0, 0, 1, 6, 21, 56]
"""

from collections.abc import Iterator

from seqgen.catalog.structure import axis_values
from seqgen.engine.batch import Batch
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request

UNROLLED = 4  # up to here, each value is better served by a recurrence of its own


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    require(request.columns is None, "")
    value, place = max(axis_values(request.family, request.settings), default=(0, 0))
    require(value > UNROLLED, "")
    settings = (*request.settings[:place], None, *request.settings[place + 1 :])
    column = range(value, value + 1)
    table = planner.plan(request._replace(settings=settings, columns=lambda _: column), ceiling)
    return table._replace(
        cost=table.cost + 10 * min(request.count, 10**30), run=lambda: cells_of(table)
    )


def cells_of(table: Offer) -> Iterator[Batch]:
    """The terms, of a table whose rows have one cell each."""
    return (row.padded(0, 1) for row in table.run())
