"""When a statement fails, search nearby shifts and parameters for one that holds."""

from collections.abc import Iterator

from seqgen.catalog.claim import Assertion
from seqgen.catalog.entries import Place
from seqgen.catalog.family import calls_in
from seqgen.engine.core import Engine
from seqgen.errors import SeqgenError
from seqgen.formula.nodes import Apply, Literal, Node, map_children, shifted
from seqgen.limits import Limits
from seqgen.oeis.evidence import Evidence, compare
from seqgen.store.tabulation import claimed

_SHIFTS: tuple[int, ...] = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8, -8)
_SHIFTS_WITH_PARAMETER = _SHIFTS[:5]
_MOST_CANDIDATES = 150
_TRIAL_TERMS = 30
_FEWEST_AGREEING = 5
_MOST_SKIPPED = 3
# A wrong guess must not cost what a real request may.
_TRIAL_LIMITS = Limits(number_digits=1e5, steps=3e5, additions=1e7)


def find_nearby(
    assertion: Assertion, evidence: Evidence, place: Place | None, limits: Limits
) -> tuple[str, Assertion] | None:
    """What to change, and the changed assertion, which agrees with all of `evidence`."""
    trial, engine = Engine(_TRIAL_LIMITS, quick_cells=0), Engine(limits, quick_cells=0)
    later = []
    for change, candidate in list(_candidates(assertion))[:_MOST_CANDIDATES]:
        try:
            start = _agrees_from(candidate, evidence, place, trial)
            if start is not None and start[1]:
                later.append((change, candidate._replace(first=start[0])))
            elif start is not None and change and _holds(candidate, evidence, place, engine):
                return change, candidate
        except SeqgenError:
            continue
    for change, candidate in later:
        try:
            if _holds(candidate, evidence, place, engine):
                return f"{change}, from n={candidate.first} on".removeprefix(", "), candidate
        except SeqgenError:
            continue
    return None


def _candidates(assertion: Assertion) -> Iterator[tuple[str, Assertion]]:
    variants = [("", assertion.formula, _SHIFTS)]
    variants += [
        (*variant, _SHIFTS_WITH_PARAMETER) for variant in _reparameterised(assertion.formula)
    ]
    for setting, formula, shifts in variants:
        for shift in shifts:
            changes = [setting, f"n{shift:+d} in place of n" if shift else ""]
            change = " and ".join(filter(None, changes))
            moved = assertion._replace(formula=shifted(formula, "n", shift))
            yield (f"with {change}" if change else ""), moved


def _reparameterised(formula: Node) -> Iterator[tuple[str, Node]]:
    for call in dict.fromkeys(calls_in(formula)):
        settings = {
            place: arg.value
            for place, arg in enumerate(call.args)
            if place and isinstance(arg, Literal) and isinstance(arg.value, int)
        }
        # Equal settings, as in lo=2 hi=2, often stand for one letter and so move together.
        groups: list[tuple[int, ...]] = [(place,) for place in settings]
        groups += [
            tuple(p for p in settings if settings[p] == value) for value in settings.values()
        ]
        for group in dict.fromkeys(groups):
            for value in (settings[group[0]] + step for step in (1, -1, 2, -2)):
                args = tuple(Literal(value) if p in group else a for p, a in enumerate(call.args))
                names = " ".join(f"{call.family.args[place]}={value}" for place in group)
                yield names, _replaced(formula, call, Apply(call.family, args))


def _replaced(node: Node, old: Node, new: Node) -> Node:
    return new if node == old else map_children(node, lambda child: _replaced(child, old, new))


def _agrees_from(
    assertion: Assertion, evidence: Evidence, place: Place | None, engine: Engine
) -> tuple[int, int] | None:
    """The index from which the first few terms agree, and how many that skips."""
    table = claimed(assertion, assertion.instances()[0], evidence, place)
    start = evidence.indices.start
    indices = range(table.indices.start, min(table.indices.stop, start + len(evidence.values)))
    if len(indices := indices[:_TRIAL_TERMS]) < _FEWEST_AGREEING:
        return None
    terms = table._replace(indices=indices).generate(engine)
    wrong = [
        n for n, term in zip(indices, terms, strict=True) if term != evidence.values[n - start]
    ]
    skipped = wrong[-1] + 1 - indices.start if wrong else 0
    is_enough = skipped <= _MOST_SKIPPED and len(indices) - skipped >= 2 * _FEWEST_AGREEING
    if skipped and (assertion.triangle or not is_enough):
        return None
    return indices.start + skipped, skipped


def _holds(assertion: Assertion, evidence: Evidence, place: Place | None, engine: Engine) -> bool:
    for formula in assertion.instances():
        table = claimed(assertion, formula, evidence, place)
        if not table.indices:
            return False
        if compare(evidence, table.indices, list(table.generate(engine))).difference:
            return False
    return True
