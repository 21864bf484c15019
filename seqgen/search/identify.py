"""Everything that seqgen can say of some terms."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from seqgen.catalog.anumber import anumber, entry_url
from seqgen.errors import UnavailableError
from seqgen.limits import DEFAULT_LIMITS, Limits
from seqgen.oeis.entries import Entry
from seqgen.progress import Progress
from seqgen.search.index import keys
from seqgen.search.index.reader import FewEntries, open_index
from seqgen.search.match.alignment import information
from seqgen.search.match.families import find_families
from seqgen.search.match.hits import Hit, find_hits
from seqgen.search.match.ranking import rank
from seqgen.search.pasted import looks_like_terms, parse_terms
from seqgen.search.results import EntryMatch, Lookup, NearMiss, Recurrence

_SEQUENCE_TERMS = 40
_MEANINGFUL_TERMS = 5
_MEANINGFUL_BITS = 10
_MEANINGFUL_BITS_IN_FEW_TERMS = 40


def _terms(
    query: str | Iterable[object], span: range | None, catalog: Path | None, limits: Limits
) -> list[str]:
    text = query if isinstance(query, str) else ",".join(map(str, query))
    if looks_like_terms(text):
        return parse_terms(text.replace("\r", "\n"), "the terms")
    from seqgen.catalog.loader import Catalog
    from seqgen.catalog.sequence import parse_sequence
    from seqgen.engine.core import Engine

    sequence = parse_sequence(text, Catalog(catalog).families)
    terms: list[str] = []
    for term in Engine(limits).texts(sequence.formula, sequence.indices(span, _SEQUENCE_TERMS)):
        if terms and len(term) > keys.LONGEST_TERM:
            break
        terms.append(term)
    return terms


def _entry_match(hit: Hit) -> EntryMatch:
    oeis, miss = anumber(hit.entry.number), hit.alignment.miss
    start, shift, agreed, bits, _ = hit.alignment
    return EntryMatch(
        oeis,
        hit.entry.name or None,
        entry_url(oeis),
        hit.transform or None,
        agreed,
        round(bits),
        start + 1,
        start + shift + 1,
        None
        if miss is None
        else NearMiss(miss + 1, str(hit.mine[miss]), str(hit.theirs[miss + shift])),
    )


def identify(
    query: str | Iterable[object],
    *,
    catalog: Path | None = None,
    count: int = 10,
    online: bool = False,
    span: range | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Progress | None = None,
    file: str = "",
) -> Lookup:
    """`query` is pasted text, a SEQUENCE, or the terms. `file` names where the text came from."""
    progress = progress or Progress()
    terms = parse_terms(str(query), file) if file else _terms(query, span, catalog, limits)
    warnings, failure = [], ""
    has_fractions = any("/" in term for term in terms)
    integers = [] if has_fractions else keys.integers(terms[:1000])
    bits = sum(information(integers))
    if has_fractions:
        warnings.append("The OEIS lists integers, so only the catalog was searched.")
    elif not integers:
        warnings.append(
            f"Terms of over {keys.LONGEST_TERM} digits cannot be looked up in the OEIS."
        )
    elif len(terms) < _MEANINGFUL_TERMS and bits < _MEANINGFUL_BITS_IN_FEW_TERMS:
        warnings.append("Too few terms for a match to mean much; give at least six.")
    elif bits < _MEANINGFUL_BITS:
        warnings.append("These terms say little, so many matches are chance; give more if you can.")
    with open_index() as index:
        hits = find_hits(integers, index or _pinned(catalog), count)
    if index is None and not online:
        warnings.append(
            "No index yet, so only the pinned entries and the catalog were searched; "
            "`seqgen index` gets the rest of the OEIS."
        )
    if online and integers:
        try:
            found, note = _from_the_site(terms, integers)
            hits, warnings = found + hits, warnings + [note] * bool(note)
        except UnavailableError as error:
            failure = str(error)
    hits = rank(hits, count)
    families = find_families(terms, catalog, count, progress)
    guess = None
    if not families and not any(hit.alignment.miss is None and not hit.transform for hit in hits):
        from seqgen.search.guess.linear import guess_recurrence

        guess = guess_recurrence(terms)
    recurrence = (
        Recurrence(str(guess), guess.signature_texts, guess.start, guess.held_out)
        if guess
        else None
    )
    return Lookup(
        list(map(_entry_match, hits)), families, [], recurrence, warnings, failure or None
    )


def _pinned(catalog: Path | None) -> FewEntries:
    from seqgen.oeis.pins import load_pins

    pins = load_pins(catalog).items()
    return FewEntries(
        [Entry(int(oeis[1:]), ",".join(pin.values), "") for oeis, pin in pins if pin.values]
    )


def _from_the_site(terms: Sequence[str], integers: list[int]) -> tuple[list[Hit], str]:
    from contextlib import closing

    from seqgen.oeis.client import Client
    from seqgen.oeis.search import search

    with closing(Client()) as client:
        records, note = search(client, terms)
    entries = [
        Entry(int(one.oeis[1:]), ",".join(one.terms), one.name) for one in records if one.terms
    ]
    hits = find_hits(integers, FewEntries(entries), len(entries))
    # The site also matches numbers in an entry's text, and those are no hit on its terms.
    aligned = {hit.entry.number for hit in hits}
    if others := [one.oeis for one in records if int(one.oeis[1:]) not in aligned]:
        note = (
            f"{note} The site also returned {', '.join(others)}, whose listed terms do not match."
        )
    return hits, note.strip()
