"""Published terms, in full or as digests, and their comparison with computed ones by index."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from seqgen.oeis.bfile import BFile

BLOCK = 100


class Evidence(NamedTuple):
    """`values` start at the first index. Each digest covers the next `block` terms after them."""

    kind: str  # "b-file", "digest" or "entry"
    indices: range
    values: list[str]
    sha256: str
    digests: Sequence[str] = ()
    block: int = BLOCK
    ends_in_open_term: bool = False

    def blocks(self) -> Iterator[range]:
        hashed = self.indices[len(self.values) :]
        return (hashed[start : start + self.block] for start in range(0, len(hashed), self.block))

    def within(self, first: int | None, last: int | None) -> range:
        start = self.indices.start if first is None else max(first, self.indices.start)
        stop = self.indices.stop if last is None else min(last + 1, self.indices.stop)
        return range(start, max(start, stop))


class Difference(NamedTuple):
    """The first term that differs. A digest can only tell the block, and has no values."""

    indices: range
    published: str | None = None
    computed: str | None = None


class Comparison(NamedTuple):
    compared: range
    difference: Difference | None


def from_bfile(bfile: BFile) -> Evidence:
    kind = "entry" if bfile.is_synthesized else "b-file"
    return Evidence(
        kind, bfile.indices, bfile.values, bfile.sha256, ends_in_open_term=bfile.ends_in_open_term
    )


def digest(indices: range, values: Sequence[str]) -> str:
    """128 bits of the SHA-256 of these lines of a strict b-file."""
    lines = "".join([f"{n} {value}\n" for n, value in zip(indices, values, strict=True)])
    return hashlib.sha256(lines.encode()).hexdigest()[:32]


def compare(evidence: Evidence, indices: range, computed: Sequence[str]) -> Comparison:
    """`computed` holds the terms at `indices`. A block that they cover in part is left out."""
    start = evidence.indices.start
    listed = range(max(start, indices.start), min(indices.stop, start + len(evidence.values)))
    stretches = [listed] if listed else []
    difference = None
    for n in listed:
        published, mine = evidence.values[n - start], computed[n - indices.start]
        if published != mine:
            difference = Difference(range(n, n + 1), published, mine)
            break
    for block, expected in zip(evidence.blocks(), evidence.digests, strict=True):
        if block.start in indices and block[-1] in indices:
            stretches.append(block)
            values = computed[block.start - indices.start : block.stop - indices.start]
            if difference is None and digest(block, values) != expected:
                difference = Difference(block)
    compared = range(stretches[0].start, stretches[-1].stop) if stretches else range(0)
    return Comparison(compared, difference)


def is_cut_off(evidence: Evidence, difference: Difference) -> bool:
    """Whether the one thing wrong is a last line that stops part of the way through its term."""
    _, published, computed = difference
    is_last = evidence.ends_in_open_term and difference.indices.stop == evidence.indices.stop
    return bool(is_last and published and computed and computed.startswith(published))
