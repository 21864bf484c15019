"""Check claims: compare the terms of each with its evidence, and give a verdict."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from seqgen.catalog.claim import Assertion, Claim, Mention
from seqgen.catalog.loader import Catalog
from seqgen.catalog.published import entries_called
from seqgen.checks.caveats import remarks, why_void
from seqgen.checks.differences import (
    Hints,
    first_difference,
    hints,
    resting_on,
    sentences,
    why_missed,
)
from seqgen.checks.placing import Placed, best_offset, needs_offset, place
from seqgen.checks.trials import Bench, Trial, contained, is_obstacle
from seqgen.errors import SeqgenError, excerpt
from seqgen.limits import Limits
from seqgen.oeis.evidence import Difference, Evidence, Missing, Withdrawal
from seqgen.oeis.sources import Sources
from seqgen.progress import Progress
from seqgen.records import Records
from seqgen.store.database import open_store, storable

_SAMPLE_TERMS = 40


class Verdict(NamedTuple):
    claim: Claim | Mention
    status: str  # "confirmed", "erratum", "mismatch", "unavailable" or "waived"
    evidence: str
    compared: range = range(0)  # of the correction, for an erratum
    detail: str = ""
    difference: Difference | None = None
    hints: Hints = Hints()
    sample: Sequence[str] = ()
    cells: Sequence[int] = ()  # the entry's own indices of the terms compared
    shift: int | None = None  # a(n) = formula(n + shift), for a claim made up to a shift
    offset: int | None = None  # at which the terms agree, where the entry's is not known
    calls: Sequence[str] = ()  # the entries on whose published terms the formula rests
    withdrawal: Withdrawal | None = None
    is_unallocated: bool = False
    is_tampered: bool = False
    warnings: Sequence[str] = ()


def select_claims(catalog: Catalog, anumbers: Sequence[str]) -> list[Claim | Mention]:
    if not catalog.citations:
        raise SeqgenError(f"{catalog.path} has no [[claim]], so there is nothing to compare")
    known = {oeis for claim in catalog.citations for oeis in (claim.oeis, claim.entry)}
    if unknown := sorted(set(anumbers) - known):
        raise SeqgenError(f"the catalog has no claim about {', '.join(unknown)}")
    chosen = set(anumbers) or known
    return [claim for claim in catalog.citations if {claim.oeis, claim.entry} & chosen]


def cited_by(claims: Iterable[Claim | Mention]) -> list[str]:
    """The entries that are compared."""
    return list(dict.fromkeys(oeis for claim in claims for oeis, _ in claim.assertions))


def called_by(claims: Iterable[Claim | Mention]) -> list[str]:
    formulas = (assertion.formula for claim in claims for _, assertion in claim.assertions)
    return sorted({oeis for formula in formulas for oeis in entries_called(formula)})


def validate(
    catalog: Catalog, anumbers: Sequence[str], sources: Sources, limits: Limits, progress: Progress
) -> list[Verdict]:
    claims, records = select_claims(catalog, anumbers), Records(catalog, limits)
    catalog.use_published(records.published)
    with open_store() as store:
        records.gather(cited_by(claims) + called_by(claims), sources, progress)
        judge = _Judge(records, Bench(limits, store))
        verdicts = list(map(judge.verdict, progress.track(claims, len(claims), "Validating")))
        store.record(catalog.path, map(_as_row, verdicts))
    return verdicts


def _as_row(verdict: Verdict) -> dict[str, Any]:
    return {
        "oeis": verdict.claim.oeis,
        "section": verdict.claim.section,
        "statement": verdict.claim.text,
        "status": verdict.status,
        "evidence": verdict.evidence,
        "terms_compared": len(verdict.compared),
        "detail": storable(verdict.detail),
    }


def _withdrawn(oeis: str, withdrawal: Withdrawal | None) -> str:
    if withdrawal is None:
        return ""
    replaced = f", and replaced by {withdrawal.replacement}" if withdrawal.replacement else ""
    return f"{oeis} is withdrawn{replaced}"


class _Judge:
    def __init__(self, records: Records, bench: Bench) -> None:
        self.records, self.bench = records, bench

    def verdict(self, claim: Claim | Mention) -> Verdict:
        if isinstance(claim, Mention):
            return self.mention(claim)
        verdict = self.outcome(claim, *claim.assertions[-1], wants_hints=True)
        if claim.correction and verdict.status == "mismatch":
            verdict = verdict._replace(detail=f"the recorded correction fails: {verdict.detail}")
        elif claim.correction and verdict.status == "confirmed":
            verdict = self.erratum(claim, verdict)
        calls, warnings = called_by([claim]), dict.fromkeys([*claim.warnings, *verdict.warnings])
        detail = sentences([verdict.detail, resting_on(calls)])
        return verdict._replace(detail=detail, calls=calls, warnings=list(warnings))

    def mention(self, claim: Mention) -> Verdict:
        found = self.records.evidence(claim.oeis)
        status = "waived" if claim.waiver else "unavailable"
        detail = claim.waiver or 'the claim is not filled in; give its formula, or waived = "why"'
        verdict = Verdict(claim, status, "entry", withdrawal=found.withdrawal)
        if isinstance(found, Missing) and found.is_unallocated:
            return _missing(verdict._replace(status="unavailable"), claim.oeis, found)
        return verdict._replace(
            detail=sentences([_withdrawn(claim.oeis, found.withdrawal), detail])
        )

    def erratum(self, claim: Claim, corrected: Verdict) -> Verdict:
        """The printed form must fail, or cite an entry that should not be cited."""
        printed = self.outcome(claim, claim.oeis, claim.printed, wants_hints=False)
        verdict = corrected._replace(
            detail=printed.detail,
            difference=printed.difference,
            withdrawal=corrected.withdrawal or printed.withdrawal,
            is_unallocated=printed.is_unallocated,
            warnings=[*printed.warnings, *corrected.warnings],
        )
        if printed.is_tampered:
            return verdict._replace(status="mismatch")
        is_miscited = claim.meant and (printed.withdrawal or printed.is_unallocated)
        if printed.status == "mismatch" or is_miscited:
            remark = corrected.detail and f"as corrected: {corrected.detail}"
            return verdict._replace(status="erratum", detail=sentences([printed.detail, remark]))
        if printed.status == "unavailable":
            cause = f"the correction holds, but the printed form was not judged: {printed.detail}"
            return verdict._replace(status="unavailable", detail=cause)
        cause = "an erratum is recorded, but the printed form does not fail; remove the erratum"
        return verdict._replace(status="mismatch", detail=cause)

    def outcome(self, claim: Claim, oeis: str, assertion: Assertion, wants_hints: bool) -> Verdict:
        """One assertion on its own: confirmed, a mismatch, or unavailable."""
        found = self.records.evidence(oeis)
        verdict = Verdict(claim, "unavailable", "b-file", withdrawal=found.withdrawal)
        if isinstance(found, Missing):
            verdict = _missing(verdict, oeis, found)
        else:
            stated = claim.offsets.get(oeis, self.records.stated_offsets.get(oeis))
            verdict = verdict._replace(evidence=found.kind)
            if stated is not None and not found.has_offset:
                found = found.from_offset(stated)
            try:
                with contained():
                    verdict = self.against(verdict, oeis, assertion, found, wants_hints)
            except SeqgenError as error:
                status = "unavailable" if is_obstacle(error) else "mismatch"
                verdict = verdict._replace(status=status, detail=str(error))
            if stated not in (None, found.indices.start):
                conflict = f"offset = {stated} is set aside: {oeis} starts at {found.indices.start}"
                verdict = verdict._replace(warnings=[*verdict.warnings, conflict])
        return verdict._replace(
            detail=sentences([_withdrawn(oeis, found.withdrawal), verdict.detail])
        )

    def against(
        self, verdict: Verdict, oeis: str, assertion: Assertion, found: Evidence, wants_hints: bool
    ) -> Verdict:
        if not found.has_offset and needs_offset(assertion):
            return self.without_offset(verdict, oeis, assertion, found, wants_hints)
        placed = place(assertion, found, self.bench)
        trial = self.bench.trial(placed.assertion, placed.evidence, keeps=True)
        if cause := why_void(trial, placed, assertion, oeis):
            return verdict._replace(detail=cause)
        verdict = _with_trial(verdict, trial, placed)
        if trial.difference:
            verdict = self.mismatch(verdict, oeis, trial, placed, wants_hints)
            nearest = f"with n{placed.shift:+d} in place of n, " if placed.shift else ""
            preface = f"no shift makes the terms agree; {nearest}" * assertion.up_to_shift
            return verdict._replace(detail=preface + verdict.detail)
        if trial.comparison.missed:
            return verdict._replace(detail=why_missed(trial))
        detail = sentences([*remarks(trial, placed, assertion), self.shrinkage(oeis, found)])
        shift = placed.shift if placed.is_numbered else None
        return verdict._replace(status="confirmed", detail=detail, shift=shift)

    def without_offset(
        self, verdict: Verdict, oeis: str, assertion: Assertion, found: Evidence, wants_hints: bool
    ) -> Verdict:
        """Never a pass: the claim would have chosen its own offset."""
        lack = f"the index has no offset for {oeis}"
        if not (best := best_offset(assertion, found, self.bench)):
            remedy = "state it, as in `offset = 1`, or get it with `seqgen index --entries`"
            return verdict._replace(detail=f"{lack}; {remedy}")
        offset, placed, trial = best
        verdict = _with_trial(verdict, trial, placed)
        if trial.difference:
            verdict = self.mismatch(verdict, oeis, trial, placed, wants_hints)
            detail = f"{lack}, and none makes the terms agree; at offset {offset}, {verdict.detail}"
            return verdict._replace(detail=detail)
        if not trial.compared:
            return verdict._replace(detail=f"{lack}, and {why_missed(trial)}")
        return verdict._replace(
            offset=offset,
            detail=f"{lack}; {len(trial.compared):,} terms agree at offset {offset}. "
            f"If that is the entry's, add `offset = {offset}` to the claim",
        )

    def mismatch(
        self, verdict: Verdict, oeis: str, trial: Trial, placed: Placed, wants_hints: bool
    ) -> Verdict:
        detail = first_difference(trial, placed.assertion)
        verdict = verdict._replace(status="mismatch", difference=trial.difference, detail=detail)
        if tampering := self.tampering(trial):
            return verdict._replace(detail=f"{detail}; {tampering}", is_tampered=True)
        if not wants_hints:
            return verdict
        found = hints(trial, placed.assertion, placed.evidence, self.bench, oeis)
        return verdict._replace(detail=detail + found.text, hints=found)

    def tampering(self, trial: Trial) -> str:
        if not trial.computed.is_stored:
            return ""
        fresh = self.bench.calculator.terms(trial.table).terms
        for n, stored, term in zip(trial.table.indices, trial.computed.terms, fresh, strict=False):
            if stored != term:
                return (
                    f"the stored term at n={n} is {excerpt(stored)}, but the definition gives "
                    f"{excerpt(term)}; `seqgen build --force` regenerates the tables"
                )
        return ""

    def shrinkage(self, oeis: str, evidence: Evidence) -> str:
        pin = self.records.pins.get(oeis)
        if pin and evidence.indices.stop < pin.indices.stop:
            last = evidence.indices[-1]
            return f"the b-file ends at n={last}, the pinned one at n={pin.indices[-1]}"
        return ""


def _missing(verdict: Verdict, oeis: str, missing: Missing) -> Verdict:
    detail = f"{oeis} is not allocated to a sequence: " * missing.is_unallocated + missing.cause
    return verdict._replace(detail=detail, is_unallocated=missing.is_unallocated)


def _with_trial(verdict: Verdict, trial: Trial, placed: Placed) -> Verdict:
    return verdict._replace(
        compared=trial.compared,
        cells=placed.evidence.in_entry(trial.compared),
        sample=trial.computed.terms[:_SAMPLE_TERMS],
        warnings=trial.computed.warnings,
    )
