"""a(n) = c1 a(n - 1) + ... + cd a(n - d) + source(n), term by term.

The recurrence runs as a cascade of its sparse factors. For printing it adds in base ten, whose
conversion to text is linear.

>>> from seqgen.engine.example import terms
>>> terms("linear.stream", "if(n < 2, n, f(n - 1) + f(n - 2))", 10)
[0, 1, 1, 2, 3, 5, 8, 13, 21, 34]
"""

from collections.abc import Iterator

from seqgen.engine.batch import Batch
from seqgen.engine.linear import cost
from seqgen.engine.linear.cascade import Cascade
from seqgen.engine.linear.filters import stream
from seqgen.engine.linear.rings import ring_for
from seqgen.engine.linear.view import admit, hold, view_of, working_modulus
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request

_LONGEST_PLAIN_BITS = 5000
_FAR_FOR_BALLS = 10**5


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    require(not request.precision or request.indices.start < _FAR_FOR_BALLS, "slower")
    view = cascade, rows, solving = view_of(request, planner, ceiling)
    bits = working_bits(request, cascade, rows[-1])
    admit(view, bits, request.count, planner.budget)
    hold(2 * cascade.order, bits, planner.budget)
    idle = min([rows.start, *(tap.lag for tap in cascade.source)])
    if not cascade.stages:
        cascade = cascade._replace(source=[tap for tap in cascade.source if tap.lag in rows])
        idle = rows.start
    work = cost.stepping(cascade, rows.stop - idle, bits)
    is_printing = rows.start < 10 * request.count
    return Offer(
        solving + work, lambda: batches(request, cascade, rows, 0, bits, is_printing, planner)
    )


def working_bits(request: Request, cascade: Cascade, row: int) -> float:
    if residues := working_modulus(request, cascade):
        return 2 * residues.bit_length()
    return cost.term_bits(cascade, row)


def batches(
    request: Request,
    cascade: Cascade,
    rows: range,
    skipped: int,
    bits: float,
    is_printing: bool,
    planner: Planning,
) -> Iterator[Batch]:
    """`skipped` is the row of the request's own cascade at which this one starts."""
    residues = working_modulus(request, cascade)
    ring = ring_for(bits, is_printing and request.for_text and cascade.is_integral and not residues)
    # Python adds short numbers as fast as FLINT does, and they need no converting.
    is_plain = cascade.is_integral and not request.for_text and bits < _LONGEST_PLAIN_BITS
    ring = int if is_plain else ring
    with planner.gauge.measuring(rows.stop) as meter:
        # The rows before the first are skipped here, where they can be counted.
        row = min([rows.start, *(tap.lag for tap in cascade.source)])
        for chunk in stream(cascade, range(row, rows.stop), ring, bits, residues):
            early, row = max(0, rows.start - row), row + len(chunk)
            meter.done = row
            if early < len(chunk):
                batch = cascade.batch(skipped + row - len(chunk) + early, chunk[early:])
                yield batch._replace(is_plain=is_plain)
