"""Rewrite the pins of a catalog's claims from b-files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from seqgen.catalog.loader import Catalog
from seqgen.checks.claims import describe, select_claims
from seqgen.limits import Limits
from seqgen.oeis.evidence import Evidence, compare
from seqgen.oeis.pins import load_pins, make_pin, read_pins, write_pins
from seqgen.oeis.sources import Missing, Sources, gather
from seqgen.progress import Progress


class Pinned(NamedTuple):
    pins: dict[str, Evidence]  # those written now
    notes: dict[str, str]
    failures: dict[str, str]


def pin_claims(
    catalog: Catalog,
    anumbers: Sequence[str],
    sources: Sources,
    path: Path,
    limits: Limits,
    progress: Progress,
) -> Pinned:
    """An A-number whose b-file cannot be had keeps the pin that it has."""
    cited = list(dict.fromkeys(claim.oeis for claim in select_claims(catalog, anumbers)))
    known, kept = load_pins(catalog.path), read_pins(path)
    result = Pinned({}, {}, {})
    for oeis, bfile in gather(cited, sources, known, limits, progress).items():
        old = known.get(oeis)
        if isinstance(bfile, Missing):
            result.failures[oeis] = bfile.cause
        elif old and bfile.ends_in_open_term and bfile.indices.stop < old.indices.stop:
            result.failures[oeis] = "the b-file seems cut off: it is short, and ends within a line"
        elif old and old.kind == "digest" and bfile.kind == "entry":
            result.notes[oeis] = "kept the pin of its b-file over the entry's few terms"
            result.pins[oeis] = old
        else:
            if old and (difference := compare(old, bfile.indices, bfile.values).difference):
                change = describe(difference).replace("published", "was").replace("computed", "now")
                result.notes[oeis] = f"the published terms changed: {change}"
            elif old and bfile.indices.stop < old.indices.stop:
                result.notes[oeis] = f"now ends at n={bfile.indices[-1]}, not n={old.indices[-1]}"
            result.pins[oeis] = make_pin(bfile)
    if result.pins:
        write_pins(path, kept | result.pins)
    return result
