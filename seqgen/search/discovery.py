"""Sweep the catalog against the index, for matches that no claim covers yet."""

from collections.abc import Mapping
from typing import NamedTuple

from seqgen.catalog.anumber import anumber
from seqgen.catalog.loader import Catalog
from seqgen.errors import SeqgenError
from seqgen.oeis.evidence import Evidence
from seqgen.oeis.pins import load_pins
from seqgen.progress import Progress
from seqgen.search.index import keys
from seqgen.search.index.reader import open_index
from seqgen.search.match.alignment import information
from seqgen.search.match.evidence import Hit
from seqgen.search.match.family_terms import FamilyTerms, load_family_terms
from seqgen.search.match.hits import direct_hits

_CANDIDATES = 25
_FEWEST_TERMS = 12
# Sequences that settle into a line or a cycle stay below this, and match hundreds of entries.
_FEWEST_BITS = 40
_MOST_UNEXPLAINED = 8


class Match(NamedTuple):
    oeis: str
    name: str
    formula: str
    first: int | None  # the `from` of a claim, if the entry's first terms differ
    offset: int
    is_offset_known: bool
    agreed: int
    sequences: list[str]  # every setting that matches, the formula's first


class Absent(NamedTuple):
    sequences: list[str]  # settings with the same terms
    terms: list[str]


class Discovery(NamedTuple):
    covered: list[Match]
    uncited: list[Match]
    absent: list[Absent]
    too_plain: int


def discover(catalog: Catalog, progress: Progress) -> Discovery:
    """With a user's families, only those are swept."""
    with open_index() as index:
        if index is None:
            raise SeqgenError("there is no index to sweep; run `seqgen index` first")
        own = {family.name for family in catalog.own_families}
        groups: dict[str, list[FamilyTerms]] = {}
        for setting in load_family_terms(catalog.path, False, progress):
            if "/" not in setting.terms and (not own or setting.name in own):
                groups.setdefault(setting.terms, []).append(setting)
        cited = {claim.oeis for claim in catalog.claims}
        found: dict[str, list[tuple[Hit, FamilyTerms]]] = {}
        absent, too_plain = [], 0
        for text, group in progress.track(groups.items(), len(groups), "Sweeping"):
            texts = text[1:-1].split(",")
            terms = keys.integers(texts)
            hits = [hit for hit in direct_hits(terms, index, _CANDIDATES) if _is_whole_entry(hit)]
            for hit in hits:
                oeis = anumber(hit.entry.number)
                if oeis in cited or hit.alignment.bits >= _FEWEST_BITS:
                    found.setdefault(oeis, []).extend((hit, setting) for setting in group)
            if sum(information(terms)) < _FEWEST_BITS:
                too_plain += 1
            elif not any(hit.alignment.bits >= _FEWEST_BITS for hit in hits):
                absent.append(Absent([setting.words for setting in group], texts))
    pins = load_pins(catalog.path)
    matches = [_match(oeis, pairs, pins) for oeis, pairs in sorted(found.items())]
    covered = [match for match in matches if match.oeis in cited]
    return Discovery(
        covered, [match for match in matches if match.oeis not in cited], absent, too_plain
    )


def _is_whole_entry(hit: Hit) -> bool:
    """Every listed term agrees as far as the setting goes, but for a few at the start."""
    alignment = hit.alignment
    is_long = alignment.agreed >= _FEWEST_TERMS or alignment.bits >= 2 * _FEWEST_BITS
    return not alignment.misses and is_long and alignment.entry_start <= _MOST_UNEXPLAINED


def _match(oeis: str, pairs: list[tuple[Hit, FamilyTerms]], pins: Mapping[str, Evidence]) -> Match:
    pairs.sort(key=lambda pair: (-pair[0].alignment.agreed, abs(pair[0].alignment.shift)))
    hit, setting = pairs[0]
    n_of_first_term = setting.offset - hit.alignment.shift
    # The dump has no offsets. Most entries are indexed by their own n, from 0 or 1.
    offset = pins[oeis].indices.start if oeis in pins else int(n_of_first_term == 1)
    skipped = hit.alignment.entry_start
    return Match(
        oeis,
        hit.entry.name,
        setting.formula(n_of_first_term - offset),
        offset + skipped if skipped else None,
        offset,
        oeis in pins,
        hit.alignment.agreed,
        [setting.words for _, setting in pairs],
    )
