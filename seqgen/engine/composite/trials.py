"""Compare a user's closed form with the definition, before it stands in for that."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise, product, takewhile

from seqgen.catalog.family import ClosedForm
from seqgen.engine.general.interpreter import Interpreter
from seqgen.engine.request import Args, Request
from seqgen.errors import LimitError, SeqgenError
from seqgen.formula import nodes
from seqgen.formula.digits import brief
from seqgen.formula.nodes import Literal
from seqgen.limits import Budget, Limits
from seqgen.notices import warn

_LIMITS = Limits(number_digits=1e5, steps=2e6, memory_bytes=1e8)
_FIRST_INDICES = 64
_AROUND = range(-2, 9)
_SMALL = range(5)
_MOST_SETTINGS = 125


def compare_with_definition(request: Request, form: ClosedForm) -> None:
    """Raises if they differ, or if no nonzero value could be compared."""
    family = request.family
    own = [request.at(0, k)[1:] for k in _columns(request)]
    choices = [sorted({*_SMALL, value}) if type(value) is int else [value] for value in own[0]]
    others = [one for one in islice(product(*choices), _MOST_SETTINGS) if one not in own]
    compared, farthest = 0, family.offset
    with family.place.blamed("closed_form"):
        for settings in (own, others):
            for index in _agreeing(request, form, settings):
                compared, farthest = compared + 1, max(farthest, index)
    if not compared:
        raise LimitError(
            f"{family.name}: the closed form could not be compared with the {family.kind} "
            "wherever its condition holds, and computing that would pass the limit on work"
        )
    warn(
        f"{family.name}: these terms come from its closed form, which agreed with the "
        f"{family.kind} at {compared:,} nonzero values up to {family.args[0]} = {brief(farthest)}"
    )


def _columns(request: Request) -> list[int | None]:
    if request.columns is None:
        return [None]
    span = request.span(request.last)
    return list(dict.fromkeys([*span[:3], *span[:: max(1, len(span) // 4)]])) or [0]


def _agreeing(request: Request, form: ClosedForm, all_settings: list[Args]) -> Iterator[int]:
    """The index of each nonzero value on which they agree, for as long as a small budget lasts."""
    family, interpreter = request.family, Interpreter(Budget(_LIMITS))

    def variables(index: int, settings: Args) -> dict[str, object]:
        return dict(zip(family.args, (index, *settings), strict=True))

    def holds(index: int, settings: Args) -> bool:
        given = variables(index, settings)
        return family.admits(given) and bool(interpreter.evaluate(form.when, given))  # type: ignore[arg-type]

    try:
        cells = {
            (index, settings)
            for settings in all_settings
            for index in _indices(request, form, partial(holds, settings=settings))
        }
        for index, settings in sorted(cells, key=lambda cell: cell[0]):
            if holds(index, settings):
                args = (index, *settings)
                defined = interpreter.value(family, args)
                if (
                    closed := interpreter.evaluate(form.formula, variables(index, settings))
                ) != defined:
                    raise SeqgenError(
                        f"gives {brief(closed)} for {family.label(args)}, "
                        f"but the {family.kind} gives {brief(defined)}"
                    )
                if defined:
                    yield index
    except LimitError:
        return


def _indices(request: Request, form: ClosedForm, holds: Callable[[int], bool]) -> set[int]:
    """The first ones, ever farther ones, those where the condition turns, and those that the
    definition or the form singles out by a number."""
    family = request.family
    first = range(family.offset, family.offset + _FIRST_INDICES)
    farther = (family.offset + _FIRST_INDICES * 3**step // 2**step for step in range(200))
    indices = [*first, *takewhile(lambda index: index < request.last, farther), request.last]
    marks = {
        part.value
        for tree in (family.body, *form)
        for part in nodes.walk(tree)
        if isinstance(part, Literal) and type(part.value) is int
    }
    for low, high in pairwise(indices):
        if holds(low) != holds(high):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if holds(middle) == holds(low) else (low, middle)
            marks |= {high, low - _AROUND[-1]}
    near = (mark + step for mark in marks for step in _AROUND)
    return {*indices, *(index for index in near if family.offset <= index <= request.last)}
