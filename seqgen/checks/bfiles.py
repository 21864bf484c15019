"""Compare one b-file with a sequence."""

from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.catalog.family import callee, calls_in
from seqgen.catalog.sequence import Sequence
from seqgen.catalog.structure import first_defined_index
from seqgen.checks.differences import first_difference, hints
from seqgen.checks.trials import Bench
from seqgen.formula.nodes import Node, affine
from seqgen.limits import Limits
from seqgen.notices import warn
from seqgen.oeis.bfile import BFile
from seqgen.oeis.evidence import from_bfile, is_cut_off


class Agreement(NamedTuple):
    compared: range
    left_out: list[range]  # where the sequence has not begun, or has ended
    mismatch: str  # empty if all agree


def first_begun(formula: Node) -> int | None:
    """The least n at which some family that a formula calls has begun, if there is a least."""
    starts = []
    for call in calls_in(formula):
        line = affine(call.args[0], "n")
        if not line or line[0] <= 0:
            return None
        starts.append(-((line[1] - callee(call).offset) // line[0]))
    # Behind a condition, a formula says itself what holds before a family's start.
    return None if first_defined_index(formula) is None else min(starts)


def compare_bfile(bfile: BFile, sequence: Sequence, limits: Limits, oeis: str = "") -> Agreement:
    """`oeis` is the entry that the file is for, if known. A limit that stops the work is raised."""
    evidence, formula, bench = from_bfile(bfile), sequence.formula, Bench(limits)
    begun = first_begun(formula) if sequence.first is None else sequence.first
    written = (formula, sequence.text) if sequence.text else None
    covered = evidence.within(begun, sequence.last)
    assertion = Assertion(formula, covered.start, sequence.last, {}, None, written=written)
    trial = bench.trial(assertion, evidence)
    for warning in trial.computed.warnings:
        warn(warning)
    ends = evidence.within(None, covered.start - 1), evidence.within(covered.stop, None)
    agreement = Agreement(trial.compared, list(filter(None, ends)), "")
    if trial.difference is None:
        if trial.computed.error:
            raise trial.computed.error
        return agreement
    mismatch = first_difference(trial, assertion)
    if is_cut_off(evidence, trial.difference):
        return agreement._replace(mismatch=f"{mismatch}. The file seems cut off within this term")
    if begun == first_defined_index(formula):
        assertion = assertion._replace(first=None)  # so that a shift takes the start along
    return agreement._replace(
        mismatch=mismatch + hints(trial, assertion, evidence, bench, oeis).text
    )
