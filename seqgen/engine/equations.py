"""Recognise a linear recurrence with constant coefficients, and write it as an equation.

An *instance* is a family with a value for each argument, except the index and at most one
other, the *column*. Its equation is a list of terms. Each is a constant times either another
instance, shifted, or 1 over a box of indices.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from seqgen.catalog.family import Family, callee, calls_in
from seqgen.engine.general import Args, General
from seqgen.formula import nodes
from seqgen.formula.arithmetic import add, divide, finite, multiply
from seqgen.formula.compiler import loop_range
from seqgen.formula.nodes import Apply, Call, Chain, Loop, Name, Node, Unary, free_names
from seqgen.formula.values import Infinity, Number, Value, length

_LONGEST_SUM = 100_000
_MOST_TERMS_KEPT = 10_000
_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class NotLinear(Exception):
    """The definition is outside the fast paths. The general path takes it instead."""


class Instance(NamedTuple):
    family: Family
    settings: Args  # the arguments after the index, with None for the column

    @property
    def has_column(self) -> bool:
        return None in self.settings


Span: TypeAlias = tuple[int, float]
EVERYWHERE: Span = (0, math.inf)


class Term(NamedTuple):
    """Along an axis that `target` has, a span's start is the shift. Rows count from the offset."""

    weight: Value
    target: Instance | None = None
    rows: Span = EVERYWHERE
    columns: Span = EVERYWHERE


class _Index(NamedTuple):
    """The row (axis 0) or the column (axis 1), plus a constant."""

    axis: int
    plus: Value


Form: TypeAlias = list[Term]
_Abstract: TypeAlias = Value | _Index | Form


class Linearizer:
    def __init__(self, general: General, value: Callable[[Family, Args], Number]) -> None:
        self.general, self.budget, self.value = general, general.budget, value
        self._facts: dict[int, tuple[Node, frozenset[str], bool]] = {}
        self._equations: dict[Instance, Form] = {}
        self._terms_kept = 0

    def equation(self, instance: Instance) -> Form:
        """Kept for a while, since neighbouring settings share most of their instances."""
        if instance not in self._equations:
            if self._terms_kept > _MOST_TERMS_KEPT:
                self._equations, self._terms_kept = {}, 0
            form = self._derive(instance)
            self._equations[instance] = form
            self._terms_kept += len(form)
        return self._equations[instance]

    def _derive(self, instance: Instance) -> Form:
        family = instance.family
        fixed = {
            name: value
            for name, value in zip(family.args[1:], instance.settings, strict=True)
            if value is not None
        }
        if any(not condition.names <= fixed.keys() for condition in family.domain):
            raise NotLinear
        family.check(fixed)
        form = self._read(instance, family.body, _Index(0, family.offset))
        if count := len(family.initial):
            form = [part for term in form for part in self._from_row(term, count)]
            for row in range(count):
                form += [term._replace(rows=(row, row)) for term in self._row(instance, row)]
        if any(isinstance(term.weight, Infinity) for term in form):
            raise NotLinear
        self.budget.spend(20 * len(form))
        return form

    def _read(self, instance: Instance, node: Node, index: Value | _Index) -> Form:
        values = [_Index(1, 0) if value is None else value for value in instance.settings]
        scope = dict(zip(instance.family.args, (index, *values), strict=True))
        return _as_form(_Reading(self, instance.family, scope).visit(node))

    def _row(self, instance: Instance, row: int) -> Form:
        """One early row of an instance, as terms without targets."""
        family = instance.family
        if not instance.has_column:
            return _as_form(self.general.value(family, (family.offset + row, *instance.settings)))
        if row >= len(family.initial):
            raise NotLinear
        return self._read(instance, family.initial[row], family.offset + row)

    def _from_row(self, term: Term, first: int) -> Form:
        """`term` in the rows from `first` on, since initial values fill those before."""
        if term.target is None:
            return _gated(term, Term(1, rows=(first, math.inf)))
        form = [term]
        for row in range(term.rows[0], first):
            for part in self._row(term.target, row - term.rows[0]):
                columns = term.columns
                if term.target.has_column:
                    columns = (part.columns[0] + columns[0], part.columns[1] + columns[0])
                weight = multiply(-term.weight, part.weight, self.budget)
                form.append(Term(weight, None, (row, row), columns))
        return form

    def facts(self, node: Node) -> tuple[frozenset[str], bool]:
        """The free names of `node`, and whether it calls a family."""
        if id(node) not in self._facts:
            self._facts[id(node)] = node, free_names(node), bool(calls_in(node))
        return self._facts[id(node)][1:]


