"""Step whole rows at once, in base 10^8, for tables that are printed.

A row is an array with one line of limbs for each cell, the most significant first. Limbs are
signed and about half the base in size, so one pass of carries suffices and negative cells are
nothing special. Printing is then a table look-up for every four digits.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from seqgen.engine.linear.cascade import Cascade, Stage, reach
from seqgen.formula.digits import to_text

Limbs = NDArray[Any]

_DIGITS = 8
_BASE = 10**_DIGITS
_FOUR_DIGITS = np.frombuffer(b"".join([b"%04d" % value for value in range(10_000)]), np.uint32)
_POWERS = 10 ** np.arange(1, _DIGITS)
_SPARE_LIMBS = 2
# With weights that total w, a limb stays within _BASE/2 + w + 2, and a sum within w + 2 of those.
_MOST_WEIGHT_IN_32_BITS = 36
_MOST_WEIGHT = 10**7


def _total_weight(cascade: Cascade) -> int:
    return max(sum(abs(tap.weight) for tap in stage) for stage, _ in cascade.stages)


def suits(cascade: Cascade) -> bool:
    looks_up_only = all(tap.lag for stage, _ in cascade.stages for tap in stage)
    return bool(cascade.stages) and looks_up_only and _total_weight(cascade) <= _MOST_WEIGHT


class PrintedRow(Sequence[str]):
    """The texts of a row's cells, made only when they are read."""

    def __init__(self, limbs: Limbs) -> None:
        self.limbs = limbs
        self.characters = limbs.size * _DIGITS

    def __len__(self) -> int:
        return len(self.limbs)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "PrintedRow": ...
    def __getitem__(self, index: int | slice) -> "str | PrintedRow":
        if isinstance(index, slice):
            return PrintedRow(self.limbs[index])
        value = 0
        for limb in self.limbs[index].tolist():
            value = value * _BASE + limb
        return to_text(value)

    def __iter__(self) -> Iterator[str]:
        return iter(_texts(self.limbs) if len(self) else ())


def _texts(limbs: Limbs) -> list[str]:
    count, size = limbs.shape
    lines = np.arange(count)
    firsts = (limbs != 0).argmax(axis=1)
    negatives = (limbs[lines, firsts] < 0).nonzero()[0]
    magnitudes = limbs.copy()
    magnitudes[negatives] *= -1
    flat = magnitudes.reshape(-1)
    # A magnitude's first limb is never negative, so no borrow crosses into another cell.
    while flat.min() < 0:
        borrows = flat >> 8 * flat.itemsize - 1
        flat[:-1] += borrows[1:]
        borrows &= _BASE
        flat += borrows
    # A borrow can empty the first limb, but then leaves the second about half full.
    firsts = np.minimum(firsts + (magnitudes[lines, firsts] == 0), size - 1)
    shown = 1 + _POWERS.searchsorted(magnitudes[lines, firsts], side="right")
    is_zero = magnitudes[lines, firsts] == 0
    starts = (lines * size + np.where(is_zero, size - 1, firsts) + 1) * _DIGITS - shown
    halves = np.empty((flat.size, 2), np.intp)
    halves[:, 0] = high = flat // 10_000
    high *= 10_000
    np.subtract(flat, high, out=halves[:, 1])
    text = str(_FOUR_DIGITS.take(halves.reshape(-1), mode="wrap").data, "ascii")
    stops = range(size * _DIGITS, len(text) + 1, size * _DIGITS)
    texts = [text[start:stop] for start, stop in zip(starts.tolist(), stops, strict=True)]
    for line in negatives.tolist():
        texts[line] = "-" + texts[line]
    return texts


def _from_integers(cells: dict[int, int], kind: type) -> Limbs:
    texts = {column: to_text(abs(value)) for column, value in cells.items()}
    size = 2 + max(map(len, texts.values()), default=0) // _DIGITS
    limbs: Limbs = np.zeros((1 + max(cells, default=-1), size), kind)
    for column, text in texts.items():
        padded, sign = text.zfill(size * _DIGITS), -1 if cells[column] < 0 else 1
        limbs[column] = [
            sign * int(padded[at : at + _DIGITS]) for at in range(0, len(padded), _DIGITS)
        ]
    return limbs


def _next_row(source: Limbs, stage: Stage, history: deque[Limbs], limit: int) -> Limbs:
    parts = [(source, 0, 1), *((history[-tap.lag], tap.shift, tap.weight) for tap in stage)]
    parts = [
        (row[: limit - shift], shift, weight)
        for row, shift, weight in parts
        if len(row) and shift < limit
    ]
    if not parts:
        return source
    size = max(row.shape[1] for row, _, _ in parts)
    total = np.zeros((max(len(row) + shift for row, shift, _ in parts), size), source.dtype)
    for row, shift, weight in parts:
        target = total[shift : shift + len(row), size - row.shape[1] :]
        if weight == -1:
            target -= row
        else:
            target += row if weight == 1 else row * weight
    flat = total.reshape(-1)
    carries = (flat + _BASE // 2) // _BASE
    flat[:-1] += carries[1:]
    carries *= _BASE
    flat -= carries
    count = len(total)
    while count and not total[count - 1].any():
        count -= 1
    total = total[:count]
    # Rows keep a first limb of zeros for the carry. Widening seldom keeps them equally wide,
    # and so their sums contiguous.
    return np.pad(total, ((0, 0), (_SPARE_LIMBS, 0))) if total[:, 0].any() else total


def printed_rows(cascade: Cascade, count: int, limit: int) -> Iterator[PrintedRow]:
    """The first `count` rows, each from column 0 to its last nonzero cell before `limit`."""
    kind = np.int32 if _total_weight(cascade) <= _MOST_WEIGHT_IN_32_BITS else np.int64
    empty = _from_integers({}, kind)
    stages = [(stage, deque([empty] * reach(stage), reach(stage))) for stage in cascade.in_order]
    sources = cascade.source_rows(limit)
    for number in range(count):
        row = _from_integers(sources[number], kind) if number in sources else empty
        for stage, history in stages:
            row = _next_row(row, stage, history, limit)
            history.append(row)
        yield PrintedRow(row)
