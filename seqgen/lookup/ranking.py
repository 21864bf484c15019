"""Order hits by how much they tell, and equals by how plain the entry is."""

from collections import Counter
from collections.abc import Iterable

from seqgen.lookup.matching import Hit

# Entries list different numbers of terms, so a slightly shorter overlap is no worse a match.
_EQUAL_WITHIN = 0.8
_TELLING_SHARE = 0.15
_TELLING_BITS = 100
_EARLY_START = 8
_LOOK_AHEAD = 25


def _tier(hit: Hit) -> int:
    is_telling = hit.share >= _TELLING_SHARE or hit.alignment.bits >= _TELLING_BITS
    return 0 if is_telling and not hit.transform and hit.alignment.miss is None else 1


def _kind(hit: Hit) -> tuple[int, bool, int]:
    return _tier(hit), hit.alignment.miss is None, _complexity(hit)


def _complexity(hit: Hit) -> int:
    return bool(hit.transform) + (" and " in hit.transform or "with a" in hit.transform)


def _weight(hit: Hit) -> float:
    return hit.share * (1 if hit.alignment.miss is None else 0.7) * 0.7 ** _complexity(hit)


def rank(hits: Iterable[Hit], count: int) -> list[Hit]:
    """The best `count`, with each entry once."""
    best: dict[int, Hit] = {}
    for hit in sorted(hits, key=lambda hit: (_tier(hit), -_weight(hit))):
        best.setdefault(hit.entry.number, hit)
    rest = list(best.values())
    ranked: list[Hit] = []
    while rest and len(ranked) < count:
        leader, floor = rest[0], _EQUAL_WITHIN * _weight(rest[0])
        equal = {id(hit) for hit in rest if _kind(hit) == _kind(leader) and _weight(hit) >= floor}
        ranked += _plainest_first([hit for hit in rest if id(hit) in equal])
        rest = [hit for hit in rest if id(hit) not in equal]
    return ranked[:count]


def _plainest_first(hits: list[Hit]) -> list[Hit]:
    """The plainest entry goes on as most of the others do, and has the oldest number.

    Variants of a sequence outnumber its look-alikes, so the majority finds the Fibonacci
    numbers among the older entries that merely start like them.
    """
    loyalty = {hit.entry.number: _LOOK_AHEAD for hit in hits}
    following = hits
    for ahead in range(_LOOK_AHEAD):
        nexts = {
            hit.entry.number: hit.theirs[place]
            for hit in following
            if (place := len(hit.mine) + hit.alignment.shift + ahead) < len(hit.theirs)
        }
        tally = Counter(nexts.values()).most_common(1)
        if not tally or tally[0][1] < 3:
            break
        loyalty |= {number: ahead for number, term in nexts.items() if term != tally[0][0]}
        following = [hit for hit in following if nexts.get(hit.entry.number) == tally[0][0]]
    return sorted(
        hits,
        key=lambda hit: (
            hit.alignment.start,
            hit.alignment.entry_start > _EARLY_START
            and hit.alignment.entry_start > 2 * hit.mine[0].bit_length(),
            -loyalty[hit.entry.number],
            hit.entry.number,
        ),
    )
