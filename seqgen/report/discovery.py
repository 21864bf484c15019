"""The results of `discover`. The text is a catalog file, ready for `validate --catalog`."""

from collections.abc import Iterator
from typing import Any

from seqgen.errors import excerpt
from seqgen.oeis.credit import CREDIT
from seqgen.report.escaping import counted, one_line
from seqgen.search.discovery import Discovery, Match

_TERMS_SHOWN = 16
_ALIASES_SHOWN = 4


def _claim(match: Match) -> str:
    start = "" if match.first is None else f"from = {match.first}\n"
    return f'[[claim]]\noeis = "{match.oeis}"\nformula = "{match.formula}"\n{start}'


def _match_record(match: Match) -> dict[str, Any]:
    return {
        "oeis": match.oeis,
        "name": match.name or None,
        "formula": match.formula,
        "from": match.first,
        "offset": match.offset,
        "offset_known": match.is_offset_known,
        "terms": match.agreed,
        "sequences": match.sequences,
        "claim": _claim(match),
    }


def discovery_record(found: Discovery) -> dict[str, Any]:
    return {
        "covered": list(map(_match_record, found.covered)),
        "uncited": list(map(_match_record, found.uncited)),
        "absent": [
            {"sequences": one.sequences, "terms": one.terms[: 2 * _TERMS_SHOWN]}
            for one in found.absent
        ],
        "too_plain": found.too_plain,
        "credit": CREDIT,
    }


def _aliases(sequences: list[str]) -> str:
    return "; ".join(sequences[:_ALIASES_SHOWN]) + "; ..." * (len(sequences) > _ALIASES_SHOWN)


def render_discovery(found: Discovery) -> Iterator[str]:
    yield f"# {CREDIT}\n\n# Matches that a claim covers: {len(found.covered)}\n"
    yield from (f"#   {match.oeis}  {_aliases(match.sequences)}\n" for match in found.covered)
    yield f"\n# Matches that no claim covers: {len(found.uncited)}\n"
    yield "# The index has no offsets. If a guessed one is wrong, `validate` names the shift.\n"
    for match in found.uncited:
        offset = f"offset {match.offset}" + ("" if match.is_offset_known else ", guessed")
        agreement = f"{match.agreed} terms agree; {offset}"
        yield f"\n# {match.oeis}: {_aliases(match.sequences)} ({agreement})\n"
        if match.name:
            yield f"# {excerpt(one_line(match.name), 200)}\n"
        yield _claim(match)
    yield f"\n# Sequences that the index lacks, candidates for submission: {len(found.absent)}\n"
    for one in found.absent:
        start = next(place for place, term in enumerate(one.terms) if term != "0")
        terms = ",".join(one.terms[start : start + _TERMS_SHOWN])
        zeros = f"{start} zeros, " if start > 3 else "0," * start
        yield f"#   {_aliases(one.sequences)}: {zeros}{excerpt(terms, 120)}\n"
    yield f"\n# Left out as too plain to tell apart: {counted(found.too_plain, 'sequence')}\n"
