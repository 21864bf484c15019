"""Check claims: compare the stored terms of each with its evidence, and give a verdict."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from seqgen.catalog.claim import Assertion, Claim
from seqgen.catalog.loader import Catalog
from seqgen.checks.nearby import find_nearby
from seqgen.engine.core import Engine
from seqgen.errors import SeqgenError, excerpt
from seqgen.formula.printer import unparse
from seqgen.limits import Limits
from seqgen.oeis.evidence import Comparison, Difference, Evidence, compare, is_cut_off
from seqgen.oeis.pins import load_pins
from seqgen.oeis.sources import Missing, Sources, gather
from seqgen.progress import Progress
from seqgen.store.build import build
from seqgen.store.database import Store, open_store
from seqgen.store.tabulation import Tabulation, blaming, claimed

_SAMPLE_TERMS = 40


class Verdict(NamedTuple):
    claim: Claim
    status: str  # "confirmed", "erratum", "mismatch" or "unavailable"
    evidence: str
    compared: range = range(0)  # of the correction, for an erratum
    detail: str = ""
    difference: Difference | None = None
    suggestion: Assertion | None = None
    sample: Sequence[str] = ()


class _Trial(NamedTuple):
    """One assertion against its evidence: the first instance that fails, or else the first."""

    table: Tabulation
    terms: list[str]
    comparison: Comparison
    where: str  # names the instance, if there are several


def select_claims(catalog: Catalog, anumbers: Sequence[str]) -> list[Claim]:
    if not catalog.claims:
        raise SeqgenError(f"{catalog.path} has no [[claim]], so there is nothing to compare")
    if unknown := sorted(set(anumbers) - {claim.oeis for claim in catalog.claims}):
        raise SeqgenError(f"the catalog has no claim about {', '.join(unknown)}")
    return [claim for claim in catalog.claims if not anumbers or claim.oeis in anumbers]


def validate(
    catalog: Catalog, anumbers: Sequence[str], sources: Sources, limits: Limits, progress: Progress
) -> list[Verdict]:
    claims = select_claims(catalog, anumbers)
    pins = load_pins(catalog.path)
    with open_store() as store:
        cited = list(dict.fromkeys(claim.oeis for claim in claims))
        found = gather(cited, sources, pins, limits, progress)
        tables = [
            claimed(assertion, formula, evidence, claim.place)
            for claim in claims
            if isinstance(evidence := found[claim.oeis], Evidence)
            for assertion in filter(None, (claim.printed, claim.correction))
            for formula in assertion.instances()
        ]
        build(store, tables, limits, progress)
        judge = _Judge(store, pins, limits)
        verdicts = [judge.verdict(claim, found[claim.oeis]) for claim in claims]
        store.record(catalog.path, map(_as_row, verdicts))
    return verdicts


def _as_row(verdict: Verdict) -> dict[str, Any]:
    return {
        "oeis": verdict.claim.oeis,
        "section": verdict.claim.section,
        "statement": str(verdict.claim.printed),
        "status": verdict.status,
        "evidence": verdict.evidence,
        "terms_compared": len(verdict.compared),
        "detail": verdict.detail.encode(errors="replace").decode(),
    }


def describe(difference: Difference) -> str:
    if difference.published is None or difference.computed is None:
        block = difference.indices
        return (
            f"a term in n={block.start}..{block[-1]} differs from its pinned digest "
            "(--fetch or --bfiles shows which)"
        )
    published, computed = difference.published, difference.computed
    text = f"published {excerpt(published, 80)}, computed {excerpt(computed, 80)}"
    if published != computed and excerpt(published, 80) == excerpt(computed, 80):
        pairs = enumerate(zip(published + " ", computed + " ", strict=False))
        at = next(place for place, (one, other) in pairs if one != other)
        text += (
            f" (from digit {at + 1}: {published[at : at + 10]} against {computed[at : at + 10]})"
        )
    return f"n={difference.indices.start}: {text}"


def require_integers(table: Tabulation, terms: Sequence[str]) -> None:
    with blaming(table.place):
        for n, term in zip(table.indices, terms, strict=True):
            if "/" in term:
                raise SeqgenError(
                    f"{unparse(table.formula)} is the fraction {excerpt(term)} at n={n}, "
                    "but a b-file holds integers"
                )


class _Judge:
    def __init__(self, store: Store, pins: Mapping[str, Evidence], limits: Limits) -> None:
        self.store, self.pins, self.limits = store, pins, limits
        self.engine = Engine(limits, quick_cells=0)

    def verdict(self, claim: Claim, evidence: Evidence | Missing) -> Verdict:
        if isinstance(evidence, Missing):
            return Verdict(claim, "unavailable", "b-file", detail=evidence.cause)
        assertion = claim.correction or claim.printed
        trial = self.trial(claim, assertion, evidence)
        compared, difference = trial.comparison
        verdict = Verdict(
            claim, "confirmed", evidence.kind, compared, sample=trial.terms[:_SAMPLE_TERMS]
        )
        if not compared or (difference and is_cut_off(evidence, difference)):
            span = f"{evidence.indices.start}..{evidence.indices[-1]}"
            cause = f"no term was compared: the claim covers none of the published n={span}"
            if difference:
                cause = f"the b-file is cut off within its last term, n={evidence.indices[-1]}"
            return Verdict(claim, "unavailable", evidence.kind, detail=cause)
        if difference:
            return self.mismatch(
                verdict._replace(difference=difference), assertion, trial, evidence
            )
        if claim.correction is None:
            return verdict._replace(detail=self.shrinkage(claim, evidence))
        printed = self.trial(claim, claim.printed, evidence)
        if (difference := printed.comparison.difference) is None:
            cause = "an erratum is recorded, but the printed form does not fail; remove the erratum"
            return verdict._replace(status="mismatch", detail=cause)
        if tampering := self.tampering(printed):
            return verdict._replace(status="mismatch", detail=tampering)
        return verdict._replace(
            status="erratum", detail=_failure(printed, difference), difference=difference
        )

    def trial(self, claim: Claim, assertion: Assertion, evidence: Evidence) -> _Trial:
        instances, trials = assertion.instances(), []
        for formula in instances:
            table = claimed(assertion, formula, evidence, claim.place)
            terms = self.store.read(table.heading.fingerprint, table.indices)
            if terms is None:
                # Another run has just stored its own definition under this name.
                terms = list(table.generate(self.engine))
            where = f"{unparse(formula)}: " if len(instances) > 1 else ""
            trials.append(_Trial(table, terms, compare(evidence, table.indices, terms), where))
            if trials[-1].comparison.difference:
                return trials[-1]
        return min(trials, key=lambda trial: len(trial.comparison.compared))

    def tampering(self, trial: _Trial) -> str:
        fresh = trial.table.generate(self.engine)
        for n, stored, term in zip(trial.table.indices, trial.terms, fresh, strict=True):
            if stored != term:
                return (
                    f"the stored term at n={n} is {excerpt(stored)}, but the definition gives "
                    f"{excerpt(term)}; `seqgen build --force` regenerates the tables"
                )
        return ""

    def mismatch(
        self, verdict: Verdict, assertion: Assertion, trial: _Trial, evidence: Evidence
    ) -> Verdict:
        claim = verdict.claim
        assert verdict.difference is not None
        detail = _failure(trial, verdict.difference)
        if tampering := self.tampering(trial):
            return verdict._replace(status="mismatch", detail=f"{detail}; {tampering}")
        require_integers(trial.table, trial.terms)
        if claim.correction:
            detail = f"the recorded correction fails: {detail}"
        suggestion = None
        if nearby := find_nearby(assertion, evidence, claim.place, self.limits):
            change, suggestion = nearby
            detail += f". Holds {change}: {suggestion}"
        return verdict._replace(status="mismatch", detail=detail, suggestion=suggestion)

    def shrinkage(self, claim: Claim, evidence: Evidence) -> str:
        pin = self.pins.get(claim.oeis)
        if pin and evidence.indices.stop < pin.indices.stop:
            last = evidence.indices[-1]
            return f"the b-file ends at n={last}, the pinned one at n={pin.indices[-1]}"
        return ""


def _failure(trial: _Trial, difference: Difference) -> str:
    cell = ""
    if (triangle := trial.table.triangle) and difference.published is not None:
        index = difference.indices.start
        row, columns, first = next(one for one in triangle.rows() if index < one[2] + len(one[1]))
        cell = f" (row {row}, {triangle.by}={columns[index - first]})"
    return trial.where + describe(difference) + cell
