"""When an assertion fails, search shifts, parameters and later starts for one that holds."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.catalog.family import calls_in
from seqgen.checks.alignment import is_convincing, likely_shifts
from seqgen.checks.trials import Bench
from seqgen.errors import SeqgenError
from seqgen.formula.nodes import Apply, Literal, Node, map_children, shifted
from seqgen.oeis.evidence import Evidence
from seqgen.store.tabulation import claimed

_SHIFTS_WITH_PARAMETER = (0, 1, -1, 2, -2)
_MOST_VARIANTS = 150
_TRIAL_TERMS = 30
_FEWEST_AGREEING = 5
_MOST_SKIPPED_BY_VARIANT = 3
_MOST_LATER_STARTS = 30


class Nearby(NamedTuple):
    change: str
    assertion: Assertion

    def __str__(self) -> str:
        return f"Holds {self.change}: {self.assertion}"


def find_nearby(assertion: Assertion, evidence: Evidence, bench: Bench) -> Nearby | None:
    """A changed assertion that agrees with `evidence`, and drops as few terms as can be."""
    later = []
    for change, candidate in _candidates(assertion, evidence, bench):
        with suppress(SeqgenError):
            if found := _holding(candidate, evidence, bench):
                if found.first == candidate.first:
                    return Nearby(change, found) if change else None
                later.append(Nearby(f"{change}, from n={found.first} on".removeprefix(", "), found))
    return min(later, key=lambda one: one.assertion.first or 0, default=None)


def _candidates(
    assertion: Assertion, evidence: Evidence, bench: Bench
) -> Iterator[tuple[str, Assertion]]:
    yield "", assertion
    unbounded = assertion if assertion.listed else assertion._replace(first=None, last=None)
    for shift in filter(None, likely_shifts(unbounded, evidence, bench.guesser)):
        change, moved = _shifted(assertion, "", shift)
        if not assertion.triangle or _starts_well(moved, evidence, bench):
            yield change, moved
    for change, variant in islice(_variants(assertion, evidence), _MOST_VARIANTS):
        if _starts_well(variant, evidence, bench):
            yield change, variant


def _shifted(assertion: Assertion, setting: str, shift: int) -> tuple[str, Assertion]:
    moved = assertion.moved(shift)
    if assertion.listed:
        return f"with its first term at n={moved.first}", moved
    change = " and ".join(filter(None, [setting, f"n{shift:+d} in place of n" if shift else ""]))
    return f"with {change}", assertion._replace(formula=moved.formula)


def _variants(assertion: Assertion, evidence: Evidence) -> Iterator[tuple[str, Assertion]]:
    if assertion.listed:
        return
    changed = [
        (setting, assertion._replace(formula=formula))
        for setting, formula in _reparameterised(assertion.formula)
    ]
    if shape := assertion.triangle:
        for step in (1, -1):
            moved = assertion._replace(formula=shifted(assertion.formula, shape.by, step))
            changed.append((f"{shape.by}{step:+d} in place of {shape.by}", moved))
        if shape.first_row != (offset := evidence.indices.start):
            lowered = assertion._replace(triangle=shape._replace(first_row=offset))
            changed.insert(0, (f"first_row = {offset}", lowered))
    for setting, variant in changed:
        yield from (_shifted(variant, setting, shift) for shift in _SHIFTS_WITH_PARAMETER)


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


def _starts_well(assertion: Assertion, evidence: Evidence, bench: Bench) -> bool:
    """A cheap test: whether the first terms agree, but for the very first few."""
    try:
        table = claimed(assertion, assertion.instances()[0], evidence, None)
    except SeqgenError:
        return False
    published = evidence.values[table.indices.start - evidence.indices.start :][:_TRIAL_TERMS]
    terms = bench.guesser.terms(table._replace(indices=table.indices[: len(published)])).terms
    skipped = _MOST_SKIPPED_BY_VARIANT if len(terms) >= 3 * _FEWEST_AGREEING else 0
    return len(terms) >= _FEWEST_AGREEING and terms[skipped:] == published[skipped : len(terms)]


def _holding(assertion: Assertion, evidence: Evidence, bench: Bench) -> Assertion | None:
    """The assertion from the first n on which it holds, if that leaves enough to mean something."""
    candidate = assertion
    for _ in range(_MOST_LATER_STARTS):
        trial = bench.trial(candidate, evidence, None)
        if not trial.difference:
            break
        last_wrong = trial.comparison.differences[-1].indices[-1]
        if assertion.listed or last_wrong - evidence.indices.start > 0.8 * len(evidence.indices):
            return None
        if assertion.triangle:
            last_wrong, _ = assertion.triangle.cell(last_wrong)
        candidate = candidate._replace(first=last_wrong + 1)
    terms = trial.computed.terms
    is_varied = len(terms) >= _FEWEST_AGREEING and len(set(terms)) >= _FEWEST_AGREEING
    is_enough = is_convincing(trial, assertion, evidence)
    if candidate is not assertion:
        is_enough = is_varied or (is_enough and len(terms) >= 2 * _FEWEST_AGREEING)
    return candidate if trial.holds and is_enough else None
