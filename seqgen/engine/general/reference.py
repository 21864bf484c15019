"""The definition as written, cell by cell: the reference for every other method.

It serves any request, and is the only method that reports an error in a definition.

>>> from seqgen.engine.example import terms
>>> terms("general.reference", "f(n - f(n - 1)) + f(n - f(n - 2))", 10, initial=[1, 1], offset=1)
[1, 1, 2, 3, 3, 4, 5, 5, 6, 6]
"""

from collections.abc import Iterator

from seqgen.catalog.structure import always_steps_back, row_window, window
from seqgen.engine.batch import Batch
from seqgen.engine.general.estimate import interpreted_cost
from seqgen.engine.method import Offer, Planning
from seqgen.engine.request import Request
from seqgen.errors import LimitError, SeqgenError

_STEPS_PER_CELL = 20


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    serve = _rows if request.columns else _terms
    return Offer(interpreted_cost(request, planner), lambda: serve(request, planner), False)


def _rows(request: Request, planner: Planning) -> Iterator[Batch]:
    interpreter, family = planner.interpreter, request.family
    kept = row_window(family)
    for index in request.indices:
        if kept:
            interpreter.release_rows_before(index - kept)
        span = request.span(index)
        yield Batch([interpreter.value(family, request.at(index, k)) for k in span], True)


def _terms(request: Request, planner: Planning) -> Iterator[Batch]:
    """A recurrence that looks back a fixed distance runs upwards and keeps only that much."""
    interpreter, family, indices = planner.interpreter, request.family, request.indices
    reach, skipped = window(family), indices.start - family.offset
    if reach and always_steps_back(family):
        planner.budget.check_steps(skipped // reach * _STEPS_PER_CELL)
    elif skipped * _STEPS_PER_CELL > planner.budget.steps_left:
        reach = None
    for index in range(family.offset, indices.stop) if reach else indices:
        if index in indices:
            yield Batch([interpreter.value(family, request.at(index))], True)
        else:
            try:
                interpreter.value(family, request.at(index))
            except SeqgenError as error:
                # It matters only if a term that was asked for needs this one, and meets it again.
                if isinstance(error, LimitError):
                    raise
        if reach:
            interpreter.release(family, request.at(index - reach))
