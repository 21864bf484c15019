"""Compare one b-file with a sequence."""

from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.catalog.sequence import Sequence
from seqgen.checks.claims import describe, require_integers
from seqgen.checks.nearby import find_nearby
from seqgen.engine.core import Engine
from seqgen.limits import Limits
from seqgen.oeis.bfile import BFile
from seqgen.oeis.evidence import compare, from_bfile, is_cut_off
from seqgen.store.tabulation import claimed


class Agreement(NamedTuple):
    compared: range
    mismatch: str  # empty if all agree


def compare_bfile(bfile: BFile, sequence: Sequence, limits: Limits) -> Agreement:
    evidence = from_bfile(bfile)
    assertion = Assertion(sequence.formula, None, None, {}, None)
    table = claimed(assertion, sequence.formula, evidence, None)
    terms = list(table.generate(Engine(limits))) if table.indices else []
    require_integers(table, terms)
    compared, difference = compare(evidence, table.indices, terms)
    if difference is None:
        return Agreement(compared, "")
    mismatch = describe(difference)
    if is_cut_off(evidence, difference):
        mismatch += ". The file seems cut off within this term"
    elif nearby := find_nearby(assertion, evidence, None, limits):
        mismatch += f". Holds {nearby[0]}: {nearby[1]}"
    return Agreement(compared, mismatch)
