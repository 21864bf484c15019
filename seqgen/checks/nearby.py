"""When an assertion fails, search shifts, parameters and later starts for one that holds."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.catalog.family import calls_in
from seqgen.checks.alignment import is_convincing, likely_shifts
from seqgen.checks.trials import Bench, Trial, is_obstacle
from seqgen.errors import SeqgenError
from seqgen.formula.nodes import Apply, Literal, Node, map_children, shifted
from seqgen.oeis.evidence import Evidence
from seqgen.store.tabulation import claimed

_SHIFTS_WITH_PARAMETER = (0, 1, -1, 2, -2)
_MOST_CANDIDATES = 150
_TRIAL_TERMS = 30
_FEWEST_AGREEING = 5
_MOST_LATER_STARTS = 30


class Nearby(NamedTuple):
    change: str
    assertion: Assertion

    def __str__(self) -> str:
        return f"Holds {self.change}: {self.assertion}"


def find_nearby(
    assertion: Assertion, failed: Trial, evidence: Evidence, bench: Bench
) -> Nearby | None:
    """A changed assertion that agrees with `evidence`, and drops as few terms as can be."""
    later = []
    for change, candidate in chain([("", assertion)], _candidates(assertion, evidence, bench)):
        with suppress(SeqgenError):
            trial = bench.trial(candidate, evidence) if change else failed
            if found := _holding(candidate, trial, evidence, bench):
                if found is candidate:
                    return Nearby(change, found)
                later.append(Nearby(f"{change}, from n={found.first} on".removeprefix(", "), found))
    return min(later, key=lambda one: one.assertion.first or 0, default=None)


def _candidates(
    assertion: Assertion, evidence: Evidence, bench: Bench
) -> Iterator[tuple[str, Assertion]]:
    unbounded = assertion if assertion.listed else assertion._replace(first=None, last=None)
    shifts = filter(None, likely_shifts(unbounded, evidence, bench.guesser))
    changed = chain(
        (_shifted(assertion, "", shift) for shift in shifts), _variants(assertion, evidence)
    )
    for change, candidate in islice(changed, _MOST_CANDIDATES):
        if _is_promising(candidate, evidence, bench):
            yield change, candidate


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


def _is_promising(assertion: Assertion, evidence: Evidence, bench: Bench) -> bool:
    """A cheap test: whether the first few dozen terms end in agreement."""
    try:
        table = claimed(assertion, assertion.instances()[0], evidence, None)
    except SeqgenError:
        return False
    start = evidence.indices.start
    listed = range(table.indices.start, min(table.indices.stop, start + len(evidence.values)))
    first, terms = bench.guesser.first_terms(table._replace(indices=listed[:_TRIAL_TERMS]))
    published = evidence.values[first - start :][: len(terms)]
    return bool(terms) and terms[-_FEWEST_AGREEING:] == published[-_FEWEST_AGREEING:]


def _holding(
    assertion: Assertion, trial: Trial, evidence: Evidence, bench: Bench
) -> Assertion | None:
    """The assertion from the first n on which it holds, if that leaves enough to mean something."""
    if not trial.difference:
        return assertion if trial.holds and is_convincing(trial, assertion, evidence) else None
    for _ in range(_MOST_LATER_STARTS):
        last_wrong, error = trial.comparison.differences[-1].indices[-1], trial.computed.error
        is_too_late = trial.table.indices.stop - last_wrong <= _FEWEST_AGREEING
        if assertion.listed or is_too_late or (error and is_obstacle(error)):
            return None
        if assertion.triangle:
            last_wrong, _ = assertion.triangle.cell(last_wrong)
        later = assertion._replace(first=last_wrong + 1)
        if not (trial := bench.trial(later, evidence)).difference:
            is_varied = len(set(trial.computed.terms)) >= _FEWEST_AGREEING
            return (
                later
                if trial.holds and (is_varied or is_convincing(trial, assertion, evidence))
                else None
            )
    return None
