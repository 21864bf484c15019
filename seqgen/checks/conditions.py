"""Refuse, or warn of, a statement that would hold without saying what its author meant."""

from collections.abc import Sequence
from contextlib import suppress

from seqgen.catalog.family import callee, calls_in
from seqgen.catalog.sequence import check_settings
from seqgen.catalog.structure import axes
from seqgen.errors import SeqgenError, excerpt
from seqgen.formula.compiler import Compiler, Variables
from seqgen.formula.nodes import Apply, Name, Node, free_names, is_condition, unguarded
from seqgen.formula.parser import factorial_reading
from seqgen.formula.printer import unparse
from seqgen.formula.values import Value
from seqgen.limits import Budget
from seqgen.notices import warn


def require_condition(tree: Node, text: str, role: str) -> None:
    if not is_condition(tree):
        raise SeqgenError(
            f"{role} is a number, not a condition; compare it with something, as in `... == 0`"
        )
    if other := factorial_reading(text):
        raise SeqgenError(
            f"{role} has `!=` against its left side, which reads as `is not`; "
            f"write `{excerpt(other)}` for a factorial, or put a space before `!=`"
        )


def check_settings_over(tree: Node, grid: Sequence[Variables]) -> None:
    """A family is 0 at a negative setting, and any identity holds of zeros."""
    for call in calls_in(tree):
        family = callee(call)
        check_settings(family, {})
        for name, arg in zip(family.args[1:], call.args[1:], strict=True):
            is_plain = not calls_in(arg) and free_names(arg) <= grid[0].keys()
            if not is_plain or name in family.rational or name in axes(family):
                continue
            if (value := _always_negative(arg, grid)) is not None:
                check_settings(family, {name: value})
            if isinstance(arg, Name) and any(point[arg.name] < 0 for point in grid):
                warn(
                    f"{family.name} is taken as 0 where {arg.name} < 0, "
                    f'since it does not declare rational = ["{name}"]'
                )


def warn_of_early_calls(tree: Node, grid: Sequence[Variables]) -> None:
    """A family is 0 below its first index, which is easily mistaken for a value."""
    for call in unguarded(tree):
        if isinstance(call, Apply) and not calls_in(call.args[0]):
            family, index = callee(call), Compiler(Budget()).compile(call.args[0])
            with suppress(SeqgenError):
                if any(index(dict(point)) < family.offset for point in grid):
                    warn(
                        f"{unparse(call)} falls below the first index of {family.name}, "
                        f"{family.args[0]} = {family.offset}, where it counts as 0"
                    )


def _always_negative(arg: Node, grid: Sequence[Variables]) -> Value | None:
    code = Compiler(Budget()).compile(arg)
    with suppress(SeqgenError):
        if all(code(dict(point)) < 0 for point in grid):
            value: Value = code(dict(grid[0]))
            return value
    return None
