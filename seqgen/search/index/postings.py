"""Sort the keys of all entries into buckets, through scratch files so that memory stays flat."""

import tempfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from seqgen.search.index.reader import BUCKET_SHIFT, CHECK_MASK, NUMBER_BITS

_PILE_BITS = 5
_BUCKET_BITS = 32 - BUCKET_SHIFT


def buckets(
    batches: Iterable[tuple[Sequence[int], Sequence["array[int]"]]], folder: Path
) -> Iterator[tuple[int, bytes]]:
    """From batches of entries' numbers and keys, each bucket's id and its sorted postings."""
    edges = np.arange(1, 1 << _PILE_BITS, dtype=np.int64) << (32 + _BUCKET_BITS - _PILE_BITS)
    with ExitStack() as stack:
        piles = [
            stack.enter_context(tempfile.TemporaryFile(dir=folder)) for _ in range(1 << _PILE_BITS)
        ]
        for numbers, key_lists in batches:
            keys = np.frombuffer(b"".join(key_lists), np.uint32).astype(np.int64)
            owners = np.repeat(np.array(numbers, np.int64), list(map(len, key_lists)))
            filed = np.sort(
                keys >> BUCKET_SHIFT << 32 | (keys & CHECK_MASK) << NUMBER_BITS | owners
            )
            for pile, part in zip(piles, np.split(filed, filed.searchsorted(edges)), strict=True):
                pile.write(part.tobytes())
        for pile in piles:
            pile.seek(0)
            filed = np.sort(np.frombuffer(pile.read(), np.int64))
            ids, starts = np.unique(filed >> 32, return_index=True)
            parts = np.split(filed.astype("<u4"), starts[1:])
            yield from zip(ids.tolist(), (part.tobytes() for part in parts), strict=False)
