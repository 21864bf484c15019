"""Raise the precision for as long as that promises to be cheaper than the exact numbers."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from flint import arb

from seqgen.engine.method import Offer, Planning
from seqgen.engine.request import Request
from seqgen.errors import LimitError
from seqgen.formula.digits import Rounding

_MOST_BITS = 1 << 22
_QUICKER_THAN_ASKING = 50_000


def cost_of(requests: Iterable[Request], planner: Planning) -> float:
    try:
        return sum(planner.plan(request).cost for request in requests)
    except LimitError:
        return math.inf


def balls_of(request: Request, offer: Offer) -> list[arb]:
    """All the cells of a request in order, whether they came as balls or exactly."""
    batches = offer.run()
    if request.columns:
        batches = (row.padded(0, len(s)) for row, s in zip(batches, request.spans(), strict=False))
    return [ball for batch in batches for ball in batch.balls(request.precision)]


def precisions(
    rounding: Rounding,
    index: int,
    cost_at: Callable[[int], float],
    exact_cost: Callable[[], float] = lambda: math.inf,
) -> Iterator[int]:
    """Each squaring on the way to `index` loses a few bits."""
    precision = 4 * rounding.digits + 4 * abs(index).bit_length() + 64
    exact_cost = cache(exact_cost)
    while precision < _MOST_BITS + 4 * rounding.digits:
        cost = cost_at(precision)
        if cost > _QUICKER_THAN_ASKING and 2 * cost >= exact_cost():
            return
        yield precision
        precision *= 3
