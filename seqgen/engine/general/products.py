"""Products and sums of whole lists of FLINT's numbers, charged to the budget by a sample."""

from collections.abc import Iterable, Sequence
from functools import partial, reduce
from operator import add, mul
from typing import Any

from seqgen.limits import Budget


def bits_of(value: Any) -> int:
    return int(value.bit_length() if type(value) is int else value.height_bits())


def products(columns: Sequence[Sequence[Any]], budget: Budget) -> Iterable[Any]:
    """The i-th is the product of the i-th of each list."""
    count = len(columns[0])
    sizes = [
        max(bits_of(one[at]) for at in (count // 4, count // 2, -count // 4)) for one in columns
    ]
    budget.check_number(sum(sizes))
    smaller = sum(sizes) - max(sizes)
    budget.spend(count * (len(columns) - 1) * (0.5 + sum(sizes) * min(smaller, 20_000) / 4e6))
    return reduce(partial(map, mul), columns)


def total_of(terms: Iterable[Any]) -> Any:
    """Fractions are added in pairs, so that most denominators stay short."""
    values = list(terms)
    if not hasattr(values[len(values) // 2], "q"):
        return sum(values)
    while len(values) > 1:
        values = [*map(add, values[::2], values[1::2]), *values[len(values) & ~1 :]]
    return values[0]


def dot(columns: Sequence[Sequence[Any]], budget: Budget) -> Any:
    return total_of(products(columns, budget))
