"""For a check that fails: the entry that the computed terms do match."""

from collections.abc import Sequence

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import open_index
from seqgen.search.match.hits import direct_hits
from seqgen.search.match.ranking import rank

_CANDIDATES = 50


def other_entry(terms: Sequence[str], cited: str) -> Entry | None:
    """The best entry but `cited` that lists `terms`, if there is an index and it is no chance."""
    if any("/" in term for term in terms):
        return None
    with open_index() as index:
        if index is None:
            return None
        hits = direct_hits(keys.integers(terms[:250]), index, _CANDIDATES)
        others = [hit for hit in hits if hit.entry.oeis != cited and not hit.entry.is_withdrawn]
        ranked = rank([hit for hit in others if not hit.alignment.misses], index, 1)
    return next((one.hit.entry for one in ranked if one.is_sure), None)
