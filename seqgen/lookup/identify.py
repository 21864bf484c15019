"""Everything that seqgen can say of some terms."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from seqgen.errors import UnavailableError
from seqgen.lookup import keys
from seqgen.lookup.alignment import information
from seqgen.lookup.families import FamilyMatch, find_families
from seqgen.lookup.index import Entry, FewEntries, open_index
from seqgen.lookup.matching import Hit, find_hits
from seqgen.lookup.ranking import rank
from seqgen.progress import Progress

if TYPE_CHECKING:
    from seqgen.lookup.guessing import Guess

_MEANINGFUL_TERMS = 5
_MEANINGFUL_BITS = 10
_MEANINGFUL_BITS_IN_FEW_TERMS = 40


class Identification(NamedTuple):
    hits: list[Hit]
    families: list[FamilyMatch]
    guess: "Guess | None"
    warnings: list[str]
    failure: str  # why the site's search gave no answer, if it was asked


def identify(
    terms: Sequence[str], catalog: Path | None, count: int, online: bool, progress: Progress
) -> Identification:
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
        from seqgen.lookup.guessing import guess_recurrence

        guess = guess_recurrence(terms)
    return Identification(hits, families, guess, warnings, failure)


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
