"""The report of `entry`."""

from collections.abc import Sequence
from typing import Any

from seqgen.catalog.anumber import entry_url
from seqgen.catalog.entries import Place
from seqgen.checks.entries.verdicts import EntryVerdicts, Verdict
from seqgen.report.escaping import counted
from seqgen.report.model import Item, Report, tally
from seqgen.version import __version__

_STATUSES = {
    "holds": ("holds", "hold"),
    "shifted": ("shifted", "shifted"),
    "fails": ("fails", "fail"),
    "unread": ("unread", "unread"),
    "unavailable": ("entry unavailable", "entries unavailable"),
}


def entries_report(entries: Sequence[EntryVerdicts]) -> Report:
    items = [item for entry in entries for item in _items(entry)]
    counts, in_words = tally(items, _STATUSES)
    statements = sum(len(entry.formulas) for entry in entries)
    totals = (
        f"{counted(statements, 'statement')} in {counted(len(entries), 'entry', 'entries')}: "
        f"{in_words or 'nothing to compare'}."
    )
    document = {
        "seqgen": __version__,
        "totals": {"entries": len(entries), "statements": statements, **counts},
        "entries": list(map(_entry_record, entries)),
    }
    return Report("entry", "", items, totals, document)


def _items(entry: EntryVerdicts) -> list[Item]:
    blank = Item(entry.oeis, "", "", "", "", "", "", "", "", Place.nowhere(entry.oeis))
    blank = blank._replace(url=entry_url(entry.oeis))
    if entry.unavailable:
        return [blank._replace(status="unavailable", detail=entry.unavailable)]
    return [
        blank._replace(
            status=one.status,
            statement=one.line,
            measure=_measure(one, entry.evidence),
            detail=one.detail if one.status != "holds" else "",
            reading=one.statement if one.status != "unread" else "",
        )
        for one in entry.formulas
    ]


def _measure(verdict: Verdict, evidence: str) -> str:
    if not verdict.terms:
        return "nothing compared"
    parts = [
        f"{counted(verdict.terms, 'term')}, n = {verdict.first}..{verdict.last}, by {evidence}"
    ]
    if verdict.uses:
        parts.append(f"using the published terms of {', '.join(verdict.uses)}")
    if verdict.status == "holds" and verdict.detail:
        parts.append(verdict.detail)
    return ", ".join(parts)


def _entry_record(entry: EntryVerdicts) -> dict[str, Any]:
    return {
        "oeis": entry.oeis,
        "name": entry.name,
        "evidence": entry.evidence,
        "withdrawn": entry.is_withdrawn,
        "unavailable": entry.unavailable or None,
        "formulas": list(map(_record, entry.formulas)),
    }


def _record(verdict: Verdict) -> dict[str, Any]:
    difference = verdict.difference and verdict.difference._asdict()
    return {"line": verdict.line} | verdict._asdict() | {"difference": difference}
