"""What a lookup finds. The attributes are the keys of the command's JSON."""

from typing import NamedTuple

from seqgen.oeis.credit import CREDIT


class NearMiss(NamedTuple):
    """The first term that disagrees. A missing term is None on the side that lacks it."""

    position: int
    query: str | None
    entry: str | None


class EntryMatch(NamedTuple):
    """Positions count from 1."""

    oeis: str
    name: str | None
    url: str
    transform: str | None
    terms: int  # how many of the query's terms agree
    bits: int
    query_position: int
    entry_position: int
    near_miss: NearMiss | None


class FamilyMatch(NamedTuple):
    """`formula` gives every term that was asked about, from n = 0."""

    formula: str
    family: str


class Guess(NamedTuple):
    """`formula` is a SEQUENCE that gives every term that was asked about, from n = 0."""

    formula: str
    kind: str
    held_out: int  # terms that it predicted without being fitted to them


class Recurrence(NamedTuple):
    text: str
    signature: list[str]
    from_: int  # the first n at which it holds; `from` in JSON
    held_out: int


class Lookup(NamedTuple):
    """Each list has the best first."""

    oeis: list[EntryMatch]
    catalog: list[FamilyMatch]
    guesses: list[Guess]
    recurrence: Recurrence | None
    warnings: list[str]
    error: str | None  # why the site's search gave no answer, if it was asked
    credit: str = CREDIT
