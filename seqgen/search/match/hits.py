"""Find the entries that match some terms, as they stand or after a simple transform."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import gcd
from typing import NamedTuple

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import Entries
from seqgen.search.match.alignment import Aligner, Alignment

_DIRECT_CANDIDATES = 250
_OTHER_CANDIDATES = 30
_LONGEST_QUERY = 250
_FEWEST_BITS_IN_PART = 10
_FEWEST_BITS_TRANSFORMED = 12
_FEWEST_TERMS_TRANSFORMED = 5


class Hit(NamedTuple):
    """`mine` and `theirs` are the two sides as they were compared, after any transform."""

    entry: Entry
    transform: str  # empty for a direct hit
    alignment: Alignment
    mine: Sequence[int]
    theirs: Sequence[int]
    share: float  # of the query's information, which the agreeing terms account for


def direct_hits(terms: Sequence[int], entries: Entries, candidates: int) -> list[Hit]:
    return list(_aligned(terms, _sharing_terms(terms, entries, candidates)))


def find_hits(terms: Sequence[int], entries: Entries, count: int) -> list[Hit]:
    """Enough to choose the best `count` from. An entry may come up more than once."""
    terms = terms[:_LONGEST_QUERY]
    if not terms:
        return []
    found = _sharing_terms(terms, entries, _DIRECT_CANDIDATES)
    hits = list(_aligned(terms, found))
    if sum(hit.alignment.agreed == len(terms) for hit in hits) >= count:
        return hits
    signed = found if min(terms) < 0 else [entry for entry in found if "-" in entry.data]
    transformed = [*_aligned(_absolute(terms), signed, "signs ignored", _absolute)]
    transformed += _transformed(terms, entries)
    return hits + [
        hit
        for hit in transformed
        if hit.alignment.miss is None
        and hit.alignment.bits >= _FEWEST_BITS_TRANSFORMED
        and hit.alignment.agreed >= _FEWEST_TERMS_TRANSFORMED
    ]


def _sharing_terms(terms: Sequence[int], entries: Entries, count: int) -> list[Entry]:
    return entries.candidates(keys.exact_keys(keys.unsigned(terms)), count)


def _absolute(terms: Sequence[int]) -> list[int]:
    return list(map(abs, terms))


def _listed(entry: Entry) -> list[int]:
    return keys.integers(entry.terms)


def _aligned(
    terms: Sequence[int],
    found: list[Entry],
    transform: str = "",
    view: Callable[[list[int]], list[int]] = lambda theirs: theirs,
) -> Iterator[Hit]:
    aligner = Aligner(terms)
    for entry in found:
        if hit := _hit(aligner, entry, view(_listed(entry)), transform):
            yield hit


def _hit(aligner: Aligner, entry: Entry, theirs: Sequence[int], transform: str) -> Hit | None:
    alignment = aligner.align(theirs)
    if alignment is None:
        return None
    is_whole = alignment.start <= aligner.lead and alignment.start + alignment.agreed == len(
        aligner.terms
    )
    is_enough = alignment.bits >= _FEWEST_BITS_IN_PART or alignment.agreed >= 12
    if not is_enough and not (is_whole and alignment.agreed * 2 >= len(aligner.terms)):
        return None
    return Hit(
        entry, transform, alignment, aligner.terms, theirs, alignment.bits / aligner.total_bits
    )


def _transformed(terms: Sequence[int], entries: Entries) -> Iterator[Hit]:
    sums = list(accumulate(terms))
    views = [
        ("differences of your terms", [after - before for before, after in pairwise(terms)], 1.0),
        ("partial sums of your terms", sums, 1.0),
        ("every second of your terms, from the first", terms[::2], 0.5),
        ("every second of your terms, from the second", terms[1::2], 0.5),
    ]
    if (common := gcd(*terms)) > 1:
        views.append((_affine_name(common, 1, 0), [term // common for term in terms], 1.0))
    for name, view, part in views:
        if len(view) >= _FEWEST_TERMS_TRANSFORMED:
            for hit in _aligned(view, _sharing_terms(view, entries, _OTHER_CANDIDATES), name):
                yield hit._replace(share=hit.share * part)
    found = entries.candidates(keys.alternate_keys(keys.unsigned(terms)), _OTHER_CANDIDATES)
    yield from _aligned(
        terms, found, "every second term of the entry, from its first", lambda t: t[::2]
    )
    yield from _aligned(
        terms, found, "every second term of the entry, from its second", lambda t: t[1::2]
    )
    yield from _affine(terms, entries, "")
    yield from _affine(sums, entries, "partial sums of your terms, with a ")


def _affine(terms: Sequence[int], entries: Entries, prefix: str) -> Iterator[Hit]:
    """Entries e with terms = (a*e + b)/c. Two windows of one shape give a, b and c."""
    terms = terms[: 4 * keys.LEADING_TERMS]
    places = {shape: place for place, shape in keys.shapes(terms)}
    aligners: dict[tuple[int, int, int], Aligner] = {}
    for entry in entries.candidates(keys.shape_keys(terms), 2 * _OTHER_CANDIDATES):
        theirs = _listed(entry)
        leading = keys.shapes(theirs[: keys.LEADING_TERMS])
        pairs = [(places[shape], place) for place, shape in leading if shape in places]
        if not pairs:
            continue
        mine, their = pairs[len(pairs) // 2]
        step = next(i for i in range(1, keys.SHAPE_TERMS) if theirs[their + i] != theirs[their])
        a, c = terms[mine + step] - terms[mine], theirs[their + step] - theirs[their]
        unit = gcd(a, c) if c > 0 else -gcd(a, c)
        a, c = a // unit, c // unit
        b = c * terms[mine] - a * theirs[their]
        if (a, b, c) == (1, 0, 1) or (prefix and (a, c) != (1, 1)):
            continue
        if (a, b, c) not in aligners:
            # A term that does not divide can equal no entry's; the rounded one must not either.
            exact = [divmod(c * term - b, a) for term in terms]
            aligners[a, b, c] = Aligner(
                [whole if not rest else -(abs(whole) + 10**9) for whole, rest in exact]
            )
        hit = _hit(aligners[a, b, c], entry, theirs, prefix + _affine_name(a, c, b))
        # A factor and a summand can be fitted to any two terms.
        if hit and hit.alignment.agreed >= _FEWEST_TERMS_TRANSFORMED + 1 + (b != 0 and a != c):
            yield hit


def _affine_name(a: int, c: int, b: int) -> str:
    kinds = [kind for kind, is_used in (("factor", a != c), ("summand", b != 0)) if is_used]
    text = {1: "a(n)", -1: "-a(n)"}.get(a, f"{a}*a(n)")
    if b:
        text += f" + {b}" if b > 0 else f" - {-b}"
    if c != 1:
        text = f"({text})/{c}" if b else f"{text}/{c}"
    return f"constant {' and '.join(kinds)}: yours = {text}"
