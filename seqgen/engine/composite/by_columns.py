"""A table whose column is a parameter, such as the length of a run: each column is a sequence.

>>> from seqgen.engine.example import rows
>>> rows("composite.by_columns", "k*f(n - 1, k) + [n == 0]", range(2, 4), range(4))
[[0, 1, 4, 9], [0, 1, 8, 27]]
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any

from seqgen.catalog.structure import window
from seqgen.engine.batch import Batch, values_of
from seqgen.engine.composite.closed_forms import form_at
from seqgen.engine.composite.column import UNROLLED
from seqgen.engine.composite.parts import PLANNING, by_sample, run_part
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Formula, Request, size
from seqgen.errors import SeqgenError

_SHORT_COLUMN = 300


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    widest = request.span(request.last)
    # Along an axis, each column would make all those before it again.
    is_near = request.count == 1 and widest.stop <= UNROLLED + 1
    # One cell of a formula is no simpler than the formula's row.
    is_formula_row = request.count == 1 and isinstance(request.family, Formula)
    require((is_near or not request.runs_along_axis) and not is_formula_row, "")
    planner.budget.check_additions(min(size(widest), 10**30) * PLANNING)
    # A built-in closed form is there to spare a row just this: one derivation for each column.
    is_spared = (
        request.family.is_builtin
        and request.count == 1
        and form_at(request.family, request.corner, planner)
    )
    require(not is_spared, "slower")
    cost, is_foreseen = by_sample(widest, request.in_column, planner, ceiling)
    if request.count > 1 and request.family.reachable and window(request.family) is None:
        # Each column holds a window of terms about as long as its parameter.
        held = len(widest) * min(request.count, len(widest))
        planner.budget.check_memory(held * (abs(request.last) + 1000) / 16)
    cost += 8 * min(request.count * request.width, 10**30)
    return Offer(cost, lambda: _batches(request, planner), is_foreseen)


def _batches(request: Request, planner: Planning) -> Iterator[Batch]:
    spans = list(request.spans())
    streams: dict[int, Iterator[Any]] = {}
    for place, span in enumerate(spans):
        row, kept = [], {}
        for k in planner.gauge.counting(span, len(span)):
            if k not in streams:
                stop = next(
                    (at for at in range(place, len(spans)) if k not in spans[at]), len(spans)
                )
                column = request.in_column(k)._replace(indices=request.indices[place:stop])
                batches = run_part(column._replace(for_text=False), planner)
                if request.precision:
                    streams[k] = chain.from_iterable(b.balls(request.precision) for b in batches)
                else:
                    streams[k] = values_of(batches)
                if stop - place <= _SHORT_COLUMN and abs(request.last) <= _SHORT_COLUMN:
                    streams[k] = _drained(streams[k])
            row.append(next(stream := streams.pop(k)))
            if place + 1 < len(spans) and k in spans[place + 1]:
                kept[k] = stream
        streams = kept
        yield Batch(row, not request.precision)


def _drained(stream: Iterator[Any]) -> Iterator[Any]:
    """A few short terms take less room than the method that makes them. A fault waits its turn."""
    cells: deque[Any] = deque()
    fault = None
    try:
        cells.extend(stream)
    except SeqgenError as error:
        fault = error
    del stream
    while cells:
        yield cells.popleft()
    if fault:
        raise fault
