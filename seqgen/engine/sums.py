"""A sum over a family's parameter, taken one whole sequence at a time.

Only the running totals are held, where a term-by-term sum would hold the whole table.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import Any

from seqgen.catalog.family import calls_in
from seqgen.catalog.structure import uses_as_axis
from seqgen.engine.general import General
from seqgen.formula.arithmetic import BITS_PER_STEP, add
from seqgen.formula.compiler import loop_range
from seqgen.formula.nodes import Literal, Loop, Node, substitute
from seqgen.formula.values import Number, length, size_in_bits

_STEPS_PER_COLUMN = 1000


def sum_by_columns(
    loop: Loop, indices: range, general: General, stream: Callable[[Node, range], Iterator[Number]]
) -> list[Number] | None:
    """The sums, or None if `loop` is not of this kind or its bounds ever fall."""
    if loop.kind != "sum" or not calls_in(loop.body) or uses_as_axis(loop.body, loop.variable):
        return None
    budget = general.budget
    budget.spend(50 * len(indices))
    spans = [
        loop_range(
            general.evaluate(loop.low, {"n": n}), general.evaluate(loop.high, {"n": n}), budget
        )
        for n in indices
    ]
    totals: list[Any] = [0] * len(indices)
    skipped = next((place for place, span in enumerate(spans) if span), None)
    if skipped is None:
        return totals
    starts = [span.start for span in spans[skipped:]]
    stops = [span.stop for span in spans[skipped:]]
    if starts != sorted(starts) or stops != sorted(stops):
        return None
    budget.spend(_STEPS_PER_COLUMN * (stops[-1] - starts[0]))
    budget.check_additions(10 * sum(map(length, spans)))
    for k in range(starts[0], stops[-1]):
        first, stop = skipped + bisect_right(stops, k), skipped + bisect_left(starts, k + 1)
        column = stream(substitute(loop.body, {loop.variable: Literal(k)}), indices[first:stop])
        for place, term in enumerate(column, first):
            totals[place] = add(totals[place], term, budget)
        bits = size_in_bits(totals[stop - 1])
        budget.spend_additions((stop - first) * (5 + bits / BITS_PER_STEP))
        budget.check_memory(len(totals) * bits / 16)
    return totals
