"""The terms of any formula in n: picks a path for each family that the formula calls."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING

from seqgen.catalog.family import Family, callee
from seqgen.catalog.structure import axes, cells
from seqgen.engine.closed_forms import ClosedForms
from seqgen.engine.general import Args, General
from seqgen.engine.sums import sum_by_columns
from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.arithmetic import finite
from seqgen.formula.digits import Rounding, brief, display
from seqgen.formula.nodes import Apply, Literal, Loop, Name, Node, affine, free_names
from seqgen.formula.values import Number, length, size_in_bits
from seqgen.limits import DEFAULT_LIMITS, Budget, Limits

if TYPE_CHECKING:
    from seqgen.engine.linear import Batch, Linear

# Below so many cells, the general path is done before FLINT could be imported.
QUICK_CELLS = 600
_STEPS_PER_TERM = 500
_WIDEST_STRIDE = 16


class Engine:
    """Serves one request at a time. `quick_cells=0` suits a process that serves many.

    With `by_definition`, no closed form of a user's stands in for a recurrence.
    """

    def __init__(
        self,
        limits: Limits = DEFAULT_LIMITS,
        quick_cells: int = QUICK_CELLS,
        by_definition: bool = False,
    ) -> None:
        self.budget = Budget(limits)
        self.general = General(self.budget)
        self.quick_cells = quick_cells
        self.closed_forms = ClosedForms(self.general, by_definition)

    @cached_property
    def linear(self) -> "Linear":
        from seqgen.engine.linear import Linear

        return Linear(self.general, self.value)

    def begin(self, count: int) -> None:
        """Start a request for `count` terms, with a fresh budget."""
        self.budget.restart()
        self.budget.check_terms(count)
        self.general.forget()

    def terms(self, formula: Node, indices: range) -> Iterator[Number]:
        self.begin(length(indices))
        return self._metered(self.stream(formula, indices), len(indices))

    def texts(self, formula: Node, indices: range) -> Iterator[str]:
        return map(str, self.printables(formula, indices))

    def printables(
        self, formula: Node, indices: range, rounding: Rounding | None = None
    ) -> Iterator[object]:
        """For each term its text, or an integer in whatever form `str` prints most quickly."""
        self.begin(length(indices))
        if (direct := self._direct(formula, indices)) and direct[2].step == 1:
            family, settings, called = direct
            zeros, called = _split_at_offset(family, settings, called)
            is_lone = length(indices) == 1 and not zeros
            is_far = is_lone and not self.is_quick(family, (called[0], *settings))
            if (
                rounding
                and is_far
                and (text := self.linear.rounded(family, settings, called[0], rounding))
            ):
                return iter([text])
            if batches := self._batches(family, settings, called, as_text=True):
                texts = chain.from_iterable(batch.printables(rounding) for batch in batches)
                return chain(repeat("0", zeros), texts)
        values = self._metered(self.stream(formula, indices), len(indices))
        return (display(value, rounding) for value in values)

    def value(self, family: Family, args: Args) -> Number:
        if type(args[0]) is not int:
            return self.general.value(family, args)
        return next(self._family(family, args[1:], range(args[0], args[0] + 1)))

    def _metered(self, values: Iterator[Number], count: int) -> Iterator[Number]:
        written, checkpoint, at_checkpoint = 0, 256, 0
        for done, value in enumerate(values, 1):
            bits = size_in_bits(value)
            written += bits
            self.budget.check_output(written)
            if done == checkpoint:
                # If twice the terms took four times the digits, the rest will go on like that.
                power = 2 if 0 < 3.6 * at_checkpoint < written else 1
                self.budget.check_output(written * (count / done) ** power)
                checkpoint, at_checkpoint = 2 * done, written
            self.budget.earn(_STEPS_PER_TERM + bits / 16)
            yield value

    def stream(self, formula: Node, indices: range) -> Iterator[Number]:
        """The terms, as part of the request under way."""
        if not indices:
            return iter(())
        if direct := self._direct(formula, indices):
            family, settings, called = direct
            whole = self._family(family, settings, range(called.start, called[-1] + 1))
            return islice(whole, 0, None, called.step)
        if isinstance(formula, Loop) and (
            sums := sum_by_columns(formula, indices, self.general, self.stream)
        ):
            return iter(sums)
        return self._pointwise(formula, indices)

    def _direct(self, formula: Node, indices: range) -> tuple[Family, Args, range] | None:
        """The family, its settings and its indices, if `formula` is f(a*n + b, constants)."""
        if not indices or not isinstance(formula, Apply):
            return None
        line = affine(formula.args[0], "n")
        others = formula.args[1:]
        if not line or not 1 <= line[0] <= _WIDEST_STRIDE or any(map(free_names, others)):
            return None
        settings = tuple(self.general.evaluate(arg, {}) for arg in others)
        called = range(
            line[0] * indices.start + line[1], line[0] * indices[-1] + line[1] + 1, line[0]
        )
        return callee(formula), settings, called

    def _pointwise(self, formula: Node, indices: range) -> Iterator[Number]:
        """Each call or sum that every term needs gets a stream of its own."""
        feeds: dict[str, Iterator[Number]] = {}
        names: dict[Node, str] = {}

        def hoist(node: Node) -> Node:
            if node not in names:
                if self._direct(node, indices):
                    feed = self.stream(node, indices)
                elif isinstance(node, Apply):
                    feed = self._called_anew(node, indices)
                elif isinstance(node, Loop) and node is not formula:
                    feed = self.stream(node, indices)
                else:
                    return node if nodes.is_guarded(node) else nodes.map_children(node, hoist)
                names[node] = f"#{len(names)}"
                feeds[names[node]] = feed
            return Name(names[node])

        remainder = hoist(formula)
        code, steps = self.general.compile(remainder), sum(1 for _ in nodes.walk(remainder))
        for n, *fed in zip(indices, *feeds.values(), strict=False):
            try:
                self.budget.spend(steps)
                variables = dict(zip(feeds, fed, strict=True), n=n)
                yield finite(self.general.run(code, variables), "a term")
            except SeqgenError as error:
                raise error if hasattr(error, "place") else _at(n, error) from None

    def _called_anew(self, call: Apply, indices: range) -> Iterator[Number]:
        """For calls such as f(2*n, r=n). Neighbours along an axis share their work in the memo."""
        family = callee(call)
        moving = {
            name
            for name, arg in zip(family.args[1:], call.args[1:], strict=True)
            if free_names(arg)
        }
        codes = [self.general.compile(arg) for arg in call.args]
        for n in indices:
            args = tuple(self.general.run(code, {"n": n}) for code in codes)
            shares_work = len(indices) > 1 and moving <= axes(family) and not family.closed_forms
            is_near = shares_work and cells(family, args) <= 500_000
            yield self.general.value(family, args) if is_near else self.value(family, args)

    def _family(self, family: Family, settings: Args, indices: range) -> Iterator[Number]:
        zeros, indices = _split_at_offset(family, settings, indices)
        return chain(repeat(0, zeros), self._defined(family, settings, indices) if indices else ())

    def _defined(self, family: Family, settings: Args, indices: range) -> Iterator[Number]:
        if batches := self._batches(family, settings, indices, as_text=False):
            return chain.from_iterable(batch.values() for batch in batches)
        if self.is_quick(family, (indices[-1], *settings)):
            return self.general.terms(family, settings, indices)
        if form := self.closed_forms.find(family, settings, indices):
            return _blamed(family, self._closed(family, form.formula, settings, indices))
        if family.is_recursive or family.initial:
            return self.general.terms(family, settings, indices)
        body = family.inlined(family.body, (Name("n"), *map(Literal, settings)))
        return _blamed(family, self.stream(body, indices))

    def _closed(
        self, family: Family, formula: Node, settings: Args, indices: range
    ) -> Iterator[Number]:
        for n in indices:
            variables = dict(zip(family.args, (n, *settings), strict=True))
            yield finite(self.general.evaluate(formula, variables), "a term")

    def is_quick(self, family: Family, args: Args) -> bool:
        return cells(family, args) <= self.quick_cells and not _has_loop(family)

    def _batches(
        self, family: Family, settings: Args, indices: range, as_text: bool
    ) -> "Iterator[Batch] | None":
        if not indices or self.is_quick(family, (indices[-1], *settings)):
            return None
        # One term of a formula goes call by call, since a callee may have a closed form.
        is_lone = length(indices) == 1 and not family.is_recursive
        if is_lone and any(other.closed_forms for other in family.reachable):
            return None
        if self.closed_forms.find(family, settings, indices):
            return None
        return self.linear.terms(family, settings, indices, as_text)


def _has_loop(family: Family) -> bool:
    return any(isinstance(node, Loop) for node in nodes.walk(family.body))


def _split_at_offset(family: Family, settings: Args, indices: range) -> tuple[int, range]:
    """How many terms are zero by convention, and the indices of the others."""
    if family.is_zero_at((indices[-1], *settings)):
        return length(indices), range(0)
    family.check(dict(zip(family.args[1:], settings, strict=True)))
    first = max(indices.start, family.offset)
    return first - indices.start, range(first, indices.stop)


def _at(n: int, error: SeqgenError) -> SeqgenError:
    return type(error)(f"n={brief(n)}: {error.args[0]}")


def _blamed(family: Family, terms: Iterator[Number]) -> Iterator[Number]:
    with family.place.blamed():
        yield from terms
