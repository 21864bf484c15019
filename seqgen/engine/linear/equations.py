"""The equation of an instance: its normal form, with no call left under a condition.

A call that holds only from some row on is the call in every row, less its values in the rows
before. So `if(n < 2, n, f(n - 1) + f(n - 2))` and `initial = [0, 1]` give the same equation.
"""

import math
from collections.abc import Iterator
from typing import Any

from seqgen.catalog.family import Family, callee, calls_in
from seqgen.engine.batch import values_of
from seqgen.engine.linear.reading import Reading, as_form, moved_row
from seqgen.engine.linear.series import NotLinear, Series
from seqgen.engine.linear.terms import (
    EVERYWHERE,
    Form,
    Given,
    Index,
    Instance,
    Term,
    along,
    merged,
    overlap,
)
from seqgen.engine.method import Planning
from seqgen.engine.request import Formula, Request
from seqgen.formula.nodes import Literal, Node, free_names
from seqgen.formula.values import Infinity, Value

_MOST_FACTS_KEPT = 20_000
_MOST_EARLY_ROWS = 2000
_MOST_EARLY_COLUMNS = 20
_MOST_EARLY_ROWS_WITH_COLUMNS = 30


class Linearizer:
    def __init__(self, planner: Planning) -> None:
        self.planner, self.interpreter, self.budget = planner, planner.interpreter, planner.budget
        self._facts: dict[int, tuple[Node, frozenset[str], bool]] = {}
        self._rows: dict[tuple[Instance, int], Form | None] = {}
        # The solver keeps these for a while, since neighbouring settings share most instances.
        self.solutions: dict[Instance, Series] = {}

    def equation(self, instance: Instance) -> Form:
        self._rows.clear()
        if len(self._facts) > _MOST_FACTS_KEPT:
            self._facts.clear()
        family = instance.family
        given = along(0, (len(family.initial), math.inf)) if family.initial else EVERYWHERE
        form = [
            part
            for term in self._read(instance, family.body, Index(0, family.offset))
            if (box := overlap(term.box, given))
            for part in self._ungated(term._replace(box=box))
        ]
        for row in range(len(family.initial)):
            form += [term.spanning(0, (row, row)) for term in self.row(instance, row)]
        self.budget.spend(20 * len(form))
        return form

    def _read(self, instance: Instance, node: Node, index: Value | Index) -> Form:
        family = instance.family
        scope: dict[str, Any] = dict(zip(family.args, (index, *instance.settings), strict=True))
        fixed = {name: scope[name] for name in family.args[1:] if type(scope[name]) is not Index}
        if any(not condition.names <= fixed.keys() for condition in family.domain):
            raise NotLinear("the domain depends on the index or the column")
        family.check(fixed)
        form = as_form(Reading(self, family, scope).visit(node))
        if any(isinstance(term.weight, Infinity) for term in form):
            raise NotLinear
        return form

    def _ungated(self, term: Term) -> Iterator[Term]:
        """Along its own axes, a call then runs on without end, and its box is unused."""
        for axis in sorted(term.target.axes, reverse=True) if term.target else ():
            (first, last), start = term.box[axis], term.shift[axis]
            if first <= start and last == math.inf:
                continue
            if last == math.inf:
                yield from self._ungated(term.spanning(axis, (start, math.inf)))
                term, positions = term._replace(weight=-term.weight), range(start, first)
            else:
                positions = range(max(first, start), int(last) + 1)
            if positions[_MOST_EARLY_COLUMNS if axis else _MOST_EARLY_ROWS :]:
                raise NotLinear("the recurrence starts too late")
            for position in positions:
                yield from self._slice(term, axis, position)
            return
        yield term

    def _slice(self, term: Term, axis: int, position: int) -> Iterator[Term]:
        """A call, at one position along one of its axes."""
        target, at = term.target, position - term.shift[axis]
        assert target is not None
        if isinstance(target, Given) and len(target.axes) > 1:
            raise NotLinear
        if isinstance(target, Given):
            node = target.node._replace(exponents=(Literal(at - target.pole),))
            row = as_form(self.interpreter.evaluate(node, {}))
        elif axis:
            shift = tuple(0 if place == axis else by for place, by in enumerate(term.shift))
            fixed = term._replace(target=target.at(axis, at), shift=shift)
            yield from self._ungated(fixed.spanning(axis, (position, position)))
            return
        else:
            row = self.row(target, at)
        yield from (part.spanning(0, (position, position)) for part in moved_row(row, term))

    def row(self, instance: Instance, row: int) -> Form:
        family, index = instance.family, instance.family.offset + row
        if len(instance.axes) == 1:
            return as_form(self.interpreter.value(family, (index, *instance.settings)))
        if (instance, row) not in self._rows and row <= _MOST_EARLY_ROWS_WITH_COLUMNS:
            self._rows[instance, row] = None
            tree = family.initial[row] if row < len(family.initial) else family.body
            self._rows[instance, row] = merged(self._read(instance, tree, index))
        if (form := self._rows.get((instance, row))) is None:
            raise NotLinear("an early row is not a finite sum")
        return form

    def constant(self, caller: Family, node: Node) -> Value:
        # A constant from the recurrence's own cycle must not start this reading again.
        if any(caller in callee(call).reachable for call in calls_in(node)):
            return self.interpreter.evaluate(node, {})
        return next(values_of(self.planner.plan(Request(Formula(node), (), range(1))).run()))

    def facts(self, node: Node) -> tuple[frozenset[str], bool]:
        if id(node) not in self._facts:
            self._facts[id(node)] = node, free_names(node), bool(calls_in(node))
        return self._facts[id(node)][1:]
