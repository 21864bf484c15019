"""Divide a series by the stages of a cascade, holding only a window of terms."""

from collections import deque
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any

from seqgen.engine.linear.cascade import Cascade, Stage, reach
from seqgen.engine.linear.rings import Ring, combine, exactly, weighted

# A pipeline nests one C call for each operand, so a long one is run in pieces.
LONGEST_PIPELINE = 200
_CHUNK_BITS = 2**22


class Filter:
    """Divides a series by one stage's polynomial, a chunk at a time."""

    def __init__(self, stage: Stage, ring: Ring) -> None:
        self.zero = ring(0)
        self.reach = reach(stage)
        self.lags = [tap.lag for tap in stage]
        self.steps = weighted((tap.weight for tap in stage), ring)
        self.history = [self.zero] * self.reach

    def feed(self, source: list[Any] | None, count: int) -> list[Any]:
        cells = self.history
        if source and self.steps == [(0, False, None)] and self.reach == 1:
            cells = list(accumulate(source, initial=cells[0]))
            self.history = cells[-1:]
            return cells[1:]

        def earlier(place: int) -> Iterator[Any]:
            # The iterator reads on into the cells that are appended below.
            return islice(cells, self.reach - self.lags[place], None)

        pieces = [
            iter(
                combine(
                    None if at else source, self.steps[at:][:LONGEST_PIPELINE], earlier, self.zero
                )
            )
            for at in range(0, len(self.steps), LONGEST_PIPELINE)
        ]
        results = pieces[0] if len(pieces) == 1 else map(sum, zip(*pieces, strict=False))
        deque(map(cells.append, islice(results, count)), maxlen=0)
        self.history = cells[count:]
        return cells[self.reach :]


def stream(
    cascade: Cascade, rows: range, ring: Ring, bits: float, residues: int = 0
) -> Iterator[list[Any]]:
    """The terms in `rows`, in chunks. `bits` is about the size of the largest."""
    filters = [Filter(stage, ring) for stage in cascade.in_order]
    size = max(
        [
            8,
            min(128 if residues else 512, int(_CHUNK_BITS / (bits + 1))),
            *(one.reach for one in filters),
        ]
    )
    zero = ring(0)
    sources = sorted(cascade.source, reverse=True)
    # Nothing happens before the first source.
    begin = min(sources[-1].lag, rows.start) if sources else rows.start
    for start in range(begin, rows.stop, size):
        count = min(size, rows.stop - start)
        chunk = None
        if not filters or (sources and sources[-1].lag < start + count):
            chunk = [zero] * count
            while sources and sources[-1].lag < start + count:
                tap = sources.pop()
                chunk[tap.lag - start] = ring(tap.weight)
        with exactly():
            for one in filters:
                chunk = one.feed(chunk, count)
                if residues:
                    chunk = [cell % residues for cell in chunk]
                    one.history = [cell % residues for cell in one.history]
        if chunk and start + count > rows.start:
            yield chunk[max(0, rows.start - start) :]
