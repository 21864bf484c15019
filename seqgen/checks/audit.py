"""Check a paper's formulas: evaluate each, exactly, at every point of its grid."""

from collections.abc import Sequence
from typing import NamedTuple

from seqgen.catalog.grid import points
from seqgen.catalog.loader import Catalog
from seqgen.catalog.statement import Erratum, Statement
from seqgen.engine.core import Engine
from seqgen.errors import LimitError, SeqgenError, suggestion
from seqgen.formula.compiler import Variables
from seqgen.formula.digits import brief, to_text
from seqgen.formula.nodes import Chain, Node, free_names
from seqgen.formula.values import Number
from seqgen.limits import Limits
from seqgen.progress import Progress


class Counterexample(NamedTuple):
    point: dict[str, str]
    values: str  # what the two sides came to, or why one has no value

    def __str__(self) -> str:
        return f"{_place(self.point)}: {self.values}" if self.point else self.values


class Finding(NamedTuple):
    statement: Statement
    status: str  # "holds", "erratum" or "fails"
    points: int
    failures: int = 0
    counterexample: Counterexample | None = None
    detail: str = ""


def audit(
    catalog: Catalog, labels: Sequence[str], limits: Limits, progress: Progress
) -> list[Finding]:
    known = {statement.label for statement in catalog.statements}
    wanted = {label if label in known else label.removeprefix("eq:") for label in labels}
    if unknown := wanted - known:
        label = min(unknown)
        raise SeqgenError(f"no formula has the label {label!r}{suggestion(label, known)}")
    statements = [one for one in catalog.statements if not wanted or one.label in wanted]
    if not statements:
        raise SeqgenError(f"{catalog.path} has no [[formula]], so there is nothing to check")
    engine = Engine(limits)
    return [examine(one, engine) for one in progress.track(statements, len(statements), "Auditing")]


def examine(statement: Statement, engine: Engine) -> Finding:
    engine.budget.restart()
    erratum = statement.erratum
    trees = [statement.printed, statement.where]
    if erratum:
        trees += filter(None, (erratum.correction, erratum.edge))
    with statement.place.blamed():
        names = frozenset[str]().union(*map(free_names, trees))
        grid = _satisfying(statement.where, list(points(names, statement.grid)), engine)
        if not grid:
            return Finding(statement, "fails", 0, detail="no point of the grid was compared")
        failures = _failing(statement.printed, grid, engine)
        finding = Finding(statement, "fails" if failures else "holds", len(grid), len(failures))
        if failures:
            example = _counterexample(statement.printed, failures[0], engine)
            finding = finding._replace(counterexample=example, detail=str(example))
        if erratum is None:
            return finding
        if fault := _fault_of(erratum, grid, failures, engine):
            return finding._replace(status="fails", detail=fault)
        return finding._replace(status="erratum")


def _fault_of(
    erratum: Erratum, grid: list[Variables], failures: list[Variables], engine: Engine
) -> str:
    if not failures:
        return "an erratum is recorded, but the printed form does not fail; remove the erratum"
    if wrong := _failing(erratum.correction, grid, engine):
        example = _counterexample(erratum.correction, wrong[0], engine)
        return f"the recorded correction fails: {example}"
    if erratum.edge is not None:
        if outside := _failing(erratum.edge, failures, engine):
            return f"it also fails away from the recorded edge, at {_place(_point(outside[0]))}"
        if not _failing(erratum.edge, grid, engine):
            return "the recorded edge is the whole domain"
    return ""


def _satisfying(condition: Node, grid: list[Variables], engine: Engine) -> list[Variables]:
    code = engine.general.compile(condition)
    return [point for point in grid if engine.general.run(code, dict(point))]


def _failing(condition: Node, grid: list[Variables], engine: Engine) -> list[Variables]:
    """A formula that has no value at a point, as by a division by zero, fails there."""
    code = engine.general.compile(condition)
    failures = []
    for point in grid:
        try:
            # A statement with no variables is a worked number, which may lie far out.
            holds = engine.general.run(code, dict(point)) if point else _lone(condition, engine)
        except SeqgenError as error:
            if isinstance(error, LimitError) or hasattr(error, "place"):
                raise
            holds = False
        if not holds:
            failures.append(point)
    return failures


def _lone(node: Node, engine: Engine) -> Number:
    return next(engine.stream(node, range(1)))


def _point(point: Variables) -> dict[str, str]:
    return {name: to_text(value) for name, value in point.items()}


def _place(point: dict[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in point.items())


def _counterexample(condition: Node, point: Variables, engine: Engine) -> Counterexample:
    try:
        if not isinstance(condition, Chain) or set(condition.operators) != {"=="}:
            engine.general.evaluate(condition, dict(point))
            return Counterexample(_point(point), "the statement is false")
        left, *others = (
            engine.general.evaluate(side, dict(point)) if point else _lone(side, engine)
            for side in condition.operands
        )
    except SeqgenError as error:
        return Counterexample(_point(point), f"it has no value ({error})")
    right = next(value for value in others if value != left)
    return Counterexample(
        _point(point), f"the left side is {brief(left)}, the right {brief(right)}"
    )
