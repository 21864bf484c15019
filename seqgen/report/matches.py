"""The results of `lookup` as text or JSON."""

from collections.abc import Iterator
from typing import Any

from seqgen.catalog.anumber import anumber, entry_url
from seqgen.errors import excerpt
from seqgen.lookup.identify import Identification
from seqgen.lookup.matching import Hit
from seqgen.oeis.credit import CREDIT
from seqgen.report.escaping import counted, one_line


def _hit_record(hit: Hit) -> dict[str, Any]:
    oeis, miss = anumber(hit.entry.number), hit.alignment.miss
    start, shift, agreed, bits, _ = hit.alignment
    return {
        "oeis": oeis,
        "name": hit.entry.name or None,
        "url": entry_url(oeis),
        "transform": hit.transform or None,
        "terms": agreed,
        "bits": round(bits),
        "query_position": start + 1,
        "entry_position": start + shift + 1,
        "near_miss": None
        if miss is None
        else {
            "position": miss + 1,
            "query": str(hit.mine[miss]),
            "entry": str(hit.theirs[miss + shift]),
        },
    }


def identification_record(result: Identification) -> dict[str, Any]:
    guess = result.guess
    return {
        "oeis": list(map(_hit_record, result.hits)),
        "catalog": [match._asdict() for match in result.families],
        "recurrence": guess
        and {
            "text": str(guess),
            "signature": guess.signature_texts,
            "from": guess.start,
            "held_out": guess.held_out,
        },
        "warnings": result.warnings,
        "error": result.failure or None,
        "credit": CREDIT,
    }


def render_identification(result: Identification) -> Iterator[str]:
    for hit in map(_hit_record, result.hits):
        yield f"{hit['oeis']}  {one_line(hit['name'] or '')}".rstrip() + "\n"
        yield (
            f"    {hit['url']}  {counted(hit['terms'], 'term agrees', 'terms agree')}; "
            f"your term {hit['query_position']} is its term {hit['entry_position']}\n"
        )
        if hit["transform"]:
            yield f"    transform: {excerpt(hit['transform'], 120)}\n"
        if miss := hit["near_miss"]:
            yield (
                f"    near miss: your term {miss['position']} is {excerpt(miss['query'])}, "
                f"where the entry has {excerpt(miss['entry'])}\n"
            )
    if not result.hits and not result.failure:
        yield "No OEIS entry that was searched matches.\n"
    if result.families:
        yield "\nIn the catalog, from n = 0:\n"
        yield from (f"    {match.formula}\n" for match in result.families)
    if guess := result.guess:
        yield f"\nA guessed recurrence: {guess}\n"
        yield f"    It also predicts the {guess.held_out} terms that were held out of the fit.\n"
