"""Raise the precision for as long as that promises to be cheaper than the exact numbers."""

import math
from collections.abc import Callable, Iterable, Iterator

from seqgen.engine.method import Planning
from seqgen.engine.request import Request
from seqgen.errors import LimitError
from seqgen.formula.digits import Rounding

_MOST_BITS = 1 << 22


def cost_of(requests: Iterable[Request], planner: Planning) -> float:
    try:
        return sum(planner.plan(request).cost for request in requests)
    except LimitError:
        return math.inf


def precisions(
    rounding: Rounding, index: int, cost_at: Callable[[int], float], exact_cost: float
) -> Iterator[int]:
    """Each squaring on the way to `index` loses a few bits."""
    precision = 4 * rounding.digits + 4 * abs(index).bit_length() + 64
    while precision < _MOST_BITS + 4 * rounding.digits and 2 * cost_at(precision) < exact_cost:
        yield precision
        precision *= 3
