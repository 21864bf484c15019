"""Foresee the size of a plan's terms, to choose a method and to refuse what is too large."""

import math

from seqgen.engine.jump import power_of_x
from seqgen.engine.plan import Plan, Stage, characteristic, reach

# An addition costs about one unit, and one more for each this many bits.
BITS_PER_ADDITION = 4096
_WORTH_MEASURING_BITS = 20_000
_LARGEST_MEASURED_ORDER = 3000
_FAR = 10**30


def bits_per_row_at_most(stage: Stage) -> float:
    """A true bound: the growth of the stage with all its weights positive, rounded up."""
    taps = [(tap.lag, math.log2(abs(tap.weight))) for tap in stage if tap.lag]
    low, high = 0.0, max((size / lag for lag, size in taps), default=0) + math.log2(len(stage)) + 1
    for _ in range(16):
        middle = (low + high) / 2
        if sum(2 ** min(size - middle * lag, 1) for lag, size in taps) > 1:
            low = middle
        else:
            high = middle
    return high + 1e-9


def _measured(stage: Stage, row: int) -> float:
    """The bits of x^row modulo the stage. Signs may cancel, so the bound can be far too high."""
    modulus = characteristic(stage)
    exponent = min(row, 16 * reach(stage))
    while (bits := power_of_x(exponent, modulus).height_bits()) < 2000 and exponent < row:
        exponent = min(row, exponent * 8)
    return float(bits) * (row / exponent)


def term_bits(plan: Plan, row: int, column: int | None = 0) -> float:
    """About the size of the largest integer in `row`, up to `column` if one is given."""
    row = min(row, _FAR)
    growth = 0.0
    for stage, _ in plan.stages:
        bits = bits_per_row_at_most(stage) * row
        straight = tuple(tap for tap in stage if not tap.shift)
        if bits > _WORTH_MEASURING_BITS and column is not None:
            drift = column * math.log2(2 + row) if len(straight) < len(stage) else 0
            if not straight:
                bits = min(bits, drift)
            elif reach(straight) <= _LARGEST_MEASURED_ORDER:
                bits = min(bits, _measured(straight, row) + drift)
        if any(not tap.lag for tap in stage):
            bits += (column or 0) * math.log2(1 + sum(abs(tap.weight) for tap in stage))
        growth = max(growth, bits)
    start = max((tap.weight.bit_length() for tap in plan.source), default=0)
    return 1 + start + growth + len(plan.cascade) * math.log2(2 + row)


def stepping(plan: Plan, cells: int, bits: float) -> float:
    """Additions to fill so many cells one by one, as they grow to `bits`."""
    return min(cells, _FAR) * plan.additions * (1 + bits / 2 / BITS_PER_ADDITION)


def jumping(plan: Plan, bits: float) -> float:
    """Additions that take as long as a jump to terms of `bits`."""
    return 2000 + plan.order * (bits / 8 + 100 + 2 * plan.additions)


def summing(plan: Plan, row: int, bits: float) -> float:
    """Additions that take as long as `far_term_by_binomials`, if the plan has that shape."""
    if len(plan.cascade) != 1 or len(plan.cascade[0]) != 2 or row >= 2**62:
        return math.inf
    return len(plan.source) * (1 + row // reach(plan.cascade[0])) * (30 + bits / 30)
