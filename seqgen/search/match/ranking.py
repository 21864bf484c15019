"""Order hits by how much they tell, and equals by how plain the entry is."""

from collections import defaultdict
from collections.abc import Iterable

from seqgen.search.match.hits import Hit

# Entries list different numbers of terms, so a slightly shorter overlap is no worse a match.
_EQUAL_WITHIN = 0.8
_CONCLUSIVE_BITS, _CONCLUSIVE_EQUAL_WITHIN = 200, 0.5
_WHOLE_SHARE = 0.75
_TELLING_TERMS, _TELLING_BITS = 6, 25
_TERMS_AROUND_A_SLIP = 9
_EARLY_START = 8
_LOOK_AHEAD = 25


def _tier(hit: Hit) -> int:
    """First come direct hits that tell something, and those that one slip would explain."""
    _, _, agreed, bits, misses = hit.alignment
    is_whole = hit.share >= _WHOLE_SHARE
    if hit.transform or len(misses) > 1:
        return 1
    if misses:
        return 0 if is_whole and agreed >= _TERMS_AROUND_A_SLIP else 1
    return 0 if is_whole or (agreed >= _TELLING_TERMS and bits >= _TELLING_BITS) else 1


def _kind(hit: Hit) -> tuple[int, bool, int]:
    return _tier(hit), hit.alignment.miss is None, _complexity(hit)


def _complexity(hit: Hit) -> int:
    return bool(hit.transform) + (" and " in hit.transform or "with a" in hit.transform)


def _weight(hit: Hit) -> float:
    alignment = hit.alignment
    # The last few terms of a long entry may well start the query by chance.
    is_tail = (
        alignment.entry_start > 2 * alignment.agreed and hit.share < 1 and not alignment.misses
    )
    doubt = _complexity(hit) + (len(alignment.misses) > 1) + (is_tail and alignment.bits < 100)
    return hit.share * 0.7**doubt


def _is_equal(hit: Hit, leader: Hit) -> bool:
    is_conclusive = hit.alignment.bits >= _CONCLUSIVE_BITS
    floor = _weight(leader) * (_CONCLUSIVE_EQUAL_WITHIN if is_conclusive else _EQUAL_WITHIN)
    return _kind(hit) == _kind(leader) and _weight(hit) >= floor


def rank(hits: Iterable[Hit], count: int) -> list[Hit]:
    """The best `count`, with each entry once."""
    best: dict[int, Hit] = {}
    for hit in sorted(hits, key=lambda hit: (_tier(hit), -_weight(hit))):
        best.setdefault(hit.entry.number, hit)
    rest = list(best.values())
    ranked: list[Hit] = []
    while rest and len(ranked) < count:
        equal = {id(hit) for hit in rest if _is_equal(hit, rest[0])}
        ranked += _plainest_first([hit for hit in rest if id(hit) in equal])
        rest = [hit for hit in rest if id(hit) not in equal]
    return ranked[:count]


def _is_buried(hit: Hit) -> bool:
    """Small terms deep in an entry, as in a row of a triangle. Large ones belong there."""
    return hit.alignment.entry_start > _EARLY_START + 2 * hit.mine[0].bit_length()


def _plainest_first(hits: list[Hit]) -> list[Hit]:
    """The plainest entry goes on as most of the others do, and has the oldest number.

    Age alone would put A000044, which merely starts like the Fibonacci numbers, before them. A
    plain majority would follow the many recent near copies of the Catalan numbers. So entries
    vote on each next term, and the older ones weigh more.
    """
    loyalty = {hit.entry.number: _LOOK_AHEAD for hit in hits}
    following = hits
    for ahead in range(_LOOK_AHEAD):
        nexts = {
            hit.entry.number: hit.theirs[place]
            for hit in following
            if (place := len(hit.mine) + hit.alignment.shift + ahead) < len(hit.theirs)
        }
        votes: dict[int, float] = defaultdict(float)
        for number, term in nexts.items():
            votes[term] += (number + 1) ** -0.5
        if len(nexts) < 3:
            break
        usual = max(votes, key=votes.__getitem__)
        loyalty |= {number: ahead for number, term in nexts.items() if term != usual}
        following = [hit for hit in following if nexts.get(hit.entry.number) == usual]
    return sorted(
        hits,
        key=lambda hit: (
            hit.alignment.start,
            _is_buried(hit),
            -loyalty[hit.entry.number],
            hit.entry.number,
        ),
    )
