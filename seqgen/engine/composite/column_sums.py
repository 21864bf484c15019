"""sum(k=a, b, t(n, k)), where k is a family's parameter: one whole sequence in n after another.

Only the running totals are held, where a sweep of the table would hold a window for every k.

>>> from seqgen.engine.example import terms
>>> powers = {"args": ["n", "k"], "recurrence": "k*g(n - 1, k) + [n == 0]"}
>>> terms("composite.column_sums", "sum(k=1, n, g(n, k))", 5, g=powers)
[0, 1, 5, 36, 354]
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import add
from typing import Any

from seqgen.catalog.structure import uses_as_axis
from seqgen.engine.batch import Batch
from seqgen.engine.composite.parts import by_sample, run_part
from seqgen.engine.composite.row_sums import as_table
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request, unwrapped
from seqgen.formula import arithmetic
from seqgen.formula.nodes import Literal, substitute


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    loop, columns = as_table(request, planner)
    require(request.count > 1 and not uses_as_axis(loop.body, loop.variable), "")
    budget, indices = planner.budget, request.indices
    budget.check_steps(50 * request.count)
    spans = list(map(columns, indices))
    skipped = next((place for place, span in enumerate(spans) if span), len(spans))
    starts = [span.start for span in spans[skipped:]]
    stops = [span.stop for span in spans[skipped:]]
    require(starts and starts == sorted(starts) and stops == sorted(stops), "its bounds fall")

    def places(k: int) -> slice:
        return slice(skipped + bisect_right(stops, k), skipped + bisect_left(starts, k + 1))

    def column(k: int) -> Request:
        term = substitute(loop.body, {loop.variable: Literal(k)})
        outer = request._replace(indices=indices[places(k)], for_text=False).of(term)
        return unwrapped(outer, planner.interpreter.evaluate)

    def run() -> Iterator[Batch]:
        # Integers are added in the kind that they come in, since converting costs far more.
        wholes: list[Any] = [0] * len(indices)
        others: list[Any] = [0] * len(indices)
        for k in planner.gauge.counting(summed, len(summed)):
            at = places(k).start
            for batch in run_part(column(k), planner):
                stretch = slice(at, at := at + len(batch.cells))
                if batch.has_only_integers:
                    wholes[stretch] = map(add, wholes[stretch], batch.cells)
                else:
                    pairs = zip(others[stretch], batch.values(), strict=True)
                    others[stretch] = [arithmetic.add(a, b, budget) for a, b in pairs]
            bits = Batch(wholes[-1:]).bits() + Batch(others[-1:], True).bits()
            budget.check_memory(len(indices) * bits / 16)
        pairs = zip(map(int, wholes), others, strict=True)
        yield Batch([arithmetic.add(a, b, budget) for a, b in pairs], True)

    summed = range(starts[0], stops[-1])
    require(not request.modulus and not request.precision, "")
    cost, is_foreseen = by_sample(summed, column, planner, ceiling)
    return Offer(cost + 3 * sum(span.stop - span.start for span in spans), run, is_foreseen)
