"""Why a statement that does not hold as it was read may still be right."""

from collections.abc import Sequence

from seqgen.catalog.published import CALLABLE_ENTRY
from seqgen.checks.entries import constants
from seqgen.checks.entries.comparison import OWN
from seqgen.formula import nodes
from seqgen.formula.nodes import Call, Name
from seqgen.notation.clauses import SERIES
from seqgen.notation.statements import Statement
from seqgen.notation.trees import call, calls_of
from seqgen.oeis.entries import Entry

_NOT_PLAIN = frozenset({"tabl", "tabf", "frac", "cons"})


def risk(statement: Statement, line: Sequence[Statement], entry: Entry) -> str:
    """Empty if there is none."""
    if statement.doubts:
        return statement.doubts[0].message
    if statement.label == constants.LABEL:
        return ""
    is_table, equation = statement.arity == 2, statement.equation
    is_triangle = "triang" in entry.name.lower() and bool(not entry.offset or statement.tests)
    parts = [part for side in (statement.left, statement.right) for part in nodes.walk(side)]
    called = [part for part in parts if isinstance(part, Call) and CALLABLE_ENTRY.match(part.name)]
    has_cases = any(one.tests or one.left != statement.left for one in line if not one.cell)
    risks = {
        "the entry's terms are a table, fractions or digits, which it may not be about": (
            not is_table and not _NOT_PLAIN.isdisjoint(entry.keywords)
        ),
        "it defines other sequences, whose conventions it may not state": any(
            one.subject != OWN for one in line
        ),
        "it may be meant only where the line's other cases do not apply": (
            has_cases and not statement.tests and statement.left == call(OWN, Name("n"))
        ),
        "its cases may be meant in turn, each only where the earlier do not apply": any(
            calls_of(OWN, test) for test in statement.tests
        ),
        "its equation may have other solutions": (
            equation and equation.args[0] not in nodes.children(equation.args[1])
        ),
        "the entry does not say how its table is laid out": (
            is_table and (not is_triangle or statement.label in SERIES)
        ),
        "the table that it calls may be laid out in another way": any(
            part.args[1:] for part in called
        ),
        f"{statement.variables[-1]} may not run over all integers": (
            not {*statement.variables} <= ({"n", "k", "m"} if is_table else {"n"})
        ),
    }
    return next((cause for cause, applies in risks.items() if applies), "")
