"""One shape for the results of `validate` and `audit`, from which every format is written."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from seqgen.catalog.anumber import entry_url
from seqgen.catalog.claim import Assertion
from seqgen.catalog.entries import Place
from seqgen.catalog.statement import Statement
from seqgen.checks.audit import Finding
from seqgen.checks.claims import Verdict
from seqgen.checks.results import claim_result, formula_result
from seqgen.report.escaping import counted, counted_terms
from seqgen.version import __version__

FAILED = ("mismatch", "fails")
PASSED = ("confirmed", "holds")
SKIPPED = ("waived", "unread")
_FAILED_IF_STRICT = ("erratum", "shifted")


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
    formula: Statement | None = None
    warnings: Sequence[str] = ()
    withdrawn: bool = False  # the cited entry is
    number: str = ""  # the equation's, as the paper prints it

    @property
    def title(self) -> str:
        name = f"({self.number}) {self.name}" if self.number else self.name
        return f"{name} (§{self.section})" if self.section else name


class Report(NamedTuple):
    command: str
    paper: str
    items: list[Item]
    totals: str
    document: dict[str, Any]  # the JSON
    symbols: Mapping[str, str] = {}  # how variables are typeset

    @property
    def notable(self) -> list[Item]:
        """Failures first, then what could not be checked, then errata."""
        items = [one for one in self.items if one.withdrawn or one.status not in PASSED + SKIPPED]
        return sorted(
            items, key=lambda one: (one.status not in FAILED, one.status != "unavailable")
        )

    def is_failure(self, item: Item, strict: bool) -> bool:
        is_blemished = item.status in _FAILED_IF_STRICT or item.withdrawn
        return item.status in FAILED or (strict and is_blemished)

    def exit_status(self, strict: bool) -> int:
        if any(self.is_failure(item, strict) for item in self.items):
            return 1
        statuses = {item.status for item in self.items}
        return 3 if "unavailable" in statuses or statuses == {"waived"} else 0


def tally(items: list[Item], names: dict[str, tuple[str, str]]) -> tuple[dict[str, int], str]:
    """How many items have each status: for the JSON, and in words."""
    counts = {status: sum(item.status == status for item in items) for status in names}
    words = (counted(count, *names[status]) for status, count in counts.items() if count)
    return counts, ", ".join(words)


def _distinct_terms(verdicts: Sequence[Verdict]) -> dict[str, int]:
    """By kind of evidence. A term that several claims reach is counted once."""
    cells: dict[tuple[str, str], list[Sequence[int]]] = {}
    for verdict in verdicts:
        if verdict.cells:
            cells.setdefault((verdict.evidence, verdict.claim.entry), []).append(verdict.cells)
    totals: Counter[str] = Counter()
    for (kind, _), claimed in sorted(cells.items()):
        totals[kind] += len(set().union(*claimed) if claimed[1:] else claimed[0])
    return dict(totals)


def claims_report(verdicts: Sequence[Verdict], paper: str) -> Report:
    statuses = {
        "confirmed": ("confirmed", "confirmed"),
        "erratum": ("erratum", "errata"),
        "mismatch": ("mismatch", "mismatches"),
        "unavailable": ("unavailable", "unavailable"),
        "waived": ("waived", "waived"),
    }
    items = list(map(_claim_item, verdicts))
    counts, summary = tally(items, statuses)
    terms = _distinct_terms(verdicts)
    entries = len({verdict.claim.oeis for verdict in verdicts})
    kinds = ", ".join(f"{count:,} by {kind}" for kind, count in terms.items())
    totals = (
        f"{counted(len(verdicts), 'claim')} on {counted(entries, 'A-number')}: "
        f"{summary}. Terms compared: {kinds or 'none'}."
    )
    if withdrawn := len({item.name for item in items if item.withdrawn}):
        totals += f" {counted(withdrawn, 'entry is', 'entries are')} withdrawn."
    document = {
        "seqgen": __version__,
        "totals": {"claims": len(verdicts), **counts, "withdrawn": withdrawn, "terms": terms},
        "claims": [asdict(claim_result(verdict)) for verdict in verdicts],
    }
    return Report("validate", paper, items, totals, document)


def _claim_item(verdict: Verdict) -> Item:
    claim, compared = verdict.claim, verdict.compared
    measure = "nothing compared"
    if compared:
        measure = f"{counted_terms(compared)}, by {verdict.evidence}"
    printed, corrected = [
        *(None if one.listed else one for _, one in claim.assertions),
        None,
        None,
    ][:2]
    return Item(
        claim.oeis,
        claim.section,
        verdict.status,
        claim.text,
        measure,
        verdict.detail,
        claim.correction_text,
        claim.note,
        claim.reading,
        claim.place,
        entry_url(claim.oeis),
        (printed, corrected if claim.entry == claim.oeis else None),
        verdict.sample,
        warnings=verdict.warnings,
        withdrawn=verdict.withdrawal is not None,
    )


def formulas_report(findings: Sequence[Finding], paper: str) -> Report:
    statuses = {
        "holds": ("holds", "hold"),
        "erratum": ("erratum", "errata"),
        "fails": ("fails", "fail"),
        "unavailable": ("unavailable", "unavailable"),
    }
    items = list(map(_formula_item, findings))
    counts, summary = tally(items, statuses)
    points = sum(finding.points for finding in findings)
    kinds = Counter(
        one.statement.erratum.kind
        for one in findings
        if one.status == "erratum" and one.statement.erratum
    )
    by_kind = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
    totals = f"{counted(len(findings), 'formula')} at {counted(points, 'point')}: {summary}."
    if kinds:
        totals += f" Errata by kind: {by_kind}."
    document = {
        "seqgen": __version__,
        "totals": {"formulas": len(findings), **counts, "points": points},
        "formulas": [asdict(formula_result(finding)) for finding in findings],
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
        formula=None if statement.is_listing else statement,
        warnings=finding.warnings,
        number=statement.number,
    )
