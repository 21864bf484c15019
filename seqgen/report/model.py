"""One shape for the results of `validate` and `audit`, from which every format is written."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from seqgen.catalog.anumber import entry_url
from seqgen.catalog.claim import Assertion
from seqgen.catalog.entries import Place
from seqgen.checks.audit import Finding
from seqgen.checks.claims import Verdict
from seqgen.report.escaping import counted, counted_terms
from seqgen.version import __version__

FAILED = ("mismatch", "fails")
PASSED = ("confirmed", "holds")
_ATTENTION = {"mismatch": 0, "fails": 0, "unavailable": 1, "erratum": 2}


class Item(NamedTuple):
    name: str
    section: str
    status: str
    statement: str
    measure: str  # what was compared
    detail: str
    correction: str
    note: str
    reading: str
    place: Place
    url: str = ""
    assertions: tuple[Assertion | None, Assertion | None] = (None, None)  # printed, corrected
    sample: Sequence[str] = ()

    @property
    def title(self) -> str:
        return f"{self.name} (§{self.section})" if self.section else self.name


class Report(NamedTuple):
    command: str
    paper: str
    items: list[Item]
    totals: str
    document: dict[str, Any]  # the JSON

    @property
    def notable(self) -> list[Item]:
        """Failures first, then what could not be checked, then errata."""
        items = [item for item in self.items if item.status not in PASSED]
        return sorted(items, key=lambda item: _ATTENTION[item.status])

    def is_failure(self, item: Item, strict: bool) -> bool:
        return item.status in FAILED or (strict and item.status == "erratum")

    def exit_status(self, strict: bool) -> int:
        if any(self.is_failure(item, strict) for item in self.items):
            return 1
        return 3 if any(item.status == "unavailable" for item in self.items) else 0


def _tally(items: list[Item], names: dict[str, tuple[str, str]]) -> tuple[dict[str, int], str]:
    """How many items have each status: for the JSON, and in words."""
    counts = {status: sum(item.status == status for item in items) for status in names}
    words = (counted(count, *names[status]) for status, count in counts.items() if count)
    return counts, ", ".join(words)


def _distinct_terms(verdicts: Sequence[Verdict]) -> dict[str, int]:
    """By kind of evidence. A term that several claims reach is counted once."""
    spans: dict[tuple[str, str], list[range]] = {}
    for verdict in verdicts:
        if verdict.compared:
            spans.setdefault((verdict.evidence, verdict.claim.oeis), []).append(verdict.compared)
    totals: Counter[str] = Counter()
    for (kind, _), ranges in sorted(spans.items()):
        totals[kind] += len(set().union(*ranges))
    return dict(totals)


def claims_report(verdicts: Sequence[Verdict], paper: str) -> Report:
    statuses = {
        "confirmed": ("confirmed", "confirmed"),
        "erratum": ("erratum", "errata"),
        "mismatch": ("mismatch", "mismatches"),
        "unavailable": ("unavailable", "unavailable"),
    }
    items = list(map(_claim_item, verdicts))
    counts, tally = _tally(items, statuses)
    terms = _distinct_terms(verdicts)
    entries = len({verdict.claim.oeis for verdict in verdicts})
    kinds = ", ".join(f"{count:,} by {kind}" for kind, count in terms.items())
    totals = (
        f"{counted(len(verdicts), 'claim')} on {counted(entries, 'A-number')}: "
        f"{tally}. Terms compared: {kinds or 'none'}."
    )
    document = {
        "seqgen": __version__,
        "totals": {"claims": len(verdicts), **counts, "terms": terms},
        "claims": list(map(_claim_record, verdicts)),
    }
    return Report("validate", paper, items, totals, document)


def _claim_item(verdict: Verdict) -> Item:
    claim, compared = verdict.claim, verdict.compared
    measure = "nothing compared"
    if compared:
        measure = f"{counted_terms(compared)}, by {verdict.evidence}"
    return Item(
        claim.oeis,
        claim.section,
        verdict.status,
        str(claim.printed),
        measure,
        verdict.detail,
        str(claim.correction or ""),
        claim.note,
        claim.reading,
        claim.place,
        entry_url(claim.oeis),
        (claim.printed, claim.correction),
        verdict.sample,
    )


def _claim_record(verdict: Verdict) -> dict[str, Any]:
    claim, compared, difference = verdict.claim, verdict.compared, verdict.difference
    return {
        "oeis": claim.oeis,
        "section": claim.section,
        "status": verdict.status,
        "evidence": verdict.evidence,
        "terms": len(compared),
        "first": compared.start if compared else None,
        "last": compared[-1] if compared else None,
        "statement": str(claim.printed),
        "correction": claim.correction and str(claim.correction),
        "suggestion": verdict.suggestion and str(verdict.suggestion),
        "difference": difference
        and {
            "n": difference.indices.start,
            "last": difference.indices[-1],
            "published": difference.published,
            "computed": difference.computed,
        },
        "detail": verdict.detail,
        "note": claim.note,
        "reading": claim.reading,
    }


def formulas_report(findings: Sequence[Finding], paper: str) -> Report:
    statuses = {
        "holds": ("holds", "hold"),
        "erratum": ("erratum", "errata"),
        "fails": ("fails", "fail"),
    }
    items = list(map(_formula_item, findings))
    counts, tally = _tally(items, statuses)
    points = sum(finding.points for finding in findings)
    kinds = Counter(
        one.statement.erratum.kind
        for one in findings
        if one.status == "erratum" and one.statement.erratum
    )
    by_kind = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
    totals = f"{counted(len(findings), 'formula')} at {counted(points, 'point')}: {tally}."
    if kinds:
        totals += f" Errata by kind: {by_kind}."
    document = {
        "seqgen": __version__,
        "totals": {"formulas": len(findings), **counts, "points": points},
        "formulas": list(map(_formula_record, findings)),
    }
    return Report("audit", paper, items, totals, document)


def _formula_item(finding: Finding) -> Item:
    statement, erratum = finding.statement, finding.statement.erratum
    correction = note = ""
    if erratum:
        edits = "; ".join(f"for `{old}` read `{new}`" for old, new in erratum.edits)
        correction, note = edits or erratum.text, f"{erratum.kind.capitalize()}. {erratum.note}"
    return Item(
        statement.name,
        statement.section,
        finding.status,
        statement.text + (f", where {statement.where_text}" if statement.where_text else ""),
        counted(finding.points, "point"),
        finding.detail,
        correction,
        note.strip(),
        statement.reading,
        statement.place,
    )


def _formula_record(finding: Finding) -> dict[str, Any]:
    statement, erratum, example = (
        finding.statement,
        finding.statement.erratum,
        finding.counterexample,
    )
    return {
        "label": statement.label,
        "part": statement.part,
        "section": statement.section,
        "status": finding.status,
        "points": finding.points,
        "failures": finding.failures,
        "statement": statement.text,
        "where": statement.where_text,
        "counterexample": example and example._asdict(),
        "kind": erratum and erratum.kind,
        "correction": erratum and erratum.text,
        "detail": finding.detail,
        "note": erratum.note if erratum else "",
        "reading": statement.reading,
    }
