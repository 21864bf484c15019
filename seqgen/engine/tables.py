"""Triangles: a formula in n and one more variable, a row at a time."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from seqgen.engine.batch import Batch
from seqgen.engine.core import Engine
from seqgen.engine.request import Columns, Request, size
from seqgen.engine.shape import Extent, Shape
from seqgen.errors import SeqgenError
from seqgen.formula.digits import Rounding
from seqgen.formula.nodes import Node
from seqgen.formula.values import Number
from seqgen.notices import warn

__all__ = ["Columns", "Table"]


class Table:
    """Row n has the given `columns`, or else ends at its last nonzero cell."""

    def __init__(self, engine: Engine, formula: Node, by: str, columns: Columns | None = None):
        self.engine, self.formula, self.by, self.columns = engine, formula, by, columns
        self.shape = Shape(formula, by, engine.planner)
        self._extents: dict[int, Extent] = {}

    def extent(self, n: int) -> Extent:
        if n not in self._extents:
            self._extents[n] = Extent(self.columns(n)) if self.columns else self.shape.extent(n)
        return self._extents[n]

    def first_column(self, n: int) -> int:
        return self.extent(n).span.start

    def values(self, indices: range) -> Iterator[Sequence[Number]]:
        return (row.values() for row in self.rows(indices))

    def printables(
        self, indices: range, rounding: Rounding | None = None
    ) -> Iterator[Sequence[object]]:
        """As `Engine.printables`, a row at a time."""
        return (row.printables(rounding) for row in self.rows(indices, for_text=True))

    def request(self, indices: range, columns: Columns | None = None) -> Request:
        columns = columns or (lambda n: self.extent(n).span)
        return self.engine.request(self.formula, indices, self.by, columns)

    def rows(self, indices: range, for_text: bool = False) -> Iterator[Batch]:
        self.engine.begin(size(indices))
        if not indices:
            return iter(())
        budget = self.engine.budget
        middle = self.extent(indices[len(indices) // 2])
        budget.check_terms(
            len(indices) * (abs(indices[-1]) // 2 if middle.is_guess else size(middle.span))
        )
        budget.check_terms(sum(size(self.extent(n).span) for n in indices))
        self.engine.warn_of_early_calls(self.formula, indices)
        return self._rows(indices, for_text)

    def _rows(self, indices: range, for_text: bool) -> Iterator[Batch]:
        for is_guess, group in groupby(indices, lambda n: self.extent(n).is_guess):
            numbers = list(group)
            if is_guess:
                yield from map(self._guessed, numbers)
                continue
            request = self.request(range(numbers[0], numbers[-1] + 1))._replace(for_text=for_text)
            yield from map(self._fitted, numbers, self.engine.deliver(request))

    def _fitted(self, n: int, row: Batch) -> Batch:
        span, last, _ = self.extent(n)
        if self.columns:
            return row.padded(0, len(span))
        row = row.trimmed(min(1, len(span)))
        if last is not None and span.start + len(row.cells) > last + 1:
            raise self._endless(f"row {n} does not end")
        return row

    def _guessed(self, n: int) -> Batch:
        """With no shape to go by, a row ends with the domain, or at a long stretch of zeros."""
        row: list[Number] = []
        patience, zeros, first = 8 + abs(n) // 4, 0, self.first_column(n)
        cell = self.request(range(n, n + 1), lambda _: range(first, first + 1))
        for k in self.shape.columns_to_guess_by(n, first):
            if k > n and zeros >= patience:
                warn(
                    f"where the rows end is a guess: at the first 8 + n/4 zeros that reach "
                    f"{self.by} = n; say where with --columns, or declare the family's rows"
                )
                break
            if len(row) > 100 + n * n:
                raise self._endless(f"row {n} does not end by {self.by} = {k}")
            shift = cell.span(cell.last).start - first
            row.append(self.engine.general.value(cell.family, cell.at(cell.last, k + shift)))
            zeros = 0 if row[-1] else zeros + 1
        self.engine.budget.earn(200 * len(row))
        return Batch(row, True).trimmed(1)

    def _endless(self, cause: str) -> SeqgenError:
        return SeqgenError(f"{cause}; say where it does with --columns, as in --columns 0..n")
