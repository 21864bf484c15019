"""What a comparison does not show: why it is void, or what a pass leaves out."""

from collections.abc import Iterator

from seqgen.catalog.claim import Assertion
from seqgen.catalog.family import callee, calls_in
from seqgen.catalog.structure import first_defined_index
from seqgen.checks.bfiles import first_begun
from seqgen.checks.differences import spans
from seqgen.checks.placing import Placed
from seqgen.checks.trials import Trial
from seqgen.formula.nodes import Node, affine, free_names
from seqgen.oeis.evidence import is_cut_off


def why_void(trial: Trial, placed: Placed, assertion: Assertion, oeis: str) -> str:
    """Why the comparison shows nothing either way, if so."""
    evidence = placed.evidence
    if assertion.up_to_shift and placed.shift is None:
        if assertion.first is not None and len(evidence.values) < len(evidence.indices):
            return (
                "no shift fits the terms that the pin lists; --fetch or --bfiles searches them all"
            )
        if not trial.difference:
            return "under no shift do enough terms overlap with the published ones"
    if not trial.table.indices:
        published = spans([evidence.indices])
        return f"no term was compared: the claim covers none of the published {published}"
    if trial.difference:
        is_cut = is_cut_off(evidence, trial.difference)
        return f"the b-file is cut off within its last term, n={evidence.indices[-1]}" * is_cut
    if _calls_own_term(trial.table.formula, oeis):
        return f"the formula calls the very terms of {oeis} that it would be compared with"
    return ""


def _calls_own_term(formula: Node, oeis: str) -> bool:
    """Whether the entry is called at an unchanged index, here or in a family on the way."""
    families = set(map(callee, calls_in(formula)))
    scopes = [(calls_in(formula), free_names(formula))] + [
        (list(one.calls), frozenset(one.args))
        for one in families.union(*(family.reachable for family in families))
    ]
    return any(
        all(any(affine(arg, name) == (1, 0) for name in names) for arg in call.args)
        for calls, names in scopes
        for call in calls
        if call.family.name == oeis
    )


def remarks(trial: Trial, placed: Placed, assertion: Assertion) -> Iterator[str]:
    """The shift that a pass rests on, and what it leaves out that the claim does not say."""
    compared, begun = trial.compared, first_begun(trial.table.formula)
    if placed.shift is not None:
        change = f"with n{placed.shift:+d} in place of n" if placed.shift else "with no shift"
        if assertion.listed:
            change = f"with its first term at n={placed.assertion.first}"
        yield f"holds {change}" + ", counting the entry's terms from n=0" * (not placed.is_numbered)
    if assertion.up_to_shift and not assertion.listed:
        begun = None
    elif assertion.first is not None or begun == first_defined_index(trial.table.formula):
        begun = compared.start
    if not assertion.triangle and (early := placed.evidence.within(begun, compared.start - 1)):
        yield f"not compared, since the formula starts later: {spans([early])}"
    if assertion.listed and (beyond := assertion.listed.count(",") + 1 - len(compared)):
        yield f"{beyond:,} of the listed terms lie outside the published ones"