class _Reading:
    """Evaluates one definition with its index and column left as symbols."""

    def __init__(self, owner: Linearizer, family: Family, scope: dict[str, Any]) -> None:
        self.owner, self.budget, self.family, self.scope = owner, owner.budget, family, scope
        self.symbols = {name for name, value in scope.items() if isinstance(value, _Index)}

    def visit(self, node: Node) -> _Abstract:
        names, calls_family = self.owner.facts(node)
        is_constant = names.isdisjoint(self.symbols)
        if is_constant and not calls_family:
            return self.owner.general.evaluate(node, self.scope)
        match node:
            case Name():
                index: _Index = self.scope[node.name]
                return index
            case Apply():
                return self.call(callee(node), [self.visit(arg) for arg in node.args])
            case Unary(operator="-"):
                return self.times(-1, self.visit(node.operand))
            case Chain() if node.operators[0] in nodes.SUMS:
                total = self.visit(node.operands[0])
                for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
                    term = self.visit(operand)
                    total = self.plus(total, term if symbol == "+" else self.times(-1, term))
                return total
            case Chain() if set(node.operators) <= {"*", "/"}:
                return self.product(node)
            case _ if is_constant:
                return self.owner.general.evaluate(node, self.scope)
            case Unary(operator="[]"):
                return self.condition(node.operand)
            case Call(name="if", args=(test, then, otherwise)):
                return self.visit(then if _constant(self.visit(test)) else otherwise)
            case Loop(kind="sum"):
                return self.unrolled(node)
        raise NotLinear

    def plus(self, a: _Abstract, b: _Abstract) -> _Abstract:
        if isinstance(b, _Index):
            a, b = b, a
        if isinstance(a, _Index):
            shift = _constant(b)
            if isinstance(shift, Infinity):
                return shift
            return _Index(a.axis, add(a.plus, shift, self.budget))
        if isinstance(a, list) or isinstance(b, list):
            return _as_form(a) + _as_form(b)
        return add(a, _constant(b), self.budget)

    def times(self, a: _Abstract, b: _Abstract) -> _Abstract:
        if not isinstance(a, list) and not isinstance(b, list):
            return multiply(_constant(a), _constant(b), self.budget)
        left, right = _as_form(a), _as_form(b)
        self.budget.spend(10 * len(left) * len(right))
        return [
            term._replace(weight=multiply(one.weight, other.weight, self.budget))
            for one in left
            for other in right
            for term in (_gated(one, other) if other.target is None else _gated(other, one))
        ]

    def product(self, node: Chain) -> _Abstract:
        factors = list(zip(("*", *node.operators), node.operands, strict=True))
        result: _Abstract = 1
        # Brackets go first: a false one spares the rest, as on the general path.
        for symbol, factor in sorted(factors, key=lambda pair: not nodes.is_bracket(pair[1])):
            value = self.visit(factor)
            if symbol == "/":
                value = divide(1, _constant(value), self.budget)
            result = self.times(result, value)
            if nodes.is_bracket(factor) and value in (0, []):
                return 0
        return result

    def condition(self, node: Node) -> _Abstract:
        if self.owner.facts(node)[0].isdisjoint(self.symbols):
            return 1 if self.visit(node) else 0
        result: _Abstract = 1
        match node:
            case Chain(operators=("and", *_)):
                for operand in node.operands:
                    result = self.times(result, self.condition(operand))
            case Chain() if set(node.operators) <= _MIRRORED.keys():
                sides = [self.visit(operand) for operand in node.operands]
                for link in zip(sides, node.operators, sides[1:], strict=False):
                    result = self.times(result, self.box(*link))
            case _:
                raise NotLinear
        return result

    def box(self, left: _Abstract, relation: str, right: _Abstract) -> Form:
        if isinstance(right, _Index):
            left, relation, right = right, _MIRRORED[relation], left
        if not isinstance(left, _Index):
            raise NotLinear
        bound = add(_constant(right), -left.plus, self.budget)
        if isinstance(bound, Infinity):
            return [Term(1)] if relation[0] == ("<" if bound > 0 else ">") else []
        below, above = math.floor(bound), math.ceil(bound)
        spans: dict[str, Span] = {
            "==": (above, below),
            "<": (0, above - 1),
            "<=": (0, below),
            ">": (below + 1, math.inf),
            ">=": (above, math.inf),
        }
        span = spans[relation]
        return _gated(Term(1), Term(1, columns=span) if left.axis else Term(1, rows=span))

    def unrolled(self, node: Loop) -> Form:
        low, high = _constant(self.visit(node.low)), _constant(self.visit(node.high))
        if length(indices := loop_range(low, high, self.budget)) > _LONGEST_SUM:
            raise NotLinear
        form: Form = []
        for self.scope[node.variable] in indices:
            self.budget.spend(100)
            form += _as_form(self.visit(node.body))
        return form

    def call(self, family: Family, args: list[_Abstract]) -> _Abstract:
        index, *others = args
        settings = tuple(None if isinstance(arg, _Index) else _constant(arg) for arg in others)
        place = family.offset if isinstance(index, _Index) else _constant(index)
        if family.is_zero_at((place, *settings)):
            return 0
        if not any(isinstance(arg, _Index) for arg in args):
            # A constant from the recurrence's own cycle must not start this reading again.
            is_circular = self.family in family.reachable
            value = self.owner.general.value if is_circular else self.owner.value
            return value(family, (place, *settings))
        columns = {
            name: arg
            for name, arg in zip(family.args[1:], others, strict=True)
            if isinstance(arg, _Index)
        }
        if len(columns) > 1 or not family.rational.isdisjoint(columns):
            raise NotLinear
        term = Term(1, Instance(family, settings), (_shift(index, 0, family.offset), math.inf))
        for column in columns.values():
            term = term._replace(columns=(_shift(column, 1, 0), math.inf))
        return [term]


def _shift(index: _Abstract, axis: int, offset: int) -> int:
    if not isinstance(index, _Index) or index.axis != axis:
        raise NotLinear
    shift = offset - finite(index.plus, "a shift")
    if not isinstance(shift, int) or shift < 0:
        raise NotLinear
    return shift


def _constant(value: _Abstract) -> Value:
    if isinstance(value, list | _Index):
        raise NotLinear
    return value


def _as_form(value: _Abstract) -> Form:
    if isinstance(value, list):
        return value
    return [Term(_constant(value))] if value != 0 else []


def _gated(term: Term, gate: Term) -> Form:
    """`term`, kept inside the box of `gate`."""
    if gate.target is not None:
        raise NotLinear
    rows = max(term.rows[0], gate.rows[0]), min(term.rows[1], gate.rows[1])
    columns = max(term.columns[0], gate.columns[0]), min(term.columns[1], gate.columns[1])
    if rows[0] > rows[1] or columns[0] > columns[1]:
        return []
    if term.target and (rows != term.rows or (term.target.has_column and columns != term.columns)):
        raise NotLinear
    return [Term(term.weight, term.target, rows, columns)]
