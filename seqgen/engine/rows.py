"""Run a plan with columns, holding only a window of rows."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from seqgen.engine.plan import Plan, Stage, Tap, reach
from seqgen.engine.rings import Ring, combine, exactly, weighted
from seqgen.engine.stream import LONGEST_PIPELINE, Filter


class Row(NamedTuple):
    """The cells from column `start` on. All others are zero, or of no further use."""

    start: int
    cells: list[Any]

    @property
    def stop(self) -> int:
        return self.start + len(self.cells)

    def over(self, start: int, stop: int, zero: Any) -> Iterable[Any]:
        """The cells of columns start..stop-1, and zeros after them."""
        padding = repeat(zero, max(0, self.start - start))
        inside = self.cells[max(0, start - self.start) : max(0, stop - self.start)]
        return chain(padding, inside, repeat(zero))


EMPTY = Row(0, [])


class _RowFilter:
    def __init__(self, stage: Stage, ring: Ring) -> None:
        self.ring, self.zero = ring, ring(0)
        self.taps = [tap for tap in stage if tap.lag]
        self.within_row = tuple(Tap(tap.shift, 0, tap.weight) for tap in stage if not tap.lag)
        self.steps = weighted((tap.weight for tap in self.taps), ring)
        self.history = deque([EMPTY] * reach(stage), maxlen=reach(stage))

    def feed(self, source: Row, least: int, limit: float) -> Row:
        """The next row, between the columns `least` and `limit`."""
        earlier = [(self.history[-tap.lag], tap.shift) for tap in self.taps]
        filled = [(row, shift) for row, shift in [(source, 0), *earlier] if row.cells]
        result = EMPTY
        if filled:
            start = max(least, min(row.start + shift for row, shift in filled))
            stop = limit if self.within_row else max(row.stop + shift for row, shift in filled)
            stop = int(min(stop, limit))
            if start < stop:
                result = Row(start, self._cells(source, earlier, start, stop))
        self.history.append(result)
        return result

    def _cells(
        self, source: Row, earlier: list[tuple[Row, int]], start: int, stop: int
    ) -> list[Any]:
        def shifted(place: int) -> Iterable[Any] | None:
            row, shift = earlier[place]
            return row.over(start - shift, stop - shift, self.zero) if row.cells else None

        total = source.over(start, stop, self.zero) if source.cells else None
        for at in range(0, len(self.steps) or 1, LONGEST_PIPELINE):
            steps = self.steps[at : at + LONGEST_PIPELINE]
            total = cells = list(islice(combine(total, steps, shifted, self.zero), stop - start))
        if taps := tuple(tap for tap in self.within_row if tap.lag < len(cells)):
            cells = Filter(taps, self.ring).feed(cells, len(cells))
        while cells and not cells[-1]:
            cells.pop()
        return cells


def steepness(plan: Plan) -> float:
    """The most columns that a value can move in one row."""
    taps = [tap for stage, _ in plan.stages for tap in stage]
    return max((tap.shift / tap.lag if tap.lag else math.inf for tap in taps), default=0)


def needed_for(plan: Plan, last_row: int, column: int) -> Callable[[int], int]:
    """For each row, the least column that can still reach `column` by `last_row`."""
    slope = steepness(plan)
    if slope == math.inf:
        return lambda _: 0
    return lambda row: max(0, column - math.ceil(slope * (last_row - row)))


def rows(
    plan: Plan, count: int, ring: Ring, limit: float, least: Callable[[int], int] = lambda _: 0
) -> Iterator[Row]:
    """The first `count` rows, each from the column `least(row)` to just before `limit`."""
    filters = [_RowFilter(stage, ring) for stage in plan.cascade]
    zero = ring(0)
    sources = plan.source_rows(limit)
    for number in range(count):
        row = EMPTY
        if weights := sources.pop(number, None):
            columns = range(min(weights), max(weights) + 1)
            row = Row(columns.start, [ring(weights[j]) if j in weights else zero for j in columns])
        with exactly():
            for one in filters:
                row = one.feed(row, least(number), limit)
        yield row
