"""From terms to the families that reproduce them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path

from seqgen.errors import SeqgenError
from seqgen.progress import Progress
from seqgen.search.match.family_terms import FamilyTerms, load_family_terms
from seqgen.search.results import FamilyMatch

_COMPARED_FROM_DISK = 30


def find_families(
    terms: Sequence[str], catalog: Path | None, count: int, progress: Progress
) -> list[FamilyMatch]:
    """The smallest shifts first, then the catalog's order."""
    settings = load_family_terms(catalog, False, progress)
    if any("/" in term for term in terms):
        settings += load_family_terms(catalog, True, progress)
    zeros = sum(1 for _ in takewhile("0".__eq__, terms))
    core = terms[zeros:]
    if not core:
        return []
    found: list[tuple[int, int, int, FamilyTerms]] = []
    needle = f",{','.join(core[:_COMPARED_FROM_DISK])},"
    for setting in settings:
        # A fast-growing family has fewer terms on disk than the needle.
        at = setting.terms.find(needle)
        if at < 0 and len(core) > 5 and len(setting.terms) < len(needle) + 20:
            at = setting.terms.find(f",{','.join(core[:5])},")
        if at >= 0:
            shift = setting.terms.count(",", 0, at) - zeros
            found.append((abs(shift + setting.offset), len(found), shift, setting))
    candidates = [(shift, setting) for *_, shift, setting in sorted(found)]
    return list(islice(_confirmed(candidates, terms, catalog), count))


def _confirmed(
    candidates: list[tuple[int, FamilyTerms]], terms: Sequence[str], path: Path | None
) -> Iterator[FamilyMatch]:
    families = None
    for shift, setting in candidates:
        formula = setting.formula(shift + setting.offset)
        listed = ["0"] * -shift + setting.terms[1:-1].split(",")[max(0, shift) :]
        if listed[: len(terms)] != list(terms[: len(listed)]):
            continue
        if len(listed) < len(terms):
            from seqgen.catalog.loader import Catalog
            from seqgen.catalog.sequence import parse_sequence
            from seqgen.engine.core import Engine

            families = families or Catalog(path).families
            with suppress(SeqgenError):
                listed = list(
                    Engine().texts(parse_sequence(formula, families).formula, range(len(terms)))
                )
        if listed[: len(terms)] == list(terms):
            yield FamilyMatch(formula, setting.name)
