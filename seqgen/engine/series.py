"""Solve the equations of a linear system for its generating function, in x (rows) and y (columns).

Denominators are kept as products of their sparse factors, never multiplied out or reduced:
dividing by each in turn then costs a few additions for each cell, whatever the parameters.
"""

import math
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from seqgen.catalog.structure import cells
from seqgen.engine.equations import EVERYWHERE, Form, Instance, Linearizer, NotLinear, Span, Term
from seqgen.formula.arithmetic import finite
from seqgen.formula.values import to_flint

_CONTEXT = fmpq_mpoly_ctx.get(("x", "y"), "lex")
_ONE = _CONTEXT.constant(1)
_STEPS_PER_INSTANCE = 3000
_LARGEST_CYCLE = 24


class Series(NamedTuple):
    """numerator / product of factor^times. Every factor has the constant term 1."""

    numerator: fmpq_mpoly
    factors: list[tuple[fmpq_mpoly, int]]


class Solver:
    """Solves for one instance. A factor is known by its place in `self.factors`."""

    def __init__(self, linearizer: Linearizer) -> None:
        self.linearizer, self.budget = linearizer, linearizer.budget
        self.factors: list[fmpq_mpoly] = []
        self.solved: dict[Instance, tuple[fmpq_mpoly, Counter[int]]] = {}

    def solve(self, root: Instance) -> Series:
        equations = self._equations(root)
        graph = {one: _targets(form) for one, form in equations.items()}
        _require_well_founded(equations)
        readers = Counter(target for targets in graph.values() for target in targets)
        for cycle in _components(graph, root):
            self._solve_cycle(cycle, equations)
            for target in (target for member in cycle for target in graph[member]):
                readers[target] -= 1
                if readers[target] == 0 and target != root:
                    del self.solved[target]
        numerator, powers = self.solved[root]
        return Series(numerator, [(self.factors[key], times) for key, times in powers.items()])

    def _equations(self, root: Instance) -> dict[Instance, Form]:
        equations: dict[Instance, Form] = {}
        pending = [root]
        unrolled = cells(root.family, (root.family.offset, *root.settings))
        self.budget.check_steps(unrolled // 2 * _STEPS_PER_INSTANCE)
        while pending:
            if (instance := pending.pop()) not in equations:
                # As in f(n - 1, k + 1), the settings may never come round again.
                if len(equations) > 200 + 4 * unrolled:
                    raise NotLinear
                self.budget.spend(_STEPS_PER_INSTANCE)
                equations[instance] = form = self.linearizer.equation(instance)
                pending += _targets(form)
        return equations

    def _factor(self, polynomial: fmpq_mpoly) -> Counter[int]:
        if polynomial.is_one():
            return Counter()
        if polynomial not in self.factors:
            self.factors.append(polynomial)
        return Counter([self.factors.index(polynomial)])

    def _times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        self.budget.spend(len(a) * len(b) * 1.5)
        return a * b

    def _weight(self, term: Term, has_column: bool) -> tuple[fmpq_mpoly, Counter[int]]:
        """The series that multiplies a term's target, or the term itself if it has none."""
        numerator = _ONE * to_flint(finite(term.weight, "a coefficient"))
        powers: Counter[int] = Counter()
        is_shift = (term.target is not None, term.target is not None and term.target.has_column)
        spans: tuple[Span, Span] = (term.rows, term.columns if has_column else (0, 0))
        for variable, (first, last), shifts in zip(_CONTEXT.gens(), spans, is_shift, strict=True):
            if shifts or first == last:
                numerator *= variable**first
            else:
                beyond = 0 if last == math.inf else variable ** (int(last) + 1)
                numerator *= variable**first - beyond
                powers += self._factor(1 - variable)
        return numerator, powers

    def _sum(self, parts: list[tuple[fmpq_mpoly, Counter[int]]]) -> tuple[fmpq_mpoly, Counter[int]]:
        """Parts with the fewest factors go first, so that each factor multiplies once."""
        total, common = _ONE * 0, Counter[int]()
        for numerator, powers in sorted(parts, key=lambda part: part[1].total()):
            if numerator.is_zero():
                continue
            wider = common | powers
            total = self._raised(total, wider - common) + self._raised(numerator, wider - powers)
            common = wider
        return total, common

    def _raised(self, numerator: fmpq_mpoly, powers: Counter[int]) -> fmpq_mpoly:
        if not numerator.is_zero():
            for key in powers.elements():
                numerator = self._times(numerator, self.factors[key])
        return numerator

    def _solve_cycle(self, cycle: list[Instance], equations: dict[Instance, Form]) -> None:
        if len(cycle) > _LARGEST_CYCLE:
            raise NotLinear
        matrix = [[_ONE * int(row == column) for column in cycle] for row in cycle]
        sources = []
        for row, member in zip(matrix, cycle, strict=True):
            weights: dict[Instance | None, list[tuple[fmpq_mpoly, Counter[int]]]] = {}
            for term in equations[member]:
                weights.setdefault(term.target, []).append(self._weight(term, member.has_column))
            parts = []
            for target, pieces in weights.items():
                weight, powers = self._sum(pieces)
                if target is None:
                    parts.append((weight, powers))
                elif target in cycle:
                    row[cycle.index(target)] -= weight
                else:
                    numerator, inherited = self.solved[target]
                    parts.append((self._times(weight, numerator), powers + inherited))
            sources.append(self._sum(parts))
        adjugate, determinant = self._invert(matrix)
        for row, member in zip(adjugate, cycle, strict=True):
            numerator, powers = self._sum(
                [
                    (self._times(a, top), bottom)
                    for a, (top, bottom) in zip(row, sources, strict=True)
                ]
            )
            powers = Counter() if numerator.is_zero() else powers + self._factor(determinant)
            self.solved[member] = numerator, powers

    def _invert(self, matrix: list[list[fmpq_mpoly]]) -> tuple[list[list[fmpq_mpoly]], fmpq_mpoly]:
        """Fraction-free Gauss-Jordan. In a well-founded system each pivot is 1 at the origin."""
        size = len(matrix)
        rows = [[*row, *(_ONE * int(i == j) for j in range(size))] for i, row in enumerate(matrix)]
        previous = _ONE
        for step in range(size):
            pivot_row = rows[step]
            pivot = pivot_row[step]
            for i, row in enumerate(rows):
                if i != step:
                    rows[i] = [
                        (self._times(pivot, mine) - self._times(row[step], theirs)) / previous
                        for mine, theirs in zip(row, pivot_row, strict=True)
                    ]
            previous = pivot
        return [row[size:] for row in rows], previous


def _targets(form: Form) -> list[Instance]:
    return list(dict.fromkeys(term.target for term in form if term.target))


def _require_well_founded(equations: dict[Instance, Form]) -> None:
    unshifted = {
        instance: _targets([t for t in form if t.rows == EVERYWHERE and t.columns[0] == 0])
        for instance, form in equations.items()
    }
    try:
        TopologicalSorter(unshifted).prepare()
    except CycleError:
        raise NotLinear from None


def _components(graph: dict[Instance, list[Instance]], root: Instance) -> Iterator[list[Instance]]:
    """Strongly connected components, each after those it needs (the path-based algorithm)."""
    place: dict[Instance, int] = {root: 0}
    finished: set[Instance] = set()
    stack, boundaries = [root], [0]
    path = [(root, iter(graph[root]))]
    while path:
        instance, targets = path[-1]
        target = next(targets, None)
        if target is None:
            path.pop()
            if boundaries[-1] == place[instance]:
                start = boundaries.pop()
                component, stack[start:] = stack[start:], []
                finished.update(component)
                yield component
        elif target not in place:
            place[target] = len(stack)
            boundaries.append(len(stack))
            stack.append(target)
            path.append((target, iter(graph[target])))
        elif target not in finished:
            while boundaries[-1] > place[target]:
                boundaries.pop()
