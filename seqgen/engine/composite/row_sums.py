"""sum(k=a, b, t(n, k)), where k runs along a family's rows: one sweep of the table of t.

>>> from seqgen.engine.example import terms
>>> pascal = {"args": ["n", "k"], "recurrence": "g(n-1, k) + g(n-1, k-1) + [n == 0]*[k == 0]"}
>>> terms("composite.row_sums", "sum(k=0, n, k*g(n, k))", 6, g=pascal)
[0, 1, 4, 12, 32, 80]
"""

from collections.abc import Iterator
from functools import lru_cache

from seqgen.catalog.family import calls_in
from seqgen.engine.batch import Batch
from seqgen.engine.composite.parts import sums_over_a_setting
from seqgen.engine.general.writer import add_all
from seqgen.engine.method import Offer, Planning, handing_over, require
from seqgen.engine.request import Columns, Formula, Request
from seqgen.formula.arithmetic import loop_range
from seqgen.formula.nodes import Loop


def as_table(request: Request, planner: Planning) -> tuple[Loop, Columns]:
    """The sum that a sequence is, and the indices that it runs over at each n."""
    family = request.family
    require(sums_over_a_setting(family.body), "")
    loop = request.inlined(family.body)
    assert isinstance(loop, Loop)
    require(not calls_in(loop.low) and not calls_in(loop.high), "")

    @lru_cache(maxsize=1 << 16)
    def columns(n: int) -> range:
        with handing_over():
            low, high = (
                planner.interpreter.evaluate(end, {"n": n}) for end in (loop.low, loop.high)
            )
            return loop_range(low, high, planner.budget)

    return loop, columns


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    loop, columns = as_table(request, planner)
    is_signed = any(columns(n).start < 0 for n in request.indices)
    terms = Formula(loop.body, request.indices.start, loop.variable, is_signed, request.owner)
    table = Request(terms, (None,), request.indices, columns)
    # A whole row is held at once.
    planner.budget.check_memory(
        min(table.width, 10**30) * (100 + min(abs(request.last), 10**30) / 16)
    )
    rows = planner.plan(table, ceiling)

    def run() -> Iterator[Batch]:
        for row in rows.run():
            if row.is_plain:
                yield Batch([add_all(row.cells, planner.budget)], True)
            else:
                yield row._replace(cells=[sum(row.cells)])

    # Across a parameter, every column is held open at once.
    cost = rows.cost * (1 if request.count == 1 or table.runs_along_axis else 2)
    return Offer(cost + 3 * min(table.width * request.count, 10**30), run, rows.is_foreseen)
