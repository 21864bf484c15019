"""Triangles: a formula in n and one more variable, a row at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, TypeVar

from seqgen.catalog.family import Family, callee
from seqgen.catalog.grid import value_set
from seqgen.catalog.structure import row_window, uses_as_axis
from seqgen.engine.core import Engine
from seqgen.engine.general import Args
from seqgen.errors import SeqgenError
from seqgen.formula.arithmetic import finite
from seqgen.formula.digits import Rounding, display
from seqgen.formula.nodes import Apply, Literal, Name, Node, affine, substitute
from seqgen.formula.values import Number, length, size_in_bits

if TYPE_CHECKING:
    from seqgen.engine.linear import Batch

Columns = Callable[[int], range]
_Cell = TypeVar("_Cell")
_FARTHEST_FIRST_COLUMN = 10_000
_STEPS_PER_CELL = 200
_STEPS_PER_COLUMN = 20_000
_COLUMNS_WORTH_JUDGING = 200


class Table:
    """Row n has the given `columns`, or else ends at its last nonzero cell."""

    def __init__(self, engine: Engine, formula: Node, by: str, columns: Columns | None = None):
        self.engine, self.formula, self.by = engine, formula, by
        self.direct = _direct(formula, by)
        self.is_trimmed = columns is None
        self.columns = columns or self._declared_columns()

    def _declared_columns(self) -> Columns | None:
        if self.direct is None:
            return None
        family, settings, shift = self.direct
        text = family.rows.get(family.args[1 + settings.index(None)])
        if text is None:
            return None
        variables = dict(zip(family.args[1:], settings, strict=True))
        return lambda n: value_set(text).span({**variables, family.args[0]: n + shift})

    def first_column(self, n: int) -> int:
        if self.columns:
            return self.columns(n).start
        return next((k for k in range(_FARTHEST_FIRST_COLUMN) if self.in_domain(k)), 0)

    def in_domain(self, k: int) -> bool:
        if self.direct is None:
            return True
        family, settings, _ = self.direct
        values = (k if value is None else value for value in settings)
        return family.admits(dict(zip(family.args[1:], values, strict=True)))

    @property
    def cumulative_direction(self) -> str:
        """Either "at_most" or "at_least" if the family accumulates along the column."""
        if self.direct is None:
            return ""
        family, settings, _ = self.direct
        name = family.args[1 + settings.index(None)]
        return {family.at_most: "at_most", family.at_least: "at_least"}.get(name, "")

    def cell(self, n: int, k: int) -> Number:
        return next(self._column(k, range(n, n + 1)))

    def values(self, indices: range) -> Iterator[Sequence[Number]]:
        self.engine.begin(length(indices))
        if batches := self._batches(indices, as_text=False):
            return self._fitted(indices, (batch.values() for batch in batches), 0)
        return map(self._trimmed, self._rows(indices))

    def printables(
        self, indices: range, rounding: Rounding | None = None
    ) -> Iterator[Sequence[object]]:
        """As `Engine.printables`, a row at a time."""
        self.engine.begin(length(indices))
        if batches := self._batches(indices, as_text=True):
            return self._fitted(indices, (batch.printables(rounding) for batch in batches), "0")
        rows = map(self._trimmed, self._rows(indices))
        return ([display(cell, rounding) for cell in row] for row in rows)

    def _trimmed(self, row: list[_Cell]) -> list[_Cell]:
        # A small cell may be rounded to "0.000", but only an exact zero prints as "0".
        while self.is_trimmed and len(row) > 1 and (not row[-1] or row[-1] == "0"):
            row.pop()
        return row

    def _fitted(
        self, indices: range, rows: Iterable[Sequence[Any]], zero: Any
    ) -> Iterator[Sequence[Any]]:
        """Rows that run from column 0 to their last nonzero cell, fitted to their columns."""
        assert self.direct is not None
        family, _, shift = self.direct
        early = min(len(indices), max(0, family.offset - shift - indices.start))
        for n, row in zip(indices, chain(repeat([], early), rows), strict=False):
            span = self.columns(n) if self.columns else range(max(1, len(row)))
            inside = row[max(0, span.start) : max(0, span.stop)]
            is_whole = len(row) <= span.stop if self.is_trimmed else len(inside) == len(span)
            if span.start >= 0 and inside and is_whole:
                yield inside
            else:
                before = [zero] * min(len(span), max(0, -span.start))
                after = [zero] * (len(span) - len(before) - len(inside))
                yield self._trimmed([*before, *inside, *after])

    def _spans(self, indices: range) -> list[range]:
        assert self.columns is not None
        budget = self.engine.budget
        budget.check_terms(len(indices) * length(self.columns(indices[len(indices) // 2])))
        spans = [self.columns(n) for n in indices]
        budget.check_terms(sum(map(length, spans)))
        return spans

    def _batches(self, indices: range, as_text: bool) -> "Iterator[Batch] | None":
        if self.direct is None or not uses_as_axis(self.formula, self.by):
            return None
        family, settings, shift = self.direct
        called = range(max(family.offset, indices.start + shift), indices.stop + shift)
        if not called or family.is_zero_at((called.start, *settings)):
            return None
        last = max(span.stop - 1 for span in self._spans(indices)) if self.columns else math.inf
        corner = tuple(min(last, called[-1]) if value is None else value for value in settings)
        if self.engine.is_quick(family, (called[-1], *corner)):
            return None
        if self.engine.closed_forms.find(family, settings, called):
            return None
        return self.engine.linear.table(family, settings, called, max(0, last), as_text)

    def _rows(self, indices: range) -> Iterator[list[Number]]:
        if self.columns and not uses_as_axis(self.formula, self.by):
            rows = self._by_columns(indices)
        else:
            rows = self._by_cells(indices)
        written, budget = 0, self.engine.budget
        kept = self.direct and row_window(self.direct[0])
        for n, row in zip(indices, rows, strict=True):
            if self.direct and kept:
                self.engine.general.release_rows_before(n + self.direct[2] - kept)
            bits = sum(map(size_in_bits, row))
            written += bits
            budget.check_output(written)
            budget.earn(_STEPS_PER_CELL * len(row) + bits / 16)
            yield row

    def _column(self, k: int, indices: range) -> Iterator[Number]:
        return self.engine.stream(substitute(self.formula, {self.by: Literal(k)}), indices)

    def _by_columns(self, indices: range) -> Iterator[list[Number]]:
        """When the column is a parameter, each column is a sequence of its own."""
        spans = self._spans(indices)
        self._admit_columns(indices, spans[-1])
        streams: dict[int, Iterator[Number]] = {}
        for n, span in zip(indices, spans, strict=True):
            row, kept = [], {}
            for k in span:
                stream = streams.get(k) or self._column(k, range(n, indices.stop))
                row.append(next(stream))
                if n + 1 < indices.stop:
                    kept[k] = stream
                self.engine.budget.earn(_STEPS_PER_COLUMN * (k not in streams))
            streams = kept
            yield row

    def _admit_columns(self, indices: range, widest: range) -> None:
        """Judge by one cell of the last row, so that a hopeless table is refused at once."""
        if len(widest) < _COLUMNS_WORTH_JUDGING:
            return
        budget = self.engine.budget
        before = budget.additions_left
        bits = size_in_bits(self.cell(indices[-1], widest[len(widest) // 4]))
        budget.check_additions((before - budget.additions_left) * len(widest))
        # Each column holds a window of terms about as long as its parameter.
        held = len(widest) * min(len(indices), len(widest))
        budget.check_memory(held * (bits + 1000) / 16)

    def _by_cells(self, indices: range) -> Iterator[list[Number]]:
        general = self.engine.general
        code = general.compile(self._closed_formula(indices) or self.formula)

        def cell(n: int, k: int) -> Number:
            self.engine.budget.spend(10)
            return finite(general.run(code, {"n": n, self.by: k}), "a term")

        if self.columns:
            for n, span in zip(indices, self._spans(indices), strict=True):
                yield [cell(n, k) for k in span]
        else:
            self.engine.budget.check_terms(len(indices) * abs(indices[-1]) // 2)
            yield from (self._probe(n, cell) for n in indices)

    def _closed_formula(self, indices: range) -> Node | None:
        if self.direct is None or not isinstance(self.formula, Apply):
            return None
        family, settings, shift = self.direct
        called = range(indices.start + shift, indices.stop + shift)
        if family.is_zero_at((called.start, *settings)) or min(map(self.first_column, indices)) < 0:
            return None
        form = self.engine.closed_forms.find(family, settings, called)
        return form and family.inlined(form.formula, self.formula.args)

    def _probe(self, n: int, cell: Callable[[int, int], Number]) -> list[Number]:
        """With no shape to go by, a row ends with the domain, or at a long stretch of zeros."""
        row: list[Number] = []
        patience, zeros, k = 8 + abs(n) // 4, 0, self.first_column(n)
        while (k <= n or zeros < patience) and (not row or self.in_domain(k)):
            if len(row) > 100 + n * n:
                raise SeqgenError(
                    f"row {n} does not end by {self.by} = {k}; "
                    "say where it does with --columns, as in --columns 0..n"
                )
            row.append(cell(n, k))
            zeros, k = 0 if row[-1] else zeros + 1, k + 1
        return row


def _direct(formula: Node, by: str) -> tuple[Family, Args, int] | None:
    """The family, its settings with None for the column, and c, for f(n + c, by, constants)."""
    if not isinstance(formula, Apply) or formula.args[1:].count(Name(by)) != 1:
        return None
    line = affine(formula.args[0], "n")
    others = [arg for arg in formula.args[1:] if arg != Name(by)]
    if not line or line[0] != 1 or not all(isinstance(arg, Literal) for arg in others):
        return None
    settings = tuple(arg.value if isinstance(arg, Literal) else None for arg in formula.args[1:])
    return callee(formula), settings, line[1]
