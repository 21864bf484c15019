"""Raise the precision for as long as that promises to be cheaper than the exact numbers."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from seqgen.engine.method import Planning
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
