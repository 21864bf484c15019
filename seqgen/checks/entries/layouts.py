"""The ways in which an entry's terms may be indexed."""

from collections.abc import Iterator
from typing import NamedTuple

from seqgen.oeis.entries import Entry

_FARTHEST_SHIFT = 12


class Layout(NamedTuple):
    """The first term is a(row), or T(row, column) in a table."""

    row: int
    column: int = 0
    order: str = ""  # rows, or antidiagonals read upwards or downwards

    def position(self, indices: tuple[int, ...]) -> int | None:
        """Which term that is, or None if it lies before or beside those of the entry."""
        down = indices[0] - self.row
        if not self.order:
            return down if down >= 0 else None
        across = indices[1] - self.column
        if min(down, across) < 0 or (self.order == "rows" and across > down):
            return None
        line = down if self.order == "rows" else down + across
        return line * (line + 1) // 2 + (down if self.order == "downwards" else across)

    def __str__(self) -> str:
        if not self.order:
            return f"offset {self.row}"
        reading = "rows" if self.order == "rows" else f"antidiagonals {self.order}"
        return f"T({self.row}, {self.column}) first, by {reading}"


def stated(entry: Entry, offset: int, arity: int) -> Iterator[Layout]:
    """Those that agree with the offset, which for a table is its first row."""
    if arity == 1:
        yield Layout(offset)
    else:
        yield from _tables(entry, offset)


def others(entry: Entry, offset: int, arity: int, hint: int | None = None) -> Iterator[Layout]:
    if arity == 2:
        yield from (one for row in (0, 1, 2) if row != offset for one in _tables(entry, row))
        return
    near = (offset + sign * step for step in range(1, _FARTHEST_SHIFT) for sign in (-1, 1))
    rows = dict.fromkeys([*near, 0, 1, offset if hint is None else hint])
    yield from (Layout(row) for row in rows if row != offset)


def _tables(entry: Entry, row: int) -> Iterator[Layout]:
    orders = ["rows", "upwards", "downwards"]
    for order in orders[::-1] if "antidiagonal" in entry.name.lower() else orders:
        yield from (Layout(row, column, order) for column in dict.fromkeys([row, 0, 1]))
