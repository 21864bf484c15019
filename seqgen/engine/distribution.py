"""The exact distribution that one row of a table gives."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import fmpq, fmpz

from seqgen.engine.core import Engine
from seqgen.engine.tables import Table
from seqgen.errors import SeqgenError
from seqgen.formula.digits import Rounding, brief
from seqgen.formula.nodes import Node
from seqgen.formula.values import Number, from_flint, length


class Outcome(NamedTuple):
    """Weights, each to be divided by the distribution's total."""

    label: str
    weight: int
    at_most: int
    at_least: int


class Distribution(NamedTuple):
    first: int
    weights: list[int]
    mass: Number  # what the row added up to
    is_classed: bool  # the two ends take in all values beyond them

    @property
    def total(self) -> int:
        return sum(self.weights)

    def outcomes(self) -> Iterator[Outcome]:
        total, last = self.total, len(self.weights) - 1
        for place, (weight, below) in enumerate(
            zip(self.weights, accumulate(self.weights), strict=True)
        ):
            side = {0: "<=", last: ">="}.get(place, "") if self.is_classed else ""
            yield Outcome(f"{side}{self.first + place}", weight, below, total - below + weight)

    def moments(self) -> tuple[Number, Number]:
        """The mean and the variance."""
        mean, square = (
            fmpq(
                sum(k**power * weight for k, weight in enumerate(self.weights, self.first)),
                self.total,
            )
            for power in (1, 2)
        )
        return from_flint(mean), from_flint(square - mean * mean)


def share(weight: int, total: int, rounding: Rounding | None) -> str:
    return rounding.of_ratio(weight, total) if rounding else str(fmpq(fmpz(weight), total))


def distribution(
    engine: Engine,
    formula: Node,
    by: str,
    n: int,
    columns: range | None = None,
    classes: range | None = None,
) -> Distribution:
    """A family that counts "at most" or "at least" along `by` is differenced first."""
    engine.budget.check_terms(length(classes or range(0)))
    table = Table(engine, formula, by, None if columns is None else lambda _: columns)
    direction = table.cumulative_direction
    if classes is not None and direction and table.columns and columns is None:
        first, row = classes.start, _classes_from_tails(table, n, classes, direction)
    else:
        first, row = table.first_column(n), list(next(table.values(range(n, n + 1))))

        def beyond(k: int) -> Number:
            """What has accumulated outside the row, which is nothing unless `columns` cut it."""
            return table.cell(n, k) if columns is not None and table.in_domain(k) else 0

        if direction == "at_most":
            row = [high - low for low, high in pairwise([beyond(first - 1), *row])]
        elif direction == "at_least":
            row = [high - low for high, low in pairwise([*row, beyond(first + len(row))])]
    scale = math.lcm(*{cell.denominator for cell in row})
    weights = [cell.numerator * (scale // cell.denominator) for cell in row]
    for k, weight in enumerate(weights, first):
        if weight < 0:
            raise SeqgenError(f"{by}={k} has the negative weight {brief(row[k - first])}")
    if not any(weights):
        raise SeqgenError(f"every weight is 0 at n={n}, so there is no distribution")
    mass = from_flint(fmpq(sum(weights), scale))
    if classes is not None:
        lumped = [0] * len(classes)
        for k, weight in enumerate(weights, first):
            lumped[min(max(k, classes.start), classes[-1]) - classes.start] += weight
        return Distribution(classes.start, lumped, mass, is_classed=True)
    filled = [place for place, weight in enumerate(weights) if weight]
    return Distribution(first, weights[: filled[-1] + 1], mass, is_classed=False)


def _classes_from_tails(table: Table, n: int, classes: range, direction: str) -> list[Number]:
    """Needs one value for each class, however long the whole row is."""
    assert table.columns is not None
    span = table.columns(n)
    table.engine.begin(len(classes))

    def tail(k: int) -> Number:
        if direction == "at_most":
            return table.cell(n, min(k, span.stop - 1)) if k >= span.start else 0
        return table.cell(n, max(k, span.start)) if k < span.stop else 0

    if direction == "at_most":
        return [b - a for a, b in pairwise([0, *map(tail, classes[:-1]), tail(span.stop - 1)])]
    return [a - b for a, b in pairwise([tail(span.start), *map(tail, classes[1:]), 0])]
