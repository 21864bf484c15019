"""For a check that fails: the entry that the computed terms do match."""

from collections.abc import Sequence

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import open_index
from seqgen.search.match.hits import direct_hits
from seqgen.search.match.ranking import rank

_CANDIDATES = 50
_FEWEST_BITS = 25


def other_entry(terms: Sequence[str], cited: str) -> Entry | None:
    """The best entry but `cited` that lists `terms`, if there is an index and it is no chance."""
    if any("/" in term for term in terms):
        return None
    with open_index() as index:
        hits = direct_hits(keys.integers(terms[:250]), index, _CANDIDATES) if index else []
    sure = [
        hit
        for hit in hits
        if not hit.alignment.misses
        and hit.alignment.bits >= _FEWEST_BITS
        and hit.entry.oeis != cited
        and not hit.entry.is_withdrawn
    ]
    return next((hit.entry for hit in rank(sure, 1)), None)
