"""From terms to the families that reproduce them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.lookup.specimens import Specimen, load_specimens
from seqgen.progress import Progress

_COMPARED_FROM_DISK = 30


class FamilyMatch(NamedTuple):
    """`formula` gives every term that was asked about, from n = 0."""

    formula: str
    family: str


def find_families(
    terms: Sequence[str], catalog: Path | None, count: int, progress: Progress
) -> list[FamilyMatch]:
    """The smallest shifts first, then the catalog's order."""
    specimens = load_specimens(catalog, False, progress)
    if any("/" in term for term in terms):
        specimens += load_specimens(catalog, True, progress)
    zeros = sum(1 for _ in takewhile("0".__eq__, terms))
    core = terms[zeros:]
    if not core:
        return []
    found: list[tuple[int, int, int, Specimen]] = []
    needle = f",{','.join(core[:_COMPARED_FROM_DISK])},"
    for specimen in specimens:
        # A fast-growing family has fewer terms on disk than the needle.
        at = specimen.terms.find(needle)
        if at < 0 and len(core) > 5 and len(specimen.terms) < len(needle) + 20:
            at = specimen.terms.find(f",{','.join(core[:5])},")
        if at >= 0:
            shift = specimen.terms.count(",", 0, at) - zeros
            found.append((abs(shift + specimen.offset), len(found), shift, specimen))
    candidates = [(shift, specimen) for *_, shift, specimen in sorted(found)]
    return list(islice(_confirmed(candidates, terms, catalog), count))


def _confirmed(
    candidates: list[tuple[int, Specimen]], terms: Sequence[str], path: Path | None
) -> Iterator[FamilyMatch]:
    families = None
    for shift, specimen in candidates:
        formula = specimen.formula(shift + specimen.offset)
        listed = ["0"] * -shift + specimen.terms[1:-1].split(",")[max(0, shift) :]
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
            yield FamilyMatch(formula, specimen.name)
